//! Ranking: outputs become a [`Score`], in which lower is better and feasible comes first (Deb, "An efficient
//! constraint handling method for genetic algorithms").

use gactl_study::{Goal, Output, Outputs};
use serde::{Deserialize, Serialize};
use std::cmp::Ordering;

/// Every number in a score is finite, so JSON holds it exactly.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Score {
    /// One for each goal, negated if it is maximized. Empty if a goal or constraint has no value.
    pub costs: Vec<f64>,
    /// By how much the constraints are missed, each relative to its bound.
    pub violation: f64,
    /// The costs, if any, are the default fitness.
    pub failed: bool,
}

impl Score {
    pub fn new(declared: &[Output], outputs: &Outputs, failed: bool) -> Self {
        let mut score = Self { costs: Vec::new(), violation: 0.0, failed };
        for (index, output) in declared.iter().enumerate().filter(|(_, output)| !output.is_only_recorded()) {
            let Some(value) = outputs.get(index).copied().flatten().filter(|value| value.is_finite()) else {
                return Self::last();
            };
            // Adding zero turns -0 into 0, which total_cmp would otherwise tell apart.
            score.costs.extend(output.goal.map(|goal| sign(goal) * value + 0.0));
            score.violation = (score.violation + output.violation(value)).min(f64::MAX);
        }
        score
    }

    /// The score that every other one beats.
    pub fn last() -> Self {
        Self { costs: Vec::new(), violation: f64::MAX, failed: true }
    }

    /// Whether every goal and constraint has a value, be it a real one or the default fitness.
    pub(crate) fn has_fitness(&self) -> bool {
        !self.costs.is_empty()
    }

    pub fn is_feasible(&self) -> bool {
        self.violation == 0.0
    }

    /// The cost in the first goal.
    pub fn cost(&self) -> f64 {
        self.costs.first().copied().unwrap_or(f64::INFINITY)
    }

    /// The order for one goal: `Less` is better. A real result beats an equal default fitness.
    pub fn compare(&self, other: &Self) -> Ordering {
        (self.violation.total_cmp(&other.violation))
            .then(self.cost().total_cmp(&other.cost()))
            .then(self.failed.cmp(&other.failed))
    }

    pub fn beats(&self, other: &Self) -> bool {
        self.compare(other).is_lt()
    }

    /// The order for several goals: nearer to feasible, or else no worse in any goal and better in one.
    pub fn dominates(&self, other: &Self) -> bool {
        if self.violation != other.violation || self.costs.len() != other.costs.len() {
            return self.beats(other);
        }
        costs_dominate(&self.costs, &other.costs)
    }
}

/// Whether the costs are no worse than the others in any goal, and better in one.
pub(crate) fn costs_dominate(costs: &[f64], others: &[f64]) -> bool {
    #[cfg(test)]
    COMPARISONS.set(COMPARISONS.get() + 1);
    costs.iter().zip(others).all(|(mine, theirs)| mine <= theirs) && costs != others
}

#[cfg(test)]
thread_local!(static COMPARISONS: std::cell::Cell<usize> = const { std::cell::Cell::new(0) });

/// How often `work` calls [`costs_dominate`].
#[cfg(test)]
pub(crate) fn count_comparisons(work: impl FnOnce()) -> usize {
    COMPARISONS.set(0);
    work();
    COMPARISONS.get()
}

/// What turns a goal's value into a cost, and back.
pub(crate) fn sign(goal: Goal) -> f64 {
    match goal {
        Goal::Minimize => 1.0,
        Goal::Maximize => -1.0,
    }
}
