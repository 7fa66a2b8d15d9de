//! Small studies whose programs misbehave on cue, and waiting for a diagnosis.

use crate::support::{Finished, Process, Project, wait_for, wait_until};
use serde_json::Value;

/// What a program prints when all is well.
pub const ANSWER: &str = "echo cost = $X";
/// Holds a program, at work, until the test writes `go`.
pub const GATE: &str = r#"while [ ! -e "$GACTL_STUDY_DIR/go" ]; do echo step; sleep 0.1; done"#;

/// `script` gets the parameters as $X and $Y. `simulator` and `search` are further keys of those tables.
pub fn study(script: &str, simulator: &str, search: &str) -> Project {
    let project = Project::with_study(&format!(
        "[simulator]\ncommand = ['sh', 'model.sh', '{{{{ x }}}}', '{{{{ y }}}}']\n\
         link = ['model.sh']\ngrace = '200ms'\n{simulator}\n\
         [parameters]\nx = {{ min = 0, max = 1 }}\ny = {{ min = 0, max = 100, type = 'int' }}\n\
         [outputs]\ncost = {{ goal = 'minimize' }}\n\
         [search]\nseed = 7\n{search}\n\
         [coordination]\ntick = '200ms'\nmissed_ticks = 20\nlazy_poll = '100ms'\naggressive_poll = '100ms'\nbackups = false\n"
    ));
    project.write("model.sh", format!("X=$1 Y=$2\n{script}\n"));
    project
}

/// One generation of four.
pub fn small(script: &str, simulator: &str) -> Project {
    study(script, simulator, "population = 4\ngenerations = 1")
}

pub fn json(finished: Finished) -> Value {
    serde_json::from_str(&finished.stdout).unwrap_or_default()
}

/// Waits until `explain` gives the subject this diagnosis, and returns all that it then says of it. The search is "".
pub fn diagnosed(project: &Project, subject: &str, diagnosis: &str) -> String {
    let arguments: Vec<&str> = ["explain", "--json", subject].into_iter().filter(|word| !word.is_empty()).collect();
    wait_for(&format!("{subject:?} to be diagnosed as {diagnosis}"), || {
        let explanation = json(project.gactl(&arguments));
        let mut findings = explanation["findings"].as_array()?.iter();
        findings.find(|finding| finding["diagnosis"] == diagnosis).map(Value::to_string)
    })
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}

pub fn wait_for_state(project: &Project, name: &str, state: &str) {
    wait_until(&format!("{name} to be {state}"), || project.simulator(name)["state"] == state);
}

/// Waits until the simulator's program runs, and returns its evaluation.
pub fn wait_for_work(project: &Project, name: &str) -> String {
    wait_for(&format!("{name} to simulate"), || {
        let simulator = project.simulator(name);
        simulator["simulating_since"].is_string().then(|| simulator["evaluation"].to_string())
    })
}

/// A controller, and a wrapper named `a` on another host.
pub fn start(project: &Project) -> (Process, Process) {
    (project.spawn(&["start"]), project.wrapper_on("node1", "a"))
}
