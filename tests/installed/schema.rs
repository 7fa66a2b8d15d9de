//! A real validator judges studies by `gactl schema`, as an editor would.

use crate::examples::tool;
use crate::support::Project;
use std::{fs, path::Path};

/// Prints a line for each file: its first fault, or nothing.
const VALIDATE: &str = r#"
import json, sys, tomllib, jsonschema
schema = json.load(open("study.schema.json"))
kind = jsonschema.validators.validator_for(schema)
kind.check_schema(schema)
for name in sys.argv[1:]:
    print(next((error.message for error in kind(schema).iter_errors(tomllib.load(open(name, "rb")))), ""))
"#;

fn faults(studies: &[String]) -> Vec<String> {
    let project = Project::empty();
    project.write("study.schema.json", project.gactl(&["schema"]).exits(0).stdout);
    let names: Vec<_> = (0..studies.len()).map(|index| format!("{index}.toml")).collect();
    names.iter().zip(studies).for_each(|(name, study)| project.write(name, study));
    let words: Vec<_> = ["python3", "-c", VALIDATE].into_iter().chain(names.iter().map(String::as_str)).collect();
    let faults: Vec<_> = tool(&project, &words).lines().map(str::to_owned).collect();
    assert_eq!(faults.len(), studies.len());
    faults
}

/// Every form that a value can take.
const VARIED: &str = r#"[simulator]
steps = { mesh = "true", solve = ["cat"], sum = { command = "cat", stdin = "deck" } }
templates = { deck = "data", other = { file = "data", delimiters = ["<<", ">>"] } }
env = { A = "{{ x }}", B = 2, C = true }
link = "data"
timeout = 90
memory_limit = "4GB"
params_file = false
params_env = "SIM_"
keep = "all"
warm_start = { files = ["state"], weights = { x = 2 } }
[parameters]
x = { min = 0, max = 1 }
on = { type = "bool" }
kind = { choices = ["a", 2.5] }
fixed = { value = [1, 2] }
twice = { expr = "2 * x" }
[outputs]
f = { goal = "minimize", measured = "data" }
g = { goal = "maximize", measured = { file = "data", weight = 2 }, column = "volts" }
h = {}
[search]
population = 1e2
mutation_rate = 0.1
reference = { f = 1, g = 0 }
start = [{ x = 0, on = true, kind = "a" }]
[slurm]
time = "12h"
setup = ["module load gcc"]
controller = { partition = "long" }
"#;

const MISTAKES: &[(&str, &str)] = &[
    ("[search]", "[serach]"),
    ("timeout =", "time_out ="),
    ("steps =", "# steps ="),
    ("command = \"cat\", ", ""),
    ("\"4GB\"", "4000"),
    ("keep = \"all\"", "keep = \"some\""),
    ("files = [\"state\"], ", ""),
    ("x = { min = 0, max = 1 }", "x = [0, 1]"),
    ("min = 0, max = 1", "min = 0"),
    ("max = 1", "max = \"1\""),
    ("\"bool\"", "\"boolean\""),
    ("[\"a\", 2.5]", "[\"a\"]"),
    ("h = {}", "2h = {}"),
    ("\"minimize\"", "\"min\""),
    ("weight = 2", "weights = 2"),
    ("1e2", "2.5"),
    ("1e2", "0"),
    ("rate = 0.1", "rate = 10"),
    ("mutation_rate", "inertia"),
    ("[search]", "[search]\nalgorithm = \"grid\""),
    ("[search]", "[search]\nstart_top = 2"),
    ("partition = \"long\"", "workers = 2"),
    ("time = \"12h\"", "disk = \"1GB\""),
];

#[test]
fn every_example_study_is_valid() {
    let examples = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("examples")).unwrap();
    let studies: Vec<_> =
        examples.filter_map(|entry| fs::read_to_string(entry.unwrap().path().join("study.toml")).ok()).collect();
    assert!(studies.len() >= 8);
    for (study, fault) in studies.iter().zip(faults(&studies)) {
        assert_eq!(fault, "", "{study}");
    }
}

#[test]
fn the_schema_takes_what_gactl_takes_and_refuses_the_same_mistakes() {
    let project = Project::with_study(VARIED);
    project.write("data", "1 2\n3 4\n");
    project.gactl(&["check", "--no-run"]).exits(0);
    assert_eq!(faults(&[VARIED.to_owned()]), [""]);
    let mistaken: Vec<_> = MISTAKES.iter().map(|(from, to)| VARIED.replacen(from, to, 1)).collect();
    for ((study, fault), mistake) in mistaken.iter().zip(faults(&mistaken)).zip(MISTAKES) {
        assert_ne!(fault, "", "{mistake:?}");
        project.write("study.toml", study);
        project.gactl(&["check", "--no-run"]).exits(2);
    }
}
