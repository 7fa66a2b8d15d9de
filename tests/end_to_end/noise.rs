//! Replicates, as a user meets them.

use crate::support::{Project, essence};
use serde_json::Value;

fn project(command: &str, parameters: &str, search: &str) -> Project {
    Project::with_study(&format!(
        "[simulator]\ncommand = '{command}'\nattempts = 1\n[parameters]\n{parameters}\n\
         [outputs]\ncost = {{ goal = 'minimize' }}\nrun = {{}}\n[search]\n{search}\n"
    ))
}

fn best(project: &Project) -> Value {
    serde_json::from_str(&project.gactl(&["best", "--json"]).exits(0).stdout).unwrap()
}

const NOISY: &str = "echo cost = $(({{ n }} + GACTL_SEED % 41)); echo run = $GACTL_REPLICATE";
const WHOLE: &str = "n = { min = 0, max = 200, type = 'int' }";

#[test]
fn a_range_ends_with_an_interval_and_every_command_names_the_same_best() {
    let search = "replicates = { min = 2, max = 8 }\npopulation = 10\nmax_evaluations = 160";
    let [project, alone] = [0, 1].map(|_| project(NOISY, WHOLE, search));
    project
        .gactl(&["run", "-j3"])
        .exits(0)
        .prints("over 8 replicates")
        .prints("In 8 fresh runs")
        .prints("95% interval");
    alone.gactl(&["run", "-j1"]).exits(0);
    let (tuples, found) = (project.tuples(), best(&project));
    assert!(tuples.len() <= 160 && essence(&tuples) == essence(&alone.tuples()));

    let (status, top) = (project.status(), project.tuples_of(&["--top", "1"]).remove(0));
    let status = &status["search"]["best"];
    assert_eq!([&status["evaluation"], &top["evaluation"]], [&found["evaluation"]; 2]);
    assert_eq!([&status["fitness"], &top["outputs"]["cost"]], [&found["outputs"]["cost"]; 2]);

    let own: Vec<_> = tuples.iter().filter(|tuple| tuple["individual"] == found["individual"]).collect();
    let output = |name: &str| own.iter().map(|tuple| tuple["outputs"][name].as_f64().unwrap()).collect::<Vec<_>>();
    assert_eq!(output("run"), (1..=16).map(f64::from).collect::<Vec<_>>());
    let fresh = &found["confirmation"]["outputs"]["cost"];
    assert_eq!(fresh["value"], output("cost")[8..].iter().sum::<f64>() / 8.0);
    assert!(fresh["low"].as_f64() < fresh["value"].as_f64() && fresh["value"].as_f64() < fresh["high"].as_f64());
    for tuple in [own[1], own[15]] {
        project.gactl(&["replay", &tuple["evaluation"].to_string()]).exits(0).says("The outputs are those of the run");
    }

    project.gactl(&["replicate", &found["evaluation"].to_string(), "-n", "3"]).exits(0);
    project.gactl(&["run", "-j2"]).exits(0).prints("In 11 fresh runs");
    project.edit_study("160", "260");
    project.gactl(&["run", "-j2"]).exits(0).prints("fresh runs");
    assert!((161..=263).contains(&project.tuples().len()));
    assert_eq!(project.status()["search"]["best"]["evaluation"], best(&project)["evaluation"]);
}

#[test]
fn the_program_learns_the_number_of_each_replicate_also_after_an_operators() {
    let project = project(NOISY, WHOLE, "replicates = 3\npopulation = 2\ngenerations = 1");
    project.gactl(&["run", "-j2"]).exits(0);
    project.gactl(&["replicate", "1", "-n", "2"]).exits(0);
    project.gactl(&["run", "-j2"]).exits(0);
    project.edit_study("generations = 1", "generations = 2");
    project.gactl(&["run", "-j2"]).exits(0);
    let numbers: Vec<_> =
        project.tuples().iter().map(|tuple| tuple["outputs"]["run"].as_f64().unwrap() as u32).collect();
    assert_eq!(numbers, [1, 2, 3, 1, 2, 3, 4, 5, 1, 2, 3, 1, 2, 3]);
}

#[test]
fn a_design_that_mostly_crashes_does_not_win_in_silence() {
    let risky = "[ {{ n }} = 2 ] || [ $GACTL_REPLICATE -gt 8 ] || exit 1; echo cost = {{ n }}; echo run = 0";
    let designs = |demand: &str| {
        project(risky, "n = { choices = [2, 1] }", &format!("algorithm = 'grid'\nreplicates = 10\n{demand}"))
    };
    let lenient = designs("");
    lenient.gactl(&["run", "-j2"]).exits(0).prints("8 of 10 replicates failed").prints("min_successes");
    lenient.gactl(&["status"]).prints("8 of 10 replicates failed");
    lenient.gactl(&["best", "--top", "2"]).exits(0).prints("8 of 10 failed");
    assert_eq!(best(&lenient)["failed_replicates"], 8);
    designs("min_successes = 3").gactl(&["run", "-j2"]).exits(0).prints("cost = 2");
}

#[test]
fn a_range_with_a_generator_is_the_same_for_any_workers() {
    const GENERATOR: &str = "import json, sys\n\
        for message in map(json.loads, sys.stdin):\n    \
            if message['type'] == 'ask':\n        \
                print(json.dumps({'id': message['id'], 'parameters': {'n': message['id'] * 37 % 201}}))\n";
    for pace in ["population = 8", "window = 6"] {
        let [alone, crowd] = ["-j1", "-j4"].map(|workers| {
            let generator = "algorithm = 'external'\ngenerator = 'python3 propose.py'";
            let search = format!("{generator}\n{pace}\nreplicates = {{ max = 2 }}\nmax_evaluations = 70");
            let project = project(NOISY, WHOLE, &search);
            project.write("propose.py", GENERATOR);
            project.gactl(&["run", workers]).exits(0).prints("fresh runs");
            project.tuples()
        });
        assert!(alone[..50].iter().any(|tuple| tuple["origin"]["rerun"].is_object()));
        assert_eq!(essence(&alone), essence(&crowd), "{pace}");
    }
}
