//! The controller's state machine. It does no I/O and reads no clock: observations and the time come in through
//! [`Dispatcher::handle`], and [`Dispatcher::poll`] says what to do.
//!
//! It only joins parts that each own their state. [`results`] passes what simulators report to the ledger and to
//! blame, and [`assigning`] gives out work.
//!
//! One rule keeps results safe: a command is sent only once every record that it rests on is synced in the journal.

mod assigning;
mod backups;
mod caveats;
mod forecast;
mod messages;
mod queue;
mod results;
mod run_clock;
mod search_link;
#[cfg(test)]
mod tests;
mod usage;

pub use messages::{Action, Input};

use crate::blame::Blame;
use crate::journal::{Conclusion, Record};
use crate::ledger::{Effect, Ledger, fingerprint};
use crate::proposer::{Reply, SearchView};
use crate::simulators::{JournalProgress, Life, Simulators};
use crate::snapshot::SnapshotState;
use crate::summary::{Ending, SimulatorCounts, Summary};
use backups::Backups;
use caveats::Caveats;
use forecast::Forecast;
use gactl_protocol::attempt::AttemptId;
use gactl_protocol::directive::Directive;
use gactl_protocol::layout::SimulatorName;
use gactl_protocol::lease::Hold;
use gactl_protocol::log::{Event, EventKind};
use gactl_protocol::pace::Jitter;
use gactl_protocol::signals::{Departure, Digest};
use gactl_protocol::time::{Moment, Timestamp};
use gactl_search::{Evaluation, StopReason};
use gactl_study::EvaluationId;
use queue::Queue;
use run_clock::RunClock;
use search_link::SearchLink;
use std::collections::BTreeMap;
use usage::Usage;

/// Whom the dispatcher acts for.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub run: Digest,
    pub branch: u32,
    pub epoch: u32,
    pub manifest: Digest,
}

