//! The record of the opening trial, which tells whether a study works at all. It counts evaluations by their numbers,
//! and never by the order in which they finish: crashes are quick.

use crate::journal::{EvaluationResult, Scouted};
use gactl_search::Origin;
use gactl_study::{EvaluationId, GiveUpAfter, Study};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// Unless the study says otherwise, the trial is a population, within these bounds.
const SMALLEST: u64 = 10;
const LARGEST: u64 = 200;
/// If this many points are rejected before any is admitted, the requirements cannot be met.
const HOPELESS_REJECTIONS: u64 = 100_000;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Trial {
    has_passed: bool,
    /// Evaluations that failed in the program, while the trial was undecided.
    failed: BTreeSet<EvaluationId>,
    /// Rejected points say nothing about the program, so each one in the trial makes it an evaluation longer.
    rejections: u64,
    failed_scouts: BTreeSet<usize>,
}

impl Trial {
    /// How many of the first evaluations must fail. Absent if the study is never to be given up.
    pub fn size(study: &Study) -> Option<u64> {
        match study.simulator.give_up_after {
            Some(GiveUpAfter::Never) => None,
            Some(GiveUpAfter::Failures(size)) => Some(size),
            None => Some((study.search.population as u64).clamp(SMALLEST, LARGEST)),
        }
    }

    pub fn includes(&self, study: &Study, id: EvaluationId) -> bool {
        Self::size(study).is_none_or(|size| id.0 <= size.saturating_add(self.rejections))
    }

    pub(super) fn note_rejection(&mut self, study: &Study, id: EvaluationId) {
        self.rejections += u64::from(self.includes(study, id));
    }

    pub(super) fn note_result(&mut self, study: &Study, result: &EvaluationResult) {
        if self.has_passed || result.is_rejected() || result.is_skipped() {
            return;
        }
        let is_in_trial = self.includes(study, result.evaluation);
        if result.is_failed() && is_in_trial {
            self.failed.insert(result.evaluation);
        } else if !result.is_failed() && (is_in_trial || Origin::is_operators(result.origin)) {
            self.pass();
        }
    }

    pub(super) fn note_reopening(&mut self, id: EvaluationId) {
        self.failed.remove(&id);
    }

    pub(super) fn note_scout(&mut self, scouted: &Scouted) {
        if scouted.has_succeeded {
            self.pass();
        } else {
            self.failed_scouts.insert(scouted.number);
        }
    }

    /// The first success. Scouts that failed before it may have met an outage, so they run again if they are needed.
    pub(super) fn note_evidence(&mut self) {
        self.failed_scouts.clear();
    }

    pub(super) fn pass(&mut self) {
        *self = Self { has_passed: true, rejections: self.rejections, ..Self::default() };
    }

    pub fn has_passed(&self) -> bool {
        self.has_passed
    }

    pub fn have_first_evaluations_failed(&self, study: &Study) -> bool {
        !self.has_passed && Self::size(study).is_some_and(|size| self.failed.len() as u64 >= size)
    }

    pub fn failed_scouts(&self) -> &BTreeSet<usize> {
        &self.failed_scouts
    }

    pub fn are_requirements_hopeless(&self, asked: u64) -> bool {
        self.rejections >= HOPELESS_REJECTIONS && self.rejections == asked
    }
}
