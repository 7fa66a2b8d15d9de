//! No descendant outlives its attempt, whoever ends it and however it hides.

use crate::rig::*;
use gactl_protocol::attempt::Outcome;
use gactl_simwrap::program::Cancel;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};

const WRAPPER_DIR: &str = "GACTL_TEST_WRAPPER_DIR";

/// Leaves a child, an orphan and a process in a session of its own, which all ignore SIGTERM. With the shell's own,
/// four process ids end up in `pids`.
const FAMILY: &str = r#"trap '' TERM; cd "$GACTL_STUDY_DIR"; echo $PPID > supervisor
    sleep 600 & echo $! >> pids
    (sleep 600 & echo $! >> pids)
    (setsid sh -c 'echo $$ >> pids; exec sleep 600' &)
    until [ $(wc -l < pids) = 3 ]; do sleep 0.01; done; echo $$ >> pids"#;

/// Makes this process a wrapper that runs one attempt, if it was started as one.
pub fn wrapper_hook() {
    if let Some(dir) = std::env::var_os(WRAPPER_DIR) {
        run(&mut program_in(dir.as_ref(), "work"), &task(1));
        std::process::exit(0);
    }
}

fn family(then: &str, settings: &str) -> String {
    format!("{}\ngrace = '100ms'\n{settings}", command(&format!("{FAMILY}; {then}")))
}

fn start_wrapper(rig: &Rig, settings: &str) -> Child {
    rig.study(&family("wait", settings), COST);
    Command::new(std::env::current_exe().unwrap()).env(WRAPPER_DIR, rig.dir()).process_group(0).spawn().unwrap()
}

fn all_gone(rig: &Rig) -> bool {
    !rig.pids("pids", 4).into_iter().any(is_running)
}

/// Runs the family, and calls `act` once all of it is up.
fn interrupted(rig: &Rig, act: impl Fn(&Cancel) + Sync) -> gactl_protocol::attempt::Report {
    let (mut program, cancel) = (rig.program(&family("[ -e calm ] || wait; echo 1", ""), COST), Cancel::new());
    let report = std::thread::scope(|scope| {
        scope.spawn(|| {
            rig.pids("pids", 4);
            act(&cancel);
        });
        program.run(&task(1), &cancel, &mut |_| {})
    });
    assert!(all_gone(rig));
    rig.file("calm", "").file("pids", "");
    assert_eq!(values(run(&mut program, &task(2))), [1.0], "the simulator works on");
    report
}

#[test]
fn nothing_survives_the_programs_normal_end() {
    let rig = Rig::new();
    let mut program = rig.program(&family("echo 1", ""), COST);
    assert_eq!(values(run(&mut program, &task(1))), [1.0]);
    assert!(all_gone(&rig));
}

#[test]
fn nothing_survives_a_cancel() {
    assert_eq!(interrupted(&Rig::new(), Cancel::cancel).outcome, Outcome::HandedBack);
}

#[test]
fn nothing_survives_the_supervisors_death_which_is_temporary() {
    let rig = Rig::new();
    temporary(interrupted(&rig, |_| signal(rig.pids("supervisor", 1)[0], "KILL")), "supervisor was killed");
}

#[test]
fn an_eviction_that_signals_every_process_is_not_the_individuals_fault() {
    let rig = Rig::new();
    temporary(interrupted(&rig, |_| signal(rig.pids("supervisor", 1)[0], "TERM")), "eviction");
}

#[test]
fn a_supervisor_killed_between_attempts_costs_no_attempt() {
    let rig = Rig::new();
    let mut program = rig.program(&command("echo $PPID"), COST);
    let supervisor = values(run(&mut program, &task(1)))[0] as i32;
    signal(supervisor, "KILL");
    wait_for("the supervisor's end", || !is_running(supervisor));
    assert_ne!(values(run(&mut program, &task(2)))[0] as i32, supervisor);
}

#[test]
fn nothing_survives_kill_9_of_the_wrapper_or_of_its_group() {
    for sign in [1, -1] {
        let rig = Rig::new();
        let mut wrapper = start_wrapper(&rig, "");
        rig.pids("pids", 4);
        signal(sign * wrapper.id() as i32, "KILL");
        wrapper.wait().unwrap();
        wait_for("the family's end", || all_gone(&rig) && !is_running(rig.pids("supervisor", 1)[0]));
    }
}

#[test]
fn a_frozen_wrapper_does_not_delay_a_limit() {
    let rig = Rig::new();
    let mut wrapper = start_wrapper(&rig, "timeout = '5s'");
    rig.pids("pids", 4);
    signal(wrapper.id() as i32, "STOP");
    wait_for("the family's end", || all_gone(&rig));
    signal(wrapper.id() as i32, "CONT");
    assert!(wrapper.wait().unwrap().success());
}
