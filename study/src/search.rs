//! `[search]`: the algorithm, its settings and its limits.

use crate::{Algorithm, Domain, Point, Space, Study, Values, limits};
use serde_json::Value;
use std::{path::PathBuf, time::Duration};

#[derive(Clone, Debug, PartialEq)]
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
    /// With `replicates = { min, max }`, how many a contender may get. It is above `replicates`.
    pub max_replicates: Option<u32>,
    /// An individual fails unless this many in [`Self::most_replicates`] succeed.
    pub min_successes: Option<u32>,
    pub aggregate: Aggregate,
    /// Whether every individual gets the same seeds.
    pub common_seeds: bool,
    /// Points that are evaluated before any other.
    pub start: Vec<Point>,
    /// Another run's directory, relative to the study file. Whoever creates a run reads that run's `start_top` best
    /// individuals and hands them to [`Study::add_starting_values`].
    pub start_from: Option<PathBuf>,
    pub start_top: usize,
    /// The reference point of the hypervolume: a value for each goal.
    pub reference: Option<Vec<f64>>,
}

/// When the search ends. These may change between resumes.
#[derive(Clone, Debug, Default, PartialEq)]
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// The search is the same for any workers and faults.
    Generational,
    /// A free simulator gets a new individual at once.
    Steady,
}

/// How the outputs of an individual's replicates become one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Aggregate {
    Mean,
    Median,
    Worst,
    Quantile(f64),
}

impl SearchSettings {
    /// The replicates on which the best is judged. It is 1 only in a study without any.
    pub fn most_replicates(&self) -> u32 {
        self.max_replicates.unwrap_or(self.replicates)
    }

    /// The highest number that the search gives one of an individual's runs, confirming ones included.
    pub fn highest_replicate_number(&self) -> u32 {
        self.max_replicates.map_or(self.replicates, |max| max + crate::replicates::most_confirming(max))
    }

    /// Those of `start`, and as many as `start_from` may add.
    pub(crate) fn most_starting_points(&self) -> usize {
        self.start.len() + if self.start_from.is_some() { self.start_top } else { 0 }
    }
}

impl Study {
    /// The most individuals that the search begins with under way at once.
    pub(crate) fn individuals_at_once(&self) -> usize {
        (self.search.algorithm.declaration().individuals_at_once)(&self.search, self.space.dimensions().count())
    }

    pub(crate) fn most_evaluations_at_once(&self) -> usize {
        limits::evaluations_at_once(self.space.dimensions().count(), self.outputs.len())
    }

    /// Adds the best individuals of the run that `start_from` names to the starting points, given their values, best
    /// first. That run's study may differ: a number moves to the nearest valid one, and a parameter that it lacks, or
    /// whose value is no longer a choice, takes [`Domain::middle`].
    pub fn add_starting_values(&mut self, best_first: impl IntoIterator<Item = Values>) {
        let wanted = self.search.start.len() + self.search.start_top;
        for values in best_first {
            let point = nearest_point(&self.space, &values);
            if self.search.start.len() < wanted && !self.search.start.contains(&point) {
                self.search.start.push(point);
            }
        }
    }
}

fn nearest_point(space: &Space, values: &Values) -> Point {
    let nearest = |domain: &Domain, value: &Value| match value.as_f64() {
        Some(number) if domain.is_ordered() => domain.snap(number),
        _ => domain.coordinate(value).unwrap_or_else(|_| domain.middle()),
    };
    let mut coordinates = Vec::new();
    for parameter in space.searched() {
        let value = values.get(&parameter.name).unwrap_or(&Value::Null);
        match parameter.count {
            None => coordinates.push(nearest(&parameter.domain, value)),
            Some(count) => coordinates.extend((0..count).map(|index| nearest(&parameter.domain, &value[index]))),
        }
    }
    Point(coordinates)
}
