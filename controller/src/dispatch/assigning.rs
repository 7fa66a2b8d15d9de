//! Asking the search for evaluations, and choosing a simulator for each.

use super::pool::{Held, Life, Purpose};
use super::queue::Place;
use super::{Dispatcher, UNSYNCED_LIMIT};
use crate::journal::Record;
use crate::ledger::Open;
use gactl_protocol::attempt::AttemptId;
use gactl_protocol::log::Event;
use gactl_protocol::signals::{Assignment, Digest};
use gactl_protocol::warm;
use gactl_search::Evaluation;
use gactl_study::EvaluationId;
use std::{sync::Arc, time::Duration};

impl Dispatcher {
    pub(super) fn advance_search(&mut self) {
        self.may_assign |= self.queue.release(self.now) || self.time_limit() <= self.now;
        if self.pool.unsurveyed > 0 && self.survey_until <= self.now && self.survey_until > self.began.0 {
            (self.survey_until, self.may_assign) = (self.began.0, true);
        }
        self.test_quarantined_hosts();
        while std::mem::take(&mut self.may_assign) {
            self.commit_due();
            self.take_in_fresh();
            if self.conclude() {
                return;
            }
            if !self.is_surveying() {
                self.assign_queue();
            }
            if self.ask() {
                self.may_assign = true;
            } else if !self.is_surveying() {
                self.judge_doubted();
            }
        }
        self.help_stragglers();
    }

    fn take_in_fresh(&mut self) {
        for evaluation in self.ledger.take_fresh() {
            self.rank(evaluation);
            self.doubt_if_spent(evaluation);
            self.requeue(evaluation);
        }
        while let Some(first) = self.early.first_entry().filter(|first| first.key().0 <= self.ledger.asked()) {
            let offer = first.remove();
            self.accept(offer);
        }
    }

    /// Large batches are cut from the queue in order, so their long and short runs must stay mixed.
    fn rank(&mut self, id: EvaluationId) {
        let study = self.ledger.study();
        if self.forecast.is_trusted()
            && self.batch_size() <= 2
            && let Some(Open { evaluation, .. }) = self.ledger.open(id).filter(|open| open.evaluation.origin.is_none())
            && let Ok(wall) = Duration::try_from_secs_f64(self.forecast.wall_s(&study.space.units(&evaluation.point)))
        {
            self.queue.expect(id, evaluation.generation, wall);
        }
    }

    /// Returns whether the search gave anything.
    fn ask(&mut self) -> bool {
        let search = self.ledger.search();
        // A host that fails quickly is always idle, and must not draw the whole budget into the queue.
        let room = self.pool.alive.max(self.ledger.study().search.population).saturating_sub(self.queue.len());
        let (idle, hungry, size) = (self.pool.idle.len(), self.pool.hungry.len(), self.batch_size());
        let wanted = match search.is_eager() {
            true => UNSYNCED_LIMIT as usize,
            false if self.is_surveying() => 0,
            // What is asked for ahead cannot learn from what is running, so that stays within a population.
            false => {
                (idle * size + hungry * (size / 2)).min(room.saturating_sub(self.pool.held().len())).max(idle).min(room)
            }
        };
        if wanted == 0 || self.ledger.steering().is_paused || self.journalled - self.synced >= UNSYNCED_LIMIT {
            return false;
        }
        if search.uses_workers() && self.pool.alive > 0 && self.pool.alive != self.ledger.workers() {
            self.commit(Record::Workers(self.pool.alive));
        }
        self.ledger.ask(wanted).map(|record| self.journal(record)).is_some()
    }

    /// The queue is served in order, so batches are not topped up while one waits for an idle simulator.
    fn assign_queue(&mut self) {
        let size = self.batch_size();
        let share = size.min((self.queue.len() + self.pool.held().len()).div_ceil(self.pool.alive.max(1)));
        let is_short = |index: &usize| self.pool[*index].work.len() <= share / 2;
        let mut hungry: Vec<usize> = self.pool.hungry.iter().copied().filter(is_short).collect();
        let mut cursor = Place::default();
        while let Some(place @ Place { evaluation, .. }) = self.queue.next_after(cursor) {
            cursor = place;
            if size > 1 && self.is_plain(evaluation) {
                let Some(index) = self.choose_simulator(evaluation).or_else(|| hungry.pop()) else { return };
                let room = if self.backups.slow.contains(&index) { 1 } else { share - self.pool[index].work.len() };
                let left_for_each = self.queue.len().div_ceil(self.pool.idle.len().max(1));
                self.assign_batch(index, place, room.min(left_for_each).max(1));
            } else if self.pool.idle.is_empty() {
                return;
            } else if let (Some(index), Some(open)) = (self.choose_simulator(evaluation), self.ledger.open(evaluation))
            {
                self.assign(index, &open.evaluation.clone(), Purpose::Single);
            }
        }
    }

    /// The usable hosts on which the evaluation has not failed, died or been put off.
    pub(super) fn untried_hosts(&self, evaluation: EvaluationId) -> impl Iterator<Item = &str> {
        let tried = self.tried_hosts(evaluation);
        self.hosts.usable().filter(move |host| !tried.contains(host))
    }

