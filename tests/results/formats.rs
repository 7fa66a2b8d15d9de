//! How `gactl results` writes tuples.

use crate::support::Project;
use crate::{finished, real};
use rusqlite::Connection;
use serde_json::{Value, json};
use std::process::Stdio;

fn csv_rows(project: &Project, flags: &[&str]) -> Vec<Vec<String>> {
    let text = project.gactl(&[&["results"], flags].concat()).exits(0).stdout;
    let records = csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes()).into_records();
    records.map(|record| record.unwrap().iter().map(String::from).collect()).collect()
}

#[test]
fn every_format_holds_the_same_tuples() {
    let project = finished(&[]);
    let tuples = project.tuples();
    let first = tuples.iter().find(|tuple| tuple["status"] == "ok").unwrap();
    let keys = |object: &Value| object.as_object().unwrap().keys().cloned().collect::<Vec<_>>().join(" ");
    let documented =
        "evaluation generation individual status parameters outputs seed attempts simulator host wall_s cpu_s feasible";
    assert_eq!([keys(first), keys(&first["parameters"])], [documented, "load nodes policy cleanup weights hours"]);

    let rows = csv_rows(&project, &[]);
    let header = "evaluation generation individual status load nodes policy cleanup weights[0] weights[1] hours lost cost \
                  seed attempts simulator host wall_s cpu_s failure origin replicate_of feasible";
    assert_eq!((rows[0].join(" ").as_str(), rows.len()), (header, 61));
    project.gactl(&["results", "--output", "results.db"]).exits(0);
    let database = Connection::open(project.path("results.db")).unwrap();
    for (tuple, row) in tuples.iter().zip(&rows[1..]) {
        let expected = (tuple["parameters"]["weights"][1].as_f64().unwrap(), tuple["outputs"]["lost"].as_f64());
        assert_eq!((row[9].parse().unwrap(), row[11].parse().ok()), expected);
        let query = r#"SELECT "weights[1]", lost FROM results WHERE evaluation = ?"#;
        let stored = database.query_row(query, [&row[0]], |found| Ok((found.get(0)?, found.get(1)?)));
        assert_eq!(stored.unwrap(), expected);
    }

    let table = project.gactl(&["results", "--format", "table"]).exits(0).stdout;
    let lines: Vec<&str> = table.lines().collect();
    assert_eq!(
        lines[0].split_whitespace().take(6).collect::<Vec<_>>(),
        ["evaluation", "generation", "status", "lost", "cost", "load"]
    );
    let start = lines[0].find("nodes").unwrap();
    for (line, tuple) in lines[1..].iter().zip(&tuples) {
        assert!(line[start - 2..].starts_with(&format!("  {} ", real(tuple, "nodes"))), "{table}");
    }

    assert_eq!(csv_rows(&project, &["--columns", "outputs,w*s,lost, c*p"])[0], ["lost", "cost", "wall_s", "cleanup"]);
    assert_eq!(csv_rows(&project, &["--columns", "weights"])[0], ["weights[0]", "weights[1]"]);
    assert_eq!(csv_rows(&project, &["--columns", "lost"]).len(), 61);
    let narrowed = &project.tuples_of(&["--columns", "nodes", "--where", "status = ok"])[0];
    assert_eq!([keys(narrowed), keys(&narrowed["parameters"]), keys(&narrowed["outputs"])], [documented, "nodes", ""]);
}

const AWKWARD: &str = r#"
[simulator]
command = "echo -1.5"
[parameters]
label = { choices = ["=1+1", " @sum", "-x", "a,\"b\"\nc", "a;=1+1"] }
status = { value = [7] }
[outputs]
host = { goal = "minimize" }
[search]
algorithm = "grid"
"#;

#[test]
fn text_stays_text_and_names_stay_apart() {
    let project = Project::with_study(AWKWARD);
    project.gactl(&["run", "--workers", "1"]).exits(0);
    let rows = csv_rows(&project, &["--columns", "parameters,outputs"]);
    assert_eq!(rows[0], ["label", "status[0]", "outputs.host"]);
    let labels: Vec<&str> = rows[1..].iter().map(|row| row[0].as_str()).collect();
    assert_eq!(labels, ["'=1+1", "' @sum", "'-x", "a,\"b\"\nc", "a;'=1+1"]);
    assert_eq!(rows[1][2], "-1.5");
    let found = project.tuples_of(&["--where", "label = '=1+1' and host < 0 and status[0] = 7"]);
    assert_eq!(found[0]["parameters"], json!({ "label": "=1+1", "status": [7] }));
    assert_eq!(project.tuples_of(&["--where", "label = \"a,\"\"b\"\"\nc\""]).len(), 1);
    let table = project.gactl(&["results", "--format", "table"]).exits(0).stdout;
    assert_eq!(table.lines().count(), 6, "{table}");
}

#[test]
fn a_closed_pipe_ends_every_format_quietly() {
    let project = finished(&[("max_evaluations = 60", "max_evaluations = 4")]);
    for format in ["table", "csv", "jsonl", "sqlite"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = project.command(&["results", "--format", format]);
        let output = command.stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert_eq!((output.status.code(), output.stderr.as_slice()), (Some(0), &[][..]), "{format}");
    }
}
