//! The quantities that the search makes models of, and the penalties that it keeps out of them.

use super::algebra::{quantile, squared_distance};
use crate::algorithm::Sample;
use crate::problem::Problem;
use gactl_study::Output;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Response {
    /// The cost in this goal.
    Goal(usize),
    /// How far this output is below its `min`, or above its `max`. Both are negative within the constraint.
    Shortfall(usize),
    Excess(usize),
}

impl Response {
    pub fn constraints(problem: &Problem) -> impl Iterator<Item = Self> {
        let of_output = |(index, output): (usize, &Output)| {
            [output.min.map(|_| Self::Shortfall(index)), output.max.map(|_| Self::Excess(index))]
        };
        problem.outputs.iter().enumerate().flat_map(of_output).flatten()
    }

    /// `sample` did not fail.
    pub fn of(self, problem: &Problem, sample: &Sample) -> f64 {
        let output = |index: usize| sample.outputs.get(index).copied().flatten().unwrap_or(0.0);
        let value = match self {
            Self::Goal(goal) => sample.score.costs[goal],
            Self::Shortfall(index) => problem.outputs[index].min.map_or(0.0, |min| min - output(index)),
            Self::Excess(index) => problem.outputs[index].max.map_or(0.0, |max| output(index) - max),
        };
        // Differences between values stay finite.
        value.clamp(-1e300, 1e300)
    }
}

/// Many programs answer a design that they cannot compute with a huge constant. Such a penalty says nothing of the
/// goal's course, and would swamp a model. Returns the least of the `costs` that is one.
///
/// Penalties lie beyond a gap in the costs. A cluster of results at an optimum has such a gap above it too, so the
/// results below the gap must be spread out.
pub(super) fn least_penalty(costs: &[(f64, &[f64])]) -> Option<f64> {
    const GAP: f64 = 1e3;
    /// Enough where those beyond it are all the same.
    const GAP_TO_A_CONSTANT: f64 = 5.0;
    let mut sorted = costs.to_vec();
    sorted.sort_by(|left, right| left.0.total_cmp(&right.0));
    let (&(lowest, best), &(highest, _)) = sorted.first().zip(sorted.last())?;
    let is_gap = |&place: &usize| {
        let is_constant = sorted[place].0 == highest && place + 1 < sorted.len();
        let (below, above) = (sorted[place - 1].0 - lowest, sorted[place].0 - lowest);
        below > 0.0 && above > below * if is_constant { GAP_TO_A_CONSTANT } else { GAP }
    };
    let is_spread_below = |&place: &usize| {
        let reach =
            |part: &[(f64, &[f64])], share| quantile(part.iter().map(|(_, at)| squared_distance(at, best)), share);
        reach(&sorted[..place], 1.0) > 0.1 * reach(&sorted[place..], 0.5)
    };
    (3..sorted.len()).filter(is_gap).find(is_spread_below).map(|place| sorted[place].0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn penalty(results: &[(f64, f64)]) -> Option<f64> {
        least_penalty(&results.iter().map(|(at, cost)| (*cost, std::slice::from_ref(at))).collect::<Vec<_>>())
    }

    #[test]
    fn a_penalty_is_told_from_a_cluster_at_the_optimum() {
        assert_eq!(penalty(&[(0.1, 3.0), (0.4, 1.0), (0.6, 2.0), (0.9, 1e20)]), Some(1e20));
        assert_eq!(penalty(&[(0.1, 3.0), (0.4, 1.0), (0.6, 2.0), (0.8, 99.0), (0.9, 99.0)]), Some(99.0));
        assert_eq!(penalty(&[(0.1, 3.0), (0.4, 1.0), (0.6, 2.0), (0.8, 70.0), (0.9, 99.0)]), None);
        assert_eq!(penalty(&[(0.5, 0.0), (0.5001, 1e-8), (0.4998, 4e-8), (0.8, 0.09), (0.1, 0.16)]), None);
    }
}
