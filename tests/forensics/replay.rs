//! `gactl replay`.

use crate::scene::{GATE, small, start, wait_for_work};
use crate::support::{Process, Project};
use std::process::Command;

const NOISY: &str =
    "echo \"x is $X, y is $Y\" >&2\n[ $GACTL_EVALUATION != 3 ] || exit 9\necho cost = $GACTL_SEED | tee out.txt";

fn finished_run() -> Project {
    let project = small(NOISY, "attempts = 1");
    project.gactl(&["run", "--workers", "1"]).exits(0);
    project
}

#[test]
fn a_replay_has_the_same_inputs_and_seed_and_leaves_its_files() {
    let project = finished_run();
    let tuples = project.tuples();
    let printed = format!("cost = {}\n", tuples[1]["seed"]);
    let inputs = format!("x is {}, y is {}", tuples[1]["parameters"]["x"], tuples[1]["parameters"]["y"]);
    project.gactl(&["replay", "2"]).exits(0).prints(&printed).says(&inputs).says("The outputs are those of the run");
    assert_eq!(project.read("replay-2/out.txt"), printed);

    project.gactl(&["replay", "2", "--set", "y=-5", "--seed", "11"]).exits(0).says("y is -5").says("(the run has");
    assert_eq!((project.read("replay-2/out.txt"), project.read("replay-2.2/out.txt")), (printed, "cost = 11\n".into()));
    project.gactl(&["replay", "3"]).exits(1).says("status 9").says("It failed so in the run too");
    assert_eq!(project.tuples(), tuples);
}

#[test]
fn a_prepared_directory_has_a_script_that_runs_the_evaluation() {
    let project = finished_run();
    project.gactl(&["replay", "1", "--prepare", "--dir", "by hand"]).exits(0).prints("/by hand\n");
    assert!(project.path("by hand/params.json").exists() && !project.path("by hand/out.txt").exists());
    let ran = Process::spawn(&mut Command::new(project.path("by hand/gactl-replay.sh"))).wait();
    ran.exits(0).prints(&format!("cost = {}", project.tuples()[0]["seed"]));
    project.gactl(&["replay", "1", "--under", "env GACTL_SEED=5"]).exits(0).prints("cost = 5");
}

#[test]
fn an_evaluation_without_a_result_can_be_replayed() {
    let project = small(GATE, "");
    let _running = start(&project);
    let evaluation = wait_for_work(&project, "a");
    project.gactl(&["replay", &evaluation, "--prepare", "--dir", "copy"]).exits(0);
    assert_eq!(project.read("copy/params.json").trim(), project.read("run/simulators/a/params/1-1.json").trim());
}

#[test]
fn bad_settings_are_refused_before_anything_is_written() {
    let project = finished_run();
    project.gactl(&["replay", "1", "--set", "Y=1"]).exits(2).says("did you mean `y`?");
    project.gactl(&["replay", "1", "--set", "y=1.5"]).exits(2).says("whole number");
    project.gactl(&["replay", "1", "--set", "x=0,5"]).exits(2).says("write decimals with a point");
    project.gactl(&["replay", "1", "--set", "x"]).exits(2).says("NAME=VALUE");
    project.gactl(&["replay", "1", "--dir", "run"]).exits(2).says("Name a new directory");
    project.gactl(&["replay", "0"]).exits(2).says("no evaluation 0");
    assert!(!project.path("replay-1").exists());
    project.gactl(&["replay", "1", "--under", "no-such-debugger"]).exits(2).says("cannot start `no-such-debugger`");
}
