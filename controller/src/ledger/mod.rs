//! The ledger: the state of a run, as a pure function of the journal's records. A live controller and a replay change
//! it in the same way, so a resumed run cannot differ from an unbroken one. It never calls the search.

mod admission;
mod cache;
mod controls;
mod equal_results;
mod feed;
mod open;
mod replicate_numbers;
mod retries;
mod steering_state;
mod trial;
mod warm;

pub use admission::{WarmNeeds, check_requirements};
pub use cache::{Known, PointKey};
pub use controls::Control;
pub use equal_results::EqualResults;
pub use feed::{Answer, Feed, Numbering};
pub use open::Open;
pub use replicate_numbers::ReplicateNumbers;
pub use steering_state::{Effect, SearchChange, Steering, SteeringState};
pub use trial::Trial;

use crate::journal::{Conclusion, EvaluationResult, Header, Proposal, Record, ResultStatus, SearchVersion, Steered};
use admission::{Admission, Decision};
use cache::Cache;
use controls::Controls;
use gactl_protocol::attempt::{Cause, Failure, SCOUT};
use gactl_protocol::directive::{Directive, Wish};
use gactl_protocol::signals::Digest;
use gactl_protocol::time::Timestamp;
use gactl_search::{Evaluation, Origin};
use gactl_study::{EvaluationId, Generation, Limits, Outputs, Study};
use retries::Retries;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// Results by status.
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

    /// The results that have outputs of their own.
    pub fn successes(&self) -> u64 {
        self.ok + self.partial
    }

    pub fn total(&self) -> u64 {
        self.ok + self.partial + self.failed + self.cached
    }
}

/// All of the ledger but its cache. A snapshot stores this.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Books {
    /// That of the journal file being read.
    journal_version: u32,
    search_version: Option<SearchVersion>,
    open: BTreeMap<EvaluationId, Open>,
    numbering: Numbering,
    counts: Counts,
    workers: usize,
    elapsed_s: f64,
    last_failure: Option<(EvaluationId, Failure)>,
    feed: Feed,
    admission: Admission,
    steering: SteeringState,
    trial: Trial,
    controls: Controls,
    retries: Retries,
    #[serde(default)]
    equal_results: EqualResults,
    /// Of the failed results in `counts`.
    #[serde(default)]
    rejected: u64,
    #[serde(default)]
    replicate_numbers: ReplicateNumbers,
}

/// A record that does not follow from those before it.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Divergence(pub String);

pub struct Ledger {
    study: Arc<Study>,
    books: Books,
    cache: Cache,
    /// Evaluations that have come to need a simulator.
    fresh: Vec<EvaluationId>,
}

impl Ledger {
    pub fn new(study: Arc<Study>) -> Self {
        let books = Books { journal_version: crate::journal::JOURNAL_VERSION, ..Books::default() };
        Self { cache: Cache::new(&study), study, books, fresh: Vec::new() }
    }

    /// The whole state as one line of JSON.
    pub fn save(&self) -> String {
        serde_json::to_string(&(&self.books, self.cache.stored())).expect("the books have only plain map keys")
    }

    /// `study` is the one that was in force when it was saved.
    pub fn restore(study: Arc<Study>, saved: &str) -> serde_json::Result<Self> {
        let (books, known): (Books, _) = serde_json::from_str(saved)?;
        let mut cache = Cache::restored(&study, known);
        let admitted = books.open.values().filter(|open| books.admission.has_admitted(open.evaluation.id));
        let fresh = admitted.filter(|open| cache.admit(&open.evaluation)).map(|open| open.evaluation.id).collect();
        Ok(Self { study, books, cache, fresh })
    }

