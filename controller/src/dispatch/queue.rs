//! Evaluations that are ready for a simulator.

use gactl_study::{EvaluationId, Generation};
use std::collections::{BTreeMap, BTreeSet};
use std::{cmp::Reverse, ops::Bound, time::Duration};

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
    /// Evaluations that were in a batch when a simulator died.
    unbatchable: BTreeSet<EvaluationId>,
}

impl Queue {
    /// Takes the evaluation out, if it is in; it has its new place when it is next pushed.
    pub fn predict(&mut self, evaluation: EvaluationId, generation: Generation, wall: Duration) {
        self.remove(evaluation);
        self.ranks.insert(evaluation, (generation, Reverse(wall)));
    }

    fn place(&self, evaluation: EvaluationId) -> Place {
        Place { rank: self.ranks.get(&evaluation).copied(), evaluation }
    }

    pub fn push(&mut self, evaluation: EvaluationId) {
        self.ready.insert(self.place(evaluation));
    }

    pub fn remove(&mut self, evaluation: EvaluationId) {
        self.ready.remove(&self.place(evaluation));
    }

    /// For an evaluation that has its result.
    pub fn forget(&mut self, evaluation: EvaluationId) {
        self.remove(evaluation);
        self.ranks.remove(&evaluation);
        self.unbatchable.remove(&evaluation);
    }

    pub fn keep_out_of_batches(&mut self, evaluation: EvaluationId) {
        self.unbatchable.insert(evaluation);
    }

    pub fn may_batch(&self, evaluation: EvaluationId) -> bool {
        !self.unbatchable.contains(&evaluation)
    }

    /// The first behind `place`. The default place is before all.
    pub fn next_after(&self, place: Place) -> Option<Place> {
        self.ready.range((Bound::Excluded(place), Bound::Unbounded)).next().copied()
    }

    pub fn len(&self) -> usize {
        self.ready.len()
    }
}
