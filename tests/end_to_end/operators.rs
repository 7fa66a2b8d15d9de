//! Operators' mistakes: a run directory that is removed, moved, replaced or copied while it is in use, Ctrl-C on a
//! disk that takes no writes, and low limits on processes and open files.

use crate::model::{self, reference, wait_for_start};
use crate::support::{Finished, Process, Project, essence, is_running, wait_for, wait_until};
use rustix::fs::{CWD, Mode, RenameFlags, mkfifoat, renameat_with};
use rustix::process::Signal;
use std::collections::BTreeMap;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::{fs, process::Command};

const SEARCH: &str = "population = 4\ngenerations = 3";
/// The second generation waits for the file `go`.
const HELD: &str = "[ $GACTL_EVALUATION -le 4 ] || { echo $$ >>\"$here/pids\"; await go; }";

/// A search that has saved a generation, and has both of its simulators busy.
fn held_run() -> (Project, Process) {
    let project = model::project(HELD, "", SEARCH);
    let controller = project.spawn(&["run", "-j2"]);
    wait_until("two programs to wait", || project.read("pids").lines().count() == 2);
    (project, controller)
}

/// As `rm -rf`, repeated until no live process has put a file in its way.
fn remove(dir: &Path) {
    wait_until("the directory to go", || fs::remove_dir_all(dir).is_ok());
}

/// As `cp -a`, which complains of files that vanish under it.
fn copy(from: &Path, to: &Path) {
    wait_until("a whole copy", || {
        let _ = fs::remove_dir_all(to);
        Command::new("cp").arg("-a").args([from, to]).output().unwrap().status.success()
    });
}

/// Every name under `dir`, with the content of files.
fn contents(dir: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut found = BTreeMap::new();
    for entry in fs::read_dir(dir).unwrap().map(Result::unwrap) {
        if entry.file_type().unwrap().is_dir() {
            found.extend(contents(&entry.path()));
        }
        found.insert(entry.path(), fs::read(entry.path()).unwrap_or_default());
    }
    found
}

/// gactl under a shell's `ulimit`.
fn limited(project: &Project, setup: &str, arguments: &[&str]) -> Command {
    let mut command = Command::new("bash");
    command.args(["-c", &format!("{setup}; exec \"$0\" \"$@\""), env!("CARGO_BIN_EXE_gactl")]).args(arguments);
    command.current_dir(project.path(""));
    command
}

#[track_caller]
fn left_without_saving(process: Process, cause: &str) -> Finished {
    let left = process.wait().exits(1).says(cause);
    assert!(!left.stderr.contains("saved") && !left.stderr.contains("Finished"), "{}", left.stderr);
    left
}

#[test]
fn a_run_whose_directory_is_removed_says_so_ends_its_programs_and_leaves_no_stub() {
    let (project, controller) = held_run();
    remove(&project.path("run"));
    left_without_saving(controller, "run was removed or moved");
    assert!(!project.path("run").exists());
    assert!(project.read("pids").lines().all(|pid| !is_running(pid.parse().unwrap())));
}

#[test]
fn ctrl_c_just_after_a_removal_claims_to_have_saved_nothing() {
    let (project, controller) = held_run();
    controller.freeze();
    remove(&project.path("run"));
    controller.signal(Signal::INT);
    controller.signal(Signal::CONT);
    left_without_saving(controller, "run was removed or moved");
}

#[test]
fn a_detached_controller_a_standby_and_a_wrapper_all_leave_a_removed_run() {
    let project = model::project(HELD, "", SEARCH);
    project.gactl(&["start", "--detach"]).exits(0);
    let detached = wait_for("the controller's pid", || project.status()["controller"]["pid"].as_u64());
    let (standby, wrapper) = (project.spawn(&["start", "--standby"]), project.wrapper("node"));
    wait_for_start(&project, 5, 1);
    wait_until("the standby to wait", || standby.stderr().contains("standing by"));
    remove(&project.path("run"));
    left_without_saving(standby, "run was removed or moved");
    left_without_saving(wrapper, "run was removed or moved");
    wait_until("the detached controller to leave", || !is_running(detached as u32));
    assert!(!project.path("run").exists());
}

#[test]
fn a_study_that_is_moved_during_a_run_leaves_no_stub_and_goes_on_in_its_new_place() {
    let (project, controller) = held_run();
    let moved = Project::empty();
    fs::rename(project.path(""), moved.path("")).unwrap();
    left_without_saving(controller, "run was removed or moved");
    assert!(!project.path("").exists());
    moved.write("go", "");
    moved.gactl(&["run", "-j2"]).exits(0).says("Resuming after 1 generation");
    assert_eq!(essence(&moved.tuples()), reference(SEARCH));
}

