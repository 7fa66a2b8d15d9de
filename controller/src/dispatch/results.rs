//! Taking in what simulators report. Results go to the ledger, and how attempts end goes to blame, whose rulings are
//! carried out here.

use super::{Dispatcher, scene};
use crate::blame::Ruling;
use crate::journal::{EvaluationResult, FailedAttempt, Record, ResultStatus};
use crate::ledger::{Ledger, Open};
use crate::simulators::{Look, News, Seen, SimulatorId};
use gactl_protocol::attempt::{Failure, Outcome, Report};
use gactl_protocol::layout::SimulatorName;
use gactl_protocol::log::{Event, EventKind};
use gactl_protocol::signals::{Assignment, Digest, Finished};
use gactl_protocol::warm::{self, Neighbour};
use gactl_search::Evaluation;
use gactl_study::{EvaluationId, Mode};
use std::{sync::Arc, time::Duration};

/// A success, and who reported it.
#[derive(Debug)]
pub struct Reported(SimulatorName, Finished);

/// The line of a parameter file.
pub fn params_line(ledger: &Ledger, evaluation: &Evaluation, neighbours: &[Neighbour]) -> Arc<[u8]> {
    let mut values = ledger.study().space.values(&evaluation.point);
    warm::attach(&mut values, neighbours);
    let mut bytes = serde_json::to_vec(&values).expect("parameter values are plain JSON");
    bytes.push(b'\n');
    bytes.into()
}

impl Dispatcher {
    pub(super) fn looked(&mut self, id: SimulatorId, look: Look) {
        let (ledger, term) = (&self.ledger, &self.term);
        let params_if_wanted = |given: &Assignment| {
            let open = ledger.open(given.evaluation)?;
            let is_wanted = term.key(&open.evaluation) == given.key && !open.has_failed_in(given.attempt);
            let params = params_line(ledger, &open.evaluation, &open.neighbours);
            (is_wanted && Digest::of(&params) == given.params).then_some(params)
        };
        if !self.simulators.begin_taking_look(id, &look, params_if_wanted) {
            return;
        }
        // A result counts whoever reports it, even a superseded wrapper.
        if let Seen::Whole(status) = &look.status {
            status.results.iter().for_each(|finished| self.take_result(id, finished));
            for event in self.caveats.news(status) {
                self.log(event.on(self.simulators[id].name.clone()));
            }
        }
        self.simulators.finish_taking_look(id, look);
        self.may_assign |= self.blame.is_emptying_a_host();
        self.take_news();
    }

    /// A status is read many times, so this must be harmless to repeat.
    fn take_result(&mut self, id: SimulatorId, finished: &Finished) {
        let Finished { attempt, evaluation, .. } = *finished;
        let name = self.simulators[id].name.clone();
        let is_success = matches!(finished.report.outcome, Outcome::Ok(_) | Outcome::Partial(_));
        if is_success && evaluation.0 > self.ledger.asked() {
            // A deposed controller was ahead of this one. The wrapper keeps the result until it is journalled.
            self.early.entry(evaluation).or_insert_with(|| Reported(name, finished.clone()));
            return;
        }
        let (ended, is_new) = self.simulators.acknowledge(id, finished);
        let is_probe = ended.as_ref().is_some_and(|ended| !ended.purpose.is_work());
        let is_news = is_probe || (is_new && self.wanted(finished).is_some());
        match &finished.report.outcome {
            Outcome::Ok(_) | Outcome::Partial(_) if is_probe => self.blame.succeeded(scene!(self), finished),
            Outcome::Ok(_) | Outcome::Partial(_) => {
                if let (Some(ended), Ok(wall)) = (&ended, Duration::try_from_secs_f64(finished.report.wall_s))
                    && let Some(event) = self.backups.judge_race(self.now, &mut self.simulators, (id, ended), wall)
                {
                    self.log(event);
                }
                self.accept(Reported(name, finished.clone()));
            }
            _ if !is_news => {}
            Outcome::Failed(failure) if is_probe => self.blame.probe_failed(scene!(self), attempt, failure),
            Outcome::Failed(failure) => self.take_failure(name, finished, failure),
            Outcome::Temporary(failure) => {
                let rules = self.blame.rules();
                self.simulators.rest(id, |postponements| rules.pause_after(postponements));
                self.blame.postponed(scene!(self), id, finished, failure);
                self.may_assign = true;
            }
            Outcome::HandedBack => {
                self.log(Event::new(EventKind::HandedBack, format!("attempt {attempt}")).on(name).of(evaluation));
            }
        }
        self.carry_out_rulings();
        if is_news && !is_probe {
            self.requeue(evaluation);
        }
    }

