//! The recent fitness of one descent of CMA-ES, and whether it is worth going on with.

use crate::score::Score;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

/// Costs that differ by less than this share are the same.
const PRECISION: f64 = 1e-13;
/// A descent has stagnated after this many times as many generations as it remembers.
const PATIENCE: usize = 3;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct DescentHistory {
    /// The best of each of the latest generations.
    recent: VecDeque<Score>,
    best: Option<Score>,
    best_median: Option<Score>,
    /// Generations since either improved.
    unimproved: usize,
}

impl DescentHistory {
    /// Takes a generation, best first, and says whether the descent has levelled out or stagnated.
    pub fn is_over_after(&mut self, ranked: &[&Score], dimensions: usize) -> bool {
        let (best, median) = (ranked[0], ranked[ranked.len() / 2]);
        let memory = 10 + (10 * dimensions).div_ceil(ranked.len());
        self.recent.push_back(best.clone());
        self.recent.drain(..self.recent.len().saturating_sub(memory));
        let has_improved = improve(&mut self.best, best) | improve(&mut self.best_median, median);
        self.unimproved = if has_improved { 0 } else { self.unimproved + 1 };
        let is_level =
            self.recent.len() == memory && self.recent.iter().chain([median]).all(|score| is_same(score, best));
        is_level || self.unimproved > PATIENCE * memory
    }
}

fn is_same(left: &Score, right: &Score) -> bool {
    let is_near = |left: f64, right: f64| left == right || (left - right).abs() < PRECISION * right.abs();
    is_near(left.violation, right.violation) && is_near(left.cost(), right.cost())
}

/// Says whether `score` replaced `best`.
fn improve(best: &mut Option<Score>, score: &Score) -> bool {
    let is_better = best.as_ref().is_none_or(|best| score.beats(best));
    if is_better {
        *best = Some(score.clone());
    }
    is_better
}
