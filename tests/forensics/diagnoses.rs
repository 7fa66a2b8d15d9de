//! Each diagnosis, from the situation itself. Those that need root or a scheduler are in the other suites.

use crate::scene::{
    ANSWER, GATE, diagnosed, notice_silence, preloadable, small, start, study, wait_for_state, wait_for_work,
};
use crate::support::{Process, wait_until};
use rustix::process::Signal;

#[test]
fn an_idle_simulator_waits_for_the_generations_last_individual() {
    let project =
        study(&format!("[ $GACTL_EVALUATION != 3 ] || {GATE}\n{ANSWER}"), "", "population = 4\ngenerations = 2");
    let _running = (start(&project), project.wrapper("b"));
    wait_until("three results", || project.status()["search"]["evaluations"] == 3);
    diagnosed(
        &project,
        "",
        "last_individuals",
        &["generation 1 waits for its last evaluation", "evaluation 3 has run on"],
    );
    let idle = if project.simulator("a")["evaluation"] == 3 { "b" } else { "a" };
    diagnosed(&project, idle, "last_individuals", &["gactl explain 3"]);
    diagnosed(&project, "3", "working", &["evaluation 3 has run for"]);
    assert_eq!(project.status()["attention"], serde_json::json!([]));
}

#[test]
fn a_frozen_wrapper_was_told_to_start_and_does_not_respond() {
    let project = study(&format!("{GATE}\n{ANSWER}"), "", "algorithm = 'random'\npopulation = 1\nmax_evaluations = 1");
    let (_controller, first) = start(&project);
    wait_for_work(&project, "a");
    let second = project.wrapper_on("node2", "b");
    project.wait_for_event("joined b");
    second.freeze();
    first.signal(Signal::TERM);
    diagnosed(&project, "b", "unresponsive", &["has not taken up evaluation 1", "its status says idle"]);
}

#[test]
fn a_hung_program_is_alive_but_makes_no_progress() {
    let project = small("echo reading the mesh\nsleep 1000", "");
    let _running = start(&project);
    let evidence = ["no CPU and no output for", "sleeping", "`reading the mesh`", "gactl restart a"];
    diagnosed(&project, "a", "stalled", &evidence);
    diagnosed(&project, "1", "stalled", &["it is with a"]);
    diagnosed(&project, "2", "pending", &["in the queue"]);
}

#[test]
fn a_stopped_program_is_told_from_a_sleeping_one() {
    let project = small("kill -STOP $$", "");
    let _running = start(&project);
    diagnosed(&project, "a", "stalled", &["stopped by a signal"]);
}

#[test]
fn the_stall_limit_ends_a_hung_program_and_spares_one_that_prints() {
    let script = format!(
        "case $GACTL_EVALUATION in\n1) sleep 1000;;\n\
         2) for step in $(seq 25); do echo $step; sleep 0.1; done;;\nesac\n{ANSWER}"
    );
    let project = small(&script, "stall_limit = '1500ms'\nattempts = 1");
    project.gactl(&["run", "--workers", "2"]).exits(0);
    let statuses: Vec<String> = project.tuples().iter().map(|tuple| tuple["status"].as_str().unwrap().into()).collect();
    assert_eq!(statuses, ["failed", "ok", "ok", "ok"]);
    diagnosed(&project, "1", "stalled", &["`stall_limit`", "default fitness"]);
}

#[test]
fn a_program_that_queues_for_a_licence_is_not_called_hung() {
    let project = small("echo 'Waiting for a license from 27000@flexlm' >&2\nsleep 1000", "");
    let _running = start(&project);
    diagnosed(&project, "a", "licence", &["27000@flexlm", "no CPU for"]);
}

#[test]
fn a_program_that_is_refused_a_licence_is_waiting_on_it() {
    let project = small("echo 'Cannot connect to license server system' >&2\nexit 1", "retry_on = ['license server']");
    let _running = start(&project);
    diagnosed(&project, "a", "licence", &["Cannot connect to license server", "does not count"]);
}

#[test]
fn any_other_temporary_failure_is_not_blamed_on_a_licence() {
    let project = small("echo 'database is locked' >&2\nexit 75", "");
    let _running = start(&project);
    diagnosed(&project, "a", "retrying", &["status 75", "database is locked"]);
}

#[test]
fn a_lost_node_is_silent_until_its_job_turns_up_on_another() {
    let project = small(GATE, "");
    notice_silence(&project);
    let (_controller, wrapper) = start(&project);
    let evaluation = wait_for_work(&project, "a");
    drop(wrapper);
    diagnosed(&project, "a", "silent", &["nothing has come from node1", "it was running evaluation"]);
    diagnosed(&project, &evaluation, "silent", &["a died on node1"]);
    let _moved = project.wrapper_on("node2", "a");
    diagnosed(&project, "a", "moved", &["from node1 to node2", "cut short"]);
}

#[test]
fn an_eviction_is_told_from_a_kill() {
    let project = small(GATE, "");
    let ((_controller, evicted), killed) = (start(&project), project.wrapper("b"));
    wait_for_work(&project, "a");
    wait_for_work(&project, "b");
    evicted.signal(Signal::TERM);
    let pid = format!("process {} on", killed.pid());
    drop(killed);
    diagnosed(&project, "a", "evicted", &["signal 15", "does not count"]);
    diagnosed(&project, "b", "killed", &[&pid, "gactl simwrap run --id b"]);
    diagnosed(&project, "", "no_simulators", &["all have left or died"]);
}

