//! What happens to an evaluation between being asked for and needing a simulator: it may be rejected by the study's
//! requirements, or wait for the generation before it so that its warm start does not depend on timing.

use super::{Ledger, warm::Store};
use crate::journal::{EvaluationResult, Record, ResultStatus};
use gactl_protocol::attempt::{Cause, Failure};
use gactl_protocol::{time::Timestamp, warm};
use gactl_study::{Context, EvaluationId, Generation, Mode};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, HashSet};

/// If this many points are rejected before any is admitted, the requirements cannot be met.
const HOPELESS: u64 = 100_000;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Entrance {
    /// Open evaluations whose `failed` tuple is due, each with the reason.
    rejected: BTreeMap<EvaluationId, String>,
    /// Rejections among the first evaluations, which say nothing about the program.
    pub early_rejections: u64,
    store: Store,
    /// The generation whose neighbours the store offers.
    generation: Generation,
    /// The first evaluation of the next generation. Nothing more is asked for while it waits.
    pub held: Option<EvaluationId>,
}

impl Entrance {
    /// Whether an open evaluation has come through, to the cache.
    pub fn has_passed(&self, id: EvaluationId) -> bool {
        self.held != Some(id) && !self.rejected.contains_key(&id)
    }

    pub fn is_hopeless(&self, asked: u64) -> bool {
        self.early_rejections >= HOPELESS && self.early_rejections == asked
    }
}

/// Which directories of `warm/` the run may still use.
#[derive(Clone, Debug)]
pub struct WarmNeeds {
    names: HashSet<String>,
    open: HashSet<EvaluationId>,
    asked: u64,
}

impl WarmNeeds {
    pub fn includes(&self, name: &str) -> bool {
        self.names.contains(name)
            || warm::evaluation_of(name).is_none_or(|id| id.0 > self.asked || self.open.contains(&id))
    }
}

impl Ledger {
    pub(super) fn enter(&mut self, id: EvaluationId) {
        let (simulator, space, trial_end) = (&self.study.simulator, &self.study.space, self.trial_end());
        let is_first = self.books.open.first_key_value().is_some_and(|(first, _)| *first == id);
        let (Some(open), entrance) = (self.books.open.get_mut(&id), &mut self.books.entrance) else { return };
        let evaluation = &open.evaluation;
        if let Some(settings) = &simulator.warm_start
            && self.study.search.mode == Mode::Generational
            && evaluation.origin.is_none()
            && evaluation.generation > entrance.generation
        {
            if !is_first {
                entrance.held = Some(id);
                return;
            }
            entrance.generation = evaluation.generation;
            entrance.store.publish(settings);
        }
        let context = Context { seed: evaluation.seed, evaluation: id, generation: evaluation.generation };
        if simulator.is_selective()
            && let Err(reason) = simulator.admit(space.values(&evaluation.point), &context)
        {
            entrance.rejected.insert(id, reason);
            entrance.early_rejections += u64::from(id.0 <= trial_end);
            return;
        }
        if let Some(settings) = &simulator.warm_start {
            open.neighbours = entrance.store.choose(settings, space, evaluation);
        }
        if self.cache.admit(evaluation) {
            self.fresh.push(id);
        }
    }

    /// Call when an evaluation has left the open ones, with its tuple unless it was cancelled.
    pub(super) fn left(&mut self, id: EvaluationId, tuple: Option<&EvaluationResult>) {
        let entrance = &mut self.books.entrance;
        entrance.rejected.remove(&id);
        if let (Some(settings), Some(tuple)) = (&self.study.simulator.warm_start, tuple) {
            entrance.store.add(settings, &self.study.space, tuple);
            if self.study.search.mode == Mode::Steady {
                entrance.store.publish(settings);
            }
        }
        if let Some(held) = entrance.held.take() {
            self.enter(held);
        }
    }

    pub(super) fn due_rejection(&self, at: Timestamp) -> Option<Record> {
        let (id, reason) = self.books.entrance.rejected.first_key_value()?;
        let failure = Failure { cause: Cause::Rejected, message: reason.clone(), stderr: String::new(), kept: None };
        let tuple = EvaluationResult::new(
            &self.books.open.get(id)?.evaluation,
            ResultStatus::Failed,
            self.default_outputs(),
            at,
        );
        Some(Record::Result(Box::new(EvaluationResult { failure: Some(failure), ..tuple })))
    }

    /// `None` for a study without warm starts.
    pub fn warm_needs(&self) -> Option<WarmNeeds> {
        self.study.simulator.warm_start.as_ref()?;
        let given = self.books.open.values().flat_map(|open| &open.neighbours);
        let given = given.map(|neighbour| warm::name(neighbour.evaluation, neighbour.attempt));
        let names = self.books.entrance.store.names().chain(given).collect();
        Some(WarmNeeds { names, open: self.books.open.keys().copied().collect(), asked: self.books.asked })
    }
}
