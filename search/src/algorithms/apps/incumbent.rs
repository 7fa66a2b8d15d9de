//! The best point of a pattern search, and the paper's rules for replacing it.

use super::direction::PatternPoint;
use crate::score::Score;
use gactl_study::IndividualId;
use serde::{Deserialize, Serialize};
use std::cmp::Ordering;

/// Simulators on different processors can disagree in their last digits.
const SAFE_PRECISION: f64 = 4.0 * f64::EPSILON;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Incumbent {
    pub individual: IndividualId,
    pub place: PatternPoint,
    pub score: Score,
    /// The step that found it; once it is the best, the step with which every direction starts from it.
    pub step: f64,
    /// The agent that found it.
    pub finder: Option<u64>,
}

impl Incumbent {
    pub fn improves_on(&self, other: &Self) -> bool {
        self.compare_scores(other).is_lt()
    }

    /// Ties go to the longer step, then to the earlier individual, whichever result came first.
    pub fn displaces(&self, other: &Self) -> bool {
        let tie_break = other.step.total_cmp(&self.step).then(self.individual.cmp(&other.individual));
        self.score.has_fitness() && self.compare_scores(other).then(tie_break).is_lt()
    }

    fn compare_scores(&self, other: &Self) -> Ordering {
        let (mine, theirs) = (&self.score, &other.score);
        compare_beyond_rounding(mine.violation, theirs.violation)
            .then(compare_beyond_rounding(mine.cost(), theirs.cost()))
    }
}

fn compare_beyond_rounding(left: f64, right: f64) -> Ordering {
    let is_noise = (left - right).abs() < SAFE_PRECISION * left.abs().max(right.abs());
    if is_noise { Ordering::Equal } else { left.total_cmp(&right) }
}
