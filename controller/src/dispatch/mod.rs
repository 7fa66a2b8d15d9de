//! The controller's state machine. It does no I/O and reads no clock: observations and the time come in through
//! [`Dispatcher::handle`], and [`Dispatcher::poll`] says what to do.
//!
//! One rule keeps results safe: a command is sent only once every record that it rests on is synced in the journal.

mod assigning;
mod backups;
mod batches;
mod commands;
mod ending;
mod forecast;
mod holding;
mod hosts;
mod liveness;
mod messages;
mod pool;
mod queue;
mod results;
mod run_times;
mod steering;
mod summing;
#[cfg(test)]
mod tests;
mod usage;
mod verdicts;

pub use messages::{Action, Delivery, Depth, Input, Look, Seen};

use crate::journal::Record;
use crate::ledger::{Ledger, fingerprint};
use crate::summary::Ending;
use ending::TICKS_BETWEEN_CLOCKS;
use gactl_protocol::attempt::AttemptId;
use gactl_protocol::layout::SimulatorName;
use gactl_protocol::log::Event;
use gactl_protocol::pace::Jitter;
use gactl_protocol::signals::Digest;
use gactl_protocol::time::{Deadlines, Moment, Timestamp};
use gactl_search::Evaluation;
use gactl_study::{Coordination, EvaluationId};
use hosts::Hosts;
use pool::Pool;
use queue::Queue;
use run_times::RunTimes;
use std::collections::BTreeMap;
use std::time::Duration;

/// Asking pauses while this many records wait for the journal, which bounds memory when every point is cached.
const UNSYNCED_LIMIT: u64 = 20_000;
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

pub struct Dispatcher {
    term: Term,
    ledger: Ledger,
    coordination: Coordination,
    pool: Pool,
    queue: Queue,
    hosts: Hosts,
    run_times: RunTimes,
    forecast: forecast::Forecast,
    /// From a command to its echo, at an idle simulator.
    round_trips: RunTimes,
    backups: backups::Backups,
    usage: usage::Usage,
    pauses: steering::Pauses,
    /// Results from other epochs for evaluations that this one has yet to ask for.
    early: BTreeMap<EvaluationId, results::Offer>,
    deadlines: Deadlines,
    now: Moment,
    timestamp: Timestamp,
    /// When this controller began, and the run's elapsed time then.
    began: (Moment, Duration),
    next_clock: Moment,
    /// Nothing is assigned before the simulators found at the start have been looked at, or this moment.
    survey_until: Moment,
    /// Until when deaths are taken to be part of one mass silence.
    mass_silence_until: Moment,
    attempts: u64,
    /// The latest attempt to begin, of those that succeeded.
    newest_success: AttemptId,
    journalled: u64,
    synced: u64,
    /// Simulators whose commands wait for the journal.
    unsynced: Vec<usize>,
    may_assign: bool,
    is_blind: bool,
    ending: Option<Ending>,
    jitter: Jitter,
    actions: Vec<Action>,
}

impl Dispatcher {
    pub fn new(term: Term, ledger: Ledger, simulators: Vec<SimulatorName>, jitter: Jitter, now: Moment) -> Self {
        let coordination = ledger.study().coordination.clone();
        let mut dispatcher = Self {
            term,
            began: (now, Duration::try_from_secs_f64(ledger.elapsed_s()).unwrap_or_default()),
            ledger,
            pool: Pool::default(),
            queue: Queue::default(),
            hosts: Hosts::default(),
            run_times: RunTimes::default(),
            forecast: Default::default(),
            round_trips: RunTimes::default(),
            backups: backups::Backups::default(),
            usage: Default::default(),
            pauses: Default::default(),
            early: BTreeMap::new(),
            deadlines: Deadlines::default(),
            now,
            timestamp: Timestamp::default(),
            next_clock: now + coordination.tick.saturating_mul(TICKS_BETWEEN_CLOCKS),
            survey_until: now + coordination.silence(),
            mass_silence_until: now,
            coordination,
            attempts: 0,
            newest_success: AttemptId::default(),
            journalled: 0,
            synced: 0,
            unsynced: Vec::new(),
            may_assign: true,
            is_blind: false,
            ending: None,
            jitter,
            actions: Vec::new(),
        };
        for name in simulators {
            dispatcher.find(name, true);
        }
        dispatcher.inherit_pauses();
        dispatcher
    }

