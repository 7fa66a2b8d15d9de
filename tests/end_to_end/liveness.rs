//! Simulators that freeze, die, restart and leave.

use crate::model::{self, QUICK_DEATH, reference, starts, wait_for_start};
use crate::support::{essence, is_running, wait_for, wait_until};
use rustix::process::Signal;

const SEARCH: &str = "population = 4\ngenerations = 2";
const FIRST_WAITS: &str = "[ $GACTL_EVALUATION != 1 ] || await go";

#[test]
fn a_frozen_wrapper_is_declared_dead_then_resurrected_and_its_late_result_counts_once() {
    // The first try at evaluation 1 ends while its wrapper is frozen; the second never does.
    let gate = "[ $GACTL_EVALUATION != 1 ] || { if mkdir \"$here/first\"; then await go; else await never; fi; }";
    let project = model::project(gate, "", SEARCH);
    project.edit_study(QUICK_DEATH.0, QUICK_DEATH.1);
    let (controller, frozen) = (project.spawn(&["start"]), project.wrapper_on("far", "frozen"));
    wait_until("the first try", || project.path("first").exists());
    frozen.freeze();
    project.write("go", "");
    let spare = project.wrapper("spare");
    wait_for_start(&project, 1, 2);
    wait_until("the death to show", || project.simulator("frozen")["state"] == "dead");
    assert!(project.tuples().iter().all(|tuple| tuple["evaluation"] != 1));

    frozen.signal(Signal::CONT);
    [controller, frozen, spare].into_iter().for_each(|process| drop(process.wait().exits(0)));
    let tuples = project.tuples();
    assert_eq!(essence(&tuples), reference(SEARCH));
    assert_eq!(tuples[0]["simulator"], "frozen");
    let (events, journal) = (project.read("run/controller/events.log"), project.read("run/journal/000001.log"));
    assert!(
        events.contains(" dead frozen - it missed 10 ticks") && events.contains(" resurrected frozen "),
        "{events}"
    );
    assert_eq!(journal.matches("{\"result\":{\"evaluation\":1,").count(), 1);
}

#[test]
fn a_late_duplicate_of_a_counted_result_changes_nothing() {
    let project = model::project(&format!("{FIRST_WAITS}\n[ $GACTL_GENERATION = 1 ] || await end"), "", SEARCH);
    project.edit_study(QUICK_DEATH.0, QUICK_DEATH.1);
    let (controller, frozen) = (project.spawn(&["start"]), project.wrapper_on("far", "frozen"));
    wait_for_start(&project, 1, 1);
    frozen.freeze();
    project.write("go", "");
    let spare = project.wrapper("spare");
    wait_until("the first generation", || project.tuples().len() == 4);
    frozen.signal(Signal::CONT);
    project.wait_for_event(" resurrected frozen ");
    project.write("end", "");
    [controller, frozen, spare].into_iter().for_each(|process| drop(process.wait().exits(0)));
    assert_eq!(essence(&project.tuples()), reference(SEARCH));
    assert_eq!(project.tuples()[0]["simulator"], "spare");
}

#[test]
fn a_restarted_wrapper_takes_its_work_up_again_without_a_controller() {
    let project = model::project(FIRST_WAITS, "", SEARCH);
    let (controller, first) = (project.spawn(&["start"]), project.wrapper("node"));
    wait_for_start(&project, 1, 1);
    drop((controller, first));
    let second = project.wrapper("node");
    wait_for_start(&project, 1, 2);
    project.write("go", "");
    wait_until("the result to wait in the signal", || project.simulator("node")["unacknowledged_results"] == 1);
    assert_eq!(project.status()["controller"]["state"], "dead");

    project.gactl(&["start"]).exits(0);
    second.wait().exits(0);
    assert_eq!((essence(&project.tuples()), starts(&project)[&1]), (reference(SEARCH), 2));
}

#[test]
fn no_descendant_survives_its_wrappers_kill_9() {
    let daemon = "(trap '' TERM; setsid sh -c 'echo $$ >\"$0/pid\"; exec sleep 1000' \"$here\" &); await never";
    let project = model::project(daemon, "", SEARCH);
    let (_controller, wrapper) = (project.spawn(&["start"]), project.wrapper("node"));
    let pid = wait_for("the daemon", || project.read("pid").trim().parse().ok());
    assert!(is_running(pid));
    wrapper.signal(Signal::KILL);
    wait_until("the daemon to end", || !is_running(pid));
}

