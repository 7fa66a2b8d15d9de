//! Evaluations that wait for a simulator.

use gactl_protocol::time::Moment;
use gactl_study::EvaluationId;
use std::collections::{BTreeMap, BTreeSet};

/// An evaluation's temporary failures. They do not count, so they are not journalled.
#[derive(Debug, Default)]
pub struct Setbacks {
    pub count: u32,
    pub hosts: Vec<String>,
    pub until: Moment,
    pub reason: String,
}

#[derive(Debug, Default)]
pub struct Queue {
    ready: BTreeSet<EvaluationId>,
    postponed: BTreeSet<(Moment, EvaluationId)>,
    /// Near the end of their attempts, and waiting for a verdict; each with its last host's count of successes at the time.
    doubted: BTreeMap<EvaluationId, u64>,
    /// The host that has been seen to work since each of these failed there.
    pub cleared_on: BTreeMap<EvaluationId, String>,
    /// Evaluations that were in a batch when a simulator died.
    pub runs_alone: BTreeSet<EvaluationId>,
    pub setbacks: BTreeMap<EvaluationId, Setbacks>,
    /// Evaluations that one more dead simulator would give the default fitness.
    pub last_chance: BTreeSet<EvaluationId>,
}

impl Queue {
    pub fn push(&mut self, evaluation: EvaluationId, now: Moment) {
        match self.setbacks.get(&evaluation) {
            _ if self.doubted.contains_key(&evaluation) => false,
            Some(setbacks) if setbacks.until > now => self.postponed.insert((setbacks.until, evaluation)),
            _ => self.ready.insert(evaluation),
        };
    }

    pub fn remove(&mut self, evaluation: EvaluationId) {
        self.ready.remove(&evaluation);
        if let Some(setbacks) = self.setbacks.get(&evaluation) {
            self.postponed.remove(&(setbacks.until, evaluation));
        }
    }

    pub fn doubt(&mut self, evaluation: EvaluationId, successes: u64) {
        self.remove(evaluation);
        self.doubted.insert(evaluation, successes);
    }

    pub fn acquit(&mut self, evaluation: EvaluationId) {
        self.doubted.remove(&evaluation);
    }

    pub fn doubted(&self) -> Vec<EvaluationId> {
        self.doubted.keys().copied().collect()
    }

    pub fn successes_at_doubt(&self, evaluation: EvaluationId) -> Option<u64> {
        self.doubted.get(&evaluation).copied()
    }

    /// For an evaluation that has its result.
    pub fn forget(&mut self, evaluation: EvaluationId) {
        self.remove(evaluation);
        self.acquit(evaluation);
        self.cleared_on.remove(&evaluation);
        self.runs_alone.remove(&evaluation);
        self.setbacks.remove(&evaluation);
        self.last_chance.remove(&evaluation);
    }

    /// The first that is ready after `evaluation`. The oldest go first, since others wait on them.
    pub fn next_after(&self, evaluation: EvaluationId) -> Option<EvaluationId> {
        self.ready.range(EvaluationId(evaluation.0 + 1)..).next().copied()
    }

    pub fn next_release(&self) -> Moment {
        self.postponed.first().map_or(Moment::NEVER, |(until, _)| *until)
    }

    /// Whether any postponed evaluation became ready.
    pub fn release(&mut self, now: Moment) -> bool {
        let any = self.next_release() <= now;
        while self.next_release() <= now {
            self.ready.extend(self.postponed.pop_first().map(|(_, evaluation)| evaluation));
        }
        any
    }

    pub fn has_undoubted(&self) -> bool {
        self.len() > self.doubted.len()
    }

    pub fn len(&self) -> usize {
        self.ready.len() + self.postponed.len() + self.doubted.len()
    }
}
