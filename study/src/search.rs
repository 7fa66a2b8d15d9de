//! `[search]`: the algorithm, its settings and its limits.

use serde::{Deserialize, Serialize};
use std::time::Duration;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SearchSettings {
    pub population: usize,
    pub seed: u64,
    pub limits: Limits,
}

/// When the search ends. These may change between resumes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Limits {
    pub generations: Option<u32>,
    pub max_evaluations: Option<u64>,
    /// Time under a live controller, summed over resumes.
    pub max_time: Option<Duration>,
    pub target: Option<f64>,
    /// Generations without a better individual.
    pub stall: Option<u32>,
}
