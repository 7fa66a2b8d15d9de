//! What each kind of result means for its evaluation, its simulator and its host.

use super::Dispatcher;
use super::pool::{Life, Purpose};
use crate::journal::{EvaluationResult, FailedAttempt, Loss, Record, ResultStatus};
use gactl_protocol::attempt::{AttemptId, Cause, Failure, Outcome, Report};
use gactl_protocol::layout::SimulatorName;
use gactl_protocol::log::Event;
use gactl_protocol::pace;
use gactl_protocol::signals::Finished;
use gactl_study::{EvaluationId, Mode, format_duration};
use std::time::Duration;

/// A silence is a mass silence from this many simulators, if they are also a quarter of all.
const MANY: usize = 3;

/// A result, and who reported it.
#[derive(Debug)]
pub struct Offer(SimulatorName, Finished);

impl Dispatcher {
    /// A status is read many times, so this must be harmless to repeat.
    pub(super) fn take_result(&mut self, index: usize, finished: &Finished) {
        let Finished { attempt, evaluation, .. } = *finished;
        let name = self.pool[index].name.clone();
        let is_success = matches!(finished.report.outcome, Outcome::Ok(_) | Outcome::Partial(_));
        if is_success && evaluation.0 > self.ledger.asked() {
            // A deposed controller was ahead of this one. The wrapper keeps the result until it is journalled.
            self.early.entry(evaluation).or_insert_with(|| Offer(name, finished.clone()));
            return;
        }
        let is_new = !self.pool[index].mail.acknowledged.contains(&finished.receipt());
        let held = self.take_out(index, attempt);
        if held.is_some() {
            self.pool[index].progressed_at = self.now;
        }
        if held.as_ref().is_some_and(|held| held.purpose == Purpose::Probe) {
            self.probed(finished);
        } else if is_success {
            if let (Some(held), Ok(wall)) = (&held, Duration::try_from_secs_f64(finished.report.wall_s)) {
                self.judge_race(index, held, wall);
            }
            self.accept(Offer(name, finished.clone()));
        } else if is_new && self.is_wanted(finished) {
            match &finished.report.outcome {
                Outcome::Failed(failure) => self.failed(name, finished, failure),
                Outcome::Temporary(failure) => self.postpone(index, finished, failure),
                _ => self.log(Event::new("handed-back", format!("attempt {attempt}")).on(name).of(evaluation)),
            }
        }
        if is_new {
            let simulator = &mut self.pool[index];
            simulator.mail.acknowledged.push(finished.receipt());
            if !matches!(finished.report.outcome, Outcome::Temporary(_)) {
                simulator.setbacks = 0;
            }
        }
        if finished.incarnation != self.pool[index].watch.status.incarnation && held.is_some() {
            // Another wrapper's result ends the attempt that the present one may be running.
            self.revise(index);
        } else if is_new || held.is_some() {
            self.revise_at_leisure(index);
        }
    }

    pub(super) fn salvage(&mut self, tuple: EvaluationResult) {
        let key = self.term.key(&tuple.to_evaluation());
        let EvaluationResult { evaluation, outputs, wall_s, cpu_s, peak_memory_bytes, warm_bytes, .. } = tuple;
        let (Some(attempt), Some(simulator), Some(host)) = (tuple.attempt, tuple.simulator, tuple.host) else { return };
        let outcome =
            if tuple.status == ResultStatus::Partial { Outcome::Partial(outputs) } else { Outcome::Ok(outputs) };
        let report = Report { outcome, wall_s, cpu_s, peak_memory_bytes, warm_bytes };
        let offer = Offer(simulator, Finished { attempt, incarnation: 0, evaluation, key, host, report });
        if evaluation.0 > self.ledger.asked() {
            self.early.insert(evaluation, offer);
        } else {
            self.accept(offer);
        }
    }

    fn is_wanted(&self, finished: &Finished) -> bool {
        self.ledger.open(finished.evaluation).is_some_and(|open| self.term.key(&open.evaluation) == finished.key)
    }

