//! Taking in an operator's directives, and holding work back while a pause lasts.

use super::Dispatcher;
use super::pool::Life;
use crate::journal::Record;
use gactl_protocol::directive::{Directive, Wish};
use gactl_protocol::log::Event;
use gactl_protocol::signals::Digest;
use gactl_protocol::time::Moment;
use std::time::Duration;

/// The time spent paused, which is not the run's.
#[derive(Debug, Default)]
pub struct Pauses {
    since: Option<Moment>,
    earlier: Duration,
}

impl Pauses {
    pub fn total(&self, now: Moment) -> Duration {
        self.earlier + self.since.map_or(Duration::ZERO, |since| now.since(since))
    }
}

impl Dispatcher {
    /// How many records must be synced before the directive's file may go. Absent if it has not been taken in.
    pub fn records_answering(&self, directive: Digest) -> Option<u64> {
        self.ledger.has_answered(directive).then_some(self.journalled)
    }

    /// A directive may be read many times, so this must be harmless to repeat.
    pub(super) fn steer(&mut self, directive: Directive) {
        if self.ledger.has_answered(directive.id) {
            return;
        }
        self.commit_due();
        let is_turn = matches!(directive.wish, Wish::Steer { .. });
        let under_way = if is_turn { self.pool.held().collect() } else { Vec::new() };
        let steered = self.ledger.steer(self.term.branch, directive, under_way, self.timestamp);
        self.log(match &steered.answer {
            Ok(effect) => Event::new("steered", format!("{effect} ({})", steered.directive.by)),
            Err(cause) => Event::new("refused", format!("{cause} ({})", steered.directive.by)),
        });
        self.journal(Record::Steered(Box::new(steered)));
        self.commit_due();
        self.heed_pauses();
        self.may_assign = true;
    }

    /// A controller that starts and does nothing must say why.
    pub(super) fn inherit_pauses(&mut self) {
        self.heed_pauses();
        if self.pauses.since.is_some() {
            self.log(Event::new("paused", "an operator has paused the search; `gactl resume` lets it go on"));
        }
    }

    fn heed_pauses(&mut self) {
        let since = self.ledger.steering().is_paused.then_some(self.now);
        self.pauses = Pauses { earlier: self.pauses.total(self.now), since };
        for index in self.pool.indexes() {
            let simulator = &mut self.pool[index];
            let is_paused = self.ledger.steering().pauses(&simulator.name);
            if std::mem::replace(&mut simulator.is_paused, is_paused) != is_paused {
                // A retry must not wait for a host whose simulators are all paused.
                if simulator.life == Life::Alive {
                    self.hosts.count_alive(&simulator.host, if is_paused { -1 } else { 1 });
                }
                if is_paused {
                    self.recall_batches(index);
                }
                self.review(index);
            }
        }
    }
}