#[test]
fn a_point_that_kills_its_wrapper_gets_the_default_fitness_after_its_reassignments() {
    // It waits until the wrapper has said what it runs, or the death would be nobody's fault.
    let killer = r#"[ $GACTL_EVALUATION != 3 ] || {
        status=$here/run/simulators/local-1/status.signal
        until tr -d ' \n' <"$status" | grep -q '"simulating":[^}]*"evaluation":3,'; do sleep 0.02; done
        kill -9 $(sed -n 's/.*"pid": \([0-9]*\).*/\1/p' "$status"); await never; }"#;
    let project = model::project(killer, "", "population = 4\ngenerations = 1");
    project.edit_study("[coordination]", "[coordination]\nreassignments = 2");
    project.gactl(&["run", "--workers", "1"]).exits(0);
    let tuples = project.tuples();
    assert_eq!(
        tuples.iter().map(|tuple| tuple["status"].as_str().unwrap()).collect::<Vec<_>>(),
        ["ok", "ok", "failed", "ok"]
    );
    assert_eq!((&tuples[2]["outputs"]["y"], &tuples[2]["failure"]["cause"]), (&1e9.into(), &"lost".into()));
    assert_eq!(tuples[2]["attempts"], 3);
}

#[test]
fn evictions_and_operators_orders_are_never_held_against_an_individual() {
    let project = model::project(FIRST_WAITS, "attempts = 1", SEARCH);
    project.edit_study("[coordination]", "[coordination]\nreassignments = 0");
    let (controller, evicted) = (project.spawn(&["start"]), project.wrapper("evicted"));
    wait_for_start(&project, 1, 1);
    evicted.signal(Signal::TERM);
    evicted.wait().exits(143);

    let stopped = project.wrapper("stopped");
    wait_for_start(&project, 1, 2);
    project.gactl(&["restart"]).exits(0).says("Restarted 1 simulator");
    wait_for_start(&project, 1, 3);
    project.gactl(&["stop", "stoped"]).exits(2).says("Did you mean `stopped`?");
    project.gactl(&["stop", "stopped"]).exits(0).says("Stopped 1 simulator");
    stopped.wait().exits(0);
    project.gactl(&["restart", "stopped"]).exits(1).says("simwrap run --id stopped");

    project.write("go", "");
    project.wrapper("last").wait().exits(0);
    controller.wait().exits(0);
    assert_eq!((essence(&project.tuples()), project.tuples()[0]["attempts"].clone()), (reference(SEARCH), 1.into()));
}

#[test]
fn a_wrapper_without_a_controller_gives_its_allocation_back() {
    let project = model::project("", "", SEARCH);
    project.gactl(&["simwrap", "run", "--controller-wait", "200ms"]).exits(1).says("gactl start");
    let controller = project.spawn(&["start"]);
    project.wait_for_event(" leading ");
    drop(controller);
    project.gactl(&["simwrap", "run", "--controller-wait", "200ms"]).exits(1).says("it saw no controller");
}

#[test]
fn a_wrapper_hands_back_its_work_before_its_job_ends() {
    let project = model::project("await never", "", SEARCH);
    let _controller = project.spawn(&["start"]);
    project.wait_for_event(" leading ");
    project.gactl(&["simwrap", "run", "--id", "short", "--time-left", "4s"]).exits(0).says("too little time left");
    assert!(!project.read("run/journal/000001.log").contains("\"loss\""));
}

#[test]
fn a_second_wrapper_on_a_served_simulator_is_refused() {
    let project = model::project("await never", "", SEARCH);
    let (_controller, first) = (project.spawn(&["start"]), project.wrapper("node"));
    wait_for_start(&project, 1, 1);
    project.wrapper("node").wait().exits(1).says(&format!("already served by process {}", first.pid()));

    // On another host it is the same job, moved by the scheduler.
    let _moved = project.wrapper_on("other", "node");
    first.wait().exits(0).says("a later wrapper took over");
    wait_for_start(&project, 1, 2);
}
