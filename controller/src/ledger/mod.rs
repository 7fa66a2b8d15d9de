//! The ledger: the search and its open evaluations, as a pure function of the journal's records. A live controller
//! and a replay change it in the same way, so a resumed run cannot differ from an unbroken one.

mod cache;
mod entering;
#[cfg(test)]
mod entering_tests;
mod snapshot;
mod steering;
#[cfg(test)]
mod steering_tests;
#[cfg(test)]
mod tests;
mod warm;

pub use cache::{Known, PointKey};
pub use entering::WarmNeeds;
pub use steering::Steering;

use crate::journal::{Conclusion, EvaluationResult, FailedAttempt, Record, ResultStatus};
use cache::Cache;
use gactl_protocol::attempt::{AttemptId, Cause, Failure};
use gactl_protocol::signals::Digest;
use gactl_protocol::time::Timestamp;
use gactl_protocol::warm::Neighbour;
use gactl_search::{Evaluation, GenerationSummary, Search, SearchError};
use gactl_study::{EvaluationId, Outputs, Study};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

/// An evaluation without a result.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Open {
    pub evaluation: Evaluation,
    /// The attempts that failed, each with its host.
    pub failures: Vec<(AttemptId, String)>,
    pub last_failure: Option<Box<FailedAttempt>>,
    /// The hosts of simulators that died running it.
    pub lost_on: Vec<String>,
    /// How many of those count against it.
    pub losses: u32,
    /// Whose files it starts from.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub neighbours: Vec<Neighbour>,
}

/// Result tuples by status.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Counts {
    pub ok: u64,
    pub partial: u64,
    pub failed: u64,
    pub cached: u64,
}

impl Counts {
    pub fn add(&mut self, status: ResultStatus) {
        *match status {
            ResultStatus::Ok => &mut self.ok,
            ResultStatus::Partial => &mut self.partial,
            ResultStatus::Failed => &mut self.failed,
            ResultStatus::Cached => &mut self.cached,
        } += 1;
    }

    pub fn total(&self) -> u64 {
        self.ok + self.partial + self.failed + self.cached
    }
}

/// What a checkpoint keeps besides the search.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Books {
    open: BTreeMap<EvaluationId, Open>,
    asked: u64,
    counts: Counts,
    workers: usize,
    elapsed_s: f64,
    /// Consequences of results that are yet to be journalled.
    cancellations: VecDeque<EvaluationId>,
    generations: VecDeque<GenerationSummary>,
    /// How many of the first [`Ledger::trial_size`] evaluations failed.
    early_failures: u64,
    last_failure: Option<(EvaluationId, Failure)>,
    last_success: Option<Evaluation>,
    /// The hosts on which an evaluation has succeeded.
    proven_hosts: BTreeSet<String>,
    #[serde(default)]
    entrance: entering::Entrance,
    #[serde(default)]
    helm: steering::Helm,
}

/// A record that does not follow from those before it.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Divergence(String);

pub struct Ledger {
    study: Arc<Study>,
    search: Search,
    books: Books,
    cache: Cache,
    /// Evaluations that have come to need a simulator.
    fresh: Vec<EvaluationId>,
    /// Results since the last checkpoint.
    unsaved: Vec<EvaluationResult>,
}

impl Ledger {
    pub fn new(study: Arc<Study>) -> Result<Self, SearchError> {
        let (search, cache) = (Search::new(&study)?, Cache::new(&study));
        Ok(Self { study, search, books: Books::default(), cache, fresh: Vec::new(), unsaved: Vec::new() })
    }

