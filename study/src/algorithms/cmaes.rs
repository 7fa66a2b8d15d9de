//! `algorithm = "cmaes"`.

use super::step::{STEP, TOLERANCE, step_and_tolerance};
use super::{Algorithm, Declaration, StartingPoints};
use crate::parse::{Key, Result, Table};
use crate::stored::stored_as;
use serde::{Deserialize, Serialize};

pub(super) const CMAES: Declaration = Declaration {
    description: "CMA-ES",
    keys: KEYS,
    default_population,
    starting_points: StartingPoints::One,
    individuals_at_once: |search, _| search.most_starting_points() + search.population,
    ..Declaration::new("cmaes", |table, _| settings(table).map(Algorithm::Cmaes))
};

const KEYS: &[Key] = &[
    STEP.default("0.2"),
    TOLERANCE.default("1e-12"),
    Key::whole("restarts", 0, 1_000).default("9").about("how often it starts again with twice the population."),
];

/// Lengths are shares of each parameter's range, on its scale.
#[derive(Clone, Debug, PartialEq)]
pub struct CmaesSettings {
    pub step: f64,
    pub tolerance: f64,
    pub restarts: u32,
}

pub(super) fn settings(table: &Table) -> Result<CmaesSettings> {
    let (step, tolerance) = step_and_tolerance(table)?;
    Ok(CmaesSettings { step, tolerance, restarts: table.get_or_default("restarts")? })
}

/// Twice the textbook size does as well for the same evaluations, and fills twice the simulators.
fn default_population(dimensions: usize) -> usize {
    2 * (4 + (3.0 * libm::log(dimensions.max(1) as f64)) as usize)
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "CmaesSettings")]
struct StoredCmaesSettings {
    step: f64,
    tolerance: f64,
    restarts: u32,
}
stored_as!(CmaesSettings, StoredCmaesSettings);
