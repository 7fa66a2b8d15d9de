//! Studies to start from, and seeded property tests.

use gactl_study::{Context, Renderer, Space, Study, StudyError};
use proptest::test_runner::{Config, RngSeed};
use std::{fs, path::Path};
use tempfile::TempDir;

pub const FULL: &str = r#"[simulator]
command = "./model params.json {{ policy }}"
link = ["model"]
templates = { "deck.in" = "deck.tpl" }
timeout = "90m"
memory_limit = "4GB"
attempts = 2
retry_on = ['licen[cs]e']

[parameters]
servers = { min = 10, max = 500, type = "int" }
loss    = { min = 1e-6, max = 0.1, scale = "log" }
load    = { min = 0, max = 2.5, step = 0.1 }  # café
policy  = { choices = ["first-fit", "random"] }
cleanup = { type = "bool" }
hours   = { value = 72 }
weights = { min = -1, max = 1, count = 3, bits = 8 }

[outputs]
unserved = { goal = "maximize", on_failure = 0.0 }
cost     = { max = 1000 }
delay    = { file = "out.log", regex = 'delay\s*=\s*(\S+)' }

[search]
population = 200
generations = 500
seed = 42

[coordination]
tick = "10s"
missed_ticks = 12
"#;

/// A directory with the files that [`FULL`] names.
pub fn directory() -> TempDir {
    let dir = TempDir::new().unwrap();
    fs::write(dir.path().join("model"), "").unwrap();
    fs::write(dir.path().join("deck.tpl"), "title\nservers {{ servers }}\n").unwrap();
    dir
}

pub fn full() -> Study {
    Study::parse(FULL, directory().path()).unwrap()
}

/// [`FULL`] with its first `from` replaced.
pub fn edited(from: &str, to: &str) -> Result<Study, StudyError> {
    assert!(FULL.contains(from), "{from}");
    Study::parse(&FULL.replacen(from, to, 1), directory().path())
}

pub fn small(simulator: &str, parameters: &str, dir: &Path) -> Result<Study, StudyError> {
    let outputs = "f = { goal = 'minimize' }";
    Study::parse(&format!("[simulator]\n{simulator}\n[parameters]\n{parameters}\n[outputs]\n{outputs}\n"), dir)
}

pub fn space(parameters: &str) -> Space {
    small("command = 'model'", parameters, Path::new(".")).unwrap().space
}

/// A study whose one template has these bytes. `settings` follows the template's `file` key.
pub fn with_template(template: &[u8], settings: &str, parameters: &str) -> Result<Study, StudyError> {
    let dir = TempDir::new().unwrap();
    fs::write(dir.path().join("deck.tpl"), template).unwrap();
    small(&format!("command = 'model'\ntemplates.deck = {{ file = 'deck.tpl' {settings} }}"), parameters, dir.path())
}

/// The study's first template at its middle point.
pub fn rendered(study: &Study) -> Vec<u8> {
    Renderer::new(study).files(&study.space.values(&study.space.middle()), &Context::default()).unwrap().remove(0).1
}

/// A template filled in with `x` fixed at a TOML value.
pub fn fill(template: &str, value: &str) -> Result<String, StudyError> {
    let study =
        with_template(template.as_bytes(), "", &format!("x = {{ value = {value} }}\non = {{ type = 'bool' }}"))?;
    Ok(String::from_utf8(rendered(&study)).unwrap())
}

#[track_caller]
pub fn assert_says(error: &impl ToString, wanted: &str) {
    assert!(error.to_string().contains(wanted), "no `{wanted}` in:\n{}", error.to_string());
}

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
