//! Whether an evaluation that has used up its attempts is itself to blame. A lost mount, an expired licence or a
//! deleted program fails everything, and must not spend the rest of a search on default fitness values.

use super::Dispatcher;
use crate::journal::{FailedAttempt, Record, Tuple, TupleStatus};
use gactl_protocol::attempt::Cause;
use gactl_protocol::log::Event;
use gactl_study::EvaluationId;

/// This many evaluations in doubt, with no success to clear their hosts, are too many for chance.
const TOO_MANY: usize = 5;

enum Verdict {
    Guilty,
    /// Try it again, on another host if there is one.
    Retrial,
    /// Run an evaluation that is known to succeed on its host.
    TestHost,
    /// Work that is under way will tell.
    Wait,
}

impl Dispatcher {
    pub(super) fn counted_failures(&self, evaluation: EvaluationId) -> u32 {
        let failures = self.ledger.open(evaluation).map_or(&[][..], |open| &open.failures);
        failures.iter().filter(|(_, host)| !self.hosts.is_quarantined(host)).count() as u32
    }

    /// Holds the evaluation for a verdict if it has no attempts left.
    pub(super) fn doubt_if_spent(&mut self, evaluation: EvaluationId) {
        let last = self.ledger.open(evaluation).and_then(|open| open.last_failure.as_ref());
        if let Some(last) = last.filter(|_| self.counted_failures(evaluation) >= self.ledger.study().simulator.attempts)
        {
            self.queue.doubt(evaluation, self.hosts.successes(&last.host));
            self.may_assign = true;
        }
    }

    /// Call when all that can be assigned has been.
    pub(super) fn judge_doubted(&mut self) {
        for evaluation in self.queue.doubted() {
            if let Some(last) = self.last_failure(evaluation).filter(|last| self.is_host_cleared(last)).cloned() {
                self.give_default(last);
            }
        }
        let doubted = self.queue.doubted();
        for &evaluation in &doubted {
            let Some(last) = self.last_failure(evaluation) else { continue };
            match self.verdict(last, doubted.len()) {
                Verdict::Guilty => self.give_default(last.clone()),
                Verdict::Retrial => {
                    self.queue.acquit(evaluation);
                    self.requeue(evaluation);
                }
                Verdict::TestHost => {
                    let (host, known_good) = (last.host.clone(), self.ledger.last_success().cloned());
                    known_good.iter().for_each(|known_good| self.probe(&host, known_good));
                }
                Verdict::Wait => {}
            }
        }
    }

    fn last_failure(&self, evaluation: EvaluationId) -> Option<&FailedAttempt> {
        self.ledger.open(evaluation)?.last_failure.as_deref()
    }

    /// Its host has succeeded since, and so has work that began after it first failed.
    fn is_host_cleared(&self, last: &FailedAttempt) -> bool {
        let first = self.ledger.open(last.evaluation).and_then(|open| open.failures.first());
        self.queue.successes_at_doubt(last.evaluation) < Some(self.hosts.successes(&last.host))
            && first.is_some_and(|(attempt, _)| *attempt < self.newest_success)
            && !self.hosts.is_quarantined(&last.host)
    }

    fn verdict(&self, FailedAttempt { evaluation, host, failure, .. }: &FailedAttempt, doubted: usize) -> Verdict {
        if self.hosts.is_quarantined(host)
            || self.counted_failures(*evaluation) < self.ledger.study().simulator.attempts
        {
            return Verdict::Retrial;
        }
        let has_alternative = || self.untried_hosts(*evaluation).any(|other| self.hosts.is_sound(other));
        if self.ledger.last_success().is_none() {
            // There is nothing to compare with. If all go this way, the study is found broken.
            return if has_alternative() { Verdict::Retrial } else { Verdict::Guilty };
        }
        if self.hosts.is_busy(host) {
            return Verdict::Wait;
        }
        // Points that run into a limit are the last of every generation, so their number proves nothing.
        let met_limit = matches!(failure.cause, Cause::Timeout | Cause::CpuLimit | Cause::MemoryLimit);
        let is_suspect = !self.ledger.has_succeeded_on(host) || (doubted >= TOO_MANY && !met_limit);
        match is_suspect {
            false => Verdict::Guilty,
            true if !has_alternative() && self.hosts.usable().any(|usable| usable == host) => Verdict::TestHost,
            true => Verdict::Retrial,
        }
    }

    fn give_default(&mut self, last: FailedAttempt) {
        self.default_after(self.counted_failures(last.evaluation), last);
    }

    /// Gives the evaluation the default fitness, and marks it so.
    pub(super) fn default_after(&mut self, attempts: u32, last: FailedAttempt) {
        let Some(open) = self.ledger.open(last.evaluation) else { return };
        let event = Event::new("defaulted", format!("gets the default fitness: {}", last.failure.message));
        let tuple = Tuple {
            attempts,
            attempt: Some(last.attempt),
            simulator: Some(last.simulator),
            host: Some(last.host),
            wall_s: last.wall_s,
            cpu_s: last.cpu_s,
            failure: Some(last.failure),
            ..Tuple::new(&open.evaluation, TupleStatus::Failed, self.ledger.default_outputs(), self.timestamp)
        };
        self.log(event.of(last.evaluation));
        self.commit(Record::Result(Box::new(tuple)));
        self.commit_due();
    }
}
