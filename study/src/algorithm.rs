//! The search algorithms that a study can choose, each with its own settings.

use crate::Point;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "algorithm", rename_all = "lowercase")]
pub enum Algorithm {
    Ga(GaSettings),
    Pso(PsoSettings),
    Apps(AppsSettings),
    Cmaes(CmaesSettings),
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
}

impl Algorithm {
    /// As the study file spells it.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Ga(_) => "ga",
            Self::Pso(_) => "pso",
            Self::Apps(_) => "apps",
            Self::Cmaes(_) => "cmaes",
            Self::Frontier(_) => "frontier",
            Self::Grid(_) => "grid",
            Self::Random => "random",
            Self::Lhs { .. } => "lhs",
            Self::List { .. } => "list",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct GaSettings {
    pub encoding: Encoding,
    pub selection: Selection,
    /// How many of the best survive a generation; all that beat their children if absent.
    pub elites: Option<usize>,
    /// For the binary encoding.
    pub crossover: Crossover,
    pub crossover_rate: f64,
    /// SBX's distribution index: the larger, the nearer children are to their parents.
    pub crossover_index: f64,
    /// For the native encoding, the share of children that are bred by a differential step instead of SBX.
    pub differential_rate: f64,
    pub mutation: Mutation,
    /// For each gene or bit; one in a chromosome if absent.
    pub mutation_rate: Option<f64>,
    /// Polynomial mutation's distribution index.
    pub mutation_index: f64,
    /// Generations without a better individual, after which the population is drawn afresh.
    pub restart_after: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Encoding {
    Native,
    Binary,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Selection {
    Tournament {
        size: usize,
    },
    /// Stochastic universal sampling.
    Sus,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Crossover {
    Uniform,
    Points(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Mutation {
    Fixed,
    /// The rate rises while the search stalls, and falls back when it moves again.
    Adaptive,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PsoSettings {
    pub topology: Topology,
    /// On the ring, half on each side.
    pub neighbours: usize,
    pub damping: Damping,
    /// The pull of a particle's own best point.
    pub cognitive: f64,
    /// The pull of its neighbourhood's best point.
    pub social: f64,
    /// For each move, as a share of each range.
    pub max_velocity: f64,
    /// The share of moves that are a mutation of the neighbourhood's best point instead.
    pub mutation_rate: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Topology {
    Global,
    Ring,
    SmallWorld,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Damping {
    Inertia(f64),
    /// Follows from the sum of the pulls, which must exceed 4.
    Constriction,
}

/// Lengths are shares of each parameter's range, on its scale.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AppsSettings {
    pub directions: Directions,
    /// If absent, as many as fill the simulators; none in generational mode.
    pub random_directions: Option<usize>,
    pub step: f64,
    pub tolerance: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Directions {
    Coordinate,
    Simplex,
}

/// Lengths are shares of each parameter's range, on its scale.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CmaesSettings {
    pub step: f64,
    pub tolerance: f64,
    pub restarts: u32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LatticeSettings {
    /// Nodes on each numeric dimension at the first level.
    pub resolution: Option<u64>,
    /// Each level after the first halves the spacing.
    pub levels: u32,
}
