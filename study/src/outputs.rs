//! `[outputs]`: what the program reports, and which way is better.

use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// One finite value for each of the study's outputs, in their order. `None` is a value that was not reported.
pub type Outputs = Vec<Option<f64>>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Output {
    pub name: String,
    /// An output without a goal is a constraint, or is only recorded.
    pub goal: Option<Goal>,
    pub min: Option<f64>,
    pub max: Option<f64>,
    /// The default fitness. Without one, a failed evaluation is ranked last.
    pub on_failure: Option<f64>,
    pub source: Source,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Goal {
    Minimize,
    Maximize,
}

/// Where an output's value is read.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Source {
    /// A file in the work directory; stdout if absent.
    pub file: Option<PathBuf>,
    /// A pattern whose first group is the value; `name = value` lines if absent.
    pub regex: Option<String>,
}