#[test]
fn a_program_that_outgrows_its_memory_was_killed_for_it() {
    let hoard = "{ head -c 100M /dev/zero; sleep 1000; } | tail -c 100M";
    let script = format!("[ $GACTL_EVALUATION != 4 ] || {hoard}\n{ANSWER}");
    let project = small(&script, "memory_limit = '30MB'\nattempts = 1");
    project.gactl(&["run", "--workers", "1"]).exits(0);
    diagnosed(&project, "4", "out_of_memory", &["`memory_limit` of 30MB"]);
    diagnosed(&project, "local-1", "out_of_memory", &["evaluation 4"]);
    project.gactl(&["status"]).prints("! Killed for memory");
}

/// Kills a process that has written a status signal inside its lock, once the file `$DOOM` exists.
const FATAL_CLOSE: &str = r#"#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>
int close(int descriptor) {
    char link[64], path[4096] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
    if (readlink(link, path, sizeof path - 1) > 0 && strstr(path, "status.signal.lock/")
        && access(getenv("DOOM"), F_OK) == 0) raise(SIGKILL);
    return syscall(SYS_close, descriptor);
}
"#;

#[test]
fn a_wrapper_killed_in_a_write_leaves_a_lock_with_a_dead_owner() {
    let (project, library) = (small(&format!("{GATE}\n{ANSWER}"), ""), preloadable(FATAL_CLOSE));
    let _controller = project.spawn(&["start"]);
    let wrapper =
        Process::spawn(project.wrapper_command("a").env("LD_PRELOAD", &library).env("DOOM", project.path("go")));
    wait_for_work(&project, "a");
    project.write("go", "");
    wrapper.wait().exits(137);
    diagnosed(&project, "a", "dead_lock", &["status.signal.lock belongs to process", "has ended"]);

    let _successor = project.wrapper("a");
    wait_until("the lock to be broken", || project.gactl(&["events", "--kind", "lock"]).stdout.contains("is gone"));
}

#[test]
fn a_program_that_finds_no_space_is_held_by_a_full_disk() {
    let project = small("head -c 10 /dev/zero > /dev/full", "");
    let _running = start(&project);
    diagnosed(&project, "a", "disk_full", &["No space left on device", "does not count"]);
}

#[test]
fn a_host_that_fails_what_succeeds_elsewhere_is_quarantined() {
    let script =
        format!("[ $GACTL_HOST = node1 ] || {{ echo 'libmpi.so is missing' >&2; exit 3; }}\nsleep 0.05\n{ANSWER}");
    let project = study(&script, "", "population = 6\ngenerations = 10000");
    let _running = (start(&project), project.wrapper_on("bad", "b"));
    diagnosed(&project, "b", "quarantined", &["bad fails evaluations that succeed elsewhere", "failures --host bad"]);
    project.gactl(&["failures", "--host", "bad"]).prints("| libmpi.so is missing");
    project.gactl(&["failures", "--host", "node1"]).exits(0).says("No attempt has failed on node1");
}

#[test]
fn without_a_controller_the_search_and_its_simulators_say_so() {
    let project = small(&format!("{GATE}\n{ANSWER}"), "");
    let (controller, _wrapper) = (project.spawn(&["start"]), project.wrapper("a"));
    wait_for_work(&project, "a");
    drop(controller);
    project.write("go", "");
    diagnosed(&project, "", "no_controller", &["was killed", "1 simulator will wait", "gactl start"]);
    wait_for_state(&project, "a", "available");
    diagnosed(&project, "a", "no_controller", &[]);
    diagnosed(&project, "4", "no_controller", &["no live simulator has it"]);
}

#[test]
fn an_unknown_subject_is_refused_with_the_next_step() {
    let project = small(ANSWER, "");
    project.gactl(&["explain"]).exits(2).says("there is no run");
    project.gactl(&["run", "--workers", "1"]).exits(0);
    project.gactl(&["explain"]).exits(0).prints("Finished: the limit on generations");
    project.gactl(&["explain", "2"]).exits(0).prints("Finished: cost = ").prints("assigned").prints("finished");
    project.gactl(&["explain", "5"]).exits(2).says("4 have been asked for");
    project.gactl(&["explain", "locl-1"]).exits(2).says("Did you mean `local-1`?");
}

#[test]
fn a_hold_is_diagnosed_by_its_kind_and_not_by_its_words() {
    let project = small(&format!("{GATE}\n{ANSWER}"), "");
    let _running = start(&project);
    wait_for_work(&project, "a");
    let notice = "run/controller/lease.1/notice";
    wait_until("the notice file", || !project.read(notice).is_empty());
    for (kind, diagnosis, advice) in [
        ("outage", "outage", "gactl check"),
        ("postponed", "postponed", "gactl events --kind postponed"),
        ("journal_stalled", "holding", "gactl doctor"),
        ("disk_full", "disk_full", "gactl logs clear"),
    ] {
        project.write(notice, format!("the disk is full, says the program (hold: {kind})"));
        diagnosed(&project, "", diagnosis, &["says the program", advice]);
        assert_eq!(project.status()["controller"]["hold_kind"], kind);
        project.gactl(&["status"]).exits(0).prints(advice);
    }
}
