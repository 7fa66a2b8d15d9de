//! Steering a live search, and one whose controller is away.

use crate::scene::{ANSWER, GATE, diagnosed, json, notice_silence, small, start, study, wait_for_state, wait_for_work};
use crate::support::{Project, essence, wait_until};
use rustix::process::Signal;
use serde_json::{Value, json};
use std::fs;

fn gated(search: &str) -> Project {
    study(&format!("{GATE}\n{ANSWER}"), "", search)
}

fn with_origin(project: &Project, origin: &Value) -> Vec<Value> {
    project.tuples().into_iter().filter(|tuple| tuple["origin"] == *origin).collect()
}

#[test]
fn a_pause_lets_running_work_finish_and_outlasts_the_controller() {
    let project = gated("population = 4\ngenerations = 2");
    let (controller, _wrapper) = (project.spawn(&["start"]), project.wrapper("a"));
    wait_for_work(&project, "a");
    project.gactl(&["pause"]).exits(0).says("Paused the search");
    project.gactl(&["resume", "a"]).exits(2).says("the whole search is paused");
    project.write("go", "");
    wait_until("the running evaluation", || project.tuples().len() == 1);
    diagnosed(&project, "", "paused", &["gactl resume"]);
    let (elapsed, summary) =
        (project.status()["search"]["elapsed_s"].clone(), || project.read("run/controller/lease.1/summary"));
    let published = summary();
    wait_until("a later summary", || summary() != published);
    assert_eq!(project.status()["search"]["elapsed_s"], elapsed);

    project.wait_for_event(" steered ");
    drop(controller);
    let controller = project.spawn(&["start"]);
    wait_until("the wrapper to join again", || {
        project.read("run/controller/events.log").matches(" joined ").count() == 2
    });
    assert_eq!(project.read("run/controller/events.log").matches(" assigned ").count(), 1);
    project.gactl(&["resume"]).exits(0).says("Resumed the search");
    controller.wait().exits(0).says("an operator has paused the search");

    let unpaused = study(ANSWER, "", "population = 4\ngenerations = 2");
    unpaused.gactl(&["run", "--workers", "2"]).exits(0);
    assert_eq!(essence(&project.tuples()), essence(&unpaused.tuples()));
}

#[test]
fn a_paused_simulator_gets_no_work_and_no_retry_waits_for_it() {
    let script = format!("{GATE}\n[ $GACTL_EVALUATION != 3 ] || exit 1\n{ANSWER}");
    let project = study(&script, "", "population = 6\ngenerations = 1");
    let ((controller, _first), _second) = (start(&project), project.wrapper_on("node2", "b"));
    wait_for_work(&project, "a");
    let held = wait_for_work(&project, "b");
    project.gactl(&["pause", "c"]).exits(2).says("no simulator named `c`");
    project.gactl(&["pause", "b"]).exits(0).says("Paused b");
    project.gactl(&["skip", &held]).exits(0);
    diagnosed(&project, "b", "paused", &["gactl resume b"]);
    project.write("go", "");
    controller.wait().exits(0);
    assert!(project.tuples().iter().all(|tuple| tuple["simulator"] != "b"));
}

#[test]
fn skipping_a_straggler_ends_its_program_and_lets_the_generation_close() {
    let project =
        study(&format!("[ $GACTL_EVALUATION != 2 ] || sleep 1000\n{ANSWER}"), "", "population = 4\ngenerations = 2");
    let run = project.spawn(&["run", "--workers", "2"]);
    wait_until("the other results", || project.tuples().len() == 3);
    project.gactl(&["skip", "1"]).exits(2).says("not waiting for a result: 1");
    project.gactl(&["skip", "2"]).exits(0).says("Skipped 2");
    run.wait().exits(0);
    let skipped = &project.tuples()[1];
    assert_eq!((&skipped["status"], &skipped["failure"]["cause"]), (&json!("failed"), &json!("skipped")));
    diagnosed(&project, "2", "skipped", &["an operator skipped it"]);
    project.gactl(&["skip", "3"]).exits(2).says("not waiting for a result: 3");
}

