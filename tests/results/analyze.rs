//! `gactl analyze`.

use crate::finished;
use crate::support::{Project, is_running, wait_for, wait_until};
use rustix::process::Signal;
use serde_json::Value;

const LONGER: (&str, &str) = ("max_evaluations = 60", "max_evaluations = 240");

fn analyzed(project: &Project, flags: &[&str]) -> Value {
    serde_json::from_str(&project.gactl(&[&["analyze", "--json"], flags].concat()).exits(0).stdout).unwrap()
}

fn conditions(rule: &Value) -> Vec<&str> {
    let mut conditions: Vec<&str> = rule["text"].as_str().unwrap().split(" and ").collect();
    conditions.sort_unstable();
    conditions
}

#[test]
fn rules_name_the_causes_read_back_as_queries_and_are_confirmed_without_touching_the_run() {
    let project = finished(&[LONGER]);
    let analysis = analyzed(&project, &[]);
    let (collapse, crash) = (&analysis["extreme"]["rules"][0], &analysis["crashes"]["rules"][0]);
    assert_eq!(conditions(collapse), ["cleanup = false", "load >= 0.65"]);
    assert_eq!(conditions(crash), ["nodes >= 7", r#"policy = "random""#]);
    assert_eq!(crash["covered"]["of"], project.tuples_of(&["--where", crash["text"].as_str().unwrap()]).len());
    assert_eq!(analysis["extreme"]["influence"][0]["parameter"], "load");
    project.gactl(&["analyze"]).exits(0).prints("Rule 1: ").prints("100% extreme; held out, ").prints("100% crash");

    let dear = &analyzed(&project, &["--extreme", "cost >= 600"])["extreme"];
    assert_eq!((conditions(&dear["rules"][0]), dear["output"].as_str()), (vec!["nodes >= 6"], Some("cost")));
    project.gactl(&["analyze", "--of", "cots"]).exits(2).says("did you mean `cost`?");
    project.gactl(&["analyze", "--extreme", "lots > 1"]).exits(2).says("did you mean `lost`?");

    let files = || (project.read("run/journal/000001.log"), std::fs::read_dir(project.path(".")).unwrap().count());
    let before = files();
    let analysis = analyzed(&project, &["--confirm", "--samples", "12", "--workers", "2"]);
    for (class, rule) in [("extreme", collapse), ("crashes", crash)] {
        let confirmation = &analysis[class]["rules"][0]["confirmation"];
        assert_eq!((&confirmation["holds"], &confirmation["text"]), (&true.into(), &rule["text"]));
        assert_eq!(confirmation["inside"]["hits"], confirmation["inside"]["of"]);
    }
    assert!(files() == before);
}

#[test]
fn confirming_drops_what_does_not_matter_and_is_not_fooled_by_a_program_that_cannot_run() {
    let edits = [
        LONGER,
        ("backups = false", "backups = false\nlazy_poll = '20ms'"),
        ("attempts = 1", "attempts = 1\nlink = ['prelude.sh']"),
        ("if [ {{ nodes }}", "cleanup={{ cleanup }}; . ./prelude.sh\nif [ {{ nodes }}"),
        ("[ {{ cleanup }} = false ]", "[ $cleanup = false ]"),
    ];
    let project = Project::with_study(crate::STUDY);
    edits.iter().for_each(|(from, to)| project.edit_study(from, to));
    project.write("prelude.sh", "");
    project.gactl(&["run", "--workers", "3"]).exits(0);
    let confirm = ["analyze", "--confirm", "--samples", "16", "--workers", "1"];

    project.write("prelude.sh", "cleanup=false");
    project.gactl(&confirm).exits(0).prints("Confirmed: load >= 0.65\n").prints("dropped");

    let asked = shlex::try_quote(project.path("asked").to_str().unwrap()).unwrap().into_owned();
    project.write("prelude.sh", format!("cleanup=false; [ -e {asked} ] || {{ : > {asked}; exit 75; }}"));
    project.gactl(&confirm).exits(0).prints("Confirmed: load >= 0.65\n");
    assert!(project.path("asked").exists());

    project.write("prelude.sh", "exit 75");
    project.gactl(&confirm).exits(1).says("cannot run here");

    project.write("prelude.sh", "exec no-such-simulator");
    project.gactl(&confirm).exits(1).says("cannot run here");

    let note = shlex::try_quote(project.path("pid").to_str().unwrap()).unwrap().into_owned();
    project.write("prelude.sh", format!("echo $$ > {note}; exec sleep 600"));
    let process = project.spawn(&confirm);
    let pid = wait_for("the program to start", || project.read("pid").trim().parse().ok());
    process.signal(Signal::INT);
    process.wait().exits(130);
    wait_until("the program to end", || !is_running(pid));
}

#[test]
fn a_run_too_small_to_analyze_says_so() {
    let project = finished(&[("max_evaluations = 60", "max_evaluations = 4")]);
    project.gactl(&["analyze", "--confirm"]).exits(0).prints("No rule: that takes at least 8");
    Project::with_study(crate::STUDY).gactl(&["analyze"]).exits(2).says("there is no run");
}
