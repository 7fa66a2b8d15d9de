//! How often an evaluation is tried, and how long it pauses between tries.

use gactl_protocol::pace;
use gactl_study::Study;
use std::time::Duration;

/// A pause doubles up to this many times `lazy_poll`.
const LONGEST_PAUSE_IN_POLLS: u32 = 12;
const FEWEST_POSTPONEMENTS: u32 = 6;
const MOST_POSTPONEMENTS: u32 = 200;
/// The chance that a sound point is postponed so often by bad luck.
const BAD_LUCK: f64 = 1e-9;

/// The study's rules for trying again. Whatever runs evaluations goes by these.
#[derive(Clone, Copy, Debug)]
pub struct RetryRules {
    /// Failures that count, after which an evaluation has failed for good.
    pub attempts: u32,
    /// Deaths of its simulator that an evaluation outlives.
    pub reassignments: u32,
    lazy_poll: Duration,
}

impl RetryRules {
    pub fn new(study: &Study) -> Self {
        let coordination = &study.coordination;
        Self {
            attempts: study.simulator.attempts,
            reassignments: coordination.reassignments,
            lazy_poll: coordination.lazy_poll,
        }
    }

    /// The pause after so many temporary failures in a row.
    pub fn pause_after(&self, postponements: u32) -> Duration {
        pace::backoff(postponements, self.lazy_poll.min(Duration::from_secs(1)), self.longest_pause())
    }

    pub fn longest_pause(&self) -> Duration {
        self.lazy_poll.saturating_mul(LONGEST_PAUSE_IN_POLLS)
    }

    /// After how many temporary failures, each right after other work succeeded, the point itself is to blame.
    /// `share` is that of other runs which fail so: where licences are scarce, it takes more.
    pub fn postponements_allowed(&self, share: f64) -> u32 {
        let by_chance = BAD_LUCK.ln() / share.clamp(f64::MIN_POSITIVE, 0.99).ln();
        (by_chance.ceil() as u32).clamp(FEWEST_POSTPONEMENTS, MOST_POSTPONEMENTS)
    }
}