#[test]
fn added_points_come_from_flags_and_from_a_spreadsheets_file() {
    let project = gated("population = 4\ngenerations = 1");
    let (controller, _wrapper) = start(&project);
    wait_for_work(&project, "a");
    project.gactl(&["add", "x=0", "y=7"]).exits(0).says("Added evaluation 5");
    project.write("points.csv", "\u{feff}My ideas\r\n\r\nY;X;note\r\n1;0,25;low\r\n2;0,5;\r\n");
    project.gactl(&["add", "--file", "points.csv"]).exits(0).says("Added evaluations 6 to 7");
    project.gactl(&["add", "--like", "5", "y=8"]).exits(0);
    project.gactl(&["add", "x=0.5"]).exits(2).says("--like");
    project.gactl(&["add", "x=2", "y=1"]).exits(2).says("must be 0 to 1");
    project.gactl(&["add", "--file", "none.csv"]).exits(2).says("none.csv");
    project.write("go", "");
    controller.wait().exits(0).prints("Best: evaluation 5");
    let added: Vec<Value> =
        with_origin(&project, &json!("added")).iter().map(|tuple| tuple["parameters"].clone()).collect();
    assert_eq!(json!(added), json!([{"x": 0.0, "y": 7}, {"x": 0.25, "y": 1}, {"x": 0.5, "y": 2}, {"x": 0.0, "y": 8}]));
    assert_eq!(with_origin(&project, &Value::Null).len(), 4);
}

#[test]
fn a_directive_is_applied_once_whoever_reads_it_and_however_often() {
    let project = gated("population = 4\ngenerations = 1");
    let (first, _wrapper) = (project.spawn(&["start"]), project.wrapper("a"));
    wait_for_work(&project, "a");
    drop(first);
    project.gactl(&["add", "x=0.5", "y=1"]).exits(0).says("Queued: no controller is running");
    project.gactl(&["steer"]).says("Queued: gactl add");
    let is_directive = |entry: &fs::DirEntry| !entry.file_name().to_string_lossy().contains("join");
    let path = fs::read_dir(project.path("run/inbox")).unwrap().flatten().find(is_directive).unwrap().path();
    let request = fs::read(&path).unwrap();

    let second = project.spawn(&["start"]);
    wait_until("the request to be taken", || !path.exists());
    drop(second);
    // As if it had died between its journal and the inbox.
    fs::write(&path, request).unwrap();
    project.write("go", "");
    project.gactl(&["start"]).exits(0);
    assert_eq!(with_origin(&project, &json!("added")).len(), 1);
}

#[test]
fn a_directive_for_a_frozen_controller_reaches_its_successor() {
    let project = gated("population = 4\ngenerations = 1");
    notice_silence(&project);
    let (frozen, _wrapper) = start(&project);
    wait_for_work(&project, "a");
    let standby = project.spawn(&["start", "--standby"]);
    frozen.freeze();
    let adding = project.spawn(&["add", "x=0.5", "y=1"]);
    wait_until("the takeover", || project.status()["controller"]["epoch"] == 2);
    frozen.signal(Signal::CONT);
    adding.wait().exits(0);
    project.write("go", "");
    standby.wait().exits(0);
    assert_eq!(with_origin(&project, &json!("added")).len(), 1);
}

#[test]
fn narrowed_ranges_hold_across_a_crash_until_they_are_restored() {
    let project = gated("population = 6\ngenerations = 3");
    let (controller, _wrapper) = (project.spawn(&["start"]), project.wrapper("a"));
    wait_for_state(&project, "a", "in_use");
    let steer = ["steer", "--range", "x=0.9..", "--range", "y=3,5", "--interest", "cost=0.95.."];
    project
        .gactl(&steer)
        .exits(0)
        .says("range x=0.9..1, range y=3,5, interest cost=0.95..")
        .says("5 outside the ranges");
    project.gactl(&steer).exits(0).says("That was so already");
    wait_until("status to show it", || project.gactl(&["status"]).stdout.contains("Steered      range x=0.9..1"));
    drop(controller);
    project.write("go", "");
    project.gactl(&["start"]).exits(0);
    let is_within = |tuple: &Value| {
        tuple["parameters"]["x"].as_f64() >= Some(0.9) && [json!(3), json!(5)].contains(&tuple["parameters"]["y"])
    };
    let tuples = project.tuples();
    assert!(tuples.len() == 13 && tuples[1..].iter().all(is_within), "{tuples:?}");
    diagnosed(&project, "2", "cancelled", &[]);

    project.gactl(&["steer", "--restore", "all", "--generations", "5"]).exits(0).says("Queued");
    project.gactl(&["run", "--workers", "2"]).exits(0);
    assert!(!project.tuples()[13..].iter().all(is_within));
    project.gactl(&["steer"]).prints("In force:\n  generations = 5\n").prints("the study's own ranges");
}

