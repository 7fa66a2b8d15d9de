//! The stored form of `[search]`. That of an algorithm's own settings is in its file under `algorithms`.

use super::stored_as;
use crate::{Aggregate, Algorithm, Limits, Mode, Point, SearchSettings};
use serde::{Deserialize, Serialize};
use std::{path::PathBuf, time::Duration};

#[derive(Serialize, Deserialize)]
#[serde(remote = "SearchSettings")]
struct StoredSearchSettings {
    algorithm: Algorithm,
    mode: Mode,
    window: Option<usize>,
    population: usize,
    seed: u64,
    limits: Limits,
    replicates: u32,
    aggregate: Aggregate,
    common_seeds: bool,
    start: Vec<Point>,
    start_from: Option<PathBuf>,
    start_top: usize,
    reference: Option<Vec<f64>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    max_replicates: Option<u32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    min_successes: Option<u32>,
}
stored_as!(SearchSettings, StoredSearchSettings);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Limits")]
struct StoredLimits {
    generations: Option<u32>,
    max_evaluations: Option<u64>,
    max_time: Option<Duration>,
    target: Option<f64>,
    stall: Option<u32>,
}
stored_as!(Limits, StoredLimits);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Mode", rename_all = "lowercase")]
enum StoredMode {
    Generational,
    Steady,
}
stored_as!(Mode, StoredMode);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Aggregate", rename_all = "lowercase")]
enum StoredAggregate {
    Mean,
    Median,
    Worst,
    Quantile(f64),
}
stored_as!(Aggregate, StoredAggregate);