#[test]
fn a_new_run_in_the_place_of_a_live_one_is_not_disturbed() {
    for is_moved in [false, true] {
        let (project, first) = held_run();
        match is_moved {
            true => fs::rename(project.path("run"), project.path("run.old")).unwrap(),
            false => remove(&project.path("run")),
        }
        let second = project.spawn(&["run", "-j2"]);
        left_without_saving(first, "run was removed or moved");
        project.write("go", "");
        second.wait().exits(0).says("12 evaluations (12 ok)");
        assert_eq!(essence(&project.tuples()), reference(SEARCH));
    }
}

#[test]
fn processes_that_wake_to_find_another_run_write_nothing_in_it() {
    let simulator = "keep = { which = 'all' }\nwarm_start = { files = 'state' }\nscratch = 'scratch'";
    let project = model::project(&format!("echo 1 >state; {HELD}; echo >>\"$here/ended\""), simulator, SEARCH);
    // No check can stop a write that is already under way, so the processes are frozen between two ticks.
    project.edit_study("tick = \"100ms\"", "tick = \"1h\"");
    let (controller, wrapper) = (project.spawn(&["start"]), project.wrapper("node"));
    wait_for_start(&project, 5, 1);
    let other = model::project("", "", SEARCH);
    let other_wrapper = other.wrapper("node");
    other.gactl(&["start"]).exits(0);
    other_wrapper.wait().exits(0);

    controller.freeze();
    wrapper.freeze();
    fs::rename(project.path("run"), project.path("run.old")).unwrap();
    fs::rename(other.path("run"), project.path("run")).unwrap();
    let before = contents(&project.path("run"));
    project.write("go", "");
    wait_until("the program to end", || project.read("ended").lines().count() == 5);
    for process in [controller, wrapper] {
        process.signal(Signal::CONT);
        left_without_saving(process, "run was removed or moved");
    }
    assert_eq!(contents(&project.path("run")), before);
}

#[test]
fn a_backup_that_is_restored_under_a_live_controller_stays_whole_and_goes_on() {
    for is_whole_directory in [true, false] {
        let waits = "[ $GACTL_EVALUATION != 3 ] || await on; [ $GACTL_EVALUATION != 7 ] || await go";
        let project = model::project(waits, "", SEARCH);
        let controller = project.spawn(&["run", "-j1"]);
        wait_for_start(&project, 3, 1);
        copy(&project.path("run"), &project.path("backup"));
        project.write("on", "");
        wait_for_start(&project, 7, 1);
        if is_whole_directory {
            renameat_with(CWD, project.path("backup"), CWD, project.path("run"), RenameFlags::EXCHANGE).unwrap();
        } else {
            fs::rename(project.path("backup/journal/000001.log"), project.path("run/journal/000001.log")).unwrap();
        }
        left_without_saving(controller, "replaced by an earlier copy");
        project.write("go", "");
        project.gactl(&["run", "-j1"]).exits(0);
        assert_eq!(essence(&project.tuples()), reference(SEARCH));
    }
}

#[test]
fn a_copy_of_a_live_run_goes_on_by_itself_and_leaves_the_original_alone() {
    let (project, original) = held_run();
    let copied = Project::empty();
    copy(&project.path(""), &copied.path(""));
    copied.write("go", "");
    copied.gactl(&["stop"]).exits(0).says("nothing to stop here");
    copied.gactl(&["run", "-j1"]).exits(0).says("this is a copy of the live run in");
    project.gactl(&["run"]).exits(1).says("a controller already holds");
    project.write("go", "");
    original.wait().exits(0);
    let expected = reference(SEARCH);
    assert_eq!((essence(&project.tuples()), essence(&copied.tuples())), (expected.clone(), expected));
}

/// A limit on the size of files fails the journal's writes as a full disk does, and needs no mount.
#[test]
fn ctrl_c_on_a_journal_that_cannot_grow_says_what_it_waits_for_and_loses_nothing() {
    let search = "population = 10\ngenerations = 8";
    let project = model::project("", "", search);
    let controller = Process::spawn(&mut limited(&project, "trap '' XFSZ; ulimit -f 12", &["run", "-j2"]));
    wait_until("the hold", || controller.stderr().contains("holding: the journal cannot be written"));
    controller.signal(Signal::INT);
    let left = controller.wait().exits(130).says("waiting a few seconds to write the journal (File too large");
    assert!(!left.says("Interrupted, while the journal cannot be written").stderr.contains("saved"));
    project.gactl(&["run", "-j2"]).exits(0);
    assert_eq!(essence(&project.tuples()), reference(search));
}