    /// Asks the search for up to `limit` evaluations. The record has been applied already.
    pub fn ask(&mut self, limit: usize) -> Option<Record> {
        let first = EvaluationId(self.books.asked + 1);
        let mut asked = Vec::new();
        for _ in 0..limit {
            let Some(evaluation) = self.books.entrance.held.is_none().then(|| self.search.ask()).flatten() else {
                break;
            };
            asked.extend(fingerprint(Digest::default(), &evaluation).0.to_le_bytes());
            self.books.asked = evaluation.id.0;
            let id = evaluation.id;
            let (failures, last_failure, lost_on, neighbours) = Default::default();
            self.books.open.insert(id, Open { evaluation, failures, last_failure, lost_on, losses: 0, neighbours });
            self.enter(id);
        }
        let count = (self.books.asked + 1 - first.0) as u32;
        (count > 0).then(|| Record::Asked { first, count, digest: Digest::of(&asked) })
    }

    pub fn apply(&mut self, record: &Record) -> Result<(), Divergence> {
        match record {
            Record::Start(header) => {
                self.books.helm.steering.course.yield_to_edits(&self.study.search.limits, &header.study.search.limits);
                self.study = header.study.clone();
                self.search.set_limits(&self.limits());
            }
            Record::Asked { first, count, .. } => {
                if self.ask(*count as usize).as_ref() != Some(record) {
                    return Err(Divergence(format!("the search asks for other points from evaluation {first} on")));
                }
            }
            Record::Workers(workers) => {
                self.books.workers = *workers;
                self.search.set_workers(*workers);
            }
            Record::Failure(failed) => {
                let open = self.open_mut(failed.evaluation)?;
                open.failures.push((failed.attempt, failed.host.clone()));
                open.last_failure = Some(failed.clone());
            }
            Record::Loss(loss) => {
                let open = self.open_mut(loss.evaluation)?;
                open.lost_on.push(loss.host.clone());
                open.losses += u32::from(loss.counted);
            }
            Record::Result(tuple) => self.close(tuple)?,
            Record::Cancelled(id) => {
                self.books.cancellations.retain(|due| due != id);
                if let Some(open) = self.books.open.remove(id) {
                    self.fresh.extend(self.cache.withdraw(&open.evaluation));
                    self.left(*id, None);
                }
            }
            Record::Generation(summary) => {
                if self.books.generations.pop_front().is_none_or(|due| due.generation != summary.generation) {
                    return Err(Divergence(format!("generation {} is not complete here", summary.generation)));
                }
            }
            Record::Elapsed { seconds } => self.books.elapsed_s = *seconds,
            Record::Steered(steered) => self.repeat(steered)?,
            Record::Ended(_) => {}
        }
        Ok(())
    }

    fn open_mut(&mut self, id: EvaluationId) -> Result<&mut Open, Divergence> {
        self.books.open.get_mut(&id).ok_or_else(|| Divergence(format!("evaluation {id} is not waiting for a result")))
    }

    fn close(&mut self, tuple: &EvaluationResult) -> Result<(), Divergence> {
        self.open_mut(tuple.evaluation)?;
        if let Some(open) = self.books.open.remove(&tuple.evaluation) {
            self.cache.resolve(&open.evaluation, tuple);
            if let Some(host) = tuple.host.as_ref().filter(|_| !tuple.is_failed()) {
                self.books.proven_hosts.insert(host.clone());
                self.books.last_success = Some(open.evaluation);
            }
        }
        self.left(tuple.evaluation, Some(tuple));
        self.books.helm.skipped.remove(&tuple.evaluation);
        self.books.counts.add(tuple.status);
        if tuple.is_failed() && !tuple.is_rejected() && !tuple.is_skipped() && tuple.evaluation.0 <= self.trial_end() {
            self.books.early_failures += 1;
        }
        if let Some(failure) = tuple.failure.as_ref().filter(|_| !tuple.is_skipped()) {
            // The program's own words explain a broken study better than a lost node does.
            if !matches!(failure.cause, Cause::Lost | Cause::Rejected) || self.books.last_failure.is_none() {
                self.books.last_failure = Some((tuple.evaluation, failure.clone()));
            }
        }
        let told = self.search.tell(tuple.evaluation, &tuple.outputs, tuple.is_failed());
        self.books.cancellations.extend(told.cancelled);
        self.books.generations.extend(told.completed);
        self.unsaved.push(tuple.clone());
        Ok(())
    }

