//! Searches that take no notice of results: a grid, random points, Latin hypercubes (McKay, Beckman and Conover), and
//! a list. The study's starting points come first.

use crate::algorithm::{Algorithm, Context, Scored};
use crate::lattice::Lattice;
use crate::problem::Problem;
use crate::random::{Random, mix};
use crate::spread::hypercube_point;
use crate::{SearchError, StopReason};
use gactl_study::{self as study, IndividualId, LatticeSettings, Point};
use serde::{Deserialize, Serialize};

/// See [`algorithm_version`](super::algorithm_version).
pub(super) const GRID_VERSION: u32 = 1;
pub(super) const RANDOM_VERSION: u32 = 1;
pub(super) const LHS_VERSION: u32 = 1;
pub(super) const LIST_VERSION: u32 = 1;

/// Nodes of a grid on a continuous dimension, unless the study says otherwise.
const RESOLUTION: u64 = 10;
const LARGEST_GRID: u64 = 1_000_000_000_000;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Sweep {
    design: Design,
    proposed: u64,
    length: Option<u64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Design {
    /// Level by level, each without the nodes of the one before.
    Grid {
        lattice: Lattice,
        level: u32,
        next: u64,
    },
    Random,
    /// One after another, for as long as the limits allow.
    Hypercubes {
        samples: u64,
    },
    List,
}

impl Sweep {
    pub fn grid(problem: &Problem, settings: &LatticeSettings) -> Result<Self, SearchError> {
        let lattice = Lattice::new(problem, settings.levels, |domain| {
            settings.resolution.or(domain.levels()).unwrap_or(RESOLUTION)
        });
        let Some(size) = lattice.size(lattice.finest).filter(|&size| size <= LARGEST_GRID) else {
            let next_step = "lower `resolution` or `levels`, fix some parameters, or use \"lhs\"";
            return Err(problem.refusal("would have more than 10^12 points", next_step));
        };
        Ok(Self::finite(problem, Design::Grid { lattice, level: 1, next: 0 }, size))
    }

    pub fn random() -> Self {
        Self { design: Design::Random, proposed: 0, length: None }
    }

    pub fn hypercubes(samples: u64) -> Self {
        Self { design: Design::Hypercubes { samples: samples.max(1) }, proposed: 0, length: None }
    }

    pub fn list(problem: &Problem, list: &[Point]) -> Result<Self, SearchError> {
        if list.is_empty() || list.iter().any(|point| point.0.len() != problem.dimensions.len()) {
            return Err(problem.refusal("needs points that have the study's parameters", "name a CSV file in `list`"));
        }
        Ok(Self::finite(problem, Design::List, list.len() as u64))
    }

    fn finite(problem: &Problem, design: Design, size: u64) -> Self {
        Self { design, proposed: 0, length: Some(size + problem.settings.start.len() as u64) }
    }
}

impl Design {
    /// Each point has a random stream of its own, so that the search's stream does not depend on how far ahead of
    /// its results the sweep has run.
    fn point(&mut self, problem: &Problem, number: u64) -> Option<Point> {
        let seed = problem.settings.seed;
        match self {
            Self::Grid { lattice, level, next } => loop {
                if Some(*next) == lattice.size(*level) {
                    (*level, *next) = (*level + 1, 0);
                }
                let node = lattice.node(*level, *next);
                *next += 1;
                if *level == 1 || !lattice.holds(*level - 1, &node) {
                    return Some(lattice.point(problem, &node));
                }
            },
            Self::Random => Some(problem.point(&problem.random_units(&mut Random::new(mix(seed, number))))),
            &mut Self::Hypercubes { samples } => Some(hypercube_point(problem, seed, samples, number)),
            Self::List => match &problem.settings.algorithm {
                study::Algorithm::List { list } => list.get(number as usize).cloned(),
                _ => None,
            },
        }
    }
}

impl Algorithm for Sweep {
    fn propose(&mut self, context: &mut Context, _: IndividualId) -> Option<Point> {
        if self.ending().is_some() {
            return None;
        }
        let start = &context.problem.settings.start;
        let point = match self.proposed.checked_sub(start.len() as u64) {
            None => start[self.proposed as usize].clone(),
            Some(number) => self.design.point(context.problem, number)?,
        };
        self.proposed += 1;
        Some(point)
    }

    fn absorb(&mut self, _: &mut Context, _: Scored) -> Vec<IndividualId> {
        Vec::new()
    }

    fn ending(&self) -> Option<StopReason> {
        (Some(self.proposed) == self.length).then_some(StopReason::Exhausted)
    }

    fn length(&self) -> Option<u64> {
        self.length
    }

    fn learns(&self) -> bool {
        false
    }
}