    /// The first valid result of an evaluation counts.
    pub(super) fn accept(&mut self, Offer(simulator, finished): Offer) {
        let (status, outputs) = match &finished.report.outcome {
            Outcome::Ok(outputs) => (ResultStatus::Ok, outputs.clone()),
            Outcome::Partial(outputs) => (ResultStatus::Partial, outputs.clone()),
            _ => return,
        };
        if outputs.len() != self.ledger.study().outputs.len() || !self.is_wanted(&finished) {
            return;
        }
        self.run_times.add(finished.report.wall_s);
        self.hosts.note_success(&finished.host);
        self.newest_success = self.newest_success.max(finished.attempt);
        self.strike_hosts_that_failed(&finished);
        let Some(open) = self.ledger.open(finished.evaluation) else { return };
        let Report { wall_s, cpu_s, peak_memory_bytes, warm_bytes, .. } = finished.report;
        let study = self.ledger.study();
        // Only a generation has an end to wait for.
        if study.search.mode == Mode::Generational && self.ledger.search().is_eager() {
            self.forecast.learn(&study.space.units(&open.evaluation.point), wall_s);
        }
        let tuple = EvaluationResult {
            attempts: self.counted_failures(finished.evaluation) + 1,
            attempt: Some(finished.attempt),
            simulator: Some(simulator),
            host: Some(finished.host),
            wall_s,
            cpu_s,
            peak_memory_bytes,
            warm_bytes,
            ..EvaluationResult::new(&open.evaluation, status, outputs, self.timestamp)
        };
        self.commit(Record::Result(Box::new(tuple)));
        self.commit_due();
    }

    fn failed(&mut self, simulator: SimulatorName, finished: &Finished, failure: &Failure) {
        let Finished { attempt, evaluation, host, report, .. } = finished.clone();
        if self.ledger.open(evaluation).is_none_or(|open| open.failures.iter().any(|(seen, _)| *seen == attempt)) {
            return;
        }
        self.hosts.note_failure(&host, evaluation);
        self.log(Event::new("failed", format!("attempt {attempt}: {}", failure.message)).on(&simulator).of(evaluation));
        self.commit(Record::Failure(Box::new(FailedAttempt {
            evaluation,
            attempt,
            simulator,
            host,
            failure: failure.clone(),
            wall_s: report.wall_s,
            cpu_s: report.cpu_s,
            peak_memory_bytes: report.peak_memory_bytes,
            at: self.timestamp,
        })));
        self.doubt_if_spent(evaluation);
    }

    /// Both wait, the evaluation longer, so that one which always fails this way does not starve the others.
    fn postpone(&mut self, index: usize, finished: &Finished, failure: &Failure) {
        let first = self.coordination.lazy_poll.min(Duration::from_secs(1));
        let longest = self.coordination.lazy_poll.saturating_mul(12);
        let simulator = &mut self.pool[index];
        simulator.setbacks += 1;
        simulator.rests_until = Some(self.now + pace::backoff(simulator.setbacks, first, longest));
        self.review(index);
        self.queue.remove(finished.evaluation);
        let setbacks = self.queue.setbacks.entry(finished.evaluation).or_default();
        setbacks.count += 1;
        let wait = pace::backoff(setbacks.count, first, longest).saturating_mul(2);
        (setbacks.until, setbacks.reason) = (self.now + wait, failure.message.clone());
        if !setbacks.hosts.contains(&finished.host) {
            setbacks.hosts.push(finished.host.clone());
        }
        self.requeue(finished.evaluation);
        let text = format!("for {}: {}", format_duration(wait), failure.message);
        self.log(Event::new("postponed", text).on(&self.pool[index].name).of(finished.evaluation));
    }

