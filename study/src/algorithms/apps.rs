//! `algorithm = "apps"`.

use super::step::{STEP, TOLERANCE, step_and_tolerance};
use super::{Algorithm, Declaration, SharedSettings, StartingPoints};
use crate::parse::{Key, Keyword, Result, Table};
use crate::stored::stored_as;
use crate::{Mode, SearchSettings};
use serde::{Deserialize, Serialize};

pub(super) const APPS: Declaration = Declaration {
    description: "pattern search",
    keys: KEYS,
    default_mode: Mode::Steady,
    starting_points: StartingPoints::One,
    individuals_at_once,
    ..Declaration::new("apps", read)
};

const KEYS: &[Key] = &[
    Key::word::<Directions>("directions")
        .default("'coordinate'")
        .about("\"coordinate\" has 2n directions, and \"simplex\" n + 1."),
    Key::whole("random_directions", 0, 10_000)
        .about("further directions. By default as many as fill the simulators, and 0 in generational mode."),
    STEP.default("0.125"),
    TOLERANCE.default("1e-4"),
];

/// Lengths are shares of each parameter's range, on its scale.
#[derive(Clone, Debug, PartialEq)]
pub struct AppsSettings {
    pub directions: Directions,
    /// If absent, as many as fill the simulators; none in generational mode.
    pub random_directions: Option<usize>,
    pub step: f64,
    pub tolerance: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Directions {
    Coordinate,
    Simplex,
}

impl Keyword for Directions {
    const WORDS: &[(&str, Self)] = &[("coordinate", Self::Coordinate), ("simplex", Self::Simplex)];
}

fn read(table: &Table, shared: &SharedSettings) -> Result<Algorithm> {
    let (step, tolerance) = step_and_tolerance(table)?;
    // Directions that follow the number of simulators would make a generational search depend on that number.
    let unstated = (shared.mode == Mode::Generational).then_some(0);
    let random_directions = table.get("random_directions")?.or(unstated);
    let directions = table.get_or_default("directions")?;
    Ok(Algorithm::Apps(AppsSettings { directions, random_directions, step, tolerance }))
}

/// The starting points, and a trial in every direction. The population only sets the length of a generation.
fn individuals_at_once(search: &SearchSettings, dimensions: usize) -> usize {
    let random_directions = match &search.algorithm {
        Algorithm::Apps(settings) => settings.random_directions.unwrap_or(0),
        _ => 0,
    };
    search.most_starting_points() + 2 * dimensions + random_directions
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "AppsSettings")]
struct StoredAppsSettings {
    directions: Directions,
    random_directions: Option<usize>,
    step: f64,
    tolerance: f64,
}
stored_as!(AppsSettings, StoredAppsSettings);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Directions", rename_all = "kebab-case")]
enum StoredDirections {
    Coordinate,
    Simplex,
}
stored_as!(Directions, StoredDirections);
