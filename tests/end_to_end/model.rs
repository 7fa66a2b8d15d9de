//! A small study whose program is a shell script that each test can add to.

use crate::support::{Project, essence, wait_until};
use serde_json::Value;
use std::collections::BTreeMap;

/// Only a stopped process stays silent for the 60 ticks that this allows, however busy the machine.
pub const COORDINATION: &str = "tick = \"100ms\"\nmissed_ticks = 60\nlazy_poll = \"100ms\"\naggressive_poll = \"100ms\"\ncontroller_wait = \"5m\"\nbackups = false";

/// For tests that wait for a death, and hold whether or not a busy machine causes a false one.
pub const QUICK_DEATH: (&str, &str) = ("missed_ticks = 60", "missed_ticks = 10");

/// `before` runs first, with the parameters in `$x` and `$n`. `simulator` and `search` are added to those tables.
pub fn project(before: &str, simulator: &str, search: &str) -> Project {
    let project = Project::with_study(&format!(
        r#"[simulator]
command = "sh model.sh {{{{ x }}}} {{{{ n }}}}"
link = ["model.sh"]
grace = "1s"
{simulator}

[parameters]
x = {{ min = -5, max = 5 }}
n = {{ min = 1, max = 1000, type = "int" }}
kind = {{ choices = ["a", "b", "c"] }}

[outputs]
y = {{ goal = "minimize", on_failure = 1e9 }}

[search]
seed = 7
{search}

[coordination]
{COORDINATION}
"#
    ));
    project.write(
        "model.sh",
        format!(
            r#"x=$1 n=$2 here=$GACTL_STUDY_DIR
# Waits until the test makes a file.
await() {{ until [ -e "$here/$1" ]; do sleep 0.02; done; }}
echo "$GACTL_EVALUATION" >>"$here/started"
{before}
echo "y = $((n * 1000 + GACTL_SEED % 1000))"
"#
        ),
    );
    project
}

/// How often the program was started, for each evaluation.
pub fn starts(project: &Project) -> BTreeMap<u64, u32> {
    let mut starts = BTreeMap::new();
    project.read("started").lines().for_each(|line| *starts.entry(line.parse().unwrap()).or_default() += 1);
    starts
}

pub fn wait_for_start(project: &Project, evaluation: u64, times: u32) {
    wait_until(&format!("evaluation {evaluation} to start"), || starts(project).get(&evaluation) >= Some(&times));
}

/// What an undisturbed run of the plain model gives.
pub fn reference(search: &str) -> Vec<Value> {
    let project = project("", "", search);
    project.gactl(&["run", "--workers", "1"]).exits(0);
    essence(&project.tuples())
}
