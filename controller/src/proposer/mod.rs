//! The search, as the controller drives it: in turns, each of which tells it results and gives it one task. This has
//! no I/O and no clock, and runs on a thread of its own, so a slow algorithm holds up nothing else.
//!
//! The journal holds all that the search proposed, so its state is only worth having for what it proposes next. A
//! successor gets that state from a snapshot and the [`Step`]s after it. If they lead elsewhere than the journal says,
//! the journal is right: the state is dropped, and a new search takes over from the results.

mod steps;
#[cfg(test)]
pub(crate) mod tests;
mod turn;

pub use steps::Step;
pub use turn::{Reply, SearchView, Task, Turn};

use crate::journal::{Proposal, Record, SearchVersion};
use crate::ledger::{Answer, Effect, SearchChange, fingerprint};
use gactl_protocol::signals::Digest;
use gactl_search::{Evaluation, Findings, GenerationSummary, GeneratorStep, Handover, Search, SearchError, Told};
use gactl_study::steering::Focus;
use gactl_study::{EvaluationId, Generation, Limits, Outputs, Study};
use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

/// A record of proposals ends at about this many coordinates, which keeps the journal's lines short.
const COORDINATES_IN_A_RECORD: usize = 20_000;

/// An evaluation, its outputs, and whether it failed.
pub type PastResult = (Evaluation, Outputs, bool);

/// What the thread that runs the search provides.
pub trait Environment {
    /// Called after each proposal. `false` ends the turn early, so that what has been proposed can start.
    fn may_go_on(&mut self) -> bool;
    /// Reads the run's results. Starting points are given only if `mended` is empty, or one of those is among them.
    fn findings(&mut self, focus: &Focus, mended: &BTreeSet<EvaluationId>) -> Option<Findings>;
    /// Reads the run's results for a generator.
    fn results(&mut self) -> Option<Vec<PastResult>> {
        None
    }
    /// Keeps the search's generator informed, and returns its next step if that comes within the turn.
    fn consult_generator(&mut self, _search: &Search, _wants_point: bool) -> Option<GeneratorStep> {
        None
    }
}

pub struct Proposer {
    study: Arc<Study>,
    /// The error says why the state could not be continued.
    search: Result<Search, String>,
    /// What has followed from results, and is not in the journal yet.
    cancelled: BTreeSet<EvaluationId>,
    completed: VecDeque<GenerationSummary>,
}

/// The version of the study's algorithm in this build.
pub fn search_version(study: &Study) -> SearchVersion {
    SearchVersion {
        build: env!("CARGO_PKG_VERSION").to_owned(),
        algorithm: study.search.algorithm.name().to_owned(),
        version: gactl_search::algorithm_version(study),
    }
}

impl Proposer {
    pub fn new(study: Arc<Study>) -> Result<Self, SearchError> {
        Ok(Self::with(Ok(Search::new(&study)?), study))
    }

    /// `version` is that of the algorithm which saved the state.
    pub fn restore(study: Arc<Study>, saved: &str, version: Option<&SearchVersion>) -> Self {
        let search = match version.and_then(|version| incompatibility(&study, version)) {
            Some(cause) => Err(cause),
            None => Search::restore(&study, saved).map_err(|error| error.to_string()),
        };
        Self::with(search, study)
    }

    fn with(search: Result<Search, String>, study: Arc<Study>) -> Self {
        Self { study, search, cancelled: BTreeSet::new(), completed: VecDeque::new() }
    }

    /// How it stands before it has caught up with the journal, as a first guess.
    pub fn view_under(&self, limits: &Limits) -> SearchView {
        let Ok(mut search) = self.search.clone() else { return SearchView::default() };
        search.set_limits(limits);
        SearchView::of(&search)
    }

    pub fn replay(&mut self, step: Step) {
        let divergence = match step {
            Step::Version(version) => incompatibility(&self.study, &version),
            Step::Tell(answers) => {
                self.tell(&answers);
                None
            }
            Step::Ask { count, digest } => {
                let differs = digest_of(&self.ask(count as usize, |_| true)) != digest;
                differs.then(|| "it proposes other points here than the journal holds".to_owned())
            }
            Step::Change(change) => self.change(&change).err(),
            Step::TakeOver(from) => {
                self.take_over(&from.0, &from.1);
                None
            }
            Step::Generator(step) => self.follow_generator(&step).err(),
            Step::Cancelled(id) => {
                self.cancelled.remove(&id);
                None
            }
            Step::Completed(generation) => {
                self.completed.retain(|summary| summary.generation > generation);
                None
            }
            Step::Limits(limits) => self.change_search(|search| search.set_limits(&limits)),
            Step::Workers(workers) => self.change_search(|search| search.set_workers(workers)),
            Step::CloseForTime => self.change_search(Search::close_for_time),
            Step::Learn(findings) => self.change_search(|search| search.start_from(&findings)),
        };
        if let Some(cause) = divergence.filter(|_| self.search.is_ok()) {
            *self = Self::with(Err(cause), self.study.clone());
        }
    }