    /// The open evaluation that a result is for.
    fn wanted(&self, finished: &Finished) -> Option<&Open> {
        self.ledger.open(finished.evaluation).filter(|open| self.term.key(&open.evaluation) == finished.key)
    }

    /// A result that an earlier controller journalled too late for this one to inherit.
    pub(super) fn salvage(&mut self, result: EvaluationResult) {
        let key = self.term.key(&result.to_evaluation());
        let EvaluationResult { evaluation, outputs, wall_s, cpu_s, peak_memory_bytes, warm_bytes, .. } = result;
        let (Some(attempt), Some(simulator), Some(host)) = (result.attempt, result.simulator, result.host) else {
            return;
        };
        let outcome =
            if result.status == ResultStatus::Partial { Outcome::Partial(outputs) } else { Outcome::Ok(outputs) };
        let report = Report { outcome, wall_s, cpu_s, peak_memory_bytes, warm_bytes };
        let finished = Finished { attempt, incarnation: 0, evaluation, key, host, report, residuals: result.residuals };
        let reported = Reported(simulator, finished);
        if evaluation.0 > self.ledger.asked() {
            self.early.insert(evaluation, reported);
        } else {
            self.accept(reported);
        }
    }

    pub(super) fn accept_early_results(&mut self) {
        while let Some(first) = self.early.first_entry().filter(|first| first.key().0 <= self.ledger.asked()) {
            let reported = first.remove();
            self.accept(reported);
        }
    }

    /// The first valid result of an evaluation counts.
    fn accept(&mut self, Reported(simulator, finished): Reported) {
        let (status, outputs) = match &finished.report.outcome {
            Outcome::Ok(outputs) => (ResultStatus::Ok, outputs.clone()),
            Outcome::Partial(outputs) => (ResultStatus::Partial, outputs.clone()),
            _ => return,
        };
        let study = self.ledger.study().clone();
        if outputs.len() != study.outputs.len() || self.wanted(&finished).is_none() {
            return;
        }
        self.blame.succeeded(scene!(self), &finished);
        self.carry_out_rulings();
        let Some(open) = self.ledger.open(finished.evaluation) else { return };
        let Report { wall_s, cpu_s, peak_memory_bytes, warm_bytes, .. } = finished.report;
        self.simulators.note_run_time(wall_s);
        // Only a generation has an end to wait for.
        if study.search.mode == Mode::Generational && self.search.view().is_eager {
            self.forecast.learn(&study.space.units(&open.evaluation.point), wall_s);
        }
        let result = EvaluationResult {
            attempts: open.counted_failures() + 1,
            attempt: Some(finished.attempt),
            simulator: Some(simulator),
            host: Some(finished.host),
            wall_s,
            cpu_s,
            peak_memory_bytes,
            warm_bytes,
            residuals: finished.residuals,
            ..EvaluationResult::new(&open.evaluation, status, outputs, self.timestamp)
        };
        self.commit(Record::Result(Box::new(result)));
        self.commit_due();
    }

    fn take_failure(&mut self, simulator: SimulatorName, finished: &Finished, failure: &Failure) {
        let Finished { attempt, evaluation, host, report, .. } = finished.clone();
        if self.ledger.open(evaluation).is_none_or(|open| open.has_failed_in(attempt)) {
            return;
        }
        let event = Event::new(EventKind::Failed, format!("attempt {attempt}: {}", failure.message));
        self.log(event.on(&simulator).of(evaluation));
        let failed = FailedAttempt {
            evaluation,
            attempt,
            simulator,
            host,
            failure: failure.clone(),
            wall_s: report.wall_s,
            cpu_s: report.cpu_s,
            peak_memory_bytes: report.peak_memory_bytes,
            at: self.timestamp,
        };
        self.commit(Record::Failure(Box::new(failed.clone())));
        self.blame.failed(scene!(self), &failed);
    }

