//! What commands say while a run is starting, resuming or ending.

use crate::model::{self, wait_for_start};
use crate::support::{Process, Project, wait_until};
use rustix::fs::{CWD, Mode, mkfifoat};
use rustix::process::Signal;
use serde_json::{Value, json};
use std::{fs, io::Write};

const SEARCH: &str = "population = 4\ngenerations = 1";
const READERS: [&str; 6] = ["status", "explain", "events", "results", "failures", "steer"];

#[test]
fn a_run_begins_with_its_journal_for_every_command() {
    let project = model::project("", "", SEARCH);
    fs::create_dir_all(project.path("run/journal")).unwrap();
    project.write("run/journal/000001.log", "");
    READERS.iter().for_each(|command| drop(project.gactl(&[command]).exits(2).says("there is no run")));

    project.gactl(&["run", "--workers", "1"]).exits(0);
    fs::remove_file(project.path("run/manifest")).unwrap();
    fs::remove_dir_all(project.path("run/simulators")).unwrap();
    READERS.iter().for_each(|command| drop(project.gactl(&[command]).exits(0)));
}

/// What `status` says if it reads `file` before `meanwhile` and gets to go on only after it. A FIFO holds it there.
fn status_across(project: &Project, file: &str, meanwhile: impl FnOnce()) -> Value {
    let (before, fifo) = (project.read(file), project.path("fifo"));
    mkfifoat(CWD, &fifo, Mode::RWXU).unwrap();
    meanwhile();
    let after = project.read(file);
    fs::remove_file(project.path(file)).unwrap();
    fs::hard_link(&fifo, project.path(file)).unwrap();
    let status = project.spawn(&["status", "--json"]);
    let mut stale = fs::File::options().write(true).open(&fifo).unwrap();
    fs::remove_file(project.path(file)).unwrap();
    project.write(file, after);
    stale.write_all(before.as_bytes()).unwrap();
    drop(stale);
    serde_json::from_str(&status.wait().exits(0).stdout).unwrap()
}

fn held_at_its_first_evaluation() -> (Project, Process, Process) {
    let project = model::project("await go", "", SEARCH);
    let (controller, wrapper) = (project.spawn(&["start"]), project.wrapper("node"));
    wait_for_start(&project, 1, 1);
    (project, controller, wrapper)
}

#[test]
fn processes_that_leave_while_status_reads_are_not_taken_for_dead() {
    for file in ["run/controller/lease.1/tick", "run/simulators/node/status.signal"] {
        let (project, controller, wrapper) = held_at_its_first_evaluation();
        let status = status_across(&project, file, || {
            project.write("go", "");
            [controller, wrapper].into_iter().for_each(|process| drop(process.wait().exits(0)));
        });
        let seen = json!([status["controller"]["state"], status["search"]["evaluations"], status["counts"]["exited"]]);
        assert_eq!(seen, json!(["finished", 4, 1]), "{file}");
    }
}

#[test]
fn a_controller_that_is_resuming_is_not_given_its_predecessors_ending() {
    let project = model::project("", "", SEARCH);
    project.gactl(&["run", "--workers", "1"]).exits(0);
    // A controller reads its inbox before it publishes a summary, and this request never ends.
    mkfifoat(CWD, project.path("run/inbox/endless"), Mode::RWXU).unwrap();
    project.edit_study("generations = 1", "generations = 2");
    let _controller = project.spawn(&["start"]);
    wait_until("the new lease", || project.status()["controller"]["epoch"] == 2);
    let search = &project.status()["search"];
    assert_eq!((&search["evaluations"], &search["stop_reason"]), (&4.into(), &Value::Null));
}

#[test]
fn a_detached_controller_that_finds_the_search_finished_is_not_said_to_run() {
    let project = model::project("", "", SEARCH);
    project.gactl(&["run", "--workers", "1"]).exits(0);
    for flags in [&[][..], &["--standby"]] {
        let said = project.gactl(&[&["start", "--detach"], flags].concat()).exits(0).says("Finished").stderr;
        assert!(!said.contains("runs in the background"), "{said}");
    }
}

#[test]
fn a_restart_does_not_wait_for_a_wrapper_that_leaves_instead() {
    let (project, controller, wrapper) = held_at_its_first_evaluation();
    drop(controller);
    wrapper.freeze();
    let restart = project.spawn(&["restart"]);
    wait_until("the order", || project.read("run/simulators/node/command.signal").contains("restart"));
    restart.freeze();
    fs::remove_file(project.path("run/simulators/node/command.signal")).unwrap();
    [Signal::TERM, Signal::CONT].into_iter().for_each(|signal| wrapper.signal(signal));
    wrapper.wait().exits(143);
    restart.signal(Signal::CONT);
    restart.wait().exits(1).says("node is not running: it is exited");
}
