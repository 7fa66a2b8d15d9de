//! The state of one simulator's command signal, which is restated until its wrapper has taken it in.

use gactl_protocol::attempt::AttemptId;
use gactl_protocol::pace;
use gactl_protocol::signals::{Departure, Finished, Receipt, Revision};
use gactl_protocol::time::Moment;
use std::time::Duration;

#[derive(Debug, Default)]
pub struct Outbox {
    epoch: u32,
    sequence: u64,
    /// The simulator counts as alive once it follows a command from this one on. Zero before the first.
    greeting: u64,
    follows: Option<Revision>,
    unsent: Option<Unsent>,
    is_sending: bool,
    failures: u32,
    retry_at: Moment,
    sent_at: Moment,
    /// When single work went to the idle simulator, until it answers.
    timed_from: Option<Moment>,
    /// Parameter files that are there, and those that are no longer needed.
    written: Vec<AttemptId>,
    spent: Vec<AttemptId>,
    pub acknowledged: Vec<Receipt>,
    pub recalled: Vec<AttemptId>,
    pub leave: Option<Departure>,
}

#[derive(Clone, Copy, Debug)]
struct Unsent {
    /// How many journal records must be synced first. Absent until it is next looked at, which takes all so far.
    rests_on: Option<u64>,
    /// A command that only acknowledges waits until then for news that it can travel with.
    lingers_until: Moment,
}

/// For a command that has been sent before.
const REPEAT: Unsent = Unsent { rests_on: Some(0), lingers_until: Moment(Duration::ZERO) };

/// How many records the journal has been given, and how many of them are safe.
#[derive(Clone, Copy, Debug, Default)]
pub struct JournalProgress {
    pub journalled: u64,
    pub synced: u64,
}

pub enum Readiness {
    Ready,
    AwaitsJournal,
    NotBefore(Moment),
}

impl Outbox {
    pub fn new(epoch: u32) -> Self {
        Self { epoch, ..Self::default() }
    }

    pub fn revision(&self) -> Revision {
        Revision { epoch: self.epoch, sequence: self.sequence }
    }

    pub fn is_outstanding(&self) -> bool {
        self.is_sending || self.unsent.is_some()
    }

    /// Whether the wrapper has taken in the current command.
    pub fn is_followed(&self) -> bool {
        self.follows >= Some(self.revision())
    }

    pub fn is_greeting_answered(&self) -> bool {
        self.greeting > 0 && self.follows >= Some(Revision { epoch: self.epoch, sequence: self.greeting })
    }

    /// The command has changed. It is sent by `latest`, or sooner if an earlier change is waiting.
    pub fn revise(&mut self, latest: Moment) {
        self.sequence += 1;
        let lingers_until = self.unsent.map_or(latest, |unsent| unsent.lingers_until.min(latest));
        self.unsent = Some(Unsent { rests_on: None, lingers_until });
    }

    /// Makes the current command one that the wrapper must show that it has read.
    pub fn mark_as_greeting(&mut self) {
        self.greeting = self.sequence;
        self.written.clear();
    }

    /// The command may be torn, or overwritten by a deposed controller, if the wrapper has had time to read it.
    pub fn restate_if_unheard(&mut self, now: Moment, patience: Duration) {
        if !self.is_followed() && !self.is_outstanding() && self.sent_at + patience <= now {
            self.unsent = Some(REPEAT);
            self.written.clear();
        }
    }

    pub fn readiness(&mut self, now: Moment, journal: JournalProgress) -> Readiness {
        let Some(unsent) = &mut self.unsent else { return Readiness::NotBefore(Moment::NEVER) };
        let rests_on = *unsent.rests_on.get_or_insert(journal.journalled);
        if self.is_sending {
            Readiness::NotBefore(Moment::NEVER)
        } else if unsent.lingers_until > now {
            Readiness::NotBefore(unsent.lingers_until)
        } else if rests_on > journal.synced {
            Readiness::AwaitsJournal
        } else if self.retry_at > now {
            Readiness::NotBefore(self.retry_at)
        } else {
            Readiness::Ready
        }
    }

    pub fn has_written(&self, file: AttemptId) -> bool {
        self.written.contains(&file)
    }

    pub fn discard_file(&mut self, file: AttemptId) {
        self.spent.push(file);
    }

    /// The command goes out, and needs these parameter files. Returns those to remove.
    pub fn begin_sending(&mut self, mut files: Vec<AttemptId>, timed_from: Option<Moment>) -> Vec<AttemptId> {
        files.dedup();
        let mut spent = std::mem::take(&mut self.spent);
        spent.retain(|file| !files.contains(file));
        spent.dedup();
        self.written = files;
        self.timed_from = timed_from;
        self.unsent = None;
        self.is_sending = true;
        spent
    }

    pub fn sending_succeeded(&mut self, now: Moment) {
        self.is_sending = false;
        self.failures = 0;
        self.sent_at = now;
    }

    pub fn sending_failed(&mut self, now: Moment, longest_pause: Duration) {
        self.is_sending = false;
        self.failures += 1;
        self.retry_at = now + pace::backoff(self.failures, pace::QUICKEST, longest_pause);
        self.unsent.get_or_insert(REPEAT);
        self.written.clear();
    }

    /// Takes what a new status says. Returns whether the wrapper has taken in a later command than before.
    pub fn note_echo(&mut self, follows: Option<Revision>, results: &[Finished]) -> bool {
        self.acknowledged.retain(|receipt| results.iter().any(|finished| finished.receipt() == *receipt));
        follows > std::mem::replace(&mut self.follows, follows)
    }

    /// How long the wrapper took to answer, once for each timed command.
    pub fn take_round_trip(&mut self, now: Moment) -> Option<Duration> {
        if self.is_followed() { self.timed_from.take().map(|sent_at| now.since(sent_at)) } else { None }
    }
}
