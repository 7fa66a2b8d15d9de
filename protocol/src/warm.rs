//! `warm/` in the run directory: a directory of checkpoint files for each evaluation that others may start from.
//!
//! A wrapper stores the files before it reports their size with its result. The controller chooses neighbours, names
//! them in the parameter file, and removes what it no longer needs.

use crate::attempt::AttemptId;
use gactl_study::{EvaluationId, Values};
use serde::{Deserialize, Serialize};

pub const DIRECTORY: &str = "warm";

/// The key in a parameter file. No parameter's name has a dot.
const NEIGHBOURS: &str = "gactl.neighbours";

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Neighbour {
    pub evaluation: EvaluationId,
    pub attempt: AttemptId,
    pub distance: f64,
}

/// The name of an attempt's directory.
pub fn name(evaluation: EvaluationId, attempt: AttemptId) -> String {
    format!("{evaluation}.{attempt}")
}

/// Whose directory this is, finished or half written.
pub fn evaluation_of(name: &str) -> Option<EvaluationId> {
    name.split_once('.')?.0.parse().ok().map(EvaluationId)
}

pub fn attach(values: &mut Values, neighbours: &[Neighbour]) {
    if !neighbours.is_empty() {
        values.insert(NEIGHBOURS.to_owned(), serde_json::to_value(neighbours).expect("neighbours are plain numbers"));
    }
}

/// Takes the neighbours out, nearest first, and leaves the parameters.
pub fn detach(values: &mut Values) -> Vec<Neighbour> {
    values.shift_remove(NEIGHBOURS).and_then(|list| serde_json::from_value(list).ok()).unwrap_or_default()
}
