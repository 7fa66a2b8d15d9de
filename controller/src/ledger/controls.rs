//! Controls: cheap evaluations that have succeeded. One is run again, as it first ran, to learn whether a host works.

use super::warm::Store;
use gactl_protocol::warm::Neighbour;
use gactl_search::Evaluation;
use serde::{Deserialize, Serialize};

/// Of each kind: those that started cold, and those that started from neighbours.
const KEPT: usize = 4;
/// A control gives way to any success after this many, so that controls are like the work that they vouch for.
const LIFE_IN_SUCCESSES: u64 = 1000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Control {
    pub evaluation: Evaluation,
    pub neighbours: Vec<Neighbour>,
    pub wall_s: f64,
    /// How many successes came before it.
    place: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Controls {
    /// These are kept apart, since they need no files that may be removed.
    cold: Vec<Control>,
    warm: Vec<Control>,
    successes: u64,
    longest_success_s: f64,
}

impl Controls {
    pub fn offer(&mut self, evaluation: Evaluation, neighbours: Vec<Neighbour>, wall_s: f64, store: &Store) {
        let control = Control { evaluation, neighbours, wall_s, place: self.successes };
        self.successes += 1;
        self.longest_success_s = self.longest_success_s.max(wall_s);
        self.warm.retain(|kept| store.has_all(&kept.neighbours));
        let kept = if control.neighbours.is_empty() { &mut self.cold } else { &mut self.warm };
        if let Some(stale) = kept.iter().position(|old| old.place + LIFE_IN_SUCCESSES < control.place) {
            kept.remove(stale);
        }
        kept.insert(kept.partition_point(|cheaper| cheaper.wall_s <= wall_s), control);
        kept.truncate(KEPT);
    }

    /// The cheapest first. A warm one serves only while the files that it started from are there.
    pub fn usable(&self, store: &Store) -> Vec<&Control> {
        let warm = self.warm.iter().filter(|control| store.has_all(&control.neighbours));
        let mut usable: Vec<&Control> = self.cold.iter().chain(warm).collect();
        usable.sort_by(|one, other| one.wall_s.total_cmp(&other.wall_s));
        usable
    }

    pub fn is_empty(&self) -> bool {
        self.cold.is_empty()
    }

    pub fn longest_success_s(&self) -> f64 {
        self.longest_success_s
    }
}
