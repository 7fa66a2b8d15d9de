//! Backup copies of stragglers, on simulators that would otherwise be idle. The first result counts.
//!
//! A copy helps only where the simulator is slow, not the point, and only a race can tell which. So copies are made on
//! suspicion while few have been wasted, and at once for a simulator that has lost a race.

use super::Dispatcher;
use super::pool::{Held, Life, Purpose};
use gactl_protocol::log::Event;
use gactl_protocol::time::Moment;
use std::{collections::BTreeSet, time::Duration};

/// A run is a straggler once it has taken twice as long as nine in ten, and at least this long.
const SHORTEST_STRAGGLER: Duration = Duration::from_millis(250);
const RUN_TIMES_NEEDED: usize = 16;
/// Copies on suspicion may be wasted on this many simulators, or a quarter of all. Each generation forgives one.
const WASTE_ALLOWED: usize = 4;

#[derive(Debug, Default)]
pub struct Backups {
    /// Simulators that have lost a race by far. They get work last.
    pub slow: BTreeSet<usize>,
    pub wasted: usize,
    next_round: Moment,
    had_run_times: bool,
}

impl Dispatcher {
    fn has_idle_hands(&self) -> bool {
        !self.pool.idle.is_empty() && self.pool.busy > 0
    }

    pub(super) fn next_help(&self) -> Moment {
        if self.has_idle_hands() && !self.is_surveying() { self.backups.next_round } else { Moment::NEVER }
    }

    /// Call when all that can be assigned has been.
    pub(super) fn help_stragglers(&mut self) {
        if !self.has_idle_hands() || self.is_surveying() {
            return;
        }
        self.recall_for_the_idle();
        for index in self.backups.slow.clone() {
            self.back_up(index);
        }
        // A round that was put off for want of run times is due once there are some.
        if self.backups.next_round > self.now && (self.backups.had_run_times || self.run_times.len() == 0) {
            return;
        }
        let pause = (self.run_times.median().unwrap_or(self.coordination.tick) / 4).max(self.batch_span() / 5);
        (self.backups.next_round, self.backups.had_run_times) = (self.now + pause, self.run_times.len() > 0);
        let long = self.run_times.spread().filter(|_| self.run_times.len() >= RUN_TIMES_NEEDED);
        let patience = long.and_then(|spread| Duration::try_from_secs_f64(spread.long_s * 2.0).ok());
        for index in self.pool.indexes() {
            self.recall_if_overdue(index);
            let waited = self.now.since(self.pool[index].progressed_at);
            let is_straggler = patience.is_some_and(|patience| waited > patience.max(SHORTEST_STRAGGLER));
            if is_straggler && self.backups.wasted < WASTE_ALLOWED.max(self.pool.alive / 4) && self.back_up(index) {
                self.backups.wasted += 1;
            }
        }
    }

    /// Returns whether a copy was started.
    fn back_up(&mut self, index: usize) -> bool {
        let straggler = &self.pool[index];
        let [held] = straggler.work.as_slice() else { return false };
        let evaluation = held.assignment.evaluation;
        // A silent simulator is a matter for its ticks.
        let is_heard = straggler.life == Life::Alive && straggler.watch.missed == 0;
        if !self.coordination.backups
            || !is_heard
            || self.pool.holders(evaluation) != [index]
            || !self.is_plain(evaluation)
        {
            return false;
        }
        let quick = || self.pool.idle.iter().copied().filter(|idle| !self.backups.slow.contains(idle));
        let helper = quick().find(|idle| self.pool[*idle].host != straggler.host).or_else(|| quick().next());
        let (Some(helper), Some(open)) = (helper, self.ledger.open(evaluation)) else { return false };
        self.assign(helper, &open.evaluation.clone(), Purpose::Backup);
        true
    }

    /// The simulator has succeeded at `held`, in `wall`. Call before the result closes the evaluation.
    pub(super) fn judge_race(&mut self, winner: usize, held: &Held, wall: Duration) {
        let rival = self.pool.holders(held.assignment.evaluation).first().copied();
        if rival.is_some() || self.run_times.median().is_some_and(|usual| wall <= usual) {
            self.backups.slow.remove(&winner);
        }
        let is_far_behind = |loser: &usize| self.now.since(self.pool[*loser].progressed_at) > wall.saturating_mul(2);
        if let Some(loser) = rival.filter(|_| held.purpose == Purpose::Backup).filter(is_far_behind) {
            self.backups.wasted = self.backups.wasted.saturating_sub(2);
            if self.backups.slow.insert(loser) {
                let text = format!("a copy on {} finished in under half the time", self.pool[winner].name);
                self.log(Event::new("slow", text).on(&self.pool[loser].name).of(held.assignment.evaluation));
            }
        }
    }
}
