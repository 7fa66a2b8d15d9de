//! A controller's last steps: the journal first, then commands, checkpoints and logs, and the lease last.

use super::Service;
use crate::summary::{Ending, Summary};
use crate::tenure::Pulse;
use gactl_protocol::time::Moment;
use std::time::Duration;

/// How long each step may take that nothing depends on.
const COURTESY: Duration = Duration::from_secs(10);
/// Checkpoints only shorten the next start, but a finished run should have them all.
const LAST_CHECKPOINTS: Duration = Duration::from_secs(120);

impl Service<'_> {
    pub(super) fn leave(mut self) -> Summary {
        let ending = self.dispatcher.ending().copied();
        // The lease must not say that the search is finished before the journal does.
        let is_final = matches!(ending, Some(Ending::Finished(_) | Ending::Broken));
        self.work_until(if is_final { Duration::MAX } else { COURTESY }, |service| service.dispatcher.is_synced());
        self.work_until(COURTESY, |service| service.dispatcher.is_delivered());
        self.work_until(if is_final { LAST_CHECKPOINTS } else { COURTESY }, |service| service.archive.is_done());
        self.work_until(COURTESY, |service| !service.rounds.logs_are_busy);
        self.work_until(COURTESY, |service| !service.sweeping.is_busy);
        self.rounds.logs = Moment::default();
        self.work_until(COURTESY, |service| !service.rounds.logs_are_busy);

        let summary = Summary { ending: self.cut_short.or(ending), ..self.summary() };
        // A lease that is given up lets the next controller open this one's database.
        if let Some(ending) = summary.ending.filter(|_| !self.has_left && self.archive.is_closed()) {
            self.pulses.send(Pulse::Summary(Box::new(summary.clone())));
            self.pulses.send(Pulse::Leave(ending.tenure(), self.committer.synced_bytes));
            let until = self.host.now() + if is_final { self.coordination.silence().max(COURTESY) } else { COURTESY };
            while !self.has_left && self.host.now() < until {
                self.receive(until);
            }
        }
        self.pulses.send(Pulse::Abandon);
        summary
    }

    fn work_until(&mut self, limit: Duration, is_done: impl Fn(&Self) -> bool) {
        let until = self.host.now() + limit;
        // One turn in any case: it starts what the step waits for.
        while self.cut_short.is_none() {
            self.turn(until, &is_done);
            if is_done(self) || self.host.now() >= until {
                return;
            }
        }
    }
}
