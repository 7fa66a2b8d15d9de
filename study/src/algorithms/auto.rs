//! `algorithm = "auto"`. The crate `search` makes the choice, and keeps it with the search's state.

use super::{Algorithm, CalibrateSettings, CmaesSettings, Declaration, GaSettings, SharedSettings, cmaes, ga};
use crate::parse::{Result, Table};
use crate::stored::stored_as;
use serde::{Deserialize, Serialize};

pub(super) const AUTO: Declaration = Declaration {
    description: "chosen from the study's shape and budget",
    default_population: super::surrogate::SURROGATE.default_population,
    ..Declaration::new("auto", read)
};

/// The defaults of the algorithms that it may choose. A run stores them, so that later defaults do not change it.
#[derive(Clone, Debug, PartialEq)]
pub struct AutoSettings {
    pub calibrate: CalibrateSettings,
    pub cmaes: CmaesSettings,
    pub ga: GaSettings,
}

fn read(table: &Table, shared: &SharedSettings) -> Result<Algorithm> {
    Ok(Algorithm::Auto(Box::new(AutoSettings {
        calibrate: CalibrateSettings::for_dimensions(shared.space.dimensions().count()),
        cmaes: cmaes::settings(&table.with_keys(cmaes::CMAES.keys))?,
        ga: ga::settings(&table.with_keys(ga::GA.keys), shared)?,
    })))
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "AutoSettings")]
struct StoredAutoSettings {
    calibrate: CalibrateSettings,
    cmaes: CmaesSettings,
    ga: GaSettings,
}
stored_as!(AutoSettings, StoredAutoSettings);
