//! `algorithm = "frontier"` and `"grid"`, which search the nodes of a lattice that grows finer level by level.

use super::{Algorithm, Declaration, StartingPoints};
use crate::parse::{Key, Result, Table};
use crate::stored::stored_as;
use serde::{Deserialize, Serialize};

pub(super) const FRONTIER: Declaration = Declaration {
    description: "a walk along the Pareto front",
    keys: &[RESOLUTION, LEVELS.default("4")],
    has_own_end: true,
    ..Declaration::new("frontier", |table, _| read(table).map(Algorithm::Frontier))
};

pub(super) const GRID: Declaration = Declaration {
    description: "every node of a grid",
    keys: &[RESOLUTION, LEVELS.default("1")],
    starting_points: StartingPoints::None,
    has_own_end: true,
    ..Declaration::new("grid", |table, _| read(table).map(Algorithm::Grid))
};

const RESOLUTION: Key =
    Key::whole("resolution", 2, 1_000_000).about("nodes on each numeric range at the first level, bounds included.");
const LEVELS: Key = Key::whole("levels", 1, 30).about("each further level halves the spacing.");

#[derive(Clone, Debug, PartialEq)]
pub struct LatticeSettings {
    /// Nodes on each numeric dimension at the first level.
    pub resolution: Option<u64>,
    /// Each level after the first halves the spacing.
    pub levels: u32,
}

fn read(table: &Table) -> Result<LatticeSettings> {
    Ok(LatticeSettings { resolution: table.get("resolution")?, levels: table.get_or_default("levels")? })
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "LatticeSettings")]
struct StoredLatticeSettings {
    resolution: Option<u64>,
    levels: u32,
}
stored_as!(LatticeSettings, StoredLatticeSettings);
