//! Failed evaluations that are run again: on an operator's wish, or because they failed before anything had succeeded.

use crate::journal::{EvaluationResult, Proposal};
use gactl_study::EvaluationId;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// How many evaluations that failed without evidence are kept for a second hearing.
const MOST_UNPROVEN: usize = 10_000;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Retries {
    /// Evaluations whose result is a failure that another try could change.
    failed: BTreeSet<EvaluationId>,
    /// They got the default fitness when no host had been seen to work.
    unproven: BTreeMap<EvaluationId, Proposal>,
    due: BTreeMap<EvaluationId, Retry>,
    open: BTreeSet<EvaluationId>,
    /// They have succeeded at last, and the search has yet to learn it.
    mended: BTreeSet<EvaluationId>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Retry {
    pub proposal: Proposal,
    /// Without neighbours, as it first ran.
    pub starts_cold: bool,
}

impl Retries {
    pub fn is_retryable(&self, id: EvaluationId) -> bool {
        self.failed.contains(&id) && !self.due.contains_key(&id)
    }

    pub fn request(&mut self, id: EvaluationId, proposal: Proposal) {
        if self.is_retryable(id) {
            self.due.insert(id, Retry { proposal, starts_cold: false });
        }
    }

    pub fn first_due(&self) -> Option<(EvaluationId, &Retry)> {
        self.due.first_key_value().map(|(id, retry)| (*id, retry))
    }

    /// Absent if the evaluation is not due.
    pub fn reopen(&mut self, id: EvaluationId) -> Option<Retry> {
        let retry = self.due.remove(&id)?;
        self.failed.remove(&id);
        self.unproven.remove(&id);
        self.open.insert(id);
        Some(retry)
    }

    pub fn is_open(&self, id: EvaluationId) -> bool {
        self.open.contains(&id)
    }

    /// `has_evidence` says that some host has been seen to work.
    pub fn note_result(&mut self, result: &EvaluationResult, has_evidence: bool) {
        let id = result.evaluation;
        if self.open.remove(&id) && !result.is_failed() {
            self.mended.insert(id);
        }
        if result.is_failed() && !result.is_rejected() {
            self.failed.insert(id);
            if !has_evidence && !result.is_skipped() && self.unproven.len() < MOST_UNPROVEN {
                self.unproven.insert(id, result.to_evaluation().into());
            }
        }
    }

    /// Something has succeeded, so what failed before can now be judged.
    pub fn note_evidence(&mut self) {
        for (id, proposal) in std::mem::take(&mut self.unproven) {
            self.due.insert(id, Retry { proposal, starts_cold: true });
        }
    }

    /// What the search must learn of, once no retry is left to finish.
    pub fn mended(&self) -> Option<&BTreeSet<EvaluationId>> {
        let is_ready = !self.mended.is_empty() && self.open.is_empty() && self.due.is_empty();
        is_ready.then_some(&self.mended)
    }

    pub fn note_learning(&mut self) {
        self.mended.clear();
    }

    pub fn is_idle(&self) -> bool {
        self.due.is_empty() && self.open.is_empty() && self.mended.is_empty()
    }
}