    /// A record that follows from those applied, and must be journalled next. After a crash, this finishes the job.
    pub fn due(&self, at: Timestamp) -> Option<Record> {
        if let Some(id) = self.books.cancellations.front() {
            return Some(Record::Cancelled(*id));
        }
        if let Some(summary) = self.books.generations.front() {
            return Some(Record::Generation(summary.clone()));
        }
        let Some((id, known)) = self.cache.answer() else {
            return self.due_rejection(at).or_else(|| self.due_skip(at));
        };
        // A repeat of a failed point stays `failed`: a default fitness is always marked as one.
        let status = if known.failed { ResultStatus::Failed } else { ResultStatus::Cached };
        let tuple = EvaluationResult::new(&self.books.open.get(&id)?.evaluation, status, known.outputs.clone(), at);
        Some(Record::Result(Box::new(EvaluationResult {
            seed: known.seed,
            cached_from: Some(known.evaluation),
            ..tuple
        })))
    }

    /// Why the search is over, if it is. The time limit is not judged here.
    pub fn conclusion(&self) -> Option<Conclusion> {
        let (counts, reason) = (&self.books.counts, self.search.stop_reason());
        // It is the first evaluations asked for that must all fail, not the first to return: crashes are quick.
        let is_proven = self.books.early_failures >= self.trial_size() || (reason.is_some() && counts.failed > 0);
        if counts.ok + counts.partial == 0 && (is_proven || self.books.entrance.is_hopeless(self.books.asked)) {
            Some(Conclusion::Broken)
        } else {
            reason.map(Conclusion::Finished)
        }
    }

    /// A study is broken if this many first evaluations all fail.
    pub fn trial_size(&self) -> u64 {
        self.study.search.population.clamp(10, 20) as u64
    }

    /// The last evaluation of the trial, which rejected points are no part of.
    fn trial_end(&self) -> u64 {
        self.trial_size() + self.books.entrance.early_rejections
    }

    pub fn default_outputs(&self) -> Outputs {
        self.study.outputs.iter().map(|output| output.on_failure).collect()
    }

    pub fn take_fresh(&mut self) -> Vec<EvaluationId> {
        let mut fresh = std::mem::take(&mut self.fresh);
        fresh.retain(|id| self.books.open.contains_key(id));
        fresh
    }

    pub fn open(&self, id: EvaluationId) -> Option<&Open> {
        self.books.open.get(&id)
    }

    pub fn study(&self) -> &Arc<Study> {
        &self.study
    }

    pub fn search(&self) -> &Search {
        &self.search
    }

    pub fn asked(&self) -> u64 {
        self.books.asked
    }

    pub fn counts(&self) -> Counts {
        self.books.counts
    }

    pub fn workers(&self) -> usize {
        self.books.workers
    }

    pub fn elapsed_s(&self) -> f64 {
        self.books.elapsed_s
    }

    pub fn last_success(&self) -> Option<&Evaluation> {
        self.books.last_success.as_ref()
    }

    pub fn has_succeeded_on(&self, host: &str) -> bool {
        self.books.proven_hosts.contains(host)
    }

    pub fn last_failure(&self) -> Option<&(EvaluationId, Failure)> {
        self.books.last_failure.as_ref()
    }
}

/// Stands for an evaluation's number, seed and point, under `salt`.
pub fn fingerprint(salt: Digest, evaluation: &Evaluation) -> Digest {
    let coordinates = evaluation.point.0.iter().map(|coordinate| coordinate.to_bits());
    let words = [salt.0, evaluation.id.0, evaluation.seed.into()].into_iter().chain(coordinates);
    Digest::of(&words.flat_map(u64::to_le_bytes).collect::<Vec<u8>>())
}
