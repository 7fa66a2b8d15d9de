//! The indexes over simulators that keep each decision cheap among thousands.

use super::SimulatorId;
use super::simulator::{Life, Simulator};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

#[derive(Debug, Default)]
pub struct Index {
    /// Those that can be given work now.
    pub idle: BTreeSet<SimulatorId>,
    /// Those whose batches are half done.
    pub hungry: BTreeSet<SimulatorId>,
    pub busy: BTreeSet<SimulatorId>,
    pub alive: BTreeSet<SimulatorId>,
    pub slow: BTreeSet<SimulatorId>,
    hosts: BTreeMap<Arc<str>, HostIndex>,
}

#[derive(Debug, Default)]
struct HostIndex {
    members: BTreeSet<SimulatorId>,
    /// Those that are alive and not paused. A retry must not wait for a host that has none.
    serving: BTreeSet<SimulatorId>,
    /// Its simulators get only what blame gives them.
    is_closed: bool,
}

/// Returns whether the simulator has newly come to belong.
fn keep(set: &mut BTreeSet<SimulatorId>, id: SimulatorId, belongs: bool) -> bool {
    if !belongs {
        set.remove(&id);
    }
    belongs && set.insert(id)
}

impl Index {
    /// Call after any change to the simulator. Returns whether that may let work be assigned.
    pub fn update(&mut self, id: SimulatorId, simulator: &Simulator, batch_size: usize) -> bool {
        let host = self.hosts.entry(simulator.host.clone()).or_default();
        host.members.insert(id);
        keep(&mut host.serving, id, simulator.life == Life::Alive && !simulator.is_paused);
        let takes_work = simulator.is_usable() && !host.is_closed;
        let is_hungry = takes_work
            && (1..=batch_size / 2).contains(&simulator.work.len())
            && simulator.work.iter().all(|attempt| attempt.assignment.batch.is_some())
            && !simulator.has_recalled_work()
            && !simulator.is_slow;
        keep(&mut self.alive, id, simulator.life == Life::Alive);
        keep(&mut self.slow, id, simulator.is_slow);
        keep(&mut self.busy, id, simulator.is_busy());
        keep(&mut self.idle, id, takes_work && simulator.work.is_empty());
        keep(&mut self.hungry, id, is_hungry) || !simulator.is_busy()
    }

    pub fn leave_host(&mut self, id: SimulatorId, host: &str) {
        if let Some(host) = self.hosts.get_mut(host) {
            host.members.remove(&id);
            host.serving.remove(&id);
        }
    }

    /// Returns whether that is a change, after which the host's simulators must be updated.
    pub fn set_closed(&mut self, host: &Arc<str>, is_closed: bool) -> bool {
        std::mem::replace(&mut self.hosts.entry(host.clone()).or_default().is_closed, is_closed) != is_closed
    }

    pub fn on_host(&self, host: &str) -> impl Iterator<Item = SimulatorId> {
        self.hosts.get(host).into_iter().flat_map(|host| &host.members).copied()
    }

    pub fn serving_on(&self, host: &str) -> usize {
        self.hosts.get(host).map_or(0, |host| host.serving.len())
    }

    pub fn serving_hosts(&self) -> impl Iterator<Item = &Arc<str>> {
        self.hosts.iter().filter(|(_, host)| !host.serving.is_empty()).map(|(name, _)| name)
    }

    /// The hosts that can be given ordinary work.
    pub fn open_hosts(&self) -> impl Iterator<Item = &Arc<str>> {
        self.hosts.iter().filter(|(_, host)| !host.serving.is_empty() && !host.is_closed).map(|(name, _)| name)
    }
}
