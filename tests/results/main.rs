//! `results`, `best`, `analyze` and `report`, on runs of the real binaries.

mod analyze;
#[path = "../support/beam.rs"]
mod beam;
mod designs;
mod formats;
mod queries;
mod report;
#[path = "../support/mod.rs"]
pub mod support;

use serde_json::Value;
use support::Project;

/// It collapses where `load > 0.6` without `cleanup`, and crashes where `nodes >= 7` under the policy `random`.
const STUDY: &str = r#"
[simulator]
command = """
if [ {{ nodes }} -ge 7 ] && [ {{ policy }} = random ]; then echo overflow >&2; exit 3; fi
step={{ (load * 20) | round | int }}
if [ $step -gt 12 ] && [ {{ cleanup }} = false ]; then echo lost = 0.9$step; else echo lost = 0.0$step; fi
echo cost = $(({{ nodes }} * 100 + step))
"""
attempts = 1

[parameters]
load = { min = 0, max = 1, step = 0.05 }
nodes = { min = 1, max = 8, type = "int" }
policy = { choices = ["first-fit", "random"] }
cleanup = { type = "bool" }
weights = { min = 0, max = 1, count = 2 }
hours = { value = 72 }

[outputs]
lost = { goal = "maximize" }
cost = {}

[search]
algorithm = "random"
population = 20
max_evaluations = 60
seed = 5

[coordination]
backups = false
"#;

/// A finished run of [`STUDY`], after replacements in it.
fn finished(edits: &[(&str, &str)]) -> Project {
    let project = Project::with_study(STUDY);
    edits.iter().for_each(|(from, to)| project.edit_study(from, to));
    project.gactl(&["run", "--workers", "3"]).exits(0);
    project
}

fn numbers(tuples: &[Value]) -> Vec<u64> {
    tuples.iter().map(|tuple| tuple["evaluation"].as_u64().unwrap()).collect()
}

/// A parameter or an output; NaN if it is missing, which fails every comparison.
fn real(tuple: &Value, name: &str) -> f64 {
    tuple["parameters"][name].as_f64().or(tuple["outputs"][name].as_f64()).unwrap_or(f64::NAN)
}
