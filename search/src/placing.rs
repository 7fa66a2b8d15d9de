//! The order in which individuals are reported. The search and whatever reads its results both use this one, and so
//! agree on who is best.

use crate::Best;
use crate::problem::Problem;
use crate::replicates::{Combining, Outcome};
use crate::score::Score;
use gactl_study::{EvaluationId, Outputs};
use serde::{Deserialize, Serialize};
use std::cmp::Ordering;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Placing {
    pub score: Score,
    /// The individual's first.
    pub evaluation: EvaluationId,
    pub runs: u32,
    /// Of `runs`.
    pub failed: u32,
}

impl Placing {
    /// With the aggregated outputs. An individual that fails has no place.
    pub fn new(combining: &Combining, evaluation: EvaluationId, outcomes: &[&Outcome]) -> Option<(Self, Outputs)> {
        let outcome = combining.combine(outcomes);
        let score = Score::new(combining.declared, &outcome.outputs, outcome.failed);
        let failed = outcomes.iter().filter(|outcome| outcome.failed).count() as u32;
        (!score.failed).then_some((Self { score, evaluation, runs: outcomes.len() as u32, failed }, outcome.outputs))
    }

    pub fn to_best(&self, problem: &Problem) -> Best {
        Best {
            evaluation: self.evaluation,
            fitness: problem.fitness(self.score.cost()),
            feasible: self.score.is_feasible(),
            replicates: (self.failed > 0).then_some(self.runs - self.failed),
            failed_replicates: (self.failed > 0).then_some(self.failed),
        }
    }

    /// Lower is better. Among many individuals with a few runs each, the best value is mostly luck, so values are
    /// compared only between individuals with as many runs.
    pub fn class(&self) -> impl Ord + Copy + use<> {
        (!self.score.is_feasible(), std::cmp::Reverse(self.runs))
    }

    /// For individuals whose numbers of runs may differ.
    pub fn compare(&self, other: &Self) -> Ordering {
        self.class().cmp(&other.class()).then_with(|| self.compare_values(other))
    }

    /// Of equals, the earlier evaluation leads.
    pub fn compare_values(&self, other: &Self) -> Ordering {
        self.score.compare(&other.score).then(self.evaluation.cmp(&other.evaluation))
    }
}
