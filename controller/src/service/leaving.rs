//! A controller's last steps: the journal first, then commands, checkpoints and logs, and the lease last.

use super::Service;
use crate::leadership::LeaseOrder;
use crate::summary::{Ending, Summary};
use gactl_protocol::lease::Hold;
use gactl_protocol::log::{Event, EventKind};
use gactl_protocol::time::Moment;
use std::time::Duration;

/// How long each step may take that nothing depends on.
const COURTESY: Duration = Duration::from_secs(10);
/// A finished run should have all its checkpoints. Otherwise the next controller goes on with them.
const LAST_CHECKPOINTS: Duration = Duration::from_secs(120);
const CHECKPOINTS_OF_AN_UNFINISHED_RUN: Duration = Duration::from_millis(250);
/// How long all steps together may take when the controller is in a hurry, and then how long the lease may.
const HURRIED_STEPS: Duration = Duration::from_secs(3);
const HURRIED_LEASE: Duration = Duration::from_secs(1);
/// After a signal, a step that takes longer than this is named.
const BEFORE_EXPLAINING: Duration = Duration::from_millis(300);
const SIGINT: i32 = 2;

impl Service<'_> {
    pub(super) fn leave(mut self) -> Summary {
        let ending = self.dispatcher.ending();
        // The lease must not say that the search is finished before the journal does.
        let is_final = matches!(ending, Some(Ending::Finished(_) | Ending::Broken));
        let (for_journal, for_checkpoints) =
            if is_final { (Duration::MAX, LAST_CHECKPOINTS) } else { (COURTESY, CHECKPOINTS_OF_AN_UNFINISHED_RUN) };
        self.work_until("the journal", for_journal, |service| service.dispatcher.is_synced());
        self.work_until("the last commands", COURTESY, |service| service.dispatcher.is_delivered());
        self.work_until("the last checkpoints", for_checkpoints, |service| service.archive.is_done());
        self.archive.give_up_backlog();
        self.work_until("the last checkpoints", COURTESY, |service| service.archive.is_closed());
        self.work_until("a snapshot", COURTESY, |service| !service.snapshots.is_writing());
        self.work_until("the logs", COURTESY, |service| !service.logs.is_writing());
        self.work_until("the warm-start files", COURTESY, |service| !service.sweeper.is_sweeping());
        self.logs.skip_pause();
        self.work_until("the logs", COURTESY, |service| !service.logs.is_writing());

        let summary = Summary {
            ending: self.exit.cut_short.or(ending),
            ..self.dispatcher.summary().with_hold(self.why_unsaved().as_ref())
        };
        // A lease that is given up lets the next controller open this one's database.
        if let Some(ending) = summary.ending.filter(|_| !self.exit.has_left_lease && self.archive.is_closed()) {
            self.lease_orders.send(LeaseOrder::Summary(Box::new(summary.clone())));
            self.lease_orders.send(LeaseOrder::Leave(ending.lease_state(), self.journal.synced_bytes()));
            let limit = match self.hurry_ends() {
                Some(_) => HURRIED_LEASE,
                None if is_final => self.coordination.silence().max(COURTESY),
                None => COURTESY,
            };
            let until = self.host.now() + limit;
            while !self.exit.has_left_lease && !self.exit.is_run_lost && self.host.now() < until {
                self.receive(until);
            }
        }
        self.lease_orders.send(LeaseOrder::Abandon);
        if matches!(summary.ending, Some(Ending::Finished(_)))
            && self.exit.interrupted.is_none()
            && let Err(failure) = self.search.finish_generator()
        {
            let text = format!("after the last results, it {}", failure.summary());
            self.surroundings.notice(&Event::new(EventKind::Generator, text));
        }
        summary
    }

    /// When to stop waiting, if a person has pressed Ctrl-C or a signal has found the disk unusable.
    fn hurry_ends(&self) -> Option<Moment> {
        let (at, signal) = self.exit.interrupted?;
        (signal == SIGINT || self.condition.hold.is_some()).then(|| at + HURRIED_STEPS)
    }

    /// Why the journal lacks its last records, if it does.
    fn why_unsaved(&self) -> Option<Hold> {
        match self.journal.error() {
            _ if self.dispatcher.is_synced() => None,
            Some(error) => Some(Hold::JournalUnwritable { error: error.to_string() }),
            None => {
                let whole_seconds = self.journal.stalled_for(self.host.now()).as_secs();
                Some(Hold::JournalStalled { limit: Duration::from_secs(whole_seconds) })
            }
        }
    }

    /// `what` is what the step writes, for a person who waits.
    fn work_until(&mut self, what: &str, limit: Duration, is_done: impl Fn(&Self) -> bool) {
        let began = self.host.now();
        let mut explain_at = began + BEFORE_EXPLAINING;
        // One turn in any case: it starts what the step waits for.
        while !self.must_leave_at_once() {
            let until = (began + limit).min(self.hurry_ends().unwrap_or(Moment::NEVER));
            self.turn(if self.exit.interrupted.is_some() { until.min(explain_at) } else { until }, &is_done);
            if is_done(self) || self.host.now() >= until {
                return;
            }
            if self.exit.interrupted.is_some() && self.host.now() >= explain_at {
                explain_at = Moment::NEVER;
                let cause = self.journal.error().map(|error| format!(" ({error})")).unwrap_or_default();
                let text = format!("waiting a few seconds to write {what}{cause}; Ctrl-C again leaves at once");
                self.surroundings.notice(&Event::new(EventKind::Leaving, text));
            }
        }
    }
}
