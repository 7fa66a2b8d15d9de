//! The race that picks the best when the search stops: in each round fewer individuals get twice the runs (Karnin,
//! Koren and Somekh's sequential halving), and those that cannot win drop out early, as in irace.

use gactl_study::EvaluationId;
use serde::{Deserialize, Serialize};

const ROUNDS: u32 = 4;

/// An individual that may yet be the best.
pub(super) struct Entrant {
    pub key: EvaluationId,
    pub runs: u32,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Closing {
    /// The evaluations that had been spent when it began.
    pub began_at: u64,
    /// The last round is repeated for as long as it finds work.
    rounds_left: u32,
}

impl Closing {
    pub fn new(began_at: u64) -> Self {
        Self { began_at, rounds_left: ROUNDS }
    }

    /// How many runs each individual of the next round is to have. `entrants` are in order of promise, and the rest of
    /// the race may spend `left`.
    pub fn next_round(&mut self, entrants: &[Entrant], max: u32, left: u64) -> Vec<(EvaluationId, u32)> {
        while self.rounds_left > 1 && entrants.len() > 1 {
            // Enough must remain to take a winner to `max`.
            let allowance = (left / u64::from(self.rounds_left)).min(left.saturating_sub(max.into()));
            self.rounds_left -= 1;
            let round = fill(entrants, max.div_ceil(1 << self.rounds_left), allowance);
            if !round.is_empty() {
                return round;
            }
        }
        match (fill(entrants, max, left), entrants.first()) {
            // A budget too small for that still gives the favourite the most runs.
            (round, Some(first))
                if round.is_empty() && left > 0 && entrants.iter().all(|entrant| entrant.runs < max) =>
            {
                vec![(first.key, first.runs + left as u32)]
            }
            (round, _) => round,
        }
    }
}

/// The first entrants that `allowance` can take to `runs`.
fn fill(entrants: &[Entrant], runs: u32, mut allowance: u64) -> Vec<(EvaluationId, u32)> {
    let mut pay = |entrant: &&Entrant| allowance.checked_sub((runs - entrant.runs).into()).map(|rest| allowance = rest);
    let lacking = entrants.iter().filter(|entrant| entrant.runs < runs);
    lacking.take_while(|entrant| pay(entrant).is_some()).map(|entrant| (entrant.key, runs)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_allowance_is_kept_and_the_favourite_gets_all_the_runs_that_it_can() {
        for allowance in 0..400 {
            let mut entrants: Vec<_> = (0..50).map(|key| Entrant { key: EvaluationId(key), runs: 1 }).collect();
            let (mut closing, mut left) = (Closing::new(0), allowance);
            while let round @ [_, ..] = &closing.next_round(&entrants, 30, left)[..] {
                for &(key, runs) in round {
                    left -= u64::from(runs - std::mem::replace(&mut entrants[key.0 as usize].runs, runs));
                }
            }
            assert_eq!(u64::from(entrants[0].runs), (1 + allowance).min(30));
        }
    }
}
