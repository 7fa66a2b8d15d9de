//! What the search must be told, and what a new search would have to know of the old one's numbering.

use crate::journal::EvaluationResult;
use gactl_search::{Evaluation, Origin};
use gactl_study::{EvaluationId, Outputs, Residuals};
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

/// A result, as the search is told it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Answer {
    pub evaluation: EvaluationId,
    pub outputs: Outputs,
    pub failed: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub residuals: Option<Residuals>,
}

/// The results in the order of the journal, numbered from 0.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Feed {
    /// How many the journal says that the search has been told.
    heard: u64,
    unheard: VecDeque<Answer>,
}

impl Feed {
    pub(super) fn push(&mut self, result: &EvaluationResult) {
        let answer = Answer {
            evaluation: result.evaluation,
            outputs: result.outputs.clone(),
            failed: result.is_failed(),
            residuals: result.residuals.clone(),
        };
        self.unheard.push_back(answer);
    }

    pub(super) fn note_heard(&mut self, count: u64) {
        self.unheard.drain(..(count - self.heard) as usize);
        self.heard = count;
    }

    pub fn heard(&self) -> u64 {
        self.heard
    }

    pub fn total(&self) -> u64 {
        self.heard + self.unheard.len() as u64
    }

    /// Both lie between [`Self::heard`] and [`Self::total`].
    pub fn between(&self, from: u64, to: u64) -> Vec<Answer> {
        self.unheard.range((from - self.heard) as usize..(to - self.heard) as usize).cloned().collect()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Numbering {
    pub evaluations: u64,
    /// Added points and replicates.
    pub extra_evaluations: u64,
    pub individuals: u64,
    pub added_individuals: u64,
    pub generations_begun: u32,
    pub generations_completed: u32,
}

impl Numbering {
    pub(super) fn note(&mut self, evaluation: &Evaluation) {
        self.evaluations = evaluation.id.0;
        self.extra_evaluations += u64::from(Origin::is_operators(evaluation.origin));
        if evaluation.individual.0 > self.individuals {
            self.individuals = evaluation.individual.0;
            self.added_individuals += u64::from(evaluation.origin == Some(Origin::Added));
        }
        if evaluation.origin.is_none() {
            self.generations_begun = self.generations_begun.max(evaluation.generation.0);
        }
    }
}