    fn change_search(&mut self, change: impl FnOnce(&mut Search)) -> Option<String> {
        self.search.as_mut().map(change).err().cloned()
    }

    /// For a journal of version 1, which has only the digest of the points. Absent if the search gives others.
    pub fn recover_points(&mut self, count: u32, digest: Digest) -> Option<Vec<Proposal>> {
        let evaluations = self.ask(count as usize, |_| true);
        (digest_of(&evaluations) == digest).then(|| evaluations.into_iter().map(Proposal::from).collect())
    }

    pub fn take_turn(&mut self, turn: Turn, environment: &mut dyn Environment) -> Reply {
        self.tell(&turn.answers);
        self.change_search(|search| search.set_limits(&turn.limits));
        let (mut records, mut effect, mut could_not_read, mut wanted) = (Vec::new(), None, false, 0);
        let mut last_generation = None;
        match turn.task {
            Task::Ask { count, workers, last_generation: last } => {
                (wanted, last_generation) = (count, last);
                if let Some(workers) = workers {
                    self.change_search(|search| search.set_workers(workers));
                    records.push(Record::Workers(workers));
                }
            }
            Task::Change(change) => effect = Some(self.change(&change)),
            Task::CloseForTime => {
                let evaluations = self.search.as_ref().ok().and_then(Search::closing_evaluations).unwrap_or(0);
                self.change_search(Search::close_for_time);
                records.push(Record::ClosingForTime { evaluations });
            }
            Task::Learn { focus, mended } => match self.read_results(environment, &focus, &mended) {
                Some((findings, results)) => {
                    self.tell_generator(&results, &mended, &mut records);
                    self.change_search(|search| search.start_from(&findings));
                    records.push(Record::Learned(findings));
                }
                None => could_not_read = true,
            },
            Task::TakeOver { handover, completed } => {
                match self.read_results(environment, &handover.focus, &BTreeSet::new()) {
                    Some((findings, results)) => {
                        self.take_over(&handover, &findings);
                        self.close_generations(completed + 1..=handover.generations);
                        records.push(Record::TookOver(Box::new((handover, findings))));
                        self.tell_generator(&results, &BTreeSet::new(), &mut records);
                        if !results.is_empty() {
                            self.take_generators_step(GeneratorStep::Afresh, &mut records);
                        }
                    }
                    None => could_not_read = true,
                }
            }
        }
        self.record_consequences(&mut records);

        // An operator's points go into the journal at once, whether or not a simulator is free.
        let owed = self.search.as_ref().map_or(0, |search| search.owed_to_extras() as usize);
        let mut evaluations = self.ask(owed, |_| true);
        let (mut lacking, mut was_cut_short) = (wanted.saturating_sub(owed), false);
        loop {
            let more = self.ask(lacking, |proposed| {
                let is_ahead =
                    proposed.origin.is_none() && last_generation.is_some_and(|last| proposed.generation > last);
                was_cut_short = !environment.may_go_on() || is_ahead;
                !was_cut_short
            });
            lacking -= more.len();
            evaluations.extend(more);
            records.extend(proposal_records(std::mem::take(&mut evaluations)));
            let consult = |search| environment.consult_generator(search, lacking > 0 && !was_cut_short);
            let Some(step) = self.search.as_ref().ok().and_then(consult) else { break };
            self.take_generators_step(step, &mut records);
            self.record_consequences(&mut records);
        }
        let has_no_more = lacking > 0 && !was_cut_short;
        let view = self.search.as_ref().map(SearchView::of).map_err(String::clone);
        let saved = self.search.as_ref().ok().filter(|_| turn.wants_saving).map(Search::save);
        Reply { records, effect, has_no_more, could_not_read, view, saved, generator: None }
    }

    pub fn search(&self) -> Option<&Search> {
        self.search.as_ref().ok()
    }

    fn record_consequences(&mut self, records: &mut Vec<Record>) {
        records.extend(std::mem::take(&mut self.cancelled).into_iter().map(Record::Cancelled));
        records.extend(self.completed.drain(..).map(Record::Generation));
    }

    /// The findings, and the results themselves if there is a generator to tell.
    fn read_results(
        &self,
        environment: &mut dyn Environment,
        focus: &Focus,
        mended: &BTreeSet<EvaluationId>,
    ) -> Option<(Findings, Vec<PastResult>)> {
        let has_generator = self.study.search.algorithm.external().is_some();
        Some((environment.findings(focus, mended)?, if has_generator { environment.results()? } else { Vec::new() }))
    }

