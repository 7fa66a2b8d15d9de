//! `[search]`: the algorithm, its settings and its limits.

use crate::Point;
use serde::{Deserialize, Serialize};
use std::time::Duration;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SearchSettings {
    pub algorithm: Algorithm,
    pub mode: Mode,
    /// In steady mode, individual i depends only on the results up to i - `window`.
    pub window: Option<usize>,
    pub population: usize,
    pub seed: u64,
    pub limits: Limits,
    /// Evaluations of each individual, each under its own seed.
    pub replicates: u32,
    pub aggregate: Aggregate,
    /// Whether every individual gets the same seeds.
    pub common_seeds: bool,
    /// Points that are evaluated before any other.
    pub start: Vec<Point>,
    /// The reference point of the hypervolume: a value for each goal.
    pub reference: Option<Vec<f64>>,
}

/// When the search ends. These may change between resumes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Limits {
    pub generations: Option<u32>,
    pub max_evaluations: Option<u64>,
    /// Time under a live controller, summed over resumes.
    pub max_time: Option<Duration>,
    /// A fitness; with several goals, a hypervolume.
    pub target: Option<f64>,
    /// Generations without a better individual.
    pub stall: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    /// The search waits for whole batches, and is the same for any workers and faults.
    Generational,
    /// A free simulator gets a new individual at once.
    Steady,
}

/// How the outputs of an individual's replicates become one.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Aggregate {
    Mean,
    Median,
    Worst,
    Quantile(f64),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "algorithm", rename_all = "lowercase")]
pub enum Algorithm {
    Ga(GaSettings),
}

impl Algorithm {
    /// As the study file spells it.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Ga(_) => "ga",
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
