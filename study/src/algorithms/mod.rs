//! The search algorithms that a study can choose. Each has a file that declares it and reads its keys; how it
//! searches is in the crate `search`, under `algorithms/`.

mod apps;
mod auto;
mod calibrate;
mod cmaes;
mod declaration;
mod discover;
mod external;
mod ga;
mod lattice;
mod pso;
mod sampling;
mod step;
mod surrogate;

pub use apps::{AppsSettings, Directions};
pub use auto::AutoSettings;
pub use calibrate::CalibrateSettings;
pub use cmaes::CmaesSettings;
pub use discover::DiscoverSettings;
pub use external::ExternalSettings;
pub use ga::{Crossover, Encoding, GaSettings, Mutation, Selection};
pub use lattice::LatticeSettings;
pub use pso::{Damping, PsoSettings, Topology};

pub(crate) use declaration::{Declaration, SharedSettings, StartingPoints, merged_keys, owners_of};

use crate::Point;
use crate::stored::stored_as;
use serde::{Deserialize, Serialize};

/// The chosen algorithm, with its own settings.
#[derive(Clone, Debug, PartialEq)]
pub enum Algorithm {
    Ga(GaSettings),
    Pso(PsoSettings),
    Apps(AppsSettings),
    Cmaes(CmaesSettings),
    Calibrate(CalibrateSettings),
    External(ExternalSettings),
    Frontier(LatticeSettings),
    Grid(LatticeSettings),
    Random,
    /// Latin hypercubes of `samples` points each.
    Lhs {
        samples: u64,
    },
    List {
        list: Vec<Point>,
    },
    Discover(DiscoverSettings),
    Surrogate,
    Auto(Box<AutoSettings>),
}

pub(crate) const DEFAULT: &Declaration = &ga::GA;

/// In the order in which messages and the schema list them.
pub(crate) const ALGORITHMS: &[&Declaration] = &[
    &auto::AUTO,
    &surrogate::SURROGATE,
    &ga::GA,
    &pso::PSO,
    &apps::APPS,
    &cmaes::CMAES,
    &calibrate::CALIBRATE,
    &discover::DISCOVER,
    &lattice::FRONTIER,
    &lattice::GRID,
    &sampling::RANDOM,
    &sampling::LHS,
    &sampling::LIST,
    &external::EXTERNAL,
];

impl Algorithm {
    pub(crate) fn declaration(&self) -> &'static Declaration {
        match self {
            Self::Ga(_) => &ga::GA,
            Self::Pso(_) => &pso::PSO,
            Self::Apps(_) => &apps::APPS,
            Self::Cmaes(_) => &cmaes::CMAES,
            Self::Calibrate(_) => &calibrate::CALIBRATE,
            Self::Discover(_) => &discover::DISCOVER,
            Self::External(_) => &external::EXTERNAL,
            Self::Frontier(_) => &lattice::FRONTIER,
            Self::Grid(_) => &lattice::GRID,
            Self::Random => &sampling::RANDOM,
            Self::Lhs { .. } => &sampling::LHS,
            Self::List { .. } => &sampling::LIST,
            Self::Surrogate => &surrogate::SURROGATE,
            Self::Auto(_) => &auto::AUTO,
        }
    }

    /// As the study file spells it.
    pub fn name(&self) -> &'static str {
        self.declaration().name
    }

    /// Whether its points do not depend on the results.
    pub fn is_sweep(&self) -> bool {
        matches!(self, Self::Grid(_) | Self::Random | Self::Lhs { .. } | Self::List { .. })
    }

    /// How many points it can make use of when it is started afresh from earlier results.
    pub fn starting_points(&self, population: usize) -> usize {
        match self.declaration().starting_points {
            StartingPoints::Population => population,
            StartingPoints::One => 1,
            StartingPoints::None => 0,
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Algorithm", tag = "algorithm", rename_all = "lowercase")]
enum StoredAlgorithm {
    Ga(GaSettings),
    Pso(PsoSettings),
    Apps(AppsSettings),
    Cmaes(CmaesSettings),
    Calibrate(CalibrateSettings),
    External(ExternalSettings),
    Frontier(LatticeSettings),
    Grid(LatticeSettings),
    Random,
    Lhs { samples: u64 },
    List { list: Vec<Point> },
    Discover(DiscoverSettings),
    Surrogate,
    Auto(Box<AutoSettings>),
}
stored_as!(Algorithm, StoredAlgorithm);