    /// For an overdue run, the only one that the simulator has.
    pub(super) fn end_if_hung(&mut self, id: SimulatorId, evaluation: EvaluationId) {
        let simulator = &self.simulators[id];
        let Assignment { attempt, key, .. } = simulator.work[0].assignment;
        let Some(failure) = self.ledger.open(evaluation).and_then(|open| self.blame.failure_of_hung_run(open, attempt))
        else {
            return;
        };
        let wall_s = self.now.since(simulator.progressed_at).as_secs_f64();
        let report = Report { wall_s, ..Report::of(Outcome::Failed(failure.clone())) };
        let (name, host) = (simulator.name.clone(), simulator.host.to_string());
        self.simulators.withdraw(id, attempt);
        let finished = Finished { attempt, incarnation: 0, evaluation, key, host, report, residuals: None };
        self.take_failure(name, &finished, &failure);
        self.carry_out_rulings();
    }

    pub(super) fn take_news(&mut self) {
        for news in self.simulators.take_news() {
            match news {
                News::Log(event) => self.log(event),
                News::Began(id) => {
                    self.blame.began(scene!(self), id);
                    self.may_assign |= self.blame.waiting_count() > 0;
                }
                News::Death(death) => self.blame.died(scene!(self), &death),
                News::JobEnded(end) => self.blame.job_ended(scene!(self), end),
                News::Restarted(id) => self.review_restarted(id),
                News::BatchBroken(all) => {
                    all.into_iter().for_each(|evaluation| self.queue.keep_out_of_batches(evaluation))
                }
            }
            self.carry_out_rulings();
        }
    }

    /// A new wrapper runs whatever its command lists, so what is better done elsewhere is taken out.
    fn review_restarted(&mut self, id: SimulatorId) {
        for given in self.simulators[id].assignments() {
            let open = self.ledger.open(given.evaluation);
            let must_move = open.is_none_or(|open| self.blame.must_move(open, &self.simulators[id].host));
            let runs_elsewhere = self.simulators.workers_on(given.evaluation).any(|other| other != id);
            if must_move || runs_elsewhere || given.batch.is_some() {
                self.simulators.withdraw(id, given.attempt);
            }
        }
    }

    pub(super) fn carry_out_rulings(&mut self) {
        loop {
            let rulings = self.blame.take_rulings();
            if rulings.is_empty() {
                return;
            }
            rulings.into_iter().for_each(|ruling| self.carry_out(ruling));
            self.may_assign = true;
        }
    }

    fn carry_out(&mut self, ruling: Ruling) {
        match ruling {
            Ruling::Default { attempts, last } => self.give_default_fitness(attempts, *last),
            // An earlier ruling of the same lot may have closed it.
            Ruling::Journal(Record::Excused { evaluation, .. }) if self.ledger.open(evaluation).is_none() => {}
            Ruling::Journal(record) => self.commit(record),
            Ruling::Release(evaluation) => self.requeue(evaluation),
            Ruling::Withdraw(id, attempt) => self.simulators.withdraw(id, attempt),
            Ruling::WithdrawEvaluation(evaluation) => self.simulators.withdraw_evaluation(evaluation),
            Ruling::SetClosed(host, is_closed) => self.simulators.set_host_closed(&host, is_closed),
            Ruling::Log(event) => self.log(event),
        }
    }

    /// The result is marked as `failed`.
    fn give_default_fitness(&mut self, attempts: u32, last: FailedAttempt) {
        let Some(open) = self.ledger.open(last.evaluation) else { return };
        let event = Event::new(EventKind::Defaulted, format!("gets the default fitness: {}", last.failure.message));
        let result = EvaluationResult {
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
        self.commit(Record::Result(Box::new(result)));
        self.commit_due();
    }

    /// Keeps the queue true: an open evaluation is in it exactly when no living simulator has it, and blame lets it go.
    pub(super) fn requeue(&mut self, evaluation: EvaluationId) {
        let Some(open) = self.ledger.open(evaluation) else { return };
        if self.simulators.workers_on(evaluation).next().is_some() {
            self.blame.note_worker(evaluation);
            self.queue.remove(evaluation);
            return;
        }
        if self.blame.claims(scene!(self), open) {
            self.queue.remove(evaluation);
        } else {
            self.queue.push(evaluation);
        }
        self.may_assign = true;
    }
}