    pub(super) fn tried_hosts(&self, evaluation: EvaluationId) -> Vec<&str> {
        let (open, setbacks) = (self.ledger.open(evaluation), self.queue.setbacks.get(&evaluation));
        let failed = open.into_iter().flat_map(|open| open.failures.iter().map(|(_, host)| host).chain(&open.lost_on));
        failed.chain(setbacks.into_iter().flat_map(|setbacks| &setbacks.hosts)).map(String::as_str).collect()
    }

    /// A retry waits for the best kind of host that exists, even if that is busy: the idle ones may be idle because
    /// they fail everything at once.
    fn choose_simulator(&self, evaluation: EvaluationId) -> Option<usize> {
        let tried = self.tried_hosts(evaluation);
        if tried.is_empty() {
            let quick = self.pool.idle.iter().find(|idle| !self.backups.slow.contains(idle));
            return quick.or(self.pool.idle.first()).copied();
        }
        let rank = |host: &str| {
            let tries = tried.iter().filter(|tried| **tried == host).count();
            (tries.min(1), !self.hosts.is_sound(host), tries)
        };
        let best = self.hosts.usable().map(rank).min()?;
        // Two evaluations on their last chance never share a host, so that one cannot take the other down with it.
        let rivals = self.queue.last_chance.iter().filter(|_| self.queue.last_chance.contains(&evaluation));
        let taken: Vec<&Arc<str>> =
            rivals.flat_map(|rival| self.pool.workers_on(*rival)).map(|busy| &busy.host).collect();
        let fits = |index: &usize| {
            let host = &self.pool[*index].host;
            rank(host) <= best && !taken.contains(&host)
        };
        // On one host, another simulator is the nearest thing to elsewhere.
        self.pool
            .idle
            .iter()
            .copied()
            .filter(fits)
            .min_by_key(|index| self.pool[*index].last_evaluation == Some(evaluation))
    }

    fn params_of(&self, evaluation: &Evaluation) -> Arc<[u8]> {
        let mut values = self.ledger.study().space.values(&evaluation.point);
        warm::attach(&mut values, self.ledger.open(evaluation.id).map_or(&[], |open| &open.neighbours));
        let mut bytes = serde_json::to_vec(&values).expect("parameter values are plain JSON");
        bytes.push(b'\n');
        bytes.into()
    }

    pub(super) fn assign(&mut self, index: usize, evaluation: &Evaluation, purpose: Purpose) {
        self.attempts += 1;
        let params = self.params_of(evaluation);
        let assignment = Assignment {
            attempt: AttemptId(self.term.epoch, self.attempts),
            evaluation: evaluation.id,
            generation: evaluation.generation,
            seed: evaluation.seed,
            key: self.term.key(evaluation),
            params: Digest::of(&params),
            batch: if let Purpose::Batch(first) = purpose { Some(first) } else { None },
        };
        let kind = match purpose {
            Purpose::Single | Purpose::Batch(_) => "assigned",
            Purpose::Backup => "backup",
            Purpose::Probe => "probing",
        };
        self.log(
            Event::new(kind, format!("attempt {}", assignment.attempt)).on(&self.pool[index].name).of(evaluation.id),
        );
        self.give(index, Held { assignment, params, interruptions: 0, purpose });
        self.revise(index);
    }

    fn give(&mut self, index: usize, held: Held) {
        let evaluation = held.assignment.evaluation;
        let simulator = &mut self.pool[index];
        simulator.last_evaluation = Some(evaluation);
        if simulator.work.is_empty() {
            simulator.progressed_at = self.now;
        }
        self.pool.hold(index, held);
        self.requeue(evaluation);
        self.review(index);
    }

    /// Takes over what an earlier controller gave the simulator, if it is still wanted.
    pub(super) fn adopt(&mut self, index: usize, assignment: Assignment) -> bool {
        let open =
            self.ledger.open(assignment.evaluation).filter(|open| self.term.key(&open.evaluation) == assignment.key);
        let is_unspent = |open: &&Open| open.failures.iter().all(|(failed, _)| *failed != assignment.attempt);
        let params = open.filter(is_unspent).map(|open| self.params_of(&open.evaluation));
        let Some(params) = params.filter(|params| Digest::of(params) == assignment.params) else {
            self.pool[index].mail.spent.push(assignment.file());
            return false;
        };
        let text = format!("attempt {}", assignment.attempt);
        self.log(Event::new("adopted", text).on(&self.pool[index].name).of(assignment.evaluation));
        self.give(
            index,
            Held {
                assignment,
                params,
                interruptions: 0,
                purpose: assignment.batch.map_or(Purpose::Single, Purpose::Batch),
            },
        );
        true
    }

    fn test_quarantined_hosts(&mut self) {
        while let Some((host, evaluation)) = self.hosts.take_probe(self.now, self.coordination.quarantine) {
            self.probe(&host, &evaluation);
        }
    }

    /// Tests a host with an evaluation that has succeeded, unless a test is under way there.
    pub(super) fn probe(&mut self, host: &str, evaluation: &Evaluation) {
        let on_host =
            || self.pool.iter().enumerate().filter(|(_, other)| *other.host == *host && other.life == Life::Alive);
        let is_under_test = on_host().any(|(_, other)| other.work.iter().any(|held| held.purpose == Purpose::Probe));
        let free = on_host().find(|(_, other)| other.work.is_empty() && !other.is_paused).map(|(index, _)| index);
        if let Some(index) = free.filter(|_| !is_under_test) {
            self.assign(index, evaluation, Purpose::Probe);
        }
    }
}
