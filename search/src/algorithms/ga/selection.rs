//! Picks parents by rank, so that neither the scale of the fitness nor constraints nor several goals matter.

use crate::random::Random;
use gactl_study::Selection;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Selector {
    selection: Selection,
    /// What is left of the last spin of the wheel.
    drawn: Vec<usize>,
}

impl Selector {
    pub fn new(selection: Selection) -> Self {
        Self { selection, drawn: Vec::new() }
    }

    /// Two ranks below `count`.
    pub fn pair(&mut self, count: usize, random: &mut Random) -> [usize; 2] {
        [self.pick(count, random), self.pick(count, random)]
    }

    fn pick(&mut self, count: usize, random: &mut Random) -> usize {
        match self.selection {
            Selection::Tournament { size } => (0..size).map(|_| random.below(count)).min().unwrap_or(0),
            Selection::Sus => {
                if self.drawn.is_empty() {
                    self.drawn = spin(count, random);
                }
                self.drawn.pop().unwrap_or(0) % count
            }
        }
    }
}

/// Stochastic universal sampling (Baker): `count` evenly spaced pointers on one wheel, on which the shares fall
/// linearly from twice the mean for the best rank to nothing for the worst.
fn spin(count: usize, random: &mut Random) -> Vec<usize> {
    let offset = random.unit();
    let rank = |pointer: usize| {
        let share_after = 1.0 - (pointer as f64 + offset) / count as f64;
        (((1.0 - share_after.sqrt()) * count as f64) as usize).min(count - 1)
    };
    let mut ranks: Vec<usize> = (0..count).map(rank).collect();
    random.shuffle(&mut ranks);
    ranks
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_spin_gives_every_rank_its_share_to_within_one() {
        let mut random = Random::new(5);
        for _ in 0..50 {
            let ranks = spin(20, &mut random);
            for rank in 0..20 {
                let share = 2.0 - (2.0 * rank as f64 + 1.0) / 20.0;
                let copies = ranks.iter().filter(|&&drawn| drawn == rank).count() as f64;
                assert!((copies - share).abs() < 1.0, "rank {rank}: {copies} copies for a share of {share}");
            }
        }
    }

    #[test]
    fn larger_tournaments_pick_better_ranks() {
        let mean_rank = |size| {
            let (mut selector, mut random) = (Selector::new(Selection::Tournament { size }), Random::new(5));
            (0..3000).map(|_| selector.pick(100, &mut random)).sum::<usize>() as f64 / 3000.0
        };
        assert!((mean_rank(2) - 32.8).abs() < 2.0);
        assert!((mean_rank(4) - 19.5).abs() < 2.0);
    }
}
