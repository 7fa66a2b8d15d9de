//! Every example is complete as embedded, and its study fits its model.

use crate::support::{middle, text};
use gactl_examples::{EXAMPLES, Example, MODELS, bridge, cloud, model_study};
use gactl_study::Study;
use std::{fs, os::unix::fs::PermissionsExt, path::Path, process::Command};
use tempfile::TempDir;

fn write(example: &Example) -> TempDir {
    let directory = tempfile::tempdir().unwrap();
    for file in example.files {
        let path = directory.path().join(file.path);
        fs::write(&path, file.content).unwrap();
        fs::set_permissions(path, fs::Permissions::from_mode(if file.executable { 0o755 } else { 0o644 })).unwrap();
    }
    directory
}

#[test]
fn every_study_loads_from_the_embedded_files_alone() {
    for example in EXAMPLES {
        let directory = write(example);
        let study = Study::load(directory.path().join("study.toml")).unwrap_or_else(|error| panic!("{error}"));
        assert!(study.simulator.link.iter().all(|path| directory.path().join(path).exists()), "{}", example.name);
    }
}

#[test]
fn every_study_directory_is_in_the_catalog() {
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR"))).unwrap().map(Result::unwrap) {
        let listed = EXAMPLES.iter().any(|example| entry.file_name() == example.name);
        assert_eq!(listed, entry.path().join("study.toml").exists(), "{}", entry.path().display());
    }
}

#[test]
fn studies_run_their_model_and_read_what_it_prints() {
    for name in MODELS {
        assert!(text(name, "study.toml").contains(&format!("command = \"gactl model {name}\"")));
    }
    for (name, printed) in [
        ("cloud", cloud::simulate(&middle("cloud"), 0).unwrap().outputs()),
        ("bridge", bridge::solve(&middle("bridge"), None).unwrap().outputs()),
    ] {
        let read: Vec<_> = model_study(name).unwrap().outputs.into_iter().map(|output| output.name).collect();
        assert_eq!(read, printed.iter().map(|&(name, _)| name).collect::<Vec<_>>());
    }
}

#[test]
fn starter_comes_first_and_its_model_gives_the_optimum_in_its_readme() {
    let directory = write(&EXAMPLES[0]);
    let output =
        Command::new("sh").args(["model.sh", "2.97236", "11.88944", "aluminium"]).current_dir(&directory).output();
    let printed = String::from_utf8(output.unwrap().stdout).unwrap();
    assert!(printed.contains("cost = 4.996") && printed.contains("volume = 330.000"), "{printed}");
}

#[test]
fn starters_suggestions_load_when_uncommented() {
    let directory = write(&EXAMPLES[0]);
    fs::write(directory.path().join("deck.tpl"), "{{ layers }}\n").unwrap();
    let uncomment = |line: &'static str| line.strip_prefix("# ").filter(|rest| rest.contains(" = {")).unwrap_or(line);
    let lines: Vec<_> = text("starter", "study.toml").lines().map(uncomment).collect();
    let study = Study::parse(&lines.join("\n"), directory.path()).unwrap_or_else(|error| panic!("{error}"));
    assert_eq!((study.space.parameters.len(), study.outputs.len()), (9, 3));
}