impl Term {
    fn key(&self, evaluation: &Evaluation) -> Digest {
        fingerprint(Digest(self.run.0.wrapping_add(self.branch.into())), evaluation)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Phase {
    /// Nothing is assigned before the simulators found at the start have been looked at, or this moment.
    Surveying {
        until: Moment,
    },
    Running,
    /// It ends as soon as it knows whether the search is finished.
    Preparing,
    Ended(Ending),
}

/// What [`crate::blame`] may look at. A macro, since a method would borrow blame itself too.
macro_rules! scene {
    ($dispatcher:ident) => {
        &crate::blame::Scene {
            ledger: &$dispatcher.ledger,
            simulators: &$dispatcher.simulators,
            now: $dispatcher.now,
            timestamp: $dispatcher.timestamp,
            newest: $dispatcher.newest_attempt,
            planned: $dispatcher.search.view().standing.planned,
        }
    };
}
use scene;

pub struct Dispatcher {
    term: Term,
    phase: Phase,
    ledger: Ledger,
    journal: JournalProgress,
    search: SearchLink,
    simulators: Simulators,
    queue: Queue,
    blame: Blame,
    backups: Backups,
    forecast: Forecast,
    clock: RunClock,
    usage: Usage,
    /// Results from other epochs for evaluations that this one has yet to ask for.
    early: BTreeMap<EvaluationId, results::Reported>,
    newest_attempt: AttemptId,
    caveats: Caveats,
    /// Something has changed that may let work be given out, or the search end.
    may_assign: bool,
    /// When that is so in any case.
    next_assigning: Moment,
    now: Moment,
    timestamp: Timestamp,
    actions: Vec<Action>,
}

impl Dispatcher {
    /// `view` is how the search stood when it was last saved, and `inherited` are the simulators that exist already.
    pub fn new(
        term: Term,
        ledger: Ledger,
        view: SearchView,
        inherited: Vec<SimulatorName>,
        jitter: Jitter,
        now: Moment,
    ) -> Self {
        let coordination = &ledger.study().coordination;
        let mut dispatcher = Self {
            term,
            phase: Phase::Surveying { until: now + coordination.silence() },
            journal: JournalProgress::default(),
            search: SearchLink::new(view, &ledger),
            simulators: Simulators::new(term.epoch, term.manifest, coordination.clone(), jitter, now),
            queue: Queue::default(),
            blame: Blame::new(ledger.study()),
            backups: Backups::default(),
            forecast: Forecast::default(),
            clock: RunClock::new(now, ledger.elapsed_s(), coordination.tick),
            usage: Usage::default(),
            early: BTreeMap::new(),
            newest_attempt: AttemptId(term.epoch, 0),
            caveats: Caveats::default(),
            may_assign: true,
            next_assigning: Moment::NEVER,
            now,
            timestamp: Timestamp::default(),
            actions: Vec::new(),
            ledger,
        };
        for name in inherited {
            dispatcher.simulators.find_or_add(name, true);
        }
        dispatcher.heed_pauses();
        // A controller that starts and does nothing must say why.
        if dispatcher.is_paused() {
            dispatcher
                .log(Event::new(EventKind::Paused, "an operator has paused the search; `gactl resume` lets it go on"));
        }
        dispatcher
    }

    pub fn handle(&mut self, now: Moment, timestamp: Timestamp, input: Input) {
        self.set_time(now, timestamp);
        match input {
            Input::Sent(id, has_succeeded) => self.simulators.sent(id, has_succeeded),
            Input::Synced(records) => {
                self.may_assign |= self.awaits_journal();
                self.journal.synced = records;
                self.simulators.note_sync();
            }
            Input::Blind(is_blind) => self.simulators.set_blind(is_blind),
            _ if self.ending().is_some() => {}
            Input::Found(name) => drop(self.find(name)),
            Input::Joined(name) => {
                let id = self.find(name);
                self.simulators.look_soon(id);
            }
            Input::Wake(id) => self.simulators.wake(id),
            Input::Looked(id, look) => self.looked(id, *look),
            Input::Replied(reply) => self.take_reply(*reply),
            Input::WantSnapshot => {
                self.search.want_snapshot();
                self.may_assign = true;
            }
            Input::Salvaged(results) => results.into_iter().for_each(|result| self.salvage(result)),
            Input::Steer(directive) => self.receive_directive(*directive),
            Input::End(ending) => self.end(ending),
            Input::Prepare => self.phase = Phase::Preparing,
        }
    }

    pub fn poll(&mut self, now: Moment, timestamp: Timestamp) -> Vec<Action> {
        self.set_time(now, timestamp);
        if self.clock.next_record() <= now && self.ending().is_none() {
            self.journal_the_clock();
        }
        loop {
            if self.ending().is_none() {
                self.advance();
            }
            if !self.simulators.serve_due(self.journal, self.ending().is_some()) {
                break;
            }
        }
        self.actions.extend(self.simulators.take_tasks().into_iter().map(Action::File));
        self.usage.note(now, self.simulators.busy().len(), self.simulators.alive());
        std::mem::take(&mut self.actions)
    }

    /// When [`Dispatcher::poll`] next has something to do, unless an input comes first.
    pub fn deadline(&self) -> Moment {
        let helping = match self.phase {
            Phase::Ended(_) => return self.simulators.deadline(),
            Phase::Surveying { until } => until,
            Phase::Running => self.backups.deadline(&self.simulators),
            Phase::Preparing => Moment::NEVER,
        };
        self.simulators.deadline().min(self.clock.next_record()).min(self.next_assigning).min(helping)
    }

    fn set_time(&mut self, now: Moment, timestamp: Timestamp) {
        self.now = now;
        self.timestamp = timestamp;
        self.simulators.set_time(now);
    }

    fn find(&mut self, name: SimulatorName) -> crate::simulators::SimulatorId {
        let is_paused = self.ledger.steering().in_force().pauses(&name);
        let id = self.simulators.find_or_add(name, false);
        self.simulators.set_paused(id, is_paused);
        id
    }

    fn log(&mut self, event: Event) {
        self.actions.push(Action::Log(event));
    }

    /// Applies a record to the ledger and journals it.
    fn commit(&mut self, record: Record) {
        self.ledger.apply(&record).expect("the dispatcher makes only records that follow from the ledger");
        match &record {
            Record::Result(result) => self.forget(result.evaluation),
            Record::Cancelled(evaluation) => self.forget(*evaluation),
            Record::Reopened { evaluation, .. } => {
                self.log(Event::new(EventKind::Reopened, "it had failed, and runs again").of(*evaluation));
            }
            Record::Generation(summary) => {
                self.backups.forgive_one();
                let best = summary.best_so_far.map(|best| format!(", best so far {best}")).unwrap_or_default();
                self.log(Event::new(
                    EventKind::Generation,
                    format!("generation {} is complete{best}", summary.generation),
                ));
            }
            _ => {}
        }
        self.journal.journalled += 1;
        self.actions.push(Action::Journal(record));
        self.may_assign = true;
    }

    /// Journals whatever follows from the records so far.
    fn commit_due(&mut self) {
        while let Some(record) = self.ledger.due(self.timestamp) {
            self.commit(record);
        }
    }

    /// For an evaluation that needs no more attempts.
    fn forget(&mut self, evaluation: EvaluationId) {
        self.simulators.withdraw_evaluation(evaluation);
        self.queue.forget(evaluation);
        self.blame.closed(evaluation);
        self.backups.forget(evaluation);
    }

    fn take_reply(&mut self, reply: Reply) {
        let outcome = self.search.end_turn(self.now, &self.ledger, reply);
        self.simulators.forbid_batches(self.search.view().uses_workers);
        self.may_assign = true;
        if let Some(cause) = outcome.loss {
            let text = format!(
                "the search's saved state cannot be continued: {cause}. Nothing is lost: once the open evaluations \
                 have finished, it starts again from the best results"
            );
            self.log(Event::new(EventKind::Search, text));
        }
        outcome.events.into_iter().for_each(|event| self.log(event));
        outcome.before.into_iter().for_each(|record| self.commit(record));
        if let Some((directive, effect, under_way)) = outcome.directive {
            self.answer_directive(directive, effect, under_way);
        }
        for record in outcome.after {
            // Its result may have come while the search was deciding that it needs none.
            let is_late =
                matches!(record, Record::Cancelled(id) if self.ledger.open(id).is_none() || self.ledger.is_retried(id));
            if !is_late {
                self.commit(record);
            }
        }
        if let Some(search) = outcome.saved {
            self.actions.push(Action::Snapshot(SnapshotState { ledger: self.ledger.save(), search }));
        }
    }

    /// A directive may be read many times, so this must be harmless to repeat.
    fn receive_directive(&mut self, directive: Directive) {
        if !self.ledger.steering().has_answered(directive.id) && !self.search.has_directive(directive.id) {
            self.search.add_directive(directive);
            self.answer_plain_directives();
            self.may_assign = true;
        }
    }

    fn answer_plain_directives(&mut self) {
        while let Some(directive) = self.search.take_plain_directive(&self.ledger, self.term.branch) {
            self.commit_due();
            let effect = match directive.branch {
                meant if meant == self.term.branch => Ok(Effect::default()),
                meant => Err(format!(
                    "it was meant for branch {meant}, and the run has gone on as branch {}",
                    self.term.branch
                )),
            };
            self.answer_directive(directive, effect, Vec::new());
        }
    }

    fn answer_directive(&mut self, directive: Directive, effect: Result<Effect, String>, under_way: Vec<EvaluationId>) {
        let steered = self.ledger.answer(directive, effect, under_way, self.timestamp);
        self.log(match &steered.answer {
            Ok(effect) => Event::new(EventKind::Steered, format!("{effect} ({})", steered.directive.by)),
            Err(cause) => Event::new(EventKind::Refused, format!("{cause} ({})", steered.directive.by)),
        });
        self.commit(Record::Steered(Box::new(steered)));
        self.heed_pauses();
    }

    /// How many records must be synced before the directive's file may go. Absent until it has been answered.
    pub fn records_answering(&self, directive: Digest) -> Option<u64> {
        self.ledger.steering().has_answered(directive).then_some(self.journal.journalled)
    }

    fn is_paused(&self) -> bool {
        self.ledger.steering().in_force().is_paused
    }

    fn heed_pauses(&mut self) {
        self.clock.set_paused(self.now, self.is_paused());
        for id in self.simulators.ids() {
            let is_paused = self.ledger.steering().in_force().pauses(&self.simulators[id].name);
            self.simulators.set_paused(id, is_paused);
        }
    }

    fn time_limit(&self) -> Moment {
        // What an operator asked for is finished first, also in a run whose time was up before.
        let is_suspended = self.search.view().has_extras || self.ledger.has_retries();
        let limit = self.ledger.limits().max_time.filter(|_| !is_suspended);
        limit.map_or(Moment::NEVER, |limit| self.clock.reaches(limit))
    }

    fn journal_the_clock(&mut self) {
        let seconds = self.clock.take_record(self.now);
        self.commit(Record::Elapsed { seconds });
    }

    /// Why the search is over, if it is.
    fn conclusion(&self) -> Option<Conclusion> {
        if !self.search.is_up_to_date(&self.ledger) || self.ledger.has_retries() {
            return None;
        }
        let is_broken = self.blame.is_study_broken(&self.ledger);
        let reason = self.search.view().stop_reason.filter(|_| !self.search.is_lost() && is_broken.is_some());
        let were_all_skipped = self.ledger.last_failure().is_none();
        let has_only_failures =
            reason.is_some() && self.ledger.counts().failed > 0 && !self.ledger.has_results() && !were_all_skipped;
        if is_broken == Some(true)
            || has_only_failures
            || self.ledger.trial().are_requirements_hopeless(self.ledger.asked())
        {
            return Some(Conclusion::Broken);
        }
        reason.or((self.time_limit() <= self.now).then_some(StopReason::Time)).map(Conclusion::Finished)
    }

    /// Returns whether this controller's term has ended.
    fn end_if_over(&mut self) -> bool {
        let is_prepared =
            self.phase == Phase::Preparing && (self.search.is_up_to_date(&self.ledger) || self.search.is_lost());
        match self.conclusion() {
            Some(conclusion) => {
                self.end(match conclusion {
                    Conclusion::Finished(reason) => Ending::Finished(reason),
                    Conclusion::Broken => Ending::Broken,
                });
                self.commit(Record::Ended(conclusion));
            }
            None if self.search.generator().is_some_and(|news| news.is_broken) => self.end(Ending::GeneratorBroken),
            None if is_prepared => self.end(Ending::Prepared),
            None => {}
        }
        self.ending().is_some()
    }

    fn end(&mut self, ending: Ending) {
        self.journal_the_clock();
        self.log(Event::new(EventKind::Ended, ending.describe(self.ledger.counts(), self.ledger.rejected())));
        self.phase = Phase::Ended(ending);
        match ending {
            Ending::Finished(_) => self.simulators.dismiss_all(Departure::SearchEnded),
            Ending::Broken | Ending::GeneratorBroken | Ending::Stopped => {
                self.simulators.dismiss_all(Departure::Stopped)
            }
            // Wrappers go on, and the next controller adopts their work.
            Ending::Interrupted(_) | Ending::Deposed(_) | Ending::Prepared => {}
        }
    }

    pub fn ledger(&self) -> &Ledger {
        &self.ledger
    }

    pub fn ending(&self) -> Option<Ending> {
        if let Phase::Ended(ending) = self.phase { Some(ending) } else { None }
    }

    /// False while a run that is taken up may turn out to have finished, which only the search can say.
    pub fn knows_whether_it_goes_on(&self) -> bool {
        let may_have_finished = self.ledger.has_results() && self.ledger.all_open().len() == 0;
        self.ending().is_some() || !may_have_finished || self.search.is_up_to_date(&self.ledger)
    }

    pub fn is_synced(&self) -> bool {
        self.journal.synced == self.journal.journalled
    }

    /// Whether every command has been written.
    pub fn is_delivered(&self) -> bool {
        self.simulators.is_delivered()
    }

    /// Why no evaluation can succeed for now.
    pub fn hold(&self) -> Option<&Hold> {
        self.blame.hold().filter(|_| self.ending().is_none())
    }

    pub fn summary(&self) -> Summary {
        let (standing, limits) = (&self.search.view().standing, self.ledger.limits());
        let mut simulators = SimulatorCounts::default();
        for simulator in self.simulators.iter() {
            *match (simulator.life, simulator.work.is_empty()) {
                (Life::Dead, _) => &mut simulators.dead,
                (Life::Exited, _) => &mut simulators.exited,
                (Life::Unconfirmed, true) => &mut simulators.joining,
                (Life::Alive, true) => &mut simulators.available,
                (_, false) => &mut simulators.in_use,
            } += 1;
        }
        let (elapsed, done) = (self.clock.elapsed(self.now), self.ledger.counts().total());
        let by_pace = standing.planned.filter(|_| done > 0);
        let by_pace = by_pace.map(|planned| elapsed.as_secs_f64() * planned.saturating_sub(done) as f64 / done as f64);
        let by_limit = limits.max_time.map(|limit| limit.saturating_sub(elapsed).as_secs_f64());
        let dead = self.simulators.iter().filter(|simulator| simulator.life == Life::Dead);
        Summary {
            epoch: self.term.epoch,
            branch: self.term.branch,
            generations_completed: self.ledger.numbering().generations_completed,
            generations_limit: limits.generations,
            evaluations: self.ledger.counts(),
            rejected: self.ledger.rejected(),
            evaluations_planned: standing.planned,
            pending: self.pending(),
            open: self.ledger.all_open().len(),
            usual_s: self.simulators.timings().runs.median().map(|usual| usual.as_secs_f64()),
            utilisation: self.usage.share(),
            best: standing.best,
            hypervolume: standing.hypervolume,
            all_equal: self.ledger.are_results_all_equal(),
            elapsed_s: elapsed.as_secs_f64(),
            remaining_s: by_pace.into_iter().chain(by_limit).reduce(f64::min).filter(|_| self.ending().is_none()),
            simulators,
            dead: dead.map(|simulator| simulator.name.clone()).collect(),
            quarantined: self.blame.quarantined().map(str::to_owned).collect(),
            postponed: self.blame.postponement().map(str::to_owned),
            last_failure: self.ledger.last_failure().cloned(),
            steering: self.ledger.steering().in_force().clone(),
            generator: self.search.generator().map(|news| news.status.clone()),
            ending: self.ending(),
            discoveries: standing.discoveries.clone(),
            ..Summary::default()
        }
    }

    /// Open evaluations that need a simulator and have none.
    fn pending(&self) -> usize {
        self.queue.len() + self.blame.waiting_count()
    }
}
