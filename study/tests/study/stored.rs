//! The serialized study, which manifests and journals hold. Every later build must read it, and a released wrapper
//! must read what a later build writes.
//!
//! Each `tests/stored/NAME.json` is what release 0.1.0 put into its manifest for `NAME.toml`. Never edit one: a new
//! key is left out of the serialized study unless it is stated.

use gactl_study::Study;
use std::{fs, path::Path};

/// Each name, its study as this build parses it, and the released JSON.
fn cases() -> Vec<(String, Study, String)> {
    let dir = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored");
    let files = fs::read_dir(dir).unwrap().map(|entry| entry.unwrap().path());
    let cases: Vec<_> = (files.filter(|file| file.extension().is_some_and(|extension| extension == "json")))
        .map(|file| {
            let study = Study::load(file.with_extension("toml")).unwrap();
            (file.display().to_string(), study, fs::read_to_string(&file).unwrap())
        })
        .collect();
    assert!(cases.len() >= 11);
    cases
}

#[test]
fn what_the_release_stored_reads_as_the_same_study() {
    for (name, study, released) in cases() {
        assert_eq!(serde_json::from_str::<Study>(&released).unwrap(), study, "{name}");
    }
}

#[test]
fn a_study_of_the_release_is_stored_in_the_same_bytes() {
    for (name, study, released) in cases() {
        assert_eq!(serde_json::to_string_pretty(&study).unwrap(), released.trim_end(), "{name}");
    }
}
