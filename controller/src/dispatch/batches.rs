//! Several evaluations in one signal, when the pause between two would be a noticeable share of each.
//!
//! A wrapper does not announce each attempt of a batch, so a death during one blames nobody. Its evaluations then run
//! alone, as does any evaluation with a history.

use super::Dispatcher;
use super::pool::{Life, Purpose};
use super::queue::Place;
use gactl_protocol::attempt::AttemptId;
use gactl_study::EvaluationId;
use std::time::Duration;

/// Evaluations go in batches if they take less than this, or than a few round trips.
const SHORT: (Duration, u32) = (Duration::from_millis(500), 4);
/// A batch lasts about this many round trips, within these bounds.
const ROUND_TRIPS: u32 = 20;
const SPAN: (Duration, Duration) = (Duration::from_millis(250), Duration::from_secs(5));
const LARGEST: usize = 64;
/// In batches of up to this size, an evaluation is worth the trip to an idle simulator without its being overdue.
const WORTH_MOVING: usize = 8;

impl Dispatcher {
    pub(super) fn batch_span(&self) -> Duration {
        self.round_trips.shortest().unwrap_or_default().saturating_mul(ROUND_TRIPS).clamp(SPAN.0, SPAN.1)
    }

    /// How many evaluations a simulator may hold. A search that adapts to each result gets none ahead.
    pub(super) fn batch_size(&self) -> usize {
        // The first to finish are the shortest, so a few say little.
        let is_known = self.run_times.len() >= self.pool.alive.clamp(4, LARGEST);
        let short = self.round_trips.shortest().unwrap_or_default().saturating_mul(SHORT.1).clamp(SHORT.0, SPAN.1);
        match self.run_times.mean().filter(|mean| *mean < short && is_known && !self.ledger.search().uses_workers()) {
            Some(mean) => (self.batch_span().div_duration_f64(mean) as usize).clamp(2, LARGEST),
            None => 1,
        }
    }

    /// Whether nothing has ever gone wrong with the evaluation.
    pub(super) fn is_plain(&self, evaluation: EvaluationId) -> bool {
        self.tried_hosts(evaluation).is_empty() && !self.queue.runs_alone.contains(&evaluation)
    }

    /// Gives the simulator up to `count` plain evaluations from the queue, beginning with `first`.
    pub(super) fn assign_batch(&mut self, index: usize, first: Place, count: usize) {
        let (batch, mut next) = (AttemptId(self.term.epoch, self.attempts + 1), Some(first));
        for _ in 0..count {
            let Some(place) = next.filter(|next| self.is_plain(next.evaluation)) else { break };
            let Some(open) = self.ledger.open(place.evaluation) else { break };
            self.assign(index, &open.evaluation.clone(), Purpose::Batch(batch));
            next = self.queue.next_after(place);
        }
    }

    /// Asks back a batch for each idle simulator, from those that have been longest at their current runs.
    pub(super) fn recall_for_the_idle(&mut self) {
        if !(2..=WORTH_MOVING).contains(&self.batch_size()) {
            return;
        }
        let has_spare = |index: &usize| {
            let simulator = &self.pool[*index];
            simulator.life == Life::Alive && !simulator.is_paused && simulator.work.len() > 1
        };
        let mut holders: Vec<usize> = self.pool.indexes().filter(has_spare).collect();
        // Those that have been asked already count first.
        holders.sort_by_key(|index| (self.pool[*index].mail.recalled.is_empty(), self.pool[*index].progressed_at));
        let takers = self.pool.idle.difference(&self.backups.slow).count();
        holders.into_iter().take(takers).for_each(|index| self.recall_batches(index));
    }

    pub(super) fn recall_if_overdue(&mut self, index: usize) {
        if !self.pool[index].is_paused && self.now.since(self.pool[index].progressed_at) > self.batch_span() {
            self.recall_batches(index);
        }
    }

    /// Asks back what waits behind the simulator's current run. The wrapper returns only what it has not started, so
    /// nothing runs twice. A simulator that may work keeps the first, or a batch could go back and forth for ever.
    pub(super) fn recall_batches(&mut self, index: usize) {
        let simulator = &mut self.pool[index];
        if simulator.life == Life::Alive
            && simulator.work.len() > 1
            && (simulator.mail.recalled.is_empty() || simulator.is_paused)
        {
            let recalled = simulator.work.iter().skip(usize::from(!simulator.is_paused));
            simulator.mail.recalled = recalled.map(|held| held.assignment.attempt).collect();
            self.review(index);
            self.revise(index);
        }
    }

    /// The simulator's wrapper has died or fallen silent.
    pub(super) fn break_up_batches(&mut self, index: usize) {
        let batched = self.pool[index].attempts().into_iter().filter(|assignment| assignment.batch.is_some());
        self.queue.runs_alone.extend(batched.map(|assignment| assignment.evaluation));
    }
}
