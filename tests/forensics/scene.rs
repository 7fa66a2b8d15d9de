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
         [coordination]\ntick = '200ms'\nmissed_ticks = 3000\nlazy_poll = '100ms'\naggressive_poll = '100ms'\nbackups = false\n"
    ));
    project.write("model.sh", format!("X=$1 Y=$2\n{script}\n"));
    project
}

/// Silence is otherwise never taken for death, so that a busy machine causes none.
pub fn notice_silence(project: &Project) {
    project.edit_study("missed_ticks = 3000", "missed_ticks = 15");
}

/// One generation of four.
pub fn small(script: &str, simulator: &str) -> Project {
    study(script, simulator, "population = 4\ngenerations = 1")
}

pub fn json(finished: Finished) -> Value {
    serde_json::from_str(&finished.stdout).unwrap_or_default()
}

/// Waits until `explain` gives the subject this diagnosis with all of this evidence, which may come a part at a time.
/// The search is "".
pub fn diagnosed(project: &Project, subject: &str, diagnosis: &str, evidence: &[&str]) {
    let arguments: Vec<&str> = ["explain", "--json", subject].into_iter().filter(|word| !word.is_empty()).collect();
    let fits = |finding: &Value| {
        finding["diagnosis"] == diagnosis && evidence.iter().all(|part| finding.to_string().contains(part))
    };
    let mut last = Value::Null;
    wait_until(&format!("{subject:?} to be diagnosed as {diagnosis}, with {evidence:?}"), || {
        let findings = json(project.gactl(&arguments))["findings"].clone();
        if findings != last {
            // Shown if the test fails.
            eprintln!("{subject:?}: {findings}");
            last = findings;
        }
        last.as_array().is_some_and(|findings| findings.iter().any(fits))
    });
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

/// Waits until the simulator's program runs and the journal knows of its evaluation, and returns that.
pub fn wait_for_work(project: &Project, name: &str) -> String {
    wait_for(&format!("{name} to simulate"), || {
        let simulator = project.simulator(name);
        let evaluation = simulator["simulating_since"].is_string().then(|| simulator["evaluation"].to_string())?;
        (project.gactl(&["explain", &evaluation]).code == 0).then_some(evaluation)
    })
}

/// A controller, and a wrapper named `a` on another host.
pub fn start(project: &Project) -> (Process, Process) {
    (project.spawn(&["start"]), project.wrapper_on("node1", "a"))
}

/// Compiles C into a library for `LD_PRELOAD`, which takes no space in a path and so none of a project's.
pub fn preloadable(source: &str) -> tempfile::TempPath {
    let (code, library) = (tempfile::NamedTempFile::new().unwrap(), tempfile::NamedTempFile::new().unwrap());
    std::fs::write(&code, source).unwrap();
    let mut compiler = std::process::Command::new("cc");
    compiler.args(["-shared", "-fPIC", "-x", "c", "-o"]).args([library.path(), code.path()]);
    Process::spawn(&mut compiler).wait().exits(0);
    library.into_temp_path()
}
