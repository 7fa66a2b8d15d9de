//! Outputs from JSON, tables, curves, PEST instructions and expressions.

use crate::rig::*;
use gactl_protocol::attempt::{Outcome, Report};

/// Reads outputs from a text, once as a file and once as stdout. `{}` in `outputs` stands for the place.
pub fn read(text: &str, outputs: &str) -> [Report; 2] {
    let rig = Rig::new();
    rig.file("text", text).file("measured.csv", "Time;Volts\n1,5;3\n0,5;2\n");
    [("cat text > out", "file = 'out',"), ("cat text", "")]
        .map(|(script, place)| rig.run(&format!("{}\nlink = ['text']", command(script)), &outputs.replace("{}", place)))
}

pub fn fails(text: &str, outputs: &str, words: &str) {
    for report in read(text, outputs) {
        failed(report, words);
    }
}

#[test]
fn json_pointers_reach_into_a_document_or_the_last_object_among_other_lines() {
    let outputs =
        "cost = { {} goal = 'minimize', json = '/run/a~1b' }\npeak = { {} json = '/run/loads', reduce = 'max' }";
    let object = r#"{"run": {"a/b": 1.5, "loads": [1, 7, 2], "note": NaN}}"#;
    let spread = "{\n  \"run\": {\n    \"a/b\": \"1.5D0\",\n    \"loads\": [7]\n  }\n}\n";
    for text in
        [format!("\u{feff}{object}"), format!("{{\"run\": 0}}\nlog\n{object}\ndone\n"), format!("log\n{spread}done")]
    {
        assert_eq!(read(&text, outputs).map(values), [[1.5, 7.0]; 2]);
    }
    for (text, words) in [
        (r#"{"run": {"ab": 1}}"#, "there is no `/run/a~1b`; `/run` has the keys `ab`"),
        (r#"{"run": {"a/b": null}}"#, "`null` at `/run/a~1b` is not a number"),
        (r#"{"run": {"a/b": NaN}}"#, "is not a finite number"),
        (r#"{"run": {"a/b": 1"#, "it is not JSON"),
    ] {
        fails(text, outputs, words);
    }
}

#[test]
fn a_column_is_reduced_in_each_way() {
    let reductions = ["last", "first", "min", "max", "mean", "sum"];
    let outputs =
        reductions.map(|how| format!("{how} = {{ {{}} goal = 'minimize', column = 'load', reduce = '{how}' }}\n"));
    let reports = read("Solver 2.1\nstep LOAD\n1 2\n2 -1\n3 8\n4 3\ndone\n", &outputs.concat());
    assert_eq!(reports.map(values), [[3.0, 2.0, -1.0, 8.0, 3.0, 12.0]; 2]);
    fails("1 1e308\n2 1e308\n", "cost = { {} goal = 'minimize', column = 2, reduce = 'sum' }", "not a finite");
}

#[test]
fn a_curve_is_compared_at_the_measured_times() {
    let outputs = "cost = { {} goal = 'minimize', measured = 'measured.csv', time = 't', column = 'v' }";
    assert_eq!(read("v t\n0 0\n8 2\n", outputs).map(values), [[9.0]; 2]);
    fails("v t\n0 0\n4 1\n", outputs, "ends at 1, before the measurement at 1.5");
}

#[test]
fn first_matches_labels_and_decimal_commas_are_options() {
    let outputs = "cost = { {} goal = 'minimize', regex = 'r (\\S+)', match = 'first' }\n\
        volts = { {} label = 'v(out)', decimal = ',' }";
    assert_eq!(read("r 1\nr 2\nv(out) = 1,234\n", outputs).map(values), [[1.0, 1.234]; 2]);
}

#[test]
fn a_json_number_has_a_point_whatever_the_stated_decimal_separator() {
    let outputs = "cost = { {} goal = 'minimize', decimal = ',' }\nvolts = { {} decimal = ',' }";
    assert_eq!(read(r#"{"cost": 1.234, "volts": "1,234"}"#, outputs).map(values), [[1.234, 1.234]; 2]);
}

#[test]
fn an_expression_uses_outputs_and_parameters_and_an_optional_output_may_be_absent() {
    let outputs = "raw = {}\nabsent = { optional = true }\ncost = { goal = 'minimize', expr = '1 / raw + x' }";
    let rig = Rig::new();
    let report = run(&mut rig.program("command = 'echo raw = 4'", outputs), &task_at(1, 2.0));
    assert_eq!(report.outcome, Outcome::Ok(vec![Some(4.0), None, Some(2.25)]));
    failed(rig.run("command = 'echo raw = 0'", outputs), "output `cost = 1 / raw + x`: 1 / 0.0 is not a finite number");
}

#[test]
fn a_pest_model_runs_from_its_template_and_instructions() {
    let rig = Rig::new();
    rig.file("in.tpl", "ptf #\nHEAD IS#X     #\n").file("out.ins", "pif @\r\n@HEAD@ [Cost]8:15\r\n");
    let settings = "templates.in = 'in.tpl'\ninstructions.out = 'out.ins'";
    assert_eq!(values(rig.shell("cp in out", settings)), [0.3]);
    failed(rig.shell("echo HAED 1 > out", settings), "finds no `HEAD` after line 0; the nearest lines are `HAED 1`");
}
