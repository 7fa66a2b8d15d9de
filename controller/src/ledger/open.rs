//! An evaluation without a result, and what has gone wrong with it so far.

use crate::journal::{CutShort, FailedAttempt, Loss};
use gactl_protocol::attempt::AttemptId;
use gactl_protocol::warm::Neighbour;
use gactl_search::Evaluation;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Open {
    pub evaluation: Evaluation,
    /// Whose files it starts from.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub neighbours: Vec<Neighbour>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub failures: Vec<Setback>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub last_failure: Option<Box<FailedAttempt>>,
    /// Simulators that died running it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub losses: Vec<Setback>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cuts: Vec<CutShort>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Setback {
    pub attempt: AttemptId,
    pub host: String,
    /// Against the point.
    pub counts: bool,
    /// Its host turned out to be at fault.
    pub is_excused: bool,
}

impl Open {
    pub(super) fn new(evaluation: Evaluation) -> Self {
        let (neighbours, failures, last_failure, losses, cuts) = Default::default();
        Self { evaluation, neighbours, failures, last_failure, losses, cuts }
    }

    pub(super) fn note_failure(&mut self, failed: &FailedAttempt) {
        let setback = Setback { attempt: failed.attempt, host: failed.host.clone(), counts: true, is_excused: false };
        self.failures.push(setback);
        self.last_failure = Some(Box::new(failed.clone()));
    }

    pub(super) fn note_loss(&mut self, loss: &Loss) {
        let setback =
            Setback { attempt: loss.attempt, host: loss.host.clone(), counts: loss.counted, is_excused: false };
        self.losses.push(setback);
    }

    pub(super) fn excuse(&mut self, host: &str) {
        for setback in self.failures.iter_mut().chain(&mut self.losses).filter(|setback| setback.host == host) {
            setback.counts = false;
            setback.is_excused = true;
        }
    }

    pub fn has_failed_in(&self, attempt: AttemptId) -> bool {
        self.failures.iter().any(|failure| failure.attempt == attempt)
    }

    pub fn counted_failures(&self) -> u32 {
        self.failures.iter().filter(|failure| failure.counts).count() as u32
    }

    pub fn counted_losses(&self) -> u32 {
        self.losses.iter().filter(|loss| loss.counts).count() as u32
    }

    /// The hosts on which it has failed or died, once for each time, apart from those that were at fault themselves.
    pub fn tried_hosts(&self) -> impl Iterator<Item = &str> {
        let setbacks = self.failures.iter().chain(&self.losses);
        setbacks.filter(|setback| !setback.is_excused).map(|setback| setback.host.as_str())
    }

    pub fn has_history(&self) -> bool {
        !self.failures.is_empty() || !self.losses.is_empty() || !self.cuts.is_empty()
    }
}