    fn tell_generator(&mut self, results: &[PastResult], mended: &BTreeSet<EvaluationId>, records: &mut Vec<Record>) {
        let steps = self.search().map(|search| search.known_to_generator(results, mended));
        steps.into_iter().flatten().for_each(|step| self.take_generators_step(step, records));
    }

    fn take_generators_step(&mut self, step: GeneratorStep, records: &mut Vec<Record>) {
        match self.follow_generator(&step) {
            Ok(()) => records.push(Record::Generator(step)),
            Err(cause) => *self = Self::with(Err(cause), self.study.clone()),
        }
    }

    fn follow_generator(&mut self, step: &GeneratorStep) -> Result<(), String> {
        let search = self.search.as_mut().map_err(|cause| cause.clone())?;
        let told = search.follow_generator(step).map_err(|error| error.to_string())?;
        self.note(told);
        Ok(())
    }

    fn tell(&mut self, answers: &[Answer]) {
        for answer in answers {
            if let Ok(search) = &mut self.search {
                let Answer { evaluation, outputs, failed, residuals } = answer;
                let told = search.tell_with_residuals(*evaluation, outputs, *failed, residuals.as_ref());
                self.note(told);
            }
        }
    }

    fn note(&mut self, told: Told) {
        self.cancelled.extend(told.cancelled);
        self.completed.extend(told.completed);
    }

    fn ask(&mut self, count: usize, mut may_go_on: impl FnMut(&Evaluation) -> bool) -> Vec<Evaluation> {
        let Ok(search) = &mut self.search else { return Vec::new() };
        let mut evaluations = Vec::new();
        while evaluations.len() < count
            && let Some(evaluation) = search.ask()
        {
            let goes_on = may_go_on(&evaluation);
            evaluations.push(evaluation);
            if !goes_on {
                break;
            }
        }
        evaluations
    }

    /// After a refusal nothing has changed.
    fn change(&mut self, change: &SearchChange) -> Result<Effect, String> {
        let search = self.search.as_mut().map_err(|cause| cause.clone())?;
        let added = |first| Effect { first, cancelled: 0 };
        let effect = match change {
            SearchChange::Add(points) => search.add(points).map(added),
            SearchChange::Replicate { of, point, count } => search.replicate(*of, point, *count).map(added),
            SearchChange::Refocus { focus, start, under_way } => search.refocus(focus, start, under_way).map(|told| {
                let effect = Effect { cancelled: told.cancelled.len(), ..Effect::default() };
                self.note(told);
                effect
            }),
        };
        effect.map_err(|error| error.to_string())
    }

    fn take_over(&mut self, handover: &Handover, findings: &Findings) {
        let search = Search::take_over(&self.study, handover, findings).map_err(|error| error.to_string());
        *self = Self::with(search, self.study.clone());
    }

    /// For generations that the old search had begun. Their own figures went with its state.
    fn close_generations(&mut self, generations: std::ops::RangeInclusive<u32>) {
        let best = self.search.as_ref().ok().and_then(|search| search.standing().best);
        self.completed.extend(generations.map(|generation| GenerationSummary {
            generation: Generation(generation),
            best: None,
            best_so_far: best.filter(|best| best.feasible).map(|best| best.fitness),
            mean: None,
            failed: 0,
            hypervolume: None,
            random_position: String::new(),
            controls: Default::default(),
            discoveries: None,
        }));
    }
}

/// Why this build cannot go on from a state that `stored` made.
fn incompatibility(study: &Study, stored: &SearchVersion) -> Option<String> {
    let own = search_version(study);
    (stored.version != own.version).then(|| {
        format!(
            "gactl {} ran version {} of \"{}\", and this gactl has version {}",
            stored.build, stored.version, stored.algorithm, own.version
        )
    })
}

fn digest_of(evaluations: &[Evaluation]) -> Digest {
    let prints = evaluations.iter().flat_map(|evaluation| fingerprint(Digest::default(), evaluation).0.to_le_bytes());
    Digest::of(&prints.collect::<Vec<u8>>())
}

fn proposal_records(evaluations: Vec<Evaluation>) -> Vec<Record> {
    let dimensions = evaluations.first().map_or(1, |first| first.point.0.len());
    let size = COORDINATES_IN_A_RECORD.div_ceil(dimensions.max(10));
    let mut rest = evaluations.into_iter().peekable();
    let mut records = Vec::new();
    while let Some(first) = rest.peek().map(|next| next.id) {
        let proposals: Vec<Proposal> = rest.by_ref().take(size).map(Proposal::from).collect();
        records.push(Record::Proposed { first, count: proposals.len() as u32, proposals });
    }
    records
}
