//! Stating each simulator's command, and restating it until the wrapper has taken it in.

use super::pool::Life;
use super::{Action, Delivery, Dispatcher};
use gactl_protocol::attempt::AttemptId;
use gactl_protocol::pace;
use gactl_protocol::signals::{Assignment, Command, Departure, Receipt, Revision};
use gactl_protocol::time::Moment;
use std::collections::BTreeMap;

/// The state of a simulator's command signal.
#[derive(Debug, Default)]
pub struct Mail {
    sequence: u64,
    /// The simulator counts as alive once it follows a command from this one on.
    greeting: u64,
    pub follows: Option<Revision>,
    pub acknowledged: Vec<Receipt>,
    pub recalled: Vec<AttemptId>,
    /// When single work went to the idle simulator, until it answers.
    pub timed_from: Option<Moment>,
    leave: Option<Departure>,
    /// If the command is unsent: how many journal records it rests on.
    rests_on: Option<u64>,
    is_sending: bool,
    failures: u32,
    retry_at: Moment,
    /// A command that only acknowledges waits until then for news that it can travel with.
    lingers_until: Moment,
    sent_at: Moment,
    /// Parameter files that are there, and those that are no longer needed.
    written: Vec<AttemptId>,
    pub spent: Vec<AttemptId>,
}

impl Mail {
    pub fn is_outstanding(&self) -> bool {
        self.is_sending || self.rests_on.is_some()
    }

    /// Whether the wrapper has taken in the current command.
    pub fn is_followed(&self, epoch: u32) -> bool {
        self.follows >= Some(Revision { epoch, sequence: self.sequence })
    }

    pub fn is_greeting_answered(&self, epoch: u32) -> bool {
        self.greeting > 0 && self.follows >= Some(Revision { epoch, sequence: self.greeting })
    }
}

impl Dispatcher {
    /// Notes that the simulator's command has changed.
    pub(super) fn revise(&mut self, index: usize) {
        let simulator = &mut self.pool[index];
        simulator.mail.sequence += 1;
        (simulator.mail.rests_on, simulator.mail.lingers_until) = (Some(self.journalled), self.now);
        self.deadlines.set(index, self.now);
    }

    /// As [`Dispatcher::revise`], for a change that the wrapper does not wait for.
    pub(super) fn revise_at_leisure(&mut self, index: usize) {
        let mail = &self.pool[index].mail;
        let leisure = self.batch_span().min(self.coordination.tick / 4);
        let until = if mail.rests_on.is_some() { mail.lingers_until } else { self.now + leisure };
        self.revise(index);
        self.pool[index].mail.lingers_until = until;
    }

    /// Asks the simulator to show that it reads its commands.
    pub(super) fn greet(&mut self, index: usize) {
        self.revise(index);
        let mail = &mut self.pool[index].mail;
        mail.greeting = mail.sequence;
        mail.written.clear();
    }

    /// Writes the command again if the wrapper has had time to read it: it may be torn, or overwritten by a deposed
    /// controller.
    pub(super) fn restate_if_unheard(&mut self, index: usize) {
        let patience = self.coordination.lazy_poll.max(self.coordination.aggressive_poll);
        let mail = &mut self.pool[index].mail;
        if !mail.is_followed(self.term.epoch) && !mail.is_outstanding() && mail.sent_at + patience <= self.now {
            mail.rests_on = Some(0);
            mail.written.clear();
        }
    }

    /// Sends the command if it is ready. Returns when to try next.
    pub(super) fn send_if_ready(&mut self, index: usize) -> Moment {
        let simulator = &mut self.pool[index];
        let mail = &mut simulator.mail;
        match mail.rests_on {
            _ if mail.is_sending => return Moment::NEVER,
            None => return Moment::NEVER,
            Some(_) if mail.lingers_until > self.now => return mail.lingers_until,
            Some(records) if records > self.synced => {
                self.unsynced.push(index);
                return Moment::NEVER;
            }
            Some(_) if mail.retry_at > self.now => return mail.retry_at,
            Some(_) => {}
        }
        let command = Command {
            revision: Revision { epoch: self.term.epoch, sequence: mail.sequence },
            incarnation: simulator.watch.status.incarnation,
            manifest: self.term.manifest,
            work: simulator.work.iter().map(|held| held.assignment).collect(),
            recalled: mail.recalled.clone(),
            acknowledged: mail.acknowledged.clone(),
            run_time: self.run_times.spread(),
            leave: mail.leave,
            order: None,
        };
        let mut params: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for held in simulator.work.iter().filter(|held| !mail.written.contains(&held.assignment.file())) {
            params.entry(held.assignment.file()).or_default().push(held.params.clone());
        }
        mail.written = command.work.iter().map(Assignment::file).collect();
        mail.written.dedup();
        let is_timed = !params.is_empty() && command.work.iter().all(|assignment| assignment.batch.is_none());
        mail.timed_from = is_timed.then_some(self.now);
        (mail.rests_on, mail.is_sending) = (None, true);
        let mut spent = std::mem::take(&mut mail.spent);
        spent.retain(|file| !mail.written.contains(file));
        spent.dedup();
        self.actions.push(Action::Send(index, Box::new(Delivery { command, params, spent })));
        Moment::NEVER
    }

    pub(super) fn sent(&mut self, index: usize, succeeded: bool) {
        let simulator = &mut self.pool[index];
        let mail = &mut simulator.mail;
        mail.is_sending = false;
        if succeeded {
            (mail.failures, mail.sent_at) = (0, self.now);
            simulator.watch.active_at = self.now;
            self.schedule_look(index);
        } else {
            mail.failures += 1;
            let longest =
                if simulator.life.keeps_work() { self.coordination.lazy_poll } else { self.coordination.silence() };
            mail.retry_at = self.now + pace::backoff(mail.failures, pace::QUICKEST, longest);
            mail.rests_on.get_or_insert(0);
            mail.written.clear();
        }
        self.deadlines.set(index, self.now);
    }

    /// Tells every wrapper that may be listening to exit. The others learn it from the lease.
    pub(super) fn dismiss_all(&mut self, departure: Departure) {
        for index in self.pool.indexes() {
            if self.pool[index].life.keeps_work() && self.pool[index].watch.is_surveyed {
                self.pool[index].mail.leave = Some(departure);
                self.release_all(index);
                self.revise(index);
            } else if self.pool[index].life == Life::Dead {
                self.release_all(index);
            }
        }
    }
}