/// Opening a FIFO that nobody writes to blocks as a hard NFS mount does.
#[test]
fn ctrl_c_on_a_stalled_journal_says_so_and_a_stall_is_not_taken_for_a_removal() {
    let (project, controller) = held_run();
    mkfifoat(CWD, project.path("fifo"), Mode::RWXU).unwrap();
    fs::rename(project.path("fifo"), project.path("run/journal/000001.log")).unwrap();
    controller.signal(Signal::INT);
    let left = controller.wait().exits(130).says("waiting a few seconds to write the journal");
    assert!(!left.says("Interrupted, while a write to the journal has taken").stderr.contains("saved"));
}

#[test]
fn a_second_ctrl_c_leaves_a_start_that_has_stalled() {
    let project = model::project("", "", SEARCH);
    project.gactl(&["run", "-j1"]).exits(0);
    mkfifoat(CWD, project.path("fifo"), Mode::RWXU).unwrap();
    let mut files = fs::read_dir(project.path("run")).unwrap().map(Result::unwrap);
    let id_file = files.find(|file| file.file_name().to_string_lossy().starts_with("id.")).unwrap();
    fs::rename(project.path("fifo"), id_file.path()).unwrap();
    let controller = project.spawn(&["start"]);
    wait_until("it to listen for signals", || {
        let mut threads = fs::read_dir(format!("/proc/{}/task", controller.pid())).unwrap().flatten();
        threads.any(|thread| fs::read_to_string(thread.path().join("comm")).is_ok_and(|name| name == "signals\n"))
    });
    controller.signal(Signal::INT);
    wait_until("its word", || controller.stderr().contains("waiting for a file operation in the run directory"));
    controller.signal(Signal::INT);
    assert!(!controller.wait().exits(130).stderr.contains("saved"));
}

/// gactl with room for `room` more processes and threads. Root is exempt from the limit, so it lends the study to a
/// user who has no other processes.
fn with_room_for_processes(project: &Project, room: u32, arguments: &[&str]) -> Finished {
    if !rustix::process::getuid().is_root() {
        let setup = format!("ulimit -u $(($(ps -L -U $UID --no-headers | wc -l) + {room}))");
        return Process::spawn(&mut limited(project, &setup, arguments)).wait();
    }
    let user = 3_000_000 + std::process::id() * 2 + u32::from(room > 100);
    fs::copy(env!("CARGO_BIN_EXE_gactl"), project.path("gactl")).unwrap();
    std::os::unix::fs::chown(project.path(""), Some(user), Some(user)).unwrap();
    let mut command = Command::new("bash");
    command.args(["-c", &format!("ulimit -u {room}; exec ./gactl \"$@\""), "bash"]).args(arguments);
    Process::spawn(command.current_dir(project.path("")).uid(user).gid(user)).wait()
}

const WIDE_SEARCH: &str = "population = 64\ngenerations = 2";

#[test]
fn a_low_process_limit_means_fewer_simulators_and_the_same_results() {
    let project = model::project("sleep 0.1", "", WIDE_SEARCH);
    let finished = with_room_for_processes(&project, 200, &["run", "-j64"]).exits(0);
    finished.says("`ulimit -u` allows").says("so this goes on with -j ").says("-j 64 needs a limit of");
    assert_eq!(essence(&project.tuples()), reference(WIDE_SEARCH));
}

#[test]
fn a_low_limit_on_open_files_means_fewer_simulators_or_a_refusal() {
    let project = model::project("", "", WIDE_SEARCH);
    let under = |limit: &str, arguments: &[&str]| Process::spawn(&mut limited(&project, limit, arguments));
    under("ulimit -n 20", &["run", "-j64"])
        .wait()
        .exits(1)
        .says("`ulimit -n` allows 20")
        .says("-j 1 needs a limit of 28");
    assert!(!project.path("run").exists());
    let wrapper = under("ulimit -n 40", &["simwrap", "run", "--slots", "64"]);
    under("ulimit -n 64", &["run", "-j64"]).wait().exits(0).says("so this goes on with -j 5");
    wrapper.wait().exits(0).says("so this goes on with --slots 2");
    assert_eq!(essence(&project.tuples()), reference(WIDE_SEARCH));
}
