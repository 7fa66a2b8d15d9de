//! Snapshots: their number and size, and going on from them or without them.

use crate::model::{self, reference, starts, wait_for_start};
use crate::support::{Process, Project, essence, wait_until};
use rustix::process::Signal;
use std::{fs, path::Path, path::PathBuf};

const SEARCH: &str = "population = 10\ngenerations = 6";

fn snapshots(project: &Project) -> Vec<PathBuf> {
    let entries = fs::read_dir(project.path("run/snapshots")).into_iter().flatten().flatten();
    entries.filter(|entry| !entry.file_name().to_string_lossy().starts_with('.')).map(|entry| entry.path()).collect()
}

/// A run whose controller was killed in the fourth generation, some time after a snapshot.
fn killed_after_a_snapshot() -> Project {
    let project = model::project(r#"[ $GACTL_EVALUATION -le 33 ] || await go"#, "", SEARCH);
    let controller = project.spawn(&["run", "-j1"]);
    wait_until("a snapshot", || !snapshots(&project).is_empty());
    wait_until("the fourth generation", || starts(&project).keys().any(|evaluation| *evaluation > 33));
    wait_for_start(&project, 1, 1);
    controller.signal(Signal::KILL);
    controller.wait();
    project.write("go", "");
    project.edit_study(model::QUICK_DEATH.0, model::QUICK_DEATH.1);
    project
}

#[test]
fn a_successor_on_another_host_reads_only_the_journal_after_the_snapshot() {
    let project = killed_after_a_snapshot();
    // A start that read this record would stop at it.
    let journal = project.read("run/journal/000001.log");
    let (whole, broken) = ("{\"result\":{\"evaluation\":2,", "{\"result\":{\"evaluation\":X,");
    project.write("run/journal/000001.log", journal.replace(whole, broken));
    let finished = Process::spawn(project.command(&["run", "-j2"]).env("GACTL_HOST", "far")).wait();
    project.write("run/journal/000001.log", journal);
    assert_eq!(essence(&project.tuples()), reference(SEARCH), "{}", finished.stderr);
}

#[test]
fn a_torn_snapshot_is_passed_over() {
    let project = killed_after_a_snapshot();
    for path in snapshots(&project) {
        let bytes = fs::read(&path).unwrap();
        fs::write(path, &bytes[..bytes.len() - 20]).unwrap();
    }
    project.gactl(&["run", "-j2"]).exits(0);
    assert_eq!(essence(&project.tuples()), reference(SEARCH));
}

#[test]
fn a_search_of_another_version_starts_again_from_the_results() {
    let project = killed_after_a_snapshot();
    fs::remove_dir_all(project.path("run/snapshots")).unwrap();
    let with_checksum = |line: &str| {
        let checked = line[8..].replace("\"algorithm\":\"ga\",\"version\":1", "\"algorithm\":\"ga\",\"version\":7");
        format!("{:08x}{checked}\n", crc32fast::hash(checked.as_bytes()))
    };
    let journal = project.read("run/journal/000001.log");
    project.write("run/journal/000001.log", journal.lines().map(with_checksum).collect::<String>());
    project
        .gactl(&["run", "-j2"])
        .exits(0)
        .says("starts again from the best results")
        .says("6 generations, 60 evaluations");
    assert_eq!(essence(&project.tuples())[..40], reference(SEARCH)[..40]);
}

fn bytes_under(path: &Path) -> u64 {
    let own = fs::symlink_metadata(path).unwrap();
    let entries = fs::read_dir(path).into_iter().flatten().flatten().filter(|_| own.is_dir());
    own.len() + entries.map(|entry| bytes_under(&entry.path())).sum::<u64>()
}

#[test]
fn a_wide_window_does_not_multiply_the_size_of_a_run() {
    let size = |window: &str| {
        let project = Project::with_study(&format!(
            "[simulator]\ncommand = 'echo cost = 1.$GACTL_SEED'\n[parameters]\nx = {{ min = 0, max = 1, count = 30 }}\n\
             [outputs]\ncost = {{ goal = 'minimize' }}\n[search]\npopulation = 10\nmax_evaluations = 600\n{window}"
        ));
        project.gactl(&["run", "-j2"]).exits(0);
        assert!(snapshots(&project).len() <= 2);
        bytes_under(&project.path("run"))
    };
    let (plain, windowed) = (size(""), size("window = 200"));
    assert!(windowed < plain * 3 / 2, "{windowed} bytes with a window, and {plain} without");
}