    pub fn apply(&mut self, record: &Record) -> Result<(), Divergence> {
        match record {
            Record::Start(header) => self.start(header),
            Record::Asked { first, .. } => {
                return Err(Divergence(format!("the points from evaluation {first} on are not stated")));
            }
            Record::Search(version) => self.books.search_version = Some(version.clone()),
            Record::Heard(count) => {
                if !(self.books.feed.heard()..=self.books.feed.total()).contains(count) {
                    return Err(Divergence(format!("the search cannot have been told {count} results here")));
                }
                self.books.feed.note_heard(*count);
            }
            Record::Proposed { first, proposals, .. } => self.open_proposed(*first, proposals)?,
            Record::Learned(_) | Record::TookOver(_) => self.books.retries.note_learning(),
            Record::Workers(workers) => self.books.workers = *workers,
            Record::Failure(failed) => self.open_mut(failed.evaluation)?.note_failure(failed),
            Record::Loss(loss) => self.open_mut(loss.evaluation)?.note_loss(loss),
            Record::CutShort(cut) => self.open_mut(cut.evaluation)?.cuts.push(cut.clone()),
            Record::Excused { evaluation, host } => self.open_mut(*evaluation)?.excuse(host),
            Record::Scouted(scouted) => {
                self.books.trial.note_scout(scouted);
                if scouted.has_succeeded {
                    self.note_success(Open::new(scouted.proposal.numbered(SCOUT)), scouted.wall_s);
                }
            }
            Record::Result(result) => self.close(result)?,
            Record::Reopened { evaluation, .. } => self.reopen(*evaluation)?,
            Record::Cancelled(id) => {
                if let Some(open) = self.books.open.remove(id) {
                    self.fresh.extend(self.cache.withdraw(&open.evaluation));
                    self.after_closing(*id, None);
                }
            }
            Record::Generation(summary) => self.books.numbering.generations_completed = summary.generation.0,
            Record::Elapsed { seconds } => self.books.elapsed_s = *seconds,
            Record::Steered(steered) => self.steer(steered),
            // To start again a run that has results, after it was found broken, is to overrule the finding.
            Record::Ended(Conclusion::Broken) if self.has_results() => self.books.trial.pass(),
            Record::Ended(_) | Record::Generator(_) | Record::ClosingForTime { .. } => {}
        }
        Ok(())
    }

    fn start(&mut self, header: &Header) {
        self.books.steering.yield_to_edits(&self.study.search.limits, &header.study.search.limits);
        self.books.journal_version = header.version;
        self.study = header.study.clone();
    }

    fn open_proposed(&mut self, first: EvaluationId, proposals: &[Proposal]) -> Result<(), Divergence> {
        let dimensions = self.study.space.dimensions().count();
        if first.0 != self.asked() + 1 || proposals.iter().any(|proposal| proposal.point.0.len() != dimensions) {
            return Err(Divergence(format!("the proposals from evaluation {first} on do not fit the run")));
        }
        for (id, proposal) in (first.0..).map(EvaluationId).zip(proposals) {
            let evaluation = proposal.numbered(id);
            self.books.numbering.note(&evaluation);
            self.books.replicate_numbers.note(&self.study.search, &evaluation);
            self.books.open.insert(id, Open::new(evaluation));
            self.books.admission.enqueue(id);
        }
        self.admit_waiting();
        Ok(())
    }

    fn admit_waiting(&mut self) {
        let books = &mut self.books;
        while let Some(id) = books.admission.first_waiting() {
            let is_oldest = books.open.keys().next() == Some(&id);
            let open = books.open.get_mut(&id).expect("an evaluation stops waiting when it is closed");
            match books.admission.decide(&self.study, &open.evaluation, is_oldest) {
                Decision::Waits => return,
                Decision::Rejected => books.trial.note_rejection(&self.study, id),
                Decision::Admitted(neighbours) => {
                    open.neighbours = neighbours;
                    // An operator who adds a failed point wants it run. Version 1 gave the old failure.
                    let runs_afresh = open.evaluation.origin == Some(Origin::Added) && books.journal_version > 1;
                    let needs_simulator = match runs_afresh {
                        true => self.cache.admit_despite_failure(&open.evaluation),
                        false => self.cache.admit(&open.evaluation),
                    };
                    self.fresh.extend(needs_simulator.then_some(id));
                }
            }
        }
    }

    fn open_mut(&mut self, id: EvaluationId) -> Result<&mut Open, Divergence> {
        self.books.open.get_mut(&id).ok_or_else(|| not_open(id))
    }

    fn close(&mut self, result: &EvaluationResult) -> Result<(), Divergence> {
        let id = result.evaluation;
        let open = self.books.open.remove(&id).ok_or_else(|| not_open(id))?;
        let is_version_1 = self.books.journal_version == 1;
        self.cache.resolve(&open.evaluation, result);
        self.books.counts.add(result.status);
        self.books.rejected += u64::from(result.is_rejected());
        self.books.equal_results.add(&self.study, result);
        self.books.trial.note_result(&self.study, result);
        if !self.books.retries.is_open(id) {
            self.books.feed.push(result);
        }
        self.books.retries.note_result(result, is_version_1 || !self.books.controls.is_empty());
        if matches!(result.status, ResultStatus::Ok | ResultStatus::Partial) {
            self.note_success(open, result.wall_s);
            // Version 1 took any success as proof that the study works, and its runs go on by that.
            if is_version_1 {
                self.books.trial.pass();
            }
        }
        if let Some(failure) = result.failure.as_ref().filter(|_| !result.is_skipped()) {
            // The program's own words explain a broken study better than a lost node does.
            if !matches!(failure.cause, Cause::Lost | Cause::Rejected) || self.books.last_failure.is_none() {
                self.books.last_failure = Some((id, failure.clone()));
            }
        }
        self.after_closing(id, Some(result));
        Ok(())
    }

