//! The dispatcher's state as a [`Summary`].

use super::Dispatcher;
use super::pool::Life;
use crate::summary::{SimulatorCounts, Summary};

impl Dispatcher {
    pub fn summary(&self) -> Summary {
        let (standing, limits) = (self.ledger.search().standing(), self.ledger.limits());
        let mut simulators = SimulatorCounts::default();
        for simulator in self.pool.iter() {
            *match (simulator.life, simulator.work.is_empty()) {
                (Life::Dead, _) => &mut simulators.dead,
                (Life::Exited, _) => &mut simulators.exited,
                (Life::Unconfirmed, true) => &mut simulators.joining,
                (Life::Alive, true) => &mut simulators.available,
                (_, false) => &mut simulators.in_use,
            } += 1;
        }
        let (elapsed_s, done) = (self.elapsed().as_secs_f64(), self.ledger.counts().total());
        let by_pace = standing.planned.filter(|_| done > 0);
        let by_pace = by_pace.map(|planned| elapsed_s * planned.saturating_sub(done) as f64 / done as f64);
        let by_limit = limits.max_time.map(|limit| limit.saturating_sub(self.elapsed()).as_secs_f64());
        let dead = self.pool.iter().filter(|simulator| simulator.life == Life::Dead);
        Summary {
            epoch: self.term.epoch,
            branch: self.term.branch,
            generations_completed: standing.generations,
            generations_limit: limits.generations,
            evaluations: self.ledger.counts(),
            evaluations_planned: standing.planned,
            pending: self.queue.len(),
            open: standing.asked.saturating_sub(standing.told + standing.cancelled) as usize,
            usual_s: self.run_times.median().map(|usual| usual.as_secs_f64()),
            utilisation: self.usage.share(),
            best: standing.best,
            hypervolume: standing.hypervolume,
            elapsed_s,
            remaining_s: by_pace.into_iter().chain(by_limit).reduce(f64::min).filter(|_| self.ending.is_none()),
            simulators,
            dead: dead.map(|simulator| simulator.name.clone()).collect(),
            quarantined: self.hosts.quarantined().map(str::to_owned).collect(),
            postponed: self
                .queue
                .setbacks
                .values()
                .max_by_key(|setbacks| setbacks.until)
                .map(|last| last.reason.clone()),
            last_failure: self.ledger.last_failure().cloned(),
            hold: None,
            hold_kind: None,
            steering: self.ledger.steering().clone(),
            ending: self.ending,
        }
    }
}
