//! Requirements, kept files and interim outputs, as the commands show them.

use crate::model::{project, starts};
use crate::support::{Project, wait_until};

#[test]
fn rejected_points_cost_no_simulation_and_check_looks_past_them() {
    let project = project("", "require = 'x > 4'", "population = 10\ngenerations = 5");
    project.gactl(&["check"]).exits(0).prints("Read:");
    project.write("started", "");
    project.gactl(&["run", "--workers", "2"]).exits(0);
    let (tuples, started) = (project.tuples(), starts(&project));
    let rejected: Vec<_> = tuples.iter().filter(|tuple| tuple["parameters"]["x"].as_f64().unwrap() <= 4.0).collect();
    assert!(!rejected.is_empty() && !started.is_empty());
    for tuple in &rejected {
        assert_eq!(
            (&tuple["status"], &tuple["attempts"], &tuple["outputs"]["y"]),
            (&"failed".into(), &0.into(), &1e9.into())
        );
        assert!(!started.contains_key(&tuple["evaluation"].as_u64().unwrap()));
    }
    project.gactl(&["fetch", &rejected[0]["evaluation"].to_string()]).exits(1).says("`x > 4` is required");
    project.edit_study("x > 4", "x > 5");
    project.gactl(&["check"]).exits(1).says("are all rejected");
}

#[test]
fn fetch_retrieves_the_best_and_the_failed_from_a_run_in_scratch() {
    let script = "echo $GACTL_EVALUATION > log; [ $GACTL_EVALUATION != 3 ] || exit 1";
    let settings = "scratch = 'local'\nattempts = 2\nkeep = { which = 'best', count = 1 }";
    let project = project(script, settings, "population = 10\ngenerations = 1");
    project.gactl(&["run", "--workers", "3"]).exits(0);
    let mut tuples = project.tuples();
    tuples.sort_by_key(|tuple| tuple["outputs"]["y"].as_f64().unwrap() as u64);
    let [best, second] = [0, 1].map(|rank| tuples[rank]["evaluation"].to_string());

    project.gactl(&["fetch", &best]).exits(0).prints(&format!("evaluation-{best}"));
    assert_eq!(project.read(&format!("evaluation-{best}/log")), format!("{best}\n"));
    project.gactl(&["fetch", &best]).exits(2).says("already exists");
    project.gactl(&["fetch", &second]).exits(1).says("not among the best");
    project.gactl(&["fetch", "99"]).exits(2).says("has no result");
    project.gactl(&["fetch", "3", "--all", "--to", "crash"]).exits(0);
    assert_eq!(std::fs::read_dir(project.path("crash")).unwrap().count(), 2);
}

#[test]
fn the_best_is_kept_also_when_all_miss_constraints_of_different_sizes() {
    let project = Project::with_study(
        r#"simulator.command = 'echo cost = 1; echo mass = {{ 2000 + 500 * x }}; echo sag = {{ 9 - x }}'
        simulator.keep = { which = 'best', count = 1 }
        parameters.x = { min = 0, max = 3, type = 'int' }
        outputs = { cost.goal = 'minimize', mass.max = 1000, sag.max = 1 }
        search.algorithm = 'grid'"#,
    );
    project.gactl(&["run", "--workers", "1"]).exits(0).prints("Best: evaluation 4");
    project.gactl(&["fetch", "4"]).exits(0);
}

#[test]
fn interim_outputs_and_the_time_left_reach_status_and_the_progress_log() {
    // It keeps printing, or `status` would soon call it stalled.
    let script = r#"until [ -e "$here/go" ]; do echo time_left = 2h; echo y = 12.5; sleep 0.1; done"#;
    let project = project(script, "", "population = 2\ngenerations = 1");
    let (controller, _wrapper) = (project.spawn(&["start"]), project.wrapper("one"));
    wait_until("the interim output", || project.simulator("one")["progress"]["outputs"]["y"] == 12.5);
    project.gactl(&["status", "--all"]).exits(0).prints("left, y = 12.5");
    wait_until("the log", || project.read("run/simulators/one/progress.log").contains("7200 s left, y = 12.5"));
    project.write("go", "");
    controller.wait().exits(0);
}

#[test]
fn the_dakota_example_finds_the_lightest_beam() {
    let project = Project::from_example("dakota");
    project.gactl(&["run", "--workers", "3"]).exits(0);
    let best: serde_json::Value = serde_json::from_str(&project.gactl(&["best", "--json"]).exits(0).stdout).unwrap();
    assert!((7.8..8.0).contains(&best["outputs"]["area"].as_f64().unwrap()), "{best}");
}

#[test]
fn a_persistent_program_serves_a_whole_search_and_leaves_nothing_in_scratch() {
    let project = Project::with_study(
        r#"simulator = { command = 'sh serve.sh', link = 'serve.sh', persistent = true, scratch = 'local' }
        parameters.x = { min = 0, max = 1 }
        outputs.y = { goal = 'minimize' }
        search = { population = 20, generations = 3 }
        coordination.backups = false"#,
    );
    let answer = r#"while read -r line; do echo "{\"y\": ${line#*:}"; done"#;
    project.write("serve.sh", format!("echo >> \"$GACTL_STUDY_DIR/starts\"\n{answer}\n"));
    project.gactl(&["run", "--workers", "2"]).exits(0);
    assert!(project.tuples().iter().all(|tuple| tuple["outputs"]["y"] == tuple["parameters"]["x"]));
    assert!((1..=2).contains(&project.read("starts").len()));
    wait_until("an empty scratch", || std::fs::read_dir(project.path("local")).unwrap().count() == 0);
}

#[test]
fn a_study_that_would_exhaust_memory_is_refused_before_any_run_begins() {
    let study =
        "parameters.x = { min = 0, max = 1 }\noutputs.cost = { goal = 'minimize' }\nsimulator.command = 'true'\n";
    let many = Project::with_study(&format!("{study}[search]\npopulation = 100000\nreplicates = 10000\n"));
    let doubling = Project::with_study(&format!("{study}simulator.templates.deck = 'deck.tpl'\n"));
    doubling.write(
        "deck.tpl",
        "{% set ns = namespace(s='ab') %}{% for i in range(99) %}{% set ns.s = ns.s ~ ns.s %}{% endfor %}",
    );
    for (project, said) in [(many, "use at most 50 `replicates`"), (doubling, "the limit of 256MiB")] {
        project.gactl(&["check"]).exits(2).says(said);
        project.gactl(&["run", "--workers", "1"]).exits(2).says(said);
        assert!(!project.path("run").exists());
    }
}
