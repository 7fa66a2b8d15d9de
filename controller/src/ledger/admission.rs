//! What happens to an evaluation between being proposed and needing a simulator. The study's requirements may reject
//! it, and it may wait for the generation before it, so that its warm start does not depend on timing.

use super::warm::Store;
use crate::journal::EvaluationResult;
use gactl_protocol::warm::{self, Neighbour};
use gactl_search::Evaluation;
use gactl_study::{Context, EvaluationId, Generation, Mode, Study};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet, HashSet};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Admission {
    /// Open evaluations that are yet to be admitted. They are taken in order.
    waiting: BTreeSet<EvaluationId>,
    /// Open evaluations whose `failed` result is due, each with the reason.
    rejected: BTreeMap<EvaluationId, String>,
    store: Store,
    /// The generation whose neighbours the store offers.
    generation: Generation,
}

pub(super) enum Decision {
    /// It starts from the files of these.
    Admitted(Vec<Neighbour>),
    Rejected,
    /// Earlier evaluations must finish first.
    Waits,
}

impl Admission {
    pub fn enqueue(&mut self, id: EvaluationId) {
        self.waiting.insert(id);
    }

    pub fn first_waiting(&self) -> Option<EvaluationId> {
        self.waiting.first().copied()
    }

    pub fn generation_admitted(&self, study: &Study) -> Option<Generation> {
        (study.search.mode == Mode::Generational && study.simulator.warm_start.is_some()).then_some(self.generation)
    }

    pub fn has_admitted(&self, id: EvaluationId) -> bool {
        !self.waiting.contains(&id) && !self.rejected.contains_key(&id)
    }

    /// For the first that waits. `is_oldest` says that no evaluation before it is open.
    pub fn decide(&mut self, study: &Study, evaluation: &Evaluation, is_oldest: bool) -> Decision {
        let simulator = &study.simulator;
        let begins_generation = study.search.mode == Mode::Generational
            && evaluation.origin.is_none()
            && evaluation.generation > self.generation;
        if let Some(settings) = simulator.warm_start.as_ref().filter(|_| begins_generation) {
            if !is_oldest {
                return Decision::Waits;
            }
            self.generation = evaluation.generation;
            self.store.publish(settings);
        }
        self.waiting.remove(&evaluation.id);
        if let Err(reason) = check_requirements(study, evaluation) {
            self.rejected.insert(evaluation.id, reason);
            return Decision::Rejected;
        }
        Decision::Admitted(self.choose_neighbours(study, evaluation))
    }

    pub fn choose_neighbours(&mut self, study: &Study, evaluation: &Evaluation) -> Vec<Neighbour> {
        match &study.simulator.warm_start {
            Some(settings) => self.store.choose(settings, &study.space, evaluation),
            None => Vec::new(),
        }
    }

    /// The evaluation is no longer open. It has no result if it was cancelled.
    pub fn closed(&mut self, study: &Study, id: EvaluationId, result: Option<&EvaluationResult>) {
        self.waiting.remove(&id);
        self.rejected.remove(&id);
        if let (Some(settings), Some(result)) = (&study.simulator.warm_start, result) {
            self.store.add(settings, &study.space, result);
            if study.search.mode == Mode::Steady {
                self.store.publish(settings);
            }
        }
    }

    pub fn first_rejected(&self) -> Option<(EvaluationId, &str)> {
        self.rejected.first_key_value().map(|(id, reason)| (*id, reason.as_str()))
    }

    pub fn store(&self) -> &Store {
        &self.store
    }
}

/// The error says which of the study's requirements the point misses.
pub fn check_requirements(study: &Study, evaluation: &Evaluation) -> Result<(), String> {
    if !study.simulator.is_selective() {
        return Ok(());
    }
    let context = Context { seed: evaluation.seed, evaluation: evaluation.id, generation: evaluation.generation };
    study.simulator.admit(study.space.values(&evaluation.point), &context).map(drop)
}

/// Which directories of `warm/` the run may still use.
#[derive(Clone, Debug)]
pub struct WarmNeeds {
    pub(super) names: HashSet<String>,
    pub(super) open: HashSet<EvaluationId>,
    pub(super) asked: u64,
}

impl WarmNeeds {
    pub fn includes(&self, name: &str) -> bool {
        self.names.contains(name)
            || warm::evaluation_of(name).is_none_or(|id| id.0 > self.asked || self.open.contains(&id))
    }
}
