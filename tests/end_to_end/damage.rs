//! Run directories that something else has harmed.

use crate::model::{self, reference, starts, wait_for_start};
use crate::support::{Project, essence, wait_until};
use std::fs;

const SEARCH: &str = "population = 4\ngenerations = 5";
const SHORT: &str = "population = 4\ngenerations = 3";

#[test]
fn stale_lock_directories_are_broken_and_logged() {
    let project = model::project("", "", SEARCH);
    fs::create_dir_all(project.path("run/simulators/node/status.signal.lock")).unwrap();
    fs::create_dir_all(project.path("run/simulators/node/command.signal.lock")).unwrap();
    project.write("run/simulators/node/command.signal.lock/far@boot@1@4242@1", "half a sig");
    let wrapper = project.wrapper("node");
    project.gactl(&["start"]).exits(0);
    wrapper.wait().exits(0);
    assert_eq!(essence(&project.tuples()), reference(SEARCH));
    assert!(project.read("run/simulators/node/lock.log").contains("status.signal.lock: it had no owner"));
    assert!(project.read("run/controller/lock.log").contains("process 4242 on far, did not release it"));
}

#[test]
fn torn_signal_files_only_delay() {
    let project = model::project("[ $GACTL_EVALUATION != 2 ] || await go", "", SEARCH);
    let (controller, wrapper) = (project.spawn(&["start"]), project.wrapper("node"));
    wait_for_start(&project, 2, 1);
    drop(controller);
    project.write("go", "");
    wait_until("the result to wait in the signal", || {
        // The result before it may wait there too.
        let node = project.simulator("node");
        node["state"] == "available" && node["unacknowledged_results"] != 0
    });
    wrapper.freeze();
    for file in ["status.signal", "command.signal", "tick"].map(|file| format!("run/simulators/node/{file}")) {
        let text = project.read(&file);
        project.write(&file, &text[..text.len() / 2]);
    }
    project.gactl(&["status"]).exits(0);

    let controller = project.spawn(&["start"]);
    wait_until("a new command", || project.read("run/simulators/node/command.signal").contains("\"epoch\": 2"));
    wrapper.signal(rustix::process::Signal::CONT);
    controller.wait().exits(0);
    wrapper.wait().exits(0);
    assert_eq!(essence(&project.tuples()), reference(SEARCH));
    assert!(starts(&project).values().all(|times| *times == 1));
}

/// Runs three generations, does `harm`, and checks that two more leave the run and its database whole.
fn survives(harm: impl FnOnce(&Project)) -> String {
    let project = model::project("", "", SHORT);
    project.gactl(&["run"]).exits(0);
    harm(&project);
    project.edit_study(SHORT, SEARCH);
    let said = project.gactl(&["run"]).exits(0).stderr;
    assert_eq!(essence(&project.tuples()), reference(SEARCH));
    assert!(starts(&project).values().all(|times| *times == 1));

    let database = rusqlite::Connection::open(project.path("run/checkpoint.db")).unwrap();
    let mut query = database
        .prepare("SELECT fitness, parameters, chromosome FROM evaluations JOIN individuals USING (individual)")
        .unwrap();
    let rows: Vec<(f64, String, String)> =
        query.query_map([], |row| row.try_into()).unwrap().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 20);
    for ((fitness, parameters, chromosome), tuple) in rows.iter().zip(project.tuples()) {
        assert_eq!(
            (tuple["outputs"]["y"].as_f64(), tuple["parameters"].to_string()),
            (Some(*fitness), parameters.clone())
        );
        assert_eq!(chromosome.len(), 16 + 10 + 2);
    }
    assert_eq!(database.query_row("PRAGMA journal_mode", [], |row| row.get::<_, String>(0)).unwrap(), "delete");
    said
}

#[test]
fn a_deleted_database_is_rebuilt() {
    for file in ["run/checkpoint.db", "run/checkpoint.1.db"] {
        assert!(
            survives(|project| fs::remove_file(project.path(file)).unwrap()).contains("rebuilding it from the journal")
        );
    }
}

#[test]
fn a_damaged_database_is_rebuilt() {
    let said = survives(|project| project.write("run/checkpoint.db", "not a database ".repeat(1000)));
    assert!(said.contains("rebuilding it from the journal"));
}

#[test]
fn a_whole_database_is_used_as_it_is() {
    assert!(!survives(|_| {}).contains("rebuilding"));
}

#[test]
fn a_journal_torn_behind_the_last_checkpoint_is_still_the_record() {
    let said = survives(|project| {
        let journal = project.read("run/journal/000001.log");
        project.write("run/journal/000001.log", &journal[..journal.rfind("{\"generation\":").unwrap() + 20]);
    });
    assert!(said.contains("ahead of the journal"));
}

#[test]
fn the_journal_alone_is_enough() {
    survives(|project| {
        ["controller", "simulators", "inbox"]
            .iter()
            .for_each(|dir| fs::remove_dir_all(project.path("run").join(dir)).unwrap());
        ["manifest", "checkpoint.db"].iter().for_each(|file| fs::remove_file(project.path("run").join(file)).unwrap());
    });
}

#[test]
fn damage_inside_the_journal_is_reported_and_an_earlier_generation_goes_on() {
    let project = model::project("", "", SEARCH);
    project.gactl(&["run", "--workers", "1"]).exits(0);
    let journal = project.read("run/journal/000001.log");
    project.write(
        "run/journal/000001.log",
        journal.replace("{\"result\":{\"evaluation\":10,", "{\"result\":{\"evaluation\":19,"),
    );
    let printed = project
        .gactl(&["results", "--format", "jsonl"])
        .exits(1)
        .says("000001.log is damaged at byte")
        .says("--resume-gen");
    assert_eq!(printed.stdout.lines().count(), 9);
    project.gactl(&["run", "--resume-gen", "2"]).exits(0);
    assert_eq!(essence(&project.tuples()), reference(SEARCH));
}

#[test]
fn a_run_goes_on_after_its_directory_is_moved() {
    let (old, new) = (model::project("", "", SHORT), Project::empty());
    old.gactl(&["run"]).exits(0);
    ["study.toml", "model.sh", "run"].iter().for_each(|name| fs::rename(old.path(name), new.path(name)).unwrap());
    new.edit_study(SHORT, SEARCH);
    new.gactl(&["run"]).exits(0);
    assert_eq!(essence(&new.tuples()), reference(SEARCH));
}
