//! File operations that never return. Opening a FIFO that nobody writes to blocks as a hard NFS mount does.

use crate::model::{self, reference, wait_for_start};
use crate::support::{Project, essence, is_running, wait_for, wait_until};
use rustix::fs::{CWD, Mode, mkfifoat};
use std::fs;

const SEARCH: &str = "population = 4\ngenerations = 2";

fn stall(project: &Project, file: &str) {
    mkfifoat(CWD, project.path("fifo"), Mode::RWXU).unwrap();
    fs::rename(project.path("fifo"), project.path(file)).unwrap();
}

#[test]
fn one_stalled_simulator_directory_costs_only_its_own_work() {
    let project = model::project("[ $GACTL_EVALUATION != 1 ] || ! mkdir \"$here/first\" || await never", "", SEARCH);
    project.edit_study("missed_ticks = 60", "missed_ticks = 40\nreassignments = 0");
    let (controller, stalled) = (project.spawn(&["start"]), project.wrapper_on("far", "stalled"));
    wait_until("the first try", || project.path("first").exists());
    stalled.freeze();
    stall(&project, "run/simulators/stalled/status.signal");
    project.wrapper("sound").wait().exits(0);
    controller.wait().exits(0).says("its files cannot be reached");
    assert_eq!(essence(&project.tuples()), reference(SEARCH));
    assert!(!project.read("run/controller/events.log").contains(" dead sound "));
}

#[test]
fn a_wrapper_whose_reads_stall_still_enforces_the_time_limit() {
    let project = model::project("echo $$ >\"$here/pid\"; trap '' TERM; await never", "timeout = \"5s\"", SEARCH);
    let (controller, _wrapper) = (project.spawn(&["start"]), project.wrapper("node"));
    wait_for_start(&project, 1, 1);
    let pid = wait_for("the program's pid", || project.read("pid").trim().parse().ok());
    drop(controller);
    stall(&project, "run/simulators/node/command.signal");
    wait_until("the limit", || {
        !is_running(pid) && project.read("run/simulators/node/status.signal").contains("\"timeout\"")
    });
}