    fn note_success(&mut self, open: Open, wall_s: f64) {
        if !self.has_controls() {
            self.books.trial.note_evidence();
        }
        self.books.controls.offer(open.evaluation, open.neighbours, wall_s, self.books.admission.store());
        self.books.retries.note_evidence();
    }

    fn after_closing(&mut self, id: EvaluationId, result: Option<&EvaluationResult>) {
        self.books.steering.closed(id);
        self.books.admission.closed(&self.study, id, result);
        self.admit_waiting();
    }

    fn reopen(&mut self, id: EvaluationId) -> Result<(), Divergence> {
        let retry = self.books.retries.reopen(id);
        let retry = retry.ok_or_else(|| Divergence(format!("evaluation {id} is not due to run again")))?;
        let mut open = Open::new(retry.proposal.numbered(id));
        if !retry.starts_cold {
            open.neighbours = self.books.admission.choose_neighbours(&self.study, &open.evaluation);
        }
        if self.cache.admit_despite_failure(&open.evaluation) {
            self.fresh.push(id);
        }
        self.books.open.insert(id, open);
        self.books.counts.failed -= 1;
        self.books.trial.note_reopening(id);
        self.books.last_failure.take_if(|(failed, _)| *failed == id);
        Ok(())
    }

    fn steer(&mut self, steered: &Steered) {
        let books = &mut self.books;
        books.steering.apply(steered, |id| books.open.contains_key(&id));
        if let (Wish::Retry(all), Ok(_)) = (&steered.directive.wish, &steered.answer) {
            let dimensions = self.study.space.dimensions().count();
            for failed in all.iter().filter(|failed| failed.point.0.len() == dimensions) {
                books.retries.request(failed.evaluation, failed.into());
            }
        }
    }

    /// The record that answers a directive. `effect` is what the search did for it, or why it refused.
    pub fn answer(
        &self,
        directive: Directive,
        effect: Result<Effect, String>,
        under_way: Vec<EvaluationId>,
        at: Timestamp,
    ) -> Steered {
        let qualifies = |id| match directive.wish {
            Wish::Retry(_) => self.books.retries.is_retryable(id),
            _ => self.books.open.contains_key(&id),
        };
        let steering = &self.books.steering;
        let answer = effect.and_then(|effect| steering.respond(&self.study, &directive.wish, effect, qualifies));
        let course = match (&directive.wish, &answer) {
            (Wish::Steer { turn, .. }, Ok(_)) => steering.in_force().course.after(turn),
            _ => steering.in_force().course.clone(),
        };
        Steered { at, answer, course, directive, under_way }
    }

    /// A record that follows from those applied, and must be journalled next. After a crash, this finishes the job.
    pub fn due(&self, at: Timestamp) -> Option<Record> {
        if let Some((id, known)) = self.cache.answer() {
            // A repeat of a failed point stays `failed`: a default fitness is always marked as one.
            let status = if known.failed { ResultStatus::Failed } else { ResultStatus::Cached };
            let result = EvaluationResult::new(&self.open(id)?.evaluation, status, known.outputs.clone(), at);
            let residuals = self.cache.residuals(known);
            let result =
                EvaluationResult { seed: known.seed, cached_from: Some(known.evaluation), residuals, ..result };
            return Some(Record::Result(Box::new(result)));
        }
        if let Some((id, reason)) = self.books.admission.first_rejected() {
            return self.failed_without_running(id, Cause::Rejected, reason, at);
        }
        if let Some(id) = self.books.steering.first_skipped() {
            return self.failed_without_running(id, Cause::Skipped, "an operator skipped it", at);
        }
        let (evaluation, retry) = self.books.retries.first_due()?;
        Some(Record::Reopened { evaluation, proposal: retry.proposal.clone() })
    }

    fn failed_without_running(&self, id: EvaluationId, cause: Cause, message: &str, at: Timestamp) -> Option<Record> {
        let failure = Failure { cause, message: message.to_owned(), stderr: String::new(), kept: None };
        let result =
            EvaluationResult::new(&self.open(id)?.evaluation, ResultStatus::Failed, self.default_outputs(), at);
        Some(Record::Result(Box::new(EvaluationResult { failure: Some(failure), ..result })))
    }