    pub fn handle(&mut self, now: Moment, timestamp: Timestamp, input: Input) {
        (self.now, self.timestamp) = (now, timestamp);
        match input {
            Input::Sent(index, succeeded) => self.sent(index, succeeded),
            Input::Synced(records) => {
                self.may_assign |= self.journalled - self.synced >= UNSYNCED_LIMIT;
                self.synced = records;
                std::mem::take(&mut self.unsynced).into_iter().for_each(|index| self.deadlines.set(index, now));
            }
            Input::Blind(is_blind) => self.is_blind = is_blind,
            _ if self.ending.is_some() => {}
            Input::Found(name) => drop(self.find(name, false)),
            Input::Joined(name) => {
                let index = self.find(name, false);
                self.look_soon(index);
            }
            Input::Wake(index) => {
                self.pool[index].watch.has_woken = true;
                self.look_soon(index);
            }
            Input::Looked(index, look) => self.looked(index, *look),
            Input::Salvaged(tuples) => tuples.into_iter().for_each(|tuple| self.salvage(tuple)),
            Input::Steer(directive) => self.steer(*directive),
            Input::End(ending) => self.end(ending),
            Input::Prepare => {
                self.commit_due();
                if !self.conclude() {
                    self.end(Ending::Prepared);
                }
            }
        }
    }

    pub fn poll(&mut self, now: Moment, timestamp: Timestamp) -> Vec<Action> {
        (self.now, self.timestamp) = (now, timestamp);
        if self.next_clock <= now && self.ending.is_none() {
            self.journal_the_clock();
        }
        loop {
            if self.ending.is_none() {
                self.advance_search();
            }
            let Some(first) = self.deadlines.pop_due(now) else { break };
            self.attend(first);
            while let Some(index) = self.deadlines.pop_due(now) {
                self.attend(index);
            }
        }
        self.usage.note(now, self.pool.busy, self.pool.alive);
        std::mem::take(&mut self.actions)
    }

    /// When [`Dispatcher::poll`] next has something to do, unless an input comes first.
    pub fn deadline(&self) -> Moment {
        if self.ending.is_some() {
            return self.deadlines.next();
        }
        let survey = if self.is_surveying() { self.survey_until } else { Moment::NEVER };
        let own = [
            self.next_clock,
            self.time_limit(),
            survey,
            self.queue.next_release(),
            self.hosts.next_probe(),
            self.next_help(),
        ];
        own.into_iter().fold(self.deadlines.next(), Moment::min)
    }

    pub fn ledger(&self) -> &Ledger {
        &self.ledger
    }

    pub fn ending(&self) -> Option<&Ending> {
        self.ending.as_ref()
    }

    pub fn is_synced(&self) -> bool {
        self.synced == self.journalled
    }

    /// Whether every command has been written.
    pub fn is_delivered(&self) -> bool {
        self.pool.iter().all(|simulator| !simulator.mail.is_outstanding())
    }

    fn is_surveying(&self) -> bool {
        self.pool.unsurveyed > 0 && self.now < self.survey_until
    }

    fn log(&mut self, event: Event) {
        self.actions.push(Action::Log(event));
    }

    /// Journals a record that the ledger has applied already.
    fn journal(&mut self, record: Record) {
        self.journalled += 1;
        self.actions.push(Action::Journal(record));
    }

    fn commit(&mut self, record: Record) {
        self.ledger.apply(&record).expect("the dispatcher makes records only for open evaluations");
        let (closed, generation) = match &record {
            Record::Result(tuple) => (Some(tuple.evaluation), None),
            Record::Cancelled(evaluation) => (Some(*evaluation), None),
            Record::Generation(summary) => (None, Some(summary.clone())),
            _ => (None, None),
        };
        self.journal(record);
        if let Some(evaluation) = closed {
            self.recall(evaluation);
            self.may_assign = true;
        }
        if let Some(summary) = generation {
            self.backups.wasted = self.backups.wasted.saturating_sub(1);
            let best = summary.best_so_far.map(|best| format!(", best so far {best}")).unwrap_or_default();
            self.log(Event::new("generation", format!("generation {} is complete{best}", summary.generation)));
            self.actions.push(Action::Checkpoint(Box::new(self.ledger.checkpoint(summary))));
        }
    }

    /// Journals whatever follows from the records so far.
    fn commit_due(&mut self) {
        while let Some(record) = self.ledger.due(self.timestamp) {
            self.commit(record);
        }
    }
}
