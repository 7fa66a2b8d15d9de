//! `algorithm = "external"`, with `generator.py` and with generators that misbehave.

use crate::model::{self, wait_for_start};
use crate::support::{Process, Project, essence, is_running, wait_for, wait_until};
use rustix::process::{Pid, Signal, kill_process};
use serde_json::{Value, json};
use std::collections::BTreeSet;

const GENERATIONS: &str = "population = 4\ngenerations = 4";
const GENERATOR: &str = "generator = 'python3 generator.py'";

/// `hook` is Python that sees each `message`, and may change the `answer`.
fn project(before: &str, search: &str, hook: &str) -> Project {
    let project = model::project(before, "", &format!("algorithm = 'external'\n{GENERATOR}\n{search}"));
    project.write("generator.py", include_str!("generator.py"));
    set_hook(&project, hook);
    project
}

/// In one step, since a generator may be reading it.
fn set_hook(project: &Project, hook: &str) {
    project.write("next-hook.py", hook);
    std::fs::rename(project.path("next-hook.py"), project.path("hook.py")).unwrap();
}

fn undisturbed(search: &str) -> Vec<Value> {
    let project = project("", search, "");
    project.gactl(&["run", "-j1"]).exits(0);
    essence(&project.tuples())
}

/// What the latest process has heard of one type.
fn heard(project: &Project, kind: &str) -> Vec<Value> {
    let all: Vec<Value> = project.read("heard").lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let start = all.iter().rposition(|message| message["type"] == "start").unwrap();
    all[start..].iter().filter(|message| message["type"] == kind).cloned().collect()
}

fn latest_pid(project: &Project, file: &str) -> u32 {
    wait_for("a pid", || project.read(file).strip_suffix('\n')?.lines().last()?.parse().ok())
}

fn kill(pid: u32) {
    kill_process(Pid::from_raw(pid as i32).unwrap(), Signal::KILL).unwrap();
}

fn distinct_points(results: &[Value]) -> usize {
    results.iter().map(|result| result["parameters"].to_string()).collect::<BTreeSet<_>>().len()
}

#[test]
fn the_search_is_the_same_through_a_crash_a_hang_and_a_killed_controller() {
    let hangs_once = "if answer and answer['id'] == 10 and not Path('hung').exists():
        note('hung', ''); import time; time.sleep(1000)";
    for mode in ["", "window = 3"] {
        let search = format!("{GENERATIONS}\n{mode}");
        let project = project("case $GACTL_EVALUATION in 2) await go;; 11) await on;; esac", &search, hangs_once);
        let run = project.spawn(&["run", "-j3"]);
        wait_for_start(&project, 2, 1);
        kill(latest_pid(&project, "pids"));
        project.write("go", "");
        wait_until("the generator to hang", || project.path("hung").exists());
        run.signal(Signal::KILL);
        run.wait().says("generator: it was killed by signal 9");

        let run = project.spawn(&["run", "-j2"]);
        wait_for_start(&project, 11, 1);
        run.signal(Signal::TERM);
        run.wait().exits(143);
        project.write("on", "");
        project.gactl(&["run", "-j2"]).exits(0);
        let results = project.tuples();
        assert_eq!(essence(&results), undisturbed(&search), "{mode}");
        // The last process has heard each result once and in order, those after its last point too.
        let told: Vec<Value> = heard(&project, "tell").iter().map(|tell| tell["outputs"].clone()).collect();
        assert_eq!(told, results.iter().map(|result| result["outputs"].clone()).collect::<Vec<_>>());
    }
}

#[test]
fn going_back_to_a_generation_repeats_the_later_ones() {
    let project = project("", GENERATIONS, "");
    project.gactl(&["run", "-j2"]).exits(0);
    let first = essence(&project.tuples());
    project.gactl(&["run", "-j2", "--resume-gen", "2"]).exits(0).says("set aside");
    assert_eq!((first.len(), essence(&project.tuples())), (16, first));
}

#[test]
fn a_generator_that_starts_over_costs_no_point_twice() {
    let ignores_all = "if answer: answer['parameters'] = {'x': 0, 'n': answer['id'], 'kind': 'a'}";
    let search = "mode = 'steady'\npopulation = 1\nreplicates = 2\nmax_evaluations = 16\ngenerator_replay = false";
    let project = project("[ $n != 4 ] || await go", search, ignores_all);
    let run = project.spawn(&["run", "-j1"]);
    wait_for_start(&project, 7, 1);
    run.signal(Signal::KILL);
    run.wait();
    let run = project.spawn(&["run", "-j3"]);
    wait_for_start(&project, 9, 1);
    project.write("go", "");
    run.wait().exits(0).says("16 evaluations (16 ok)");
    let counts: Vec<Value> = project.tuples().iter().map(|result| result["parameters"]["n"].clone()).collect();
    assert_eq!(counts, (2..18).map(|twice| json!(twice / 2)).collect::<Vec<_>>());
    assert_eq!(heard(&project, "pending")[0]["parameters"]["n"], 4);
}