    /// `None` for a study without warm starts.
    pub fn warm_needs(&self) -> Option<WarmNeeds> {
        self.study.simulator.warm_start.as_ref()?;
        let given = self.books.open.values().flat_map(|open| &open.neighbours);
        let given = given.map(|neighbour| gactl_protocol::warm::name(neighbour.evaluation, neighbour.attempt));
        let names = self.books.admission.store().names().chain(given).collect();
        Some(WarmNeeds { names, open: self.books.open.keys().copied().collect(), asked: self.asked() })
    }

    pub fn take_fresh(&mut self) -> Vec<EvaluationId> {
        let mut fresh = std::mem::take(&mut self.fresh);
        fresh.retain(|id| self.books.open.contains_key(id));
        fresh
    }

    pub fn default_outputs(&self) -> Outputs {
        self.study.outputs.iter().map(|output| output.on_failure).collect()
    }

    pub fn open(&self, id: EvaluationId) -> Option<&Open> {
        self.books.open.get(&id)
    }

    pub fn all_open(&self) -> impl ExactSizeIterator<Item = &Open> {
        self.books.open.values()
    }

    /// Whether a proposal waits for the generation before it. Nothing more is asked for meanwhile.
    pub fn is_admission_waiting(&self) -> bool {
        self.books.admission.first_waiting().is_some()
    }

    pub fn study(&self) -> &Arc<Study> {
        &self.study
    }

    /// The study's, as they have been steered.
    pub fn limits(&self) -> Limits {
        self.steering().in_force().course.limits_over(&self.study.search.limits)
    }

    pub fn steering(&self) -> &SteeringState {
        &self.books.steering
    }

    pub fn trial(&self) -> &Trial {
        &self.books.trial
    }

    pub fn feed(&self) -> &Feed {
        &self.books.feed
    }

    /// The latest generation that may start. Absent if no generation waits for the one before.
    pub fn generation_admitted(&self) -> Option<Generation> {
        self.books.admission.generation_admitted(&self.study)
    }

    /// Which of its individual's runs the evaluation is, from 1.
    pub fn replicate_number(&self, evaluation: &Evaluation) -> u32 {
        self.books.replicate_numbers.of(&self.study.search, evaluation)
    }

    pub fn numbering(&self) -> Numbering {
        self.books.numbering
    }

    pub fn search_version(&self) -> Option<&SearchVersion> {
        self.books.search_version.as_ref()
    }

    /// The cheapest first. There are none until something has succeeded.
    pub fn controls(&self) -> Vec<&Control> {
        self.books.controls.usable(self.books.admission.store())
    }

    pub fn has_controls(&self) -> bool {
        !self.books.controls.is_empty()
    }

    pub fn longest_success_s(&self) -> f64 {
        self.books.controls.longest_success_s()
    }

    /// Whether a retry is under way, or the search has yet to learn what one gave.
    pub fn has_retries(&self) -> bool {
        !self.books.retries.is_idle()
    }

    pub fn is_retried(&self, id: EvaluationId) -> bool {
        self.books.retries.is_open(id)
    }

    /// The retried evaluations that have succeeded, once all have finished and until the search has learned of them.
    pub fn mended(&self) -> Option<&BTreeSet<EvaluationId>> {
        self.books.retries.mended()
    }

    pub fn asked(&self) -> u64 {
        self.books.numbering.evaluations
    }

    pub fn counts(&self) -> Counts {
        self.books.counts
    }

    /// How many of the failed results are of points that miss a requirement.
    pub fn rejected(&self) -> u64 {
        self.books.rejected
    }

    pub fn are_results_all_equal(&self) -> bool {
        self.books.equal_results.are_all(self.books.counts.successes())
    }

    /// Whether any evaluation has outputs of its own.
    pub fn has_results(&self) -> bool {
        self.books.counts.successes() > 0
    }

    pub fn workers(&self) -> usize {
        self.books.workers
    }

    pub fn elapsed_s(&self) -> f64 {
        self.books.elapsed_s
    }

    pub fn last_failure(&self) -> Option<&(EvaluationId, Failure)> {
        self.books.last_failure.as_ref()
    }
}

fn not_open(id: EvaluationId) -> Divergence {
    Divergence(format!("evaluation {id} is not waiting for a result"))
}

/// Stands for an evaluation's number, seed and point, under `salt`.
pub fn fingerprint(salt: Digest, evaluation: &Evaluation) -> Digest {
    let coordinates = evaluation.point.0.iter().map(|coordinate| coordinate.to_bits());
    let words = [salt.0, evaluation.id.0, evaluation.seed.into()].into_iter().chain(coordinates);
    Digest::of(&words.flat_map(u64::to_le_bytes).collect::<Vec<u8>>())
}
