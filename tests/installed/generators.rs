//! `examples/optuna` and `examples/pycma`, with the real packages.

use crate::support::{Project, essence, is_running, wait_for, wait_until};
use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

fn best(project: &Project) -> Value {
    serde_json::from_str(&project.gactl(&["best", "--json"]).exits(0).stdout).unwrap()
}

/// Runs the example as it is, and again with its generator and then its controller killed. Returns the first.
fn run_with_and_without_kills(name: &str) -> Project {
    let calm = Project::from_example(name);
    calm.gactl(&["check"]).exits(0).prints("The generator's first point").says("is ready.");
    calm.gactl(&["run", "-j2"]).exits(0);

    let project = Project::from_example(name);
    project.edit_study("\"python3 propose.py\"", "'echo $$ >>pids; exec python3 propose.py'");
    let gate = r#"echo >"$GACTL_STUDY_DIR/at-$GACTL_EVALUATION"
        while [ -e "$GACTL_STUDY_DIR/hold-$GACTL_EVALUATION" ]; do sleep 0.02; done; LC_ALL=C"#;
    project.edit_study("LC_ALL=C", gate);
    let generator_at = |evaluation: u32| {
        wait_until("the held evaluation", || project.path(&format!("at-{evaluation}")).exists());
        wait_for("the generator's pid", || project.read("pids").lines().last()?.parse::<i32>().ok())
    };
    project.write("hold-33", "");
    project.write("hold-67", "");
    let run = project.spawn(&["run", "-j3"]);
    kill_process(Pid::from_raw(generator_at(33)).unwrap(), Signal::KILL).unwrap();
    std::fs::remove_file(project.path("hold-33")).unwrap();
    let second = generator_at(67);
    run.signal(Signal::KILL);
    run.wait().says("was killed by signal 9");
    wait_until("the generator to end", || !is_running(second as u32));
    std::fs::remove_file(project.path("hold-67")).unwrap();
    project.gactl(&["run", "-j2"]).exits(0);

    assert_eq!(essence(&project.tuples()), essence(&calm.tuples()));
    assert!(!project.read("run/controller/events.log").contains("afresh"));
    calm
}

#[test]
fn optuna_finds_a_cheap_can_and_the_same_one_through_kills() {
    let best = best(&run_with_and_without_kills("optuna"));
    let output = |name: &str| best["outputs"][name].as_f64().unwrap();
    assert!(output("volume") >= 330.0 && output("cost") < 5.3, "{best}");
}

#[test]
fn pycma_finds_the_valleys_bottom_and_the_same_one_through_kills() {
    let best = best(&run_with_and_without_kills("pycma"));
    assert!(best["outputs"]["height"].as_f64().unwrap() < 1e-4, "{best}");
}

const NUMBERS: &str = r#"
[simulator]
command = "test {{ n }} -lt 40 && echo f = {{ n }} && echo g = {{ rate }} && echo h = {{ share }}"
attempts = 1
[parameters]
rate = { min = 1e-7, max = 0.3, scale = "log" }
share = { min = 0.1, max = 0.75, step = 0.1 }
n = { min = 2, max = 50, type = "int", step = 3 }
size = { min = 1, max = 1000, type = "int", scale = "log" }
w = { min = -1, max = 1, count = 2 }
hours = { value = 72 }
[outputs]
f = { goal = "minimize" }
g = { max = 0.01 }
h = {}
[search]
algorithm = "external"
generator = "python3 propose.py"
mode = "steady"
population = 6
max_evaluations = 40
start = [{ rate = 0.001, share = 0.3, n = 5, size = 7, w = [0, 1] }]
"#;

/// In steady mode, with failures, a constraint, an added point and a narrowed range.
fn serves_another_study(name: &str, study: &str) {
    let project = Project::from_example(name);
    project.write("study.toml", study);
    project.gactl(&["run", "-j3"]).exits(0).says("40 evaluations");
    project.gactl(&["add", "--like", "1", "n=8"]).exits(0);
    project.gactl(&["steer", "--range", "n=5..20", "--max-evaluations", "60"]).exits(0);
    project.gactl(&["run", "-j3"]).exits(0).says("61 evaluations");
    assert!(
        project.tuples()[41..].iter().all(|result| (5..=20).contains(&result["parameters"]["n"].as_i64().unwrap()))
    );
    let events = project.read("run/controller/events.log");
    assert!(!events.contains("started again") && !events.contains("starts afresh with"), "{events}");
}

#[test]
fn the_optuna_generator_serves_every_kind_of_parameter_and_two_goals() {
    let labels = "on = { type = 'bool' }\nkind = { choices = ['a', 2, 0.5] }\nhours =";
    let study = NUMBERS.replace("hours =", labels).replace("w = [0, 1]", "w = [0, 1], on = true, kind = 2");
    serves_another_study("optuna", &study.replace("h = {}", "h = { goal = 'maximize' }"));
}

#[test]
fn the_pycma_generator_serves_every_kind_of_number() {
    serves_another_study("pycma", NUMBERS);
}