#[test]
fn an_unseeded_generator_is_told_every_result_instead() {
    let project = project("", GENERATIONS, "dice.seed()");
    project.gactl(&["check", "--once"]).exits(0).says("proposes another first point");
    project.gactl(&["run", "-j2"]).exits(0);
    project.edit_study("generations = 4", "generations = 5");
    project.gactl(&["run", "-j2"]).exits(0).says("answers ask 1 differently").says("20 evaluations (20 ok)");
    let told = heard(&project, "tell");
    assert_eq!((told.len(), told.iter().filter(|tell| tell["id"].is_null()).count()), (20, 16));
}

#[test]
fn a_fault_that_every_replay_meets_is_got_round() {
    let project = project("", GENERATIONS, "if answer and answer['id'] == 14: answer['parameters']['x'] = 1e9");
    let run = project.gactl(&["run", "-j2"]).exits(0);
    run.says("1000000000 is not allowed").says("keeps failing").says("16 evaluations (16 ok)");
    assert_eq!(distinct_points(&project.tuples()), 16);
}

#[test]
fn a_generator_that_is_broken_from_the_start_ends_the_run_and_says_why() {
    let answers = |answer: &str| format!("read start; read ask; echo '{answer}'; cat >/dev/null");
    let point = |parameters: &str| answers(&format!(r#"{{"id": 1, "parameters": {{{parameters}}}}}"#));
    let cases = [
        ("exit 0".to_owned(), "exited without an answer"),
        ("echo no module named x >&2; exit 3".to_owned(), "status 3\nIts last words:\n  | no module named x"),
        ("kill -SEGV $$".to_owned(), "killed by signal 11"),
        ("no-such-program".to_owned(), "not found"),
        ("yes".to_owned(), "prints without end"),
        ("cat /dev/zero".to_owned(), "a line of more than 16 MiB"),
        (answers("{garbage"), "that is not JSON"),
        (answers("{"), "print each answer on one line"),
        (answers(r#"...{"id": 1, "wait": true}"#), "an answer must start its line"),
        (answers(r#"{"id": 2, "wait": true}"#), "another `id`"),
        (answers(r#"{"x": 1}"#), "it has no `id`"),
        (answers(r#"{"id": 1, "x": 1}"#), "needs just one of"),
        (answers(r#"{"id": 1, "wait": true}"#), "it has been told every result"),
        (answers(r#"{"id": 1, "done": true}"#), "done before it had proposed a point"),
        (point(r#""x": NaN, "n": 1, "kind": "a""#), "NaN or infinite"),
        (point(r#""x": 6, "n": 1, "kind": "a""#), "parameter `x`: 6 is not allowed; it must be -5 to 5"),
        (point(r#""x": 1, "n": 1, "kin": "a""#), "parameter `kin`: the study has no such parameter"),
        (point(r#""x": 1, "kind": "a""#), "parameter `n`: it has no value"),
    ];
    let project = project("", GENERATIONS, "");
    project.edit_study("python3 generator.py", "sh generator.sh");
    for (script, expected) in cases {
        project.write("generator.sh", script);
        project.gactl(&["check"]).exits(1).says("the generator `sh generator.sh`").says(expected);
    }
    project.gactl(&["run", "-j1"]).exits(1).says("parameter `n`: it has no value").says("It has proposed no point");
    assert_eq!(project.status()["search"]["stop_reason"], "generator_broken");

    project.edit_study("'sh generator.sh'", "['sleep', '1000']\ngenerator_timeout = '200ms'");
    project.gactl(&["run", "-j1"]).exits(1).says("did not answer within 200ms");
    project.edit_study("['sleep', '1000']\ngenerator_timeout = '200ms'", "['./missing']");
    project.gactl(&["check"]).exits(1).says("cannot run `./missing`: No such file");
    project.edit_study("generator = ['./missing']", GENERATOR);
    project.gactl(&["run", "-j2"]).exits(0).says("16 evaluations (16 ok)");
}

#[test]
fn stray_prints_are_passed_over_and_done_ends_the_search() {
    let hook = "print('thinking')\nif answer and answer['id'] == 7: answer = {'id': 7, 'done': True}";
    let project = project("", GENERATIONS, hook);
    project.gactl(&["check"]).exits(0).prints("The generator's first point:\n  x = ").says("printed `thinking`");
    assert_eq!(heard(&project, "ask").len(), 1);
    let run = project.gactl(&["run", "-j2"]).exits(0).says("printed `thinking`");
    run.says("the generator has no more points").says("2 generations, 6 evaluations");
    assert_eq!(project.status()["search"]["stop_reason"], "generator_done");
}

#[test]
fn check_shows_a_generator_that_cannot_take_a_result() {
    let project = project("", GENERATIONS, "if message['type'] == 'tell': message['cost']");
    project.gactl(&["check", "--once"]).exits(0).says("once it had been told a result").says("KeyError: 'cost'");
}

#[test]
fn status_says_why_simulators_idle_and_a_mended_generator_goes_on() {
    let project = project("[ $GACTL_EVALUATION != 4 ] || await go", GENERATIONS, "");
    let run = project.spawn(&["run", "-j2"]);
    wait_for_start(&project, 4, 1);
    set_hook(&project, "sys.exit('the database is gone')");
    project.write("go", "");
    let status_says = |text: &str| wait_until(text, || project.gactl(&["status"]).stdout.contains(text));
    status_says("exited with status 1 (its last words: `the database is gone`)");

    let is_slow = "if answer and answer['id'] == 6:
        print('fitting the model', file=sys.stderr)
        while not Path('on').exists(): import time; time.sleep(0.02)";
    set_hook(&project, is_slow);
    status_says("the generator has been at its next point for");
    status_says("fitting the model");
    project.write("on", "");
    run.wait().exits(0).says("generator: it answers again");
    assert_eq!(essence(&project.tuples()), undisturbed(GENERATIONS));
}

#[test]
fn a_generator_that_hangs_later_is_restarted() {
    let hangs_once = "if answer and answer['id'] == 6 and not Path('hung').exists():
        note('hung', ''); import time; time.sleep(1000)";
    let project = project("", "population = 4\ngenerations = 1", hangs_once);
    // The first point comes under the usual timeout, since a busy machine may be slow to start Python.
    project.gactl(&["run", "-j2"]).exits(0);
    project.edit_study("generations = 1", "generations = 2\ngenerator_timeout = '3s'");
    project.gactl(&["run", "-j2"]).exits(0).says("did not answer within 3s").says("8 evaluations (8 ok)");
}

#[test]
fn nothing_of_a_hung_generator_outlives_the_controller() {
    let script = "trap '' TERM INT HUP; setsid sleep 1000 & echo $! >child; echo $$ >pids; sleep 1000";
    for (arguments, signal, code) in [
        (["run", "-j1"], Signal::KILL, 137),
        (["run", "-j1"], Signal::INT, 130),
        (["run", "-j1"], Signal::TERM, 143),
        (["check", "--once"], Signal::INT, 130),
    ] {
        let project = project("", GENERATIONS, "");
        project.edit_study(GENERATOR, &format!("generator = \"{script}\""));
        let run = project.spawn(&arguments);
        let pids = ["pids", "child"].map(|file| latest_pid(&project, file));
        run.signal(signal);
        run.wait().exits(code);
        wait_until("the generator's processes to end", || !pids.into_iter().any(is_running));
    }
}

#[test]
fn the_generator_hears_of_added_and_retried_points_and_of_a_new_focus() {
    let project = project(r#"[ $GACTL_EVALUATION != 2 ] || [ -e "$here/mended" ] || exit 3"#, GENERATIONS, "");
    project.gactl(&["run", "-j2"]).exits(0).says("1 failed");
    let failure = &heard(&project, "tell")[1];
    assert_eq!((&failure["failed"], &failure["costs"]), (&json!(true), &json!([1e9])));

    project.write("mended", "");
    project.gactl(&["retry"]).exits(0);
    project.gactl(&["add", "x=1", "n=1", "kind=b"]).exits(0);
    project.gactl(&["run", "-j2"]).exits(0);
    project.gactl(&["steer", "--generations", "5"]).exits(0);
    project.gactl(&["run", "-j2"]).exits(0);
    let unasked = heard(&project, "tell").into_iter().filter(|tell| tell["id"].is_null() && tell["failed"] == false);
    assert_eq!(unasked.map(|tell| tell["individual"].as_u64().unwrap()).collect::<BTreeSet<_>>(), [2, 17].into());

    project.gactl(&["steer", "--range", "kind=b", "--generations", "6"]).exits(0);
    project.gactl(&["run", "-j2"]).exits(0).says("25 evaluations (25 ok)");
    assert_eq!(
        heard(&project, "start")[0]["parameters"][2],
        json!({ "name": "kind", "type": "choice", "choices": ["b"] })
    );
    let in_focus = project.tuples().iter().filter(|result| result["parameters"]["kind"] == "b").count();
    assert!(in_focus > 4 && heard(&project, "tell").len() == in_focus);
}

/// As the job of `gactl submit --controllers` starts it.
#[test]
fn a_standby_that_starts_elsewhere_runs_the_generator_in_the_studys_directory() {
    let project = project("[ $GACTL_EVALUATION != 6 ] || await go", GENERATIONS, "");
    let (first, _wrapper) = (project.spawn(&["start"]), project.wrapper("only"));
    wait_for_start(&project, 6, 1);
    let directory = project.path(".");
    let mut standby = project.command(&["-C", directory.to_str().unwrap(), "start", "--standby"]);
    let standby = Process::spawn(standby.current_dir("/"));
    first.signal(Signal::KILL);
    first.wait();
    project.write("go", "");
    standby.wait().exits(0);
    assert_eq!(essence(&project.tuples()), undisturbed(GENERATIONS));
}