#[test]
fn a_steered_limit_survives_resumes_and_gives_way_to_an_edit() {
    let project = gated("population = 4\ngenerations = 1000");
    let run = project.spawn(&["run", "--workers", "1"]);
    wait_for_work(&project, "local-1");
    project
        .gactl(&["steer", "--generations", "2", "--max-time", "1h"])
        .exits(0)
        .says("limits are now generations = 2, max_time = 1h");
    project.write("go", "");
    run.wait().exits(0);
    project.gactl(&["run", "--workers", "1"]).exits(0);
    assert_eq!(project.tuples().len(), 8);
    project.edit_study("generations = 1000", "generations = 3");
    project.gactl(&["run", "--workers", "1"]).exits(0);
    assert_eq!(project.tuples().len(), 12);
    assert_eq!(project.status()["steering"]["in_force"], json!(["max_time = 1h"]));
}

#[test]
fn steering_that_cannot_work_is_refused_and_not_queued() {
    let project = small(ANSWER, "");
    project.gactl(&["pause"]).exits(2).says("there is no run");
    project.gactl(&["run", "--workers", "1"]).exits(0);
    let refusals = [
        (&["--range", "X=0..1"][..], "did you mean `x`?"),
        (&["--range", "cost=0..1"], "takes --interest"),
        (&["--range", "x=2..3"], "no value lies there"),
        (&["--range", "x=0,5"], "decimal points"),
        (&["--range", "x=0.5", "--range", "y=1"], "one point"),
        (&["--interest", "cost=5"], "MIN..MAX"),
        (&["--priority", "cost"], "one of several goals"),
        (&["--restore", "generation"], "did you mean `generations`?"),
        (&["--generations", "0"], "whole number from 1"),
    ];
    for (flags, words) in refusals {
        project.gactl(&[&["steer"], flags].concat()).exits(2).says(words);
    }
    assert!(!project.gactl(&["steer"]).exits(0).prints("as the study has it").stderr.contains("Queued"));
}

const NOISY: &str = "echo cost = $((GACTL_SEED % 100))";

#[test]
fn replicates_of_a_live_search_give_mean_spread_and_interval() {
    let project =
        study(&format!("[ $GACTL_EVALUATION != 4 ] || {GATE}\n{NOISY}"), "", "population = 4\ngenerations = 1");
    let run = project.spawn(&["run", "--workers", "2"]);
    wait_until("three results", || project.tuples().len() == 3);
    project.gactl(&["replicate", "4"]).exits(2).says("no result to replicate");
    let report = json(project.gactl(&["replicate", "1", "-n", "20", "--json"]).exits(0).says("as evaluations 5 to 24"));
    project.write("go", "");
    let best = run.wait().exits(0).stdout;
    assert!((1..=4).any(|own| best.contains(&format!("evaluation {own},"))), "a lucky replicate is the best: {best}");

    assert!(project.tuples_of(&["--top", "30"]).iter().all(|tuple| tuple["origin"].is_null()));

    let replicates = with_origin(&project, &json!({"replicate": 1}));
    let original = project.tuples().remove(0);
    assert!(replicates.iter().all(|tuple| tuple["parameters"] == original["parameters"]));
    let costs: Vec<f64> = replicates.iter().map(|tuple| tuple["outputs"]["cost"].as_f64().unwrap()).collect();
    let mean = costs.iter().sum::<f64>() / 20.0;
    let deviation = (costs.iter().map(|cost| (cost - mean).powi(2)).sum::<f64>() / 19.0).sqrt();
    let cost = &report["outputs"]["cost"];
    assert!(costs.len() == 20 && deviation > 10.0 && (cost["mean"].as_f64().unwrap() - mean).abs() < 1e-9);
    assert!((cost["interval"][1].as_f64().unwrap() - mean - 2.093 * deviation / 20_f64.sqrt()).abs() < 0.01);
}

#[test]
fn a_search_whose_time_is_up_still_runs_queued_replicates() {
    let project = study(NOISY, "", "population = 4\ngenerations = 1");
    project.gactl(&["run", "--workers", "1"]).exits(0);
    project.gactl(&["steer", "--max-time", "1ms"]).exits(0);
    for _ in 0..2 {
        project.gactl(&["replicate", "2", "-n", "5"]).exits(0).says("Queued").says("`gactl replicate 2 -n 5` reports");
    }
    project.gactl(&["run", "--workers", "2"]).exits(0);
    assert_eq!(project.tuples_of(&["--where", "origin != replicate"]), project.tuples()[..4]);
    let csv = project.gactl(&["results", "--columns", "origin,replicate_of"]).exits(0).stdout;
    assert_eq!(csv, format!("origin,replicate_of\n{}{}", "search,\n".repeat(4), "replicate,2\n".repeat(5)));
    project
        .gactl(&["replicate", "2", "-n", "5"])
        .exits(0)
        .prints("Evaluation 2, over 5 replicates")
        .prints("95% interval");
}
