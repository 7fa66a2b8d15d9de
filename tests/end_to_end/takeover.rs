//! More than one controller.

use crate::model::{self, reference, starts, wait_for_start};
use crate::support::{Process, essence, wait_for, wait_until};
use rustix::process::Signal;

const SEARCH: &str = "population = 4\ngenerations = 4";
const SIXTH_WAITS: &str = "[ $GACTL_EVALUATION != 6 ] || await go";

#[test]
fn a_second_controller_is_refused_and_told_who_holds_the_run() {
    let project = model::project("", "", SEARCH);
    let first = project.spawn(&["start"]);
    project.wait_for_event(" leading ");
    let holder = format!("process {}", first.pid());
    project.gactl(&["start"]).exits(1).says("already holds").says(&holder);
    project.gactl(&["run"]).exits(1).says(&holder);
    project.gactl(&["start", "--detach"]).exits(1).says(&holder);
    Process::spawn(project.command(&["start"]).env("GACTL_HOST", "far")).wait().exits(1).says(&holder);
    assert_eq!(project.status()["controller"]["epoch"], 1);
}

#[test]
fn a_controller_that_died_on_another_host_needs_no_clean_up() {
    let project = model::project(SIXTH_WAITS, "", SEARCH);
    project.edit_study("missed_ticks = 60", "missed_ticks = 20");
    let (first, wrapper) =
        (Process::spawn(project.command(&["start"]).env("GACTL_HOST", "far")), project.wrapper("node"));
    wait_for_start(&project, 6, 1);
    drop(first);
    project.write("go", "");
    project.gactl(&["start"]).exits(0).says("taking over if it stays silent");
    wrapper.wait().exits(0);
    assert_eq!(essence(&project.tuples()), reference(SEARCH));
}

#[test]
fn one_standby_takes_over_from_a_frozen_controller_which_wakes_and_harms_nothing() {
    let project = model::project(SIXTH_WAITS, "", SEARCH);
    let (frozen, wrappers) = (project.spawn(&["start"]), [project.wrapper("a"), project.wrapper("b")]);
    wait_until("all but one of two generations", || project.tuples().len() == 7);
    let standbys: Vec<Process> = (0..3).map(|_| project.spawn(&["start", "--standby"])).collect();
    wait_until("the standbys to wait", || standbys.iter().all(|standby| standby.stderr().contains("standing by")));
    frozen.freeze();
    project.wait_for_event(" adopted ");

    frozen.signal(Signal::CONT);
    frozen.wait().exits(1).says("replaced by epoch 2");
    project.write("go", "");
    let said: Vec<String> = standbys.into_iter().map(|standby| standby.wait().exits(0).stderr).collect();
    assert_eq!(said.iter().filter(|said| said.contains("Resuming after")).count(), 1);
    assert_eq!(said.iter().filter(|said| said.contains("Finished under another controller")).count(), 2);
    wrappers.into_iter().for_each(|wrapper| drop(wrapper.wait().exits(0)));
    assert_eq!(essence(&project.tuples()), reference(SEARCH));
    assert!(starts(&project).values().all(|times| *times == 1));
    let database = rusqlite::Connection::open(project.path("run/checkpoint.db")).unwrap();
    assert_eq!(database.query_row("SELECT count(*) FROM evaluations", [], |row| row.get::<_, u32>(0)).unwrap(), 16);
}

#[test]
fn a_standby_takes_over_at_once_from_a_controller_that_is_evicted() {
    let project = model::project(SIXTH_WAITS, "", SEARCH);
    project.edit_study("missed_ticks = 60", "missed_ticks = 100000");
    let (first, wrapper) =
        (Process::spawn(project.command(&["start"]).env("GACTL_HOST", "far")), project.wrapper("node"));
    wait_for_start(&project, 6, 1);
    let standby = project.spawn(&["start", "--standby"]);
    first.signal(Signal::TERM);
    first.wait().exits(143);
    project.write("go", "");
    [standby, wrapper].into_iter().for_each(|process| drop(process.wait().exits(0)));
    assert_eq!(essence(&project.tuples()), reference(SEARCH));
}

#[test]
fn stop_ends_a_detached_controller_its_standby_and_its_wrappers_and_the_run_goes_on_later() {
    let project = model::project(SIXTH_WAITS, "", SEARCH);
    project.gactl(&["start", "--detach"]).exits(0).says("runs in the background");
    let pid = wait_for("the controller's pid", || project.status()["controller"]["pid"].as_u64());
    let (standby, wrapper) = (project.spawn(&["start", "--standby"]), project.wrapper("node"));
    wait_for_start(&project, 6, 1);
    wait_until("the standby to wait", || standby.stderr().contains("standing by"));

    project.gactl(&["stop"]).exits(0).says("Stopped the run");
    [standby, wrapper].into_iter().for_each(|process| drop(process.wait().exits(0)));
    wait_until("the controller to exit", || !crate::support::is_running(pid as u32));
    assert_eq!(project.status()["controller"]["state"], "stopped");
    project.write("go", "");
    project.gactl(&["run"]).exits(0);
    assert_eq!(essence(&project.tuples()), reference(SEARCH));
}

#[test]
fn stop_ends_wrappers_whose_controller_is_dead() {
    let project = model::project(SIXTH_WAITS, "", SEARCH);
    let (controller, wrapper) = (project.spawn(&["start"]), project.wrapper("node"));
    wait_for_start(&project, 6, 1);
    drop(controller);
    project.gactl(&["stop"]).exits(0);
    wrapper.wait().exits(0).says("an operator stopped it");
}
