//! The commands as a new user meets them.

use crate::model::{self, wait_for_start};
use crate::support::{Project, wait_until};
use serde_json::Value;
use std::os::unix::fs::PermissionsExt;

#[test]
fn local_simulators_are_numbered_through_however_many_wrappers_serve_them() {
    let project = model::project("await go", "", "population = 40\ngenerations = 1");
    let run = project.spawn(&["run", "--workers", "33"]);
    let pid = |number: u32| project.simulator(&format!("local-{number}"))["pid"].as_u64();
    wait_until("the first and the last simulator", || pid(1).is_some() && pid(33).is_some());
    assert!(pid(1) != pid(33) && pid(34).is_none());
    project.write("go", "");
    run.wait().exits(0);
    assert_eq!(project.tuples().len(), 40);
}

#[test]
fn init_check_run_and_best_work_on_the_starter_study() {
    let project = Project::empty();
    project.gactl(&["run"]).exits(2).says("gactl init");
    project.gactl(&["init"]).exits(0).says("gactl check");
    project.gactl(&["init"]).exits(2).says("would replace study.toml");
    project.gactl(&["status"]).exits(2).says("there is no run");
    project.gactl(&["check"]).exits(0).prints(" bits: ").prints("Wrote params.json").prints("Read:");
    assert!(!project.path("run").exists());
    project.gactl(&["check"]).exits(0).prints("Search: auto").prints("It chooses surrogate, because");
    project.edit_study("max_evaluations = 200", "max_evaluations = 40");
    let ended = project
        .gactl(&["run"])
        .exits(0)
        .says("with auto (surrogate)")
        .says("Finished: ")
        .says("gactl results")
        .prints("Best: evaluation");
    assert_eq!(project.gactl(&["best"]).exits(0).stdout, ended.stdout);
    assert!(
        ended.stdout.rsplit("\n\n").next().unwrap().contains("(minimized)"),
        "the outputs come last: {}",
        ended.stdout
    );
}

#[test]
fn a_genetic_search_of_the_cloud_finds_collapses_that_its_first_generation_lacks() {
    let project = Project::from_example("cloud");
    project.edit_study("\"discover\"\nextreme = \"unserved >= 0.9\"", "\"ga\"");
    project.edit_study("population = 50\ngenerations = 100", "population = 100\ngenerations = 6");
    project.gactl(&["run", "--workers", "4"]).exits(0);
    let tuples = project.tuples();
    let collapses = |generation: u64| {
        let is_collapse =
            |tuple: &&Value| tuple["generation"] == generation && tuple["outputs"]["unserved"].as_f64() >= Some(0.9);
        tuples.iter().filter(is_collapse).count()
    };
    assert!(collapses(1) <= 2 && collapses(6) >= 10, "{} then {}", collapses(1), collapses(6));
}

#[test]
fn check_shows_an_ordinary_study_of_130_parameters_in_334_bits() {
    Project::from_example("planted").gactl(&["check"]).exits(0).prints("130 searched parameters in 334 bits");
}

#[test]
fn a_slip_in_the_study_is_shown_at_its_line_with_the_key_that_was_meant() {
    let project = model::project("", "timout = \"1m\"", "");
    project.gactl(&["check"]).exits(2).says("study.toml:5").says("timeout");
}

#[test]
fn check_fails_with_the_programs_words() {
    let project = model::project("echo 'mesh is missing' >&2; exit 4", "", "");
    project.gactl(&["check"]).exits(1).prints("mesh is missing").says("the evaluation failed");
}

#[test]
fn a_tuple_has_the_documented_fields_in_order() {
    let project =
        model::project("cp params.json \"$here/params-$GACTL_EVALUATION\"", "", "population = 4\ngenerations = 2");
    project.gactl(&["run"]).exits(0);
    let fields =
        "evaluation generation individual status parameters outputs seed attempts simulator host wall_s cpu_s feasible";
    for (index, tuple) in project.tuples().iter().enumerate() {
        assert_eq!(tuple.as_object().unwrap().keys().cloned().collect::<Vec<_>>().join(" "), fields);
        assert_eq!(
            (tuple["evaluation"].as_u64(), tuple["generation"].as_u64()),
            (Some(index as u64 + 1), Some(index as u64 / 4 + 1))
        );
        assert_eq!(
            serde_json::from_str::<Value>(&project.read(&format!("params-{}", index + 1))).unwrap(),
            tuple["parameters"]
        );
        let (count, seed) = (tuple["parameters"]["n"].as_u64().unwrap(), tuple["seed"].as_u64().unwrap());
        assert_eq!(tuple["outputs"]["y"].as_f64(), Some((count * 1000 + seed % 1000) as f64));
    }
}

#[test]
fn a_repeated_point_is_not_simulated_again() {
    let project = model::project("", "", "population = 6\ngenerations = 2");
    project.edit_study("{ min = -5, max = 5 }", "{ value = 0 }");
    project.edit_study("max = 1000", "max = 2");
    project.gactl(&["run", "--workers", "4"]).exits(0);
    let simulated = project.tuples().iter().filter(|tuple| tuple["status"] == "ok").count();
    assert_eq!((simulated, model::starts(&project).len()), (6, 6));
    assert!(project.tuples().iter().any(|tuple| tuple["status"] == "cached" && tuple["attempts"] == 0));
}

#[test]
fn status_shows_simulators_with_and_without_a_live_controller() {
    let project = model::project("[ $GACTL_EVALUATION != 1 ] || await never", "", "population = 4");
    let (controller, busy) = (project.spawn(&["start"]), project.wrapper("busy"));
    wait_for_start(&project, 1, 1);
    let _idle = project.wrapper("idle");
    wait_until("three results", || {
        project.status()["search"]["evaluations"] == 3 && project.simulator("idle")["state"] == "available"
    });
    assert_eq!(
        (&project.status()["controller"]["state"], &project.simulator("busy")["evaluation"]),
        (&"running".into(), &1.into())
    );
    project.gactl(&["status"]).exits(0).prints("1 in use, 1 available");

    drop((controller, busy));
    let status = project.status();
    assert_eq!((&status["controller"]["state"], &status["counts"]["dead"]), (&"dead".into(), &1.into()));
    project.gactl(&["status"]).exits(0).prints("gactl start");
}

#[test]
fn a_long_simulation_leaves_its_trace_in_the_event_and_progress_logs() {
    let project = model::project("echo 'hour 12 of 72'; await never", "", "population = 4");
    let _processes = (project.spawn(&["start"]), project.wrapper("node"));
    wait_until("progress", || project.read("run/simulators/node/progress.log").contains("hour 12 of 72"));
    wait_until("the start", || project.read("run/simulators/node/events.log").contains(" started - 1 attempt 1-1"));
    assert!(project.read("run/simulators/node/params/1-1.json").starts_with("{\"x\":"));
}

#[test]
fn only_its_owner_can_write_to_a_run_whatever_the_umask() {
    let project = model::project("", "", "population = 4\ngenerations = 1");
    let mut shell = std::process::Command::new("sh");
    shell
        .args(["-c", "umask 0 && exec \"$0\" run --workers 1", env!("CARGO_BIN_EXE_gactl")])
        .current_dir(project.path(""));
    crate::support::Process::spawn(&mut shell).wait().exits(0);
    for path in ["run", "run/manifest", "run/inbox", "run/checkpoint.db", "run/simulators/local-1/status.signal"] {
        assert_eq!(project.path(path).metadata().unwrap().permissions().mode() & 0o022, 0, "{path}");
    }
}
