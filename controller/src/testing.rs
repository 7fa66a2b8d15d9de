//! What this crate's tests share.

use crate::journal::{Header, JOURNAL_VERSION};
use gactl_study::Study;
use std::{path::Path, sync::Arc};

/// A study of one real parameter. `more` may add tables, or keys to `[search]`.
pub fn study(more: &str) -> Arc<Study> {
    study_of("x = { min = 0, max = 1 }", more)
}

/// As [`study`], with more keys in `[simulator]`.
pub fn study_with(simulator: &str, more: &str) -> Arc<Study> {
    parse(simulator, "x = { min = 0, max = 1 }", more)
}

pub fn study_of(parameters: &str, more: &str) -> Arc<Study> {
    parse("", parameters, more)
}

fn parse(simulator: &str, parameters: &str, more: &str) -> Arc<Study> {
    let text = format!(
        "[simulator]\ncommand = \"true\"\n{simulator}\n[parameters]\n{parameters}\n\
         [outputs]\ny = {{ goal = \"minimize\", on_failure = 99 }}\n[search]\n{more}"
    );
    Arc::new(Study::parse(&text, Path::new(".")).unwrap())
}

pub fn header(study: Arc<Study>) -> Header {
    let (run, owner, at) = Default::default();
    Header { version: JOURNAL_VERSION, run, epoch: 1, branch: 1, parent: None, database: 1, owner, at, study }
}
