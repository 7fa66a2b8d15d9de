//! Reading outputs by name and by pattern.

use crate::rig::*;
use gactl_protocol::attempt::Cause;

#[test]
fn the_last_line_of_each_name_counts() {
    let script = r"printf 'cost = 9\ndelay: 2\r\n\033[1mcost\033[0m = 1.5D+03\ntotal cost = 4\n\377\nloss 0,75'";
    let outputs = format!("{COST}\ndelay = {{}}\nloss = {{}}");
    assert_eq!(values(Rig::new().run(&command(script), &outputs)), [1500.0, 2.0, 0.75]);
}

#[test]
fn files_are_read_by_name_and_by_regex() {
    let script = "echo 'mean delay is 3.2 ms' > out.log; echo 'loss = 4' >> out.log; echo 5 > bare; echo 6";
    let outputs = format!(
        "{COST}\ndelay = {{ file = 'out.log', regex = 'delay is (\\S+)' }}\nloss = {{ file = 'out.log' }}\nlone = {{ file = 'bare' }}"
    );
    assert_eq!(values(Rig::new().run(&command(script), &outputs)), [6.0, 3.2, 4.0, 5.0]);
}

#[test]
fn nan_is_a_failure_that_quotes_its_line() {
    let report = Rig::new().shell("echo cost = 1; echo cost = -nan", "");
    assert_eq!(failed(report, "`-nan` is not a finite number, in the line `cost = -nan`").cause, Cause::Output);
}

#[test]
fn a_missing_output_shows_the_nearest_lines() {
    let report = Rig::new().shell("echo start; echo 'total cots = 3'; seq 50 | sed 's/^/step /'", "");
    failed(report, "no line `cost = VALUE` in stdout; the nearest lines are `total cots = 3`");
}

#[test]
fn a_missing_file_shows_the_files_that_exist() {
    let report = Rig::new().run("command = 'touch OUT.log'", "cost = { goal = 'minimize', file = 'out.log' }");
    failed(report, "wrote no `out.log`; its directory holds: OUT.log, params.json");
}

#[test]
fn an_old_result_among_the_inputs_is_never_scored() {
    let rig = Rig::new();
    rig.file("case/out.log", "cost = 1\n");
    let outputs = "cost = { goal = 'minimize', file = 'case/out.log' }";
    failed(rig.run("command = 'true'\ncopy = ['case']", outputs), "did not write to it");
    assert_eq!(values(rig.run("command = 'echo cost = 1 > case/out.log'\ncopy = ['case']", outputs)), [1.0]);
}

#[test]
fn a_named_pipe_as_an_output_does_not_hang() {
    failed(
        Rig::new().run("command = 'mkfifo out'", "cost = { goal = 'minimize', file = 'out' }"),
        "not a regular file",
    );
}

#[test]
fn an_endless_line_costs_bounded_memory() {
    let script = "peak() { sed -n \"s/^VmHWM/$1/p\" /proc/$PPID/status; }; peak before; \
                  head -c 24000000 /dev/zero | tr '\\0' 7; echo; peak cost";
    let kilobytes = values(Rig::new().run(&command(script), &format!("{COST}\nbefore = {{}}")));
    assert!(kilobytes[0] - kilobytes[1] < 15_000.0, "the supervisor grew: {kilobytes:?}");
}