    /// The simulator's wrapper has now died `times` times during `attempt`.
    pub(super) fn interrupted(&mut self, index: usize, attempt: AttemptId, times: u32) {
        let Some(held) = self.pool[index]
            .held_mut(attempt)
            .filter(|held| held.interruptions < times && held.assignment.batch.is_none())
        else {
            return;
        };
        held.interruptions = times;
        let (evaluation, allowed) = (held.assignment.evaluation, self.coordination.reassignments);
        let Some(open) = self.ledger.open(evaluation) else { return };
        // Where one host is the whole cluster, a point that kills it causes a mass silence each time.
        let is_always_there = open.lost_on.len() as u32 - open.losses >= allowed.saturating_mul(2).max(2);
        let counted = is_always_there || !self.is_mass_silence(index, evaluation);
        let simulator = &mut self.pool[index];
        simulator.lost = Some((self.now, Some(evaluation)));
        let (name, host) = (simulator.name.clone(), simulator.host.to_string());
        let text = if counted { "its simulator died" } else { "many simulators died together; not counted" };
        self.log(Event::new("lost", format!("attempt {attempt}: {text}")).on(&name).of(evaluation));
        let loss =
            Loss { evaluation, attempt, simulator: name.clone(), host: host.clone(), counted, at: self.timestamp };
        self.commit(Record::Loss(loss));

        let (losses, failures) =
            (self.ledger.open(evaluation).map_or(0, |open| open.losses), self.counted_failures(evaluation));
        if losses > allowed {
            let message = format!(
                "{losses} simulators died while they ran it, the last on {host}; the point may be what kills them \
                 (raise `reassignments` if it is not)"
            );
            let failure = Failure { cause: Cause::Lost, message, stderr: String::new(), kept: None };
            let (simulator, at) = (name, self.timestamp);
            let last = FailedAttempt {
                evaluation,
                attempt,
                simulator,
                host,
                failure,
                wall_s: 0.0,
                cpu_s: 0.0,
                peak_memory_bytes: 0,
                at,
            };
            self.default_after(losses + failures, last);
        } else {
            self.requeue(evaluation);
        }
    }

    /// Deaths during `evaluation` itself are no evidence: it may have caused them one after another.
    fn is_mass_silence(&mut self, index: usize, evaluation: EvaluationId) -> bool {
        if self.now < self.mass_silence_until {
            return true;
        }
        let (mut silent, mut all) = (1, 1);
        for (_, other) in self.pool.iter().enumerate().filter(|(other, _)| *other != index) {
            let was_lost = other.lost.is_some_and(|(when, during)| {
                self.now.since(when) <= self.coordination.silence() && during != Some(evaluation)
            });
            let is_alive = other.life == Life::Alive;
            silent += usize::from(was_lost || (is_alive && other.watch.missed > 0));
            all += usize::from(was_lost || is_alive);
        }
        let is_mass = silent >= MANY.max(all.div_ceil(4));
        if is_mass {
            self.mass_silence_until = self.now + self.coordination.tick;
            self.log(Event::new("mass-silence", format!("{silent} of {all} simulators are silent or have just died")));
        }
        is_mass
    }

    fn strike_hosts_that_failed(&mut self, success: &Finished) {
        let Some(open) = self.ledger.open(success.evaluation).filter(|open| !open.failures.is_empty()).cloned() else {
            return;
        };
        let mut hosts: Vec<&String> = open.failures.iter().map(|(_, host)| host).collect();
        hosts.sort();
        hosts.dedup();
        for host in hosts {
            if self.hosts.strike(host, &open.evaluation, self.now + self.coordination.quarantine) {
                let term = format_duration(self.coordination.quarantine);
                self.log(Event::new(
                    "quarantined",
                    format!("{host} fails what succeeds elsewhere; it is tested again in {term}"),
                ));
                self.review_host(host);
            }
        }
    }

    fn probed(&mut self, Finished { host, attempt, report, .. }: &Finished) {
        let was_quarantined = self.hosts.is_quarantined(host);
        match &report.outcome {
            Outcome::Ok(_) | Outcome::Partial(_) => {
                self.hosts.lift(host);
                self.newest_success = self.newest_success.max(*attempt);
                if was_quarantined {
                    self.log(Event::new("released", format!("{host} passed its test, and is out of quarantine")));
                }
            }
            Outcome::Failed(failure) | Outcome::Temporary(failure) => {
                if let Some(known_good) = self.ledger.last_success().filter(|_| !was_quarantined) {
                    self.hosts.quarantine(host, known_good, self.now + self.coordination.quarantine);
                }
                let text =
                    format!("{host} did not pass its test, an evaluation that has succeeded: {}", failure.message);
                self.log(Event::new("quarantined", text));
            }
            Outcome::HandedBack => {}
        }
        self.review_host(host);
    }

    fn review_host(&mut self, host: &str) {
        for index in self.pool.indexes() {
            if *self.pool[index].host == *host {
                self.review(index);
            }
        }
        self.may_assign = true;
    }
}
