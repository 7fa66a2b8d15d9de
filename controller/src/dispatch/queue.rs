//! Evaluations that wait for a simulator.

use gactl_protocol::time::Moment;
use gactl_study::{EvaluationId, Generation};
use std::collections::{BTreeMap, BTreeSet};
use std::{cmp::Reverse, ops::Bound, time::Duration};

/// An evaluation's temporary failures. They do not count, so they are not journalled.
#[derive(Debug, Default)]
pub struct Setbacks {
    pub count: u32,
    pub hosts: Vec<String>,
    pub until: Moment,
    pub reason: String,
}

/// A place in the queue. The oldest go first, since others wait on them; but where run times can be predicted, a
/// generation's longest do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    rank: Option<(Generation, Reverse<Duration>)>,
    pub evaluation: EvaluationId,
}

#[derive(Debug, Default)]
pub struct Queue {
    ready: BTreeSet<Place>,
    ranks: BTreeMap<EvaluationId, (Generation, Reverse<Duration>)>,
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
    /// Takes the evaluation out, if it is in; it has its new place when it is next pushed.
    pub fn expect(&mut self, evaluation: EvaluationId, generation: Generation, wall: Duration) {
        self.remove(evaluation);
        self.ranks.insert(evaluation, (generation, Reverse(wall)));
    }

    fn place(&self, evaluation: EvaluationId) -> Place {
        Place { rank: self.ranks.get(&evaluation).copied(), evaluation }
    }

    pub fn push(&mut self, evaluation: EvaluationId, now: Moment) {
        match self.setbacks.get(&evaluation) {
            _ if self.doubted.contains_key(&evaluation) => false,
            Some(setbacks) if setbacks.until > now => self.postponed.insert((setbacks.until, evaluation)),
            _ => self.ready.insert(self.place(evaluation)),
        };
    }

    pub fn remove(&mut self, evaluation: EvaluationId) {
        self.ready.remove(&self.place(evaluation));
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
        self.ranks.remove(&evaluation);
        self.cleared_on.remove(&evaluation);
        self.runs_alone.remove(&evaluation);
        self.setbacks.remove(&evaluation);
        self.last_chance.remove(&evaluation);
    }

    /// The first that is ready behind `place`. The default place is before all.
    pub fn next_after(&self, place: Place) -> Option<Place> {
        self.ready.range((Bound::Excluded(place), Bound::Unbounded)).next().copied()
    }

    pub fn next_release(&self) -> Moment {
        self.postponed.first().map_or(Moment::NEVER, |(until, _)| *until)
    }

    /// Whether any postponed evaluation became ready.
    pub fn release(&mut self, now: Moment) -> bool {
        let any = self.next_release() <= now;
        while self.next_release() <= now {
            let place = self.postponed.pop_first().map(|(_, evaluation)| self.place(evaluation));
            self.ready.extend(place);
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
