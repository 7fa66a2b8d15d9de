//! How long runs and signals take, and so how many evaluations go in one signal.
//!
//! Evaluations go in batches when the pause between two would be a noticeable share of each. A wrapper does not
//! announce each attempt of a batch, so a death during one blames nobody. Its evaluations then go singly, as does any
//! evaluation with a history.

use super::run_times::RunTimes;
use std::time::Duration;

/// Evaluations go in batches if they take less than this, or than a few round trips.
const SHORT_RUN: Duration = Duration::from_millis(500);
const ROUND_TRIPS_IN_A_SHORT_RUN: u32 = 4;
/// A batch lasts about this many round trips, within these bounds.
const ROUND_TRIPS_IN_A_BATCH: u32 = 20;
const SHORTEST_BATCH: Duration = Duration::from_millis(250);
const LONGEST_BATCH: Duration = Duration::from_secs(5);
const LARGEST_BATCH: usize = 64;

#[derive(Debug, Default)]
pub struct Timings {
    pub runs: RunTimes,
    /// From a command to its echo, at an idle simulator.
    pub round_trips: RunTimes,
    /// A search that adapts to each result gets no evaluations ahead.
    pub forbids_batches: bool,
}

impl Timings {
    pub fn batch_span(&self) -> Duration {
        self.round_trip().saturating_mul(ROUND_TRIPS_IN_A_BATCH).clamp(SHORTEST_BATCH, LONGEST_BATCH)
    }

    /// How many evaluations each of `alive` simulators may hold.
    pub fn batch_size(&self, alive: usize) -> usize {
        // The first to finish are the shortest, so a few say little.
        let is_known = self.runs.len() >= alive.clamp(4, LARGEST_BATCH);
        let short = self.round_trip().saturating_mul(ROUND_TRIPS_IN_A_SHORT_RUN).clamp(SHORT_RUN, LONGEST_BATCH);
        match self.runs.mean() {
            Some(mean) if mean < short && is_known && !self.forbids_batches => {
                (self.batch_span().div_duration_f64(mean) as usize).clamp(2, LARGEST_BATCH)
            }
            _ => 1,
        }
    }

    pub fn round_trip(&self) -> Duration {
        self.round_trips.shortest().unwrap_or_default()
    }
}
