//! Whether an evaluation that keeps failing is itself to blame. A lost mount, an expired licence or a deleted program
//! fails everything, and must not spend the rest of a search on default fitness values. So an evaluation's last
//! attempt, and then its default fitness, wait until its host is seen to work, or until there is nothing to wait for.

use super::Dispatcher;
use crate::journal::{EvaluationResult, FailedAttempt, Record, ResultStatus};
use gactl_protocol::attempt::Cause;
use gactl_protocol::log::Event;
use gactl_study::EvaluationId;

/// This many evaluations in doubt, with no success to clear their hosts, are too many for chance.
const TOO_MANY: usize = 5;

enum Verdict {
    /// Make the last attempt, or give the default fitness if that has been made.
    Proceed,
    /// Try it again, whatever its count, on another host if there is one.
    Retrial,
    /// Run an evaluation that is known to succeed on its host.
    TestHost,
    /// Work that is under way will tell.
    Wait,
}

/// Points that run into a limit are the last of every generation, so their number proves nothing.
fn met_limit(cause: Cause) -> bool {
    matches!(cause, Cause::Timeout | Cause::CpuLimit | Cause::MemoryLimit | Cause::Stall)
}

impl Dispatcher {
    pub(super) fn counted_failures(&self, evaluation: EvaluationId) -> u32 {
        let failures = self.ledger.open(evaluation).map_or(&[][..], |open| &open.failures);
        failures.iter().filter(|(_, host)| !self.hosts.is_quarantined(host)).count() as u32
    }

    fn attempts_left(&self, evaluation: EvaluationId) -> u32 {
        self.ledger.study().simulator.attempts.saturating_sub(self.counted_failures(evaluation))
    }

    /// Holds an evaluation that has failed for a verdict, if it is near its end.
    pub(super) fn doubt_if_spent(&mut self, evaluation: EvaluationId) {
        let Some(last) = self.last_failure(evaluation) else { return };
        match self.attempts_left(evaluation) {
            0 if self.queue.cleared_on.get(&evaluation) == Some(&last.host) => self.proceed(evaluation),
            1 if met_limit(last.failure.cause) || self.has_alternative(evaluation) => {}
            0 | 1 => {
                self.queue.doubt(evaluation, self.hosts.successes(&last.host));
                self.may_assign = true;
            }
            _ => {}
        }
    }

    /// Call when all that can be assigned has been.
    pub(super) fn judge_doubted(&mut self) {
        for evaluation in self.queue.doubted() {
            let Some(last) = self.last_failure(evaluation).filter(|last| self.is_host_cleared(last)) else { continue };
            // A host that had never worked when it failed the evaluation may have been mended since.
            let was_unproven = self.queue.successes_at_doubt(evaluation) == Some(0);
            self.queue.cleared_on.insert(evaluation, last.host.clone());
            if was_unproven && self.ledger.study().simulator.attempts > 1 {
                self.retry(evaluation);
            } else {
                self.proceed(evaluation);
            }
        }
        let doubted = self.queue.doubted();
        let verdict = |evaluation| Some((evaluation, self.verdict(self.last_failure(evaluation)?, doubted.len())));
        for (evaluation, verdict) in doubted.iter().copied().filter_map(verdict).collect::<Vec<_>>() {
            match (verdict, self.last_failure(evaluation), self.ledger.last_success()) {
                (Verdict::Proceed, ..) => self.proceed(evaluation),
                (Verdict::Retrial, ..) => self.retry(evaluation),
                (Verdict::TestHost, Some(last), Some(known_good)) => {
                    self.probe(&last.host.clone(), &known_good.clone())
                }
                _ => {}
            }
        }
    }

    fn last_failure(&self, evaluation: EvaluationId) -> Option<&FailedAttempt> {
        self.ledger.open(evaluation)?.last_failure.as_deref()
    }

    fn has_alternative(&self, evaluation: EvaluationId) -> bool {
        self.untried_hosts(evaluation).any(|host| self.hosts.is_sound(host))
    }

    /// Its host has succeeded since, and so has work that began after it first failed.
    fn is_host_cleared(&self, last: &FailedAttempt) -> bool {
        let first = self.ledger.open(last.evaluation).and_then(|open| open.failures.first());
        self.queue.successes_at_doubt(last.evaluation) < Some(self.hosts.successes(&last.host))
            && first.is_some_and(|(attempt, _)| *attempt < self.newest_success)
            && !self.hosts.is_quarantined(&last.host)
    }

    fn verdict(&self, FailedAttempt { evaluation, host, failure, .. }: &FailedAttempt, doubted: usize) -> Verdict {
        let (left, is_proven) = (self.attempts_left(*evaluation), self.ledger.has_succeeded_on(host));
        if self.hosts.is_quarantined(host)
            || left > 1
            || ((left == 1 || !is_proven) && self.has_alternative(*evaluation))
        {
            return Verdict::Retrial;
        }
        if self.ledger.last_success().is_none() {
            // There is nothing to compare with. The first success will tell, or the study is found broken.
            let may_succeed = (self.hosts.is_any_busy() || self.queue.has_undoubted()) && !self.has_trial_failed();
            return if may_succeed { Verdict::Wait } else { Verdict::Proceed };
        }
        match !is_proven || (doubted >= TOO_MANY && !met_limit(failure.cause)) {
            _ if self.hosts.is_busy(host) => Verdict::Wait,
            false => Verdict::Proceed,
            true if self.hosts.usable().any(|usable| usable == host) && !self.has_alternative(*evaluation) => {
                Verdict::TestHost
            }
            true => Verdict::Retrial,
        }
    }

    /// Whether all of the run's first evaluations have failed or are in doubt.
    fn has_trial_failed(&self) -> bool {
        let is_spent = |id| self.ledger.open(id).is_none() || self.queue.successes_at_doubt(id).is_some();
        let size = self.ledger.trial_size();
        self.ledger.asked() >= size && (1..=size).map(EvaluationId).all(is_spent)
    }

    fn retry(&mut self, evaluation: EvaluationId) {
        self.queue.acquit(evaluation);
        self.requeue(evaluation);
    }

    fn proceed(&mut self, evaluation: EvaluationId) {
        match self.last_failure(evaluation).filter(|_| self.attempts_left(evaluation) == 0) {
            Some(last) => self.default_after(self.counted_failures(evaluation), last.clone()),
            None => self.retry(evaluation),
        }
    }

    /// Gives the evaluation the default fitness, and marks it so.
    pub(super) fn default_after(&mut self, attempts: u32, last: FailedAttempt) {
        let Some(open) = self.ledger.open(last.evaluation) else { return };
        let event = Event::new("defaulted", format!("gets the default fitness: {}", last.failure.message));
        let tuple = EvaluationResult {
            attempts,
            attempt: Some(last.attempt),
            simulator: Some(last.simulator),
            host: Some(last.host),
            wall_s: last.wall_s,
            cpu_s: last.cpu_s,
            peak_memory_bytes: last.peak_memory_bytes,
            failure: Some(last.failure),
            ..EvaluationResult::new(
                &open.evaluation,
                ResultStatus::Failed,
                self.ledger.default_outputs(),
                self.timestamp,
            )
        };
        self.log(event.of(last.evaluation));
        self.commit(Record::Result(Box::new(tuple)));
        self.commit_due();
    }
}
