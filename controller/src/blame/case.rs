//! The case against one evaluation: what has gone wrong with it, and what must be seen before it is to blame.
//!
//! Each `since` is the newest attempt that had been given out when the setback was seen. A *witness* is a run that
//! began after that and before the evaluation's last attempt began, and that succeeded before the last attempt
//! failed. No single outage explains both failures then, whether it strikes runs at their start, their end or between.

use super::RetryRules;
use super::deaths::OwnDeaths;
use super::postponements::Postponements;
use crate::journal::CutShort;
use crate::ledger::Open;
use crate::simulators::SimulatorId;
use gactl_protocol::attempt::{AttemptId, Cause};
use gactl_protocol::time::Moment;
use std::sync::Arc;

/// Jobs that end under an evaluation are added up by these weights.
const WHOLE_JOB: usize = 3;
const PART_OF_A_JOB: usize = 1;
const CUTS_ALLOWED: usize = 3 * WHOLE_JOB;

#[derive(Debug, Default)]
pub struct Case {
    /// Its first failure that counts.
    pub failed_since: Option<AttemptId>,
    /// The latest death of its simulator.
    pub lost_since: Option<AttemptId>,
    pub own_deaths: OwnDeaths,
    /// Its two latest attempts that failed or asked to be tried later.
    pub latest_refusals: [AttemptId; 2],
    /// With `attempts = 1`: the success on its host that followed its failure.
    pub next_success: Option<AttemptId>,
    /// The first job to end under it, and the first success that began after that.
    pub cut_since: Option<AttemptId>,
    pub success_after_cut: Option<AttemptId>,
    pub postponements: Postponements,
    /// Its latest attempt, with the evidence around that.
    pub hearing: Option<Hearing>,
    /// It has run beside a witness, and failed before that had succeeded. From now on it waits for one to.
    pub was_let_down: bool,
    /// While it waits it is not in the queue, and only blame gives it out.
    pub wait: Option<Wait>,
}

/// A run that is ended for taking too long may have been stuck from any moment since it began.
pub fn is_a_hang(cause: &Cause) -> bool {
    matches!(cause, Cause::Timeout | Cause::CpuLimit | Cause::Stall)
}

#[derive(Debug)]
pub struct Hearing {
    pub attempt: AttemptId,
    /// A witness has succeeded on its host.
    pub is_witnessed: bool,
    /// That was so before it was given out.
    pub was_witnessed_before: bool,
    /// Witnesses that were still running there when it was given out.
    pub pending_witnesses: Vec<(SimulatorId, AttemptId)>,
    /// Nothing else has run on its host meanwhile, and the host had worked since the last death.
    pub runs_alone: bool,
    /// It directly follows a success on its simulator.
    pub follows_success: bool,
}

impl Hearing {
    /// Whether a witness had succeeded by the time that the attempt went wrong.
    pub fn has_witness_for(&self, cause: &Cause) -> bool {
        if is_a_hang(cause) { self.was_witnessed_before } else { self.is_witnessed }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Wait {
    /// Its next attempt is its last, and goes to a host with a witness.
    Witness,
    /// With `attempts = 1` there is no room for a witness, so a later success on its host must do.
    NextSuccess { host: Arc<str>, failed: AttemptId },
    /// One more death would be its last, so it runs with a host to itself.
    EmptyHost,
    /// It asked to be tried later.
    Pause { until: Moment },
    /// It asks that again and again while others succeed. From `from` on it goes to a simulator that has just
    /// succeeded, and from `until` on to any.
    FreshSimulator { from: Moment, until: Moment },
    /// It has outlasted enough jobs, but nothing has been seen to work meanwhile.
    AnySuccess,
}

impl Case {
    /// For setbacks that an earlier controller saw. It is not known what has worked since, so they are as new.
    pub fn inherit(&mut self, open: &Open, newest: AttemptId) {
        let stamp = |since: &mut Option<AttemptId>, has_any: bool| *since = since.or(Some(newest)).filter(|_| has_any);
        stamp(&mut self.failed_since, open.counted_failures() > 0);
        stamp(&mut self.lost_since, open.counted_losses() > 0);
        stamp(&mut self.cut_since, !open.cuts.is_empty());
    }

    /// Another run has succeeded, anywhere.
    pub fn note_success(&mut self, attempt: AttemptId) {
        if let Some(hearing) = &mut self.hearing {
            hearing.is_witnessed |= hearing.pending_witnesses.iter().any(|(_, witness)| *witness == attempt);
        }
        if self.cut_since.is_some_and(|since| attempt > since) {
            self.success_after_cut.get_or_insert(attempt);
        }
    }

    pub fn note_refusal(&mut self, attempt: AttemptId) {
        self.latest_refusals = [self.latest_refusals[1], attempt];
    }

    /// Whether two attempts that were given out after this one went wrong, and not by another evaluation's doing.
    pub fn have_copies_failed(&self, original: AttemptId) -> bool {
        self.latest_refusals.iter().chain(self.own_deaths.attempts()).filter(|copy| **copy > original).count() >= 2
    }

    pub fn end_pause(&mut self, now: Moment) {
        if let Some(Wait::Pause { until }) = &mut self.wait {
            *until = now;
        }
    }

    /// What its next attempt must wait for, apart from a pause.
    pub fn need(&self, open: &Open, rules: &RetryRules) -> Option<Wait> {
        if has_outlasted_jobs(&open.cuts) && self.success_after_cut.is_none() {
            Some(Wait::AnySuccess)
        } else if open.counted_losses() >= rules.reassignments.max(1) {
            Some(Wait::EmptyHost)
        } else if open.counted_failures() >= rules.attempts.saturating_sub(1).max(1) {
            Some(Wait::Witness)
        } else {
            None
        }
    }

    /// A witness for its failures and deaths must have begun after this.
    pub fn since(&self) -> AttemptId {
        self.failed_since.max(self.lost_since).unwrap_or_default()
    }

    pub fn hearing_of(&self, attempt: AttemptId) -> Option<&Hearing> {
        self.hearing.as_ref().filter(|hearing| hearing.attempt == attempt)
    }
}

pub fn has_outlasted_jobs(cuts: &[CutShort]) -> bool {
    let weights = cuts.iter().map(|cut| if cut.had_whole_job { WHOLE_JOB } else { PART_OF_A_JOB });
    weights.sum::<usize>() >= CUTS_ALLOWED
}
