//! `algorithm = "calibrate"`.

use super::step::{STEP, TOLERANCE, step_and_tolerance};
use super::{Algorithm, Declaration, SharedSettings, StartingPoints};
use crate::parse::{Key, Result, Table};
use crate::stored::stored_as;
use serde::{Deserialize, Serialize};

pub(super) const CALIBRATE: Declaration = Declaration {
    description: "least squares on the residuals of `measured` series and `observations`",
    keys: KEYS,
    default_population,
    starting_points: StartingPoints::One,
    has_own_end: true,
    ..Declaration::new("calibrate", read)
};

/// With more searched values than this, an ensemble is the default.
const MOST_FOR_A_JACOBIAN: usize = 100;
const DEFAULT_STEP: f64 = 0.2;

const KEYS: &[Key] = &[
    STEP.default("0.2"),
    TOLERANCE.default("1e-10"),
    Key::whole("restarts", 0, 1_000).about(
        "the most times that it starts again elsewhere, to get out of a local minimum. By default 20, and 0 with an \
         ensemble.",
    ),
    Key::whole("ensemble", 2, 400).about(
        "how many random directions it tries between steps, in place of one for each parameter. By default 50 with \
         over 100 searched values, and none with fewer.",
    ),
];

/// Lengths are shares of each parameter's range, on its scale.
#[derive(Clone, Debug, PartialEq)]
pub struct CalibrateSettings {
    pub step: f64,
    pub tolerance: f64,
    pub restarts: u32,
    pub ensemble: Option<usize>,
}

impl CalibrateSettings {
    /// The defaults for so many searched values.
    pub fn for_dimensions(dimensions: usize) -> Self {
        Self::with_ensemble((dimensions > MOST_FOR_A_JACOBIAN).then_some(50))
    }

    fn with_ensemble(ensemble: Option<usize>) -> Self {
        Self { step: DEFAULT_STEP, tolerance: 1e-10, restarts: if ensemble.is_some() { 0 } else { 20 }, ensemble }
    }
}

fn read(table: &Table, shared: &SharedSettings) -> Result<Algorithm> {
    let (step, tolerance) = step_and_tolerance(table)?;
    let usual = CalibrateSettings::for_dimensions(shared.space.dimensions().count());
    let usual = CalibrateSettings::with_ensemble(table.get("ensemble")?.or(usual.ensemble));
    let restarts = table.get("restarts")?.unwrap_or(usual.restarts);
    Ok(Algorithm::Calibrate(CalibrateSettings { step, tolerance, restarts, ..usual }))
}

/// Two steps, and the differences around one of them.
fn default_population(dimensions: usize) -> usize {
    (dimensions + 2).min(50)
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "CalibrateSettings")]
struct StoredCalibrateSettings {
    step: f64,
    tolerance: f64,
    restarts: u32,
    ensemble: Option<usize>,
}
stored_as!(CalibrateSettings, StoredCalibrateSettings);
