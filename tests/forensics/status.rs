//! `gactl status`: the screen, its filters and `--watch`.

use crate::scene::{ANSWER, GATE, assert_has, json, small, start, wait_for_state, wait_for_work};
use crate::support::{Process, wait_until};
use rustix::process::Signal;
use serde_json::Value;

#[test]
fn many_simulators_in_trouble_are_one_item_and_filters_list_them() {
    let project = small(GATE, "");
    let _running = start(&project);
    let rack = Process::spawn(project.wrapper_command("rack").args(["--slots", "40"]).env("GACTL_HOST", "node2"));
    wait_until("all to join", || project.read("run/controller/events.log").matches(" joined ").count() == 41);
    rack.signal(Signal::TERM);
    rack.wait().exits(143);
    wait_for_work(&project, "a");

    let screen = project.gactl(&["status"]).exits(0).stdout;
    assert_has(
        &screen,
        &["1 in use, 40 exited", "! Evicted: rack-1, rack-2 and 38 more", "signal 15", "status --diagnosis evicted"],
    );
    assert!(screen.lines().count() < 14, "{screen}");
    let rows = |flags: &[&str]| project.gactl(&[&["status"], flags].concat()).exits(0).stdout.lines().count() - 1;
    assert_eq!(
        [rows(&["--all"]), rows(&["--diagnosis", "evicted"]), rows(&["--host", "node1"]), rows(&["a", "rack-7"])],
        [41, 40, 1, 2]
    );
    project.gactl(&["status", "--state", "dead"]).prints("None of the run's 41 simulators matches");

    let status = json(project.gactl(&["status", "--json", "--state", "in-use"]));
    assert_eq!(status["simulators"].as_array().unwrap().len(), 1);
    assert_eq!(status["attention"][0]["simulators"].as_array().unwrap().len(), 40);
}

#[test]
fn watching_follows_the_search_to_its_end() {
    let project = small(&format!("{GATE}\n{ANSWER}"), "");
    let _running = start(&project);
    wait_for_state(&project, "a", "in_use");
    let watcher = project.spawn(&["status", "--watch", "--json", "--every", "100ms"]);
    project.write("go", "");
    let last: Value = serde_json::from_str(watcher.wait().exits(0).stdout.lines().last().unwrap()).unwrap();
    assert_eq!((&last["controller"]["state"], &last["search"]["evaluations"]), (&"finished".into(), &4.into()));
    assert!((0.01..=1.0).contains(&last["utilisation"].as_f64().unwrap()));
}
