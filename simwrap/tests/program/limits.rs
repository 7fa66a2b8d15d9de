//! Wall, CPU and memory limits, the grow-quiet period, and progress.

use crate::rig::*;
use gactl_protocol::attempt::{Cause, Outcome};
use gactl_simwrap::program::Cancel;

#[test]
fn a_timeout_ends_a_program_that_ignores_sigterm_and_never_stops_printing() {
    let report = Rig::new().shell("trap '' TERM; yes cost = 1", "timeout = '300ms'\ngrace = '100ms'");
    assert_eq!(failed(report, "`timeout` of 300ms").cause, Cause::Timeout);
}

#[test]
fn partial_outputs_include_those_of_the_grace_period_but_no_half_line() {
    let script = "trap 'echo cost = 2; printf \"cost = 3\"; exit' TERM; echo cost = 1; sleep 600 & wait";
    let simulator = format!("{}\ntimeout = '2s'\ngrace = '100s'\non_timeout = 'partial'", command(script));
    let report = Rig::new().run(&simulator, &format!("{COST}\nlate = {{}}"));
    assert_eq!(report.outcome, Outcome::Partial(vec![Some(2.0), None]));
}

#[test]
fn a_partial_result_needs_its_goal() {
    let report = Rig::new().shell("sleep 600", "timeout = '100ms'\non_timeout = 'partial'");
    assert_eq!(failed(report, "and output `cost` is missing").cause, Cause::Timeout);
}

#[test]
fn cpu_time_of_dead_children_and_orphans_counts() {
    let burn = "sh -c 'n=0; while [ $n -lt 5000 ]; do n=$((n+1)); done'";
    for script in [format!("while :; do {burn}; done"), format!("while :; do ({burn} &) | cat; done")] {
        let report = Rig::new().shell(&script, "cpu_limit = '400ms'\ntimeout = '100s'");
        assert!(report.cpu_s >= 0.4, "{report:?}");
        assert_eq!(failed(report, "`cpu_limit`").cause, Cause::CpuLimit);
    }
}

#[test]
fn memory_is_summed_over_the_tree_and_shared_pages_count_once() {
    let rig = Rig::new();
    let source = r#"
        #include <stdlib.h>
        #include <string.h>
        #include <unistd.h>
        char *held;
        int main(int count, char **words) {
            held = memset(malloc(30 << 20), 1, 30 << 20);
            if (count > 2) fork(), fork();
            return sleep(atoi(words[1]));
        }"#;
    let settings = "link = ['hold']\nmemory_limit = '80MB'\ntimeout = '100s'";
    let report = rig.compile("hold", source).shell("./hold 600 & ./hold 600 & ./hold 600", settings);
    assert!(report.peak_memory_bytes > 80_000_000);
    assert_eq!(failed(report, "`memory_limit`").cause, Cause::MemoryLimit);
    assert_eq!(values(rig.shell("./hold 1 forked; echo 1", settings)), [1.0]);
    failed(rig.shell("./hold 0; echo 1", "link = ['hold']\nmemory_limit = '20MB'"), "`memory_limit`");
}

#[test]
fn progress_shows_the_last_line_and_a_cancel_hands_the_attempt_back() {
    let rig = Rig::new();
    let mut program = rig.program(
        &command(
            "[ $GACTL_EVALUATION = 2 ] && exec echo 1; echo cost = 7; echo time_left = 2m; echo meshing; sleep 600",
        ),
        COST,
    );
    let cancel = Cancel::new();
    let report = program.run(&task(1), &cancel, &mut |progress| {
        if progress.last_output == "meshing" && progress.memory_bytes > 0 {
            assert_eq!((progress.outputs["cost"].as_f64(), progress.time_left_s), (Some(7.0), Some(120.0)));
            cancel.cancel();
        }
    });
    assert_eq!(report.outcome, Outcome::HandedBack);
    assert_eq!(program.run(&task(2), &cancel, &mut |_| {}).outcome, Outcome::HandedBack);
    assert_eq!(values(run(&mut program, &task(2))), [1.0]);
}
