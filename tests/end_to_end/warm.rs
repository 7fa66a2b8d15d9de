//! Warm starts.

use crate::model::project;
use crate::support::{Project, essence, wait_until};
use serde_json::Value;
use std::fs;

/// The goal depends on the neighbours' files, so any change in who starts from whom changes the search.
fn chained(hook: &str) -> Project {
    let script = format!(
        "{hook}\n[ $GACTL_NEIGHBOURS = 0 ] || grep -q kind warm/$GACTL_NEIGHBOURS/params.json || exit 1\n\
         n=$(( (n + $(cat start 2> /dev/null || echo 0)) % 1000 )); mkdir out; printf '%500s\\n' $n > out/state"
    );
    let transform = "cat warm/*/out/state | cksum | cut -c 1-4 > start";
    let settings =
        format!("warm_start = {{ files = 'state', neighbours = 2, size = '8kB', transform = '{transform}' }}");
    project(&script, &settings, "population = 10\ngenerations = 5")
}

#[test]
fn warm_starts_are_the_same_for_any_workers_and_across_a_killed_controller_and_stay_under_their_cap() {
    let alone = chained("");
    alone.gactl(&["run", "--workers", "1"]).exits(0);
    let expected = essence(&alone.tuples());
    let is_warm = |tuple: &&Value| tuple["outputs"]["y"].as_f64().unwrap() as u64 / 1000 != tuple["parameters"]["n"];
    assert!(expected.iter().all(|tuple| tuple["status"] != "failed") && expected.iter().filter(is_warm).count() > 25);

    let crowded = chained("[ $GACTL_GENERATION != 3 ] || { touch \"$here/third\"; await go; }");
    let _wrappers = ["a", "b", "c", "d"].map(|name| crowded.wrapper(name));
    let controller = crowded.spawn(&["start"]);
    wait_until("the third generation", || crowded.path("third").exists());
    drop(controller);
    crowded.write("go", "");
    crowded.gactl(&["start"]).exits(0);
    assert_eq!(essence(&crowded.tuples()), expected);
    let stored = fs::read_dir(alone.path("run/warm")).unwrap().count();
    assert!((7..=14).contains(&stored), "{stored} checkpoints of 550 bytes are stored");
}

#[test]
fn the_bridge_needs_fewer_iterations_once_it_has_neighbours() {
    let project = Project::from_example("bridge");
    project.edit_study("[search]", "[search]\ngenerations = 3");
    let said = project.gactl(&["run", "--workers", "3"]).exits(0).stderr;
    assert!(!said.contains(", best "), "with several goals, progress is the hypervolume: {said}");
    let tuples = project.tuples();
    let mean = |generation: u64| {
        let simulated = tuples.iter().filter(|tuple| tuple["generation"] == generation && tuple["status"] == "ok");
        let counts: Vec<_> = simulated.map(|tuple| tuple["outputs"]["newton_iterations"].as_f64().unwrap()).collect();
        counts.iter().sum::<f64>() / counts.len() as f64
    };
    assert!(mean(3) < 0.7 * mean(1), "{} against {}", mean(3), mean(1));
}

#[test]
fn a_replay_says_that_it_starts_cold_and_the_kept_files_have_the_warm_start() {
    let project = chained("");
    project.edit_study("generations = 5", "generations = 2");
    project.edit_study("[parameters]", "keep = 'all'\n[parameters]");
    project.gactl(&["run", "--workers", "2"]).exits(0);
    let last = project.tuples_of(&["--where", "status = ok"]).pop().unwrap()["evaluation"].to_string();
    project.gactl(&["replay", &last]).exits(0).says("starts cold").says("which the cold start may explain");
    project.gactl(&["fetch", &last, "--to", "kept"]).exits(0);
    assert!(project.path("kept/warm/1/out/state").exists());
}

#[test]
fn check_warns_of_a_warm_start_without_files() {
    project("", "warm_start.files = 'absent'", "").gactl(&["check"]).exits(0).says("no file matches absent");
}
