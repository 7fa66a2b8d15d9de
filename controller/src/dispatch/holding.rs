//! Taking attempts away from simulators, and keeping the queue and the pool's indexes true as their work changes.

use super::Dispatcher;
use super::pool::{Held, Life};
use gactl_protocol::attempt::AttemptId;
use gactl_study::EvaluationId;

impl Dispatcher {
    /// Takes an attempt out of a simulator's command, which cancels it if it is running.
    pub(super) fn release(&mut self, index: usize, attempt: AttemptId) -> Option<Held> {
        self.take_out(index, attempt).inspect(|_| self.revise(index))
    }

    /// The caller revises the command.
    pub(super) fn take_out(&mut self, index: usize, attempt: AttemptId) -> Option<Held> {
        let held = self.pool.release(index, attempt)?;
        let mail = &mut self.pool[index].mail;
        mail.spent.push(held.assignment.file());
        mail.recalled.retain(|recalled| *recalled != attempt);
        self.requeue(held.assignment.evaluation);
        self.review(index);
        Some(held)
    }

    pub(super) fn release_all(&mut self, index: usize) {
        self.pool[index].attempts().iter().for_each(|assignment| drop(self.release(index, assignment.attempt)));
    }

    /// Cancels every attempt at an evaluation that needs no more.
    pub(super) fn recall(&mut self, evaluation: EvaluationId) {
        for index in self.pool.holders(evaluation).to_vec() {
            let attempts = self.pool[index].attempts().into_iter().filter(|held| held.evaluation == evaluation);
            attempts.for_each(|assignment| drop(self.release(index, assignment.attempt)));
        }
        self.queue.forget(evaluation);
    }

    /// Keeps the queue true: an open evaluation is in it exactly when no living simulator has it.
    pub(super) fn requeue(&mut self, evaluation: EvaluationId) {
        let Some(open) = self.ledger.open(evaluation) else { return };
        if open.losses > 0 && open.losses >= self.coordination.reassignments {
            self.queue.last_chance.insert(evaluation);
        }
        if self.pool.workers_on(evaluation).next().is_some() {
            self.queue.remove(evaluation);
        } else {
            self.queue.push(evaluation, self.now);
            self.may_assign = true;
        }
    }

    /// Keeps the sets of idle and hungry simulators, and the counts of busy ones, true.
    pub(super) fn review(&mut self, index: usize) {
        let simulator = &mut self.pool[index];
        let is_busy = simulator.life.keeps_work() && !simulator.work.is_empty();
        if std::mem::replace(&mut simulator.is_busy, is_busy) != is_busy {
            self.hosts.count_busy(&simulator.host, if is_busy { 1 } else { -1 });
            self.pool.busy = if is_busy { self.pool.busy + 1 } else { self.pool.busy - 1 };
            self.may_assign |= !is_busy;
        }
        let simulator = &self.pool[index];
        let is_usable = simulator.life == Life::Alive
            && simulator.rests_until.is_none()
            && !simulator.is_paused
            && !self.hosts.is_quarantined(&simulator.host);
        let is_idle = is_usable && simulator.work.is_empty();
        let is_hungry = is_usable
            && (1..=self.batch_size() / 2).contains(&simulator.work.len())
            && simulator.work.iter().all(|held| held.assignment.batch.is_some())
            && simulator.mail.recalled.is_empty()
            && !self.backups.slow.contains(&index);
        for (set, belongs) in [(&mut self.pool.idle, is_idle), (&mut self.pool.hungry, is_hungry)] {
            if belongs {
                self.may_assign |= set.insert(index);
            } else {
                set.remove(&index);
            }
        }
    }
}
