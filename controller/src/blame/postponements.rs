//! Runs that ask to be tried later: how often one evaluation has, and how usual that is among all.

use super::case::Wait;
use super::{RetryRules, Scene};
use gactl_protocol::attempt::AttemptId;
use std::sync::Arc;
use std::time::Duration;

/// An evaluation that has been postponed this often is worth a word, and a closer look.
const MANY: u32 = 3;
/// After so many, its next run is not expected to succeed.
const ENDLESS: u32 = 10;
/// The share of runs that are postponed is that of about this many of the latest.
const RUNS_IN_THE_SHARE: u32 = 64;

/// Those of one evaluation.
#[derive(Debug, Default)]
pub struct Postponements {
    pub count: u32,
    /// Those that directly followed a success on the same simulator, which had just freed whatever it held.
    pub proven: u32,
    /// The first, or the latest that was proven.
    pub since: AttemptId,
    pub hosts: Vec<Arc<str>>,
    pub message: String,
    /// A control has been run since the latest.
    pub has_had_control: bool,
}

impl Postponements {
    pub fn add(&mut self, host: &str, message: &str, is_proven: bool, newest: AttemptId) {
        if is_proven || self.count == 0 {
            self.since = newest;
        }
        self.count += 1;
        self.proven += u32::from(is_proven);
        self.message = message.to_owned();
        self.has_had_control = false;
        if self.hosts.iter().all(|known| **known != *host) {
            self.hosts.push(host.into());
        }
    }

    pub fn are_many(&self) -> bool {
        self.count >= MANY
    }

    pub fn seem_endless(&self) -> bool {
        self.count >= ENDLESS
    }

    pub fn would_one_more_be_many(&self) -> bool {
        self.count + 1 >= MANY
    }

    /// What the evaluation waits for after the latest, and for how long at least. It is *suspect* once it has been
    /// postponed many times while others succeed.
    pub fn next_wait(
        &self,
        scene: &Scene,
        rules: &RetryRules,
        is_suspect: bool,
        others_paused: usize,
    ) -> (Wait, Duration) {
        // It waits longer than it takes the resting simulators to try all that are paused, so that points which always
        // fail so leave them a turn for other work.
        let rests = 2 + (others_paused / scene.simulators.alive().max(1)) as u32;
        let pause = rules.pause_after(self.count).saturating_mul(rests);
        if !is_suspect {
            return (Wait::Pause { until: scene.now + pause }, pause);
        }
        let pause = pause.min(scene.ledger.study().coordination.lazy_poll);
        let from = scene.now + pause;
        (Wait::FreshSimulator { from, until: from + rules.longest_pause() }, pause)
    }

    /// Whether the user is to hear of the latest: when the evaluation becomes suspect, and when it is proven twice.
    pub fn is_worth_a_warning(&self, is_suspect: bool, is_latest_proven: bool) -> bool {
        let has_just_become_suspect = is_suspect && self.proven == 0 && self.count == MANY;
        has_just_become_suspect || (is_latest_proven && self.proven == 2)
    }
}

/// The share of the latest first attempts and controls that were postponed.
#[derive(Debug, Default)]
pub struct PostponedShare {
    share: f64,
    runs: u32,
}

impl PostponedShare {
    pub fn note_run(&mut self, was_postponed: bool) {
        self.runs = RUNS_IN_THE_SHARE.min(self.runs + 1);
        self.share += (f64::from(was_postponed) - self.share) / f64::from(self.runs);
    }

    pub fn get(&self) -> f64 {
        self.share
    }
}
