//! How a slot takes in a command.

use super::{Action, Instructions, Slot};
use gactl_protocol::log::{Event, EventKind};
use gactl_protocol::signals::{Command, Departure, Order, OrderKind};
use gactl_protocol::time::Moment;
use std::time::Duration;

const LONGEST_SILENT_FOLLOWING: Duration = Duration::from_secs(1);

impl Slot {
    pub(super) fn follow(&mut self, now: Moment, Instructions { command, params }: Instructions) {
        let incarnation = self.status.mark.incarnation;
        // An operator adds an order to whatever command it could read, so an order counts even in a stale one.
        if let Some(order) = command.order.filter(|order| order.incarnation == incarnation) {
            self.obey(now, order);
        }
        let is_followed = self.status.follows == Some(command.revision);
        if self.departure().is_some() || is_followed || command.revision < self.floor || command.revision.epoch == 0 {
            return;
        }
        if command.revision > self.floor {
            self.floor = command.revision;
            self.active_at = now;
            if std::mem::take(&mut self.is_woken) {
                self.woken_in = Some(command.revision.epoch);
            }
        }
        self.status.results.retain(|finished| !command.acknowledged.contains(&finished.receipt()));
        // Or a wrapper that leaves now would hand back what it has just had acknowledged.
        self.command.work.retain(|given| command.acknowledged.iter().all(|receipt| receipt.attempt != given.attempt));
        if command.incarnation > incarnation {
            return self.leave(now, Departure::Superseded);
        }
        if let Some(departure) = command.leave.filter(|_| command.incarnation == incarnation) {
            self.status.follows = Some(command.revision);
            return self.leave(now, departure);
        }

        self.params.retain(|attempt, _| command.work.iter().any(|assignment| assignment.attempt == *attempt));
        let mut trouble = None;
        for (attempt, values) in params {
            match values {
                Ok(values) => drop(self.params.insert(attempt, values)),
                Err(error) => trouble = Some(error),
            }
        }
        if command.manifest != self.settings.manifest {
            self.actions.push(Action::ReadManifest);
            trouble = Some("the command is for another manifest than the one that this host can read".to_owned());
        }
        self.accept(now, command, trouble);
    }

    fn accept(&mut self, now: Moment, command: Command, trouble: Option<String>) {
        match &trouble {
            Some(text) if trouble != self.status.trouble => {
                self.log(Event::new(EventKind::Trouble, text.clone()));
                self.status_changed(now);
            }
            Some(_) => {}
            None => {
                // During a batch, the run's result will say so too, and soon.
                let can_wait = self.is_in_batch() && self.status.trouble.is_none();
                let wait =
                    if can_wait { self.coordination().tick.min(LONGEST_SILENT_FOLLOWING) } else { Duration::ZERO };
                self.status.follows = Some(command.revision);
                self.status_changed(now + wait);
            }
        }
        self.status.trouble = trouble;
        self.command = command;
        self.cancel_unlisted(now);
        self.return_recalled(now);
    }

    fn obey(&mut self, now: Moment, order: Order) {
        if self.status.obeyed.replace(order.id) == Some(order.id) {
            return;
        }
        self.status_changed(now);
        match order.kind {
            OrderKind::Stop => self.leave(now, Departure::Stopped),
            OrderKind::Restart => {
                self.log(Event::new(EventKind::Restarted, "an operator restarted the simulator"));
                self.hand_back(now);
            }
        }
    }
}
