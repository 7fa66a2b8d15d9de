//! The examples that need a compiler or an interpreter, and parameter files as those languages read them.

use crate::support::{Process, Project};
use serde_json::Value;
use std::process::Command;

pub fn tool(project: &Project, words: &[&str]) -> String {
    Process::spawn(Command::new(words[0]).args(&words[1..]).current_dir(project.path("."))).wait().exits(0).stdout
}

pub fn numbers(line: &str) -> Vec<f64> {
    line.split_whitespace().map(|word| word.parse().unwrap()).collect()
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, share: f64) {
    assert!((found - expected).abs() <= share * expected.abs(), "{found} is not {expected}");
}

fn best(project: &Project) -> Value {
    project.gactl(&["run", "--workers", "4"]).exits(0);
    serde_json::from_str(&project.gactl(&["best", "--json"]).exits(0).stdout).unwrap()
}

#[test]
fn the_fortran_example_finds_the_closed_forms_best_fin() {
    let project = Project::from_example("fortran");
    project.gactl(&["check"]).exits(1).says("does not exist");
    tool(&project, &["gfortran", "-o", "fin", "fin.f"]);
    let best = best(&project);
    assert!((2.48..2.53).contains(&best["outputs"]["watts"].as_f64().unwrap()), "{best}");
    project.gactl(&["fetch", &best["evaluation"].to_string(), "--to", "best"]).exits(0);
    assert!(project.read("best/FIN.OUT").contains("HEAT FLOW AT BASE  0.2"));
}

#[test]
fn the_python_example_finds_a_cheap_policy_that_serves_the_demand() {
    let best = best(&Project::from_example("python"));
    let output = |name: &str| best["outputs"][name].as_f64().unwrap();
    assert!(output("fill_rate") >= 0.97 && output("cost") < 14.0, "{best}");
}

const PARAMETERS: &str = r#"
[parameters]
x = { min = 1e-9, max = 1e9, scale = "log" }
n = { min = -9, max = 9, type = "int" }
w = { min = -1, max = 1, count = 3 }
on = { type = "bool" }
label = { choices = ["it's / \"so\"", "a!b"] }
[outputs]
f = { goal = "minimize" }
x_read = {}
n_read = {}
w_read = {}
on_read = {}
length = {}
[search]
population = 12
generations = 1
"#;

fn assert_read_back_exactly(project: &Project) {
    project.gactl(&["run", "--workers", "2"]).exits(0);
    let tuples = project.tuples();
    assert_eq!(tuples.len(), 12);
    for tuple in tuples {
        let given = &tuple["parameters"];
        let expected = [
            given["x"].as_f64(),
            given["n"].as_f64(),
            given["w"][2].as_f64(),
            given["on"].as_bool().map(f64::from),
            given["label"].as_str().map(|label| label.len() as f64),
        ];
        assert_eq!(
            ["x_read", "n_read", "w_read", "on_read", "length"].map(|name| tuple["outputs"][name].as_f64()),
            expected
        );
    }
}

#[test]
fn gfortran_reads_the_namelist_and_its_numbers_are_read_back_exactly() {
    let project = Project::with_study(&format!(
        "[simulator]\ncommand = './echo'\nlink = ['echo']\nnamelist = 'inputs'\n{PARAMETERS}"
    ));
    let source = "double precision x, w(3)\ninteger n\nlogical on\ncharacter(40) label\nnamelist /inputs/ x, n, w, on, label\n\
        open(7, file='params.nml')\nread(7, inputs)\nprint '(a,es25.16)', 'F =', 1.234d-105\nprint '(a,d26.17)', 'X_READ =', x\n\
        print *, 'n_read', n\nprint *, 'w_read:', w(3)\nprint *, 'on_read', merge(1, 0, on)\nprint *, 'length', len_trim(label)\nend\n";
    project.write("echo.f90", source);
    tool(&project, &["gfortran", "-o", "echo", "echo.f90"]);
    assert_read_back_exactly(&project);
    assert_eq!(project.tuples()[0]["outputs"]["f"], 1.234e-105);
}

#[test]
fn a_persistent_python_program_reads_the_toml_file_and_is_told_to_flush() {
    let simulator = "command = 'python3 -E serve.py'\nlink = ['serve.py']\npersistent = true\nparams_format = 'toml'";
    let project = Project::with_study(&format!("[simulator]\n{simulator}\n{PARAMETERS}"));
    let source = "import json, sys, tomllib\nfor line in sys.stdin:\n    p = tomllib.load(open('params.toml', 'rb'))\n    \
        assert p == json.loads(line)\n    print(json.dumps(dict(f=0, x_read=p['x'], n_read=p['n'], w_read=p['w'][2], \
        on_read=p['on'], length=len(p['label']))), flush=FLUSH)\n";
    project.write("serve.py", source.replace("FLUSH", "False"));
    project.gactl(&["check"]).exits(1).says("flush stdout");
    project.write("serve.py", source.replace("FLUSH", "True"));
    assert_read_back_exactly(&project);
}

#[test]
fn argparse_takes_a_small_negative_value_after_its_option() {
    let project = Project::with_study(
        "simulator = { command = 'python3 model.py --bias {{ bias }}', link = 'model.py', attempts = 1 }
        parameters.bias = { min = -1e-5, max = 1e-5 }
        outputs.cost = { goal = 'minimize' }
        search = { population = 10, generations = 4, seed = 2 }",
    );
    project.write(
        "model.py",
        "import argparse\nparser = argparse.ArgumentParser()\nparser.add_argument('--bias', type=float)\n\
         print('cost =', (parser.parse_args().bias / 1e-6 + 4) ** 2)\n",
    );
    let best = best(&project);
    assert!(project.tuples().iter().all(|result| result["status"] != "failed"));
    assert!((-5e-6..-3e-6).contains(&best["parameters"]["bias"].as_f64().unwrap()), "{best}");
}
