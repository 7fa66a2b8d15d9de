//! The finished evaluations that others may start from, by position in the parameter space, under the study's caps.
//!
//! In a generational search the store changes only between generations, and by rules that do not depend on the order
//! in which results came.

use crate::journal::{EvaluationResult, ResultStatus};
use gactl_protocol::attempt::AttemptId;
use gactl_protocol::warm::{self, Neighbour};
use gactl_search::Evaluation;
use gactl_study::{EvaluationId, Generation, Space, WarmStart};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Entry {
    attempt: AttemptId,
    units: Vec<f64>,
    bytes: u64,
    /// When it was made, or last chosen.
    used: Generation,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Store {
    offered: BTreeMap<EvaluationId, Entry>,
    /// Results that are offered from the next [`Store::publish`] on: the latest that fit.
    pending: BTreeMap<EvaluationId, Entry>,
    /// The latest that did not fit. An earlier one that arrives after it must not take its place.
    crowded_out: EvaluationId,
}

impl Store {
    pub fn add(&mut self, settings: &WarmStart, space: &Space, result: &EvaluationResult) {
        let (ResultStatus::Ok, Some(attempt), Some(bytes)) = (result.status, result.attempt, result.warm_bytes) else {
            return;
        };
        if result.evaluation > self.crowded_out {
            let entry = Entry { attempt, units: space.units(&result.point), bytes, used: result.generation };
            self.pending.insert(result.evaluation, entry);
        }
        while is_over(&self.pending, settings)
            && let Some((earliest, _)) = self.pending.pop_first()
        {
            self.crowded_out = earliest;
        }
    }

    /// Offers what is pending, in place of what has gone unused longest: the store follows the search.
    pub fn publish(&mut self, settings: &WarmStart) {
        self.crowded_out = EvaluationId(0);
        self.offered.extend(std::mem::take(&mut self.pending));
        while is_over(&self.offered, settings)
            && let Some((_, stalest)) = self.offered.iter().map(|(id, entry)| (entry.used, *id)).min()
        {
            self.offered.remove(&stalest);
        }
    }

    /// The nearest first; of two equally near, the earlier.
    pub fn choose(&mut self, settings: &WarmStart, space: &Space, evaluation: &Evaluation) -> Vec<Neighbour> {
        let units = space.units(&evaluation.point);
        let axes: Vec<_> = space.dimensions().map(|domain| domain.is_ordered()).zip(&settings.weights).collect();
        let distance = |entry: &Entry| -> f64 {
            let squares =
                axes.iter().zip(units.iter().zip(&entry.units)).map(|((is_ordered, weight), (own, theirs))| {
                    let step = *weight * if *is_ordered { own - theirs } else { f64::from(own != theirs) };
                    step * step
                });
            squares.sum::<f64>().sqrt().min(f64::MAX)
        };
        let all = self.offered.iter().map(|(id, entry)| Neighbour {
            evaluation: *id,
            attempt: entry.attempt,
            distance: distance(entry),
        });
        let mut near: Vec<_> =
            all.filter(|other| settings.radius.is_none_or(|radius| other.distance <= radius)).collect();
        near.sort_by(|one, other| one.distance.total_cmp(&other.distance));
        let chosen = near[..near.len().min(settings.neighbours)].to_vec();
        for neighbour in &chosen {
            self.offered.entry(neighbour.evaluation).and_modify(|entry| entry.used = evaluation.generation);
        }
        chosen
    }

    pub fn has_all(&self, neighbours: &[Neighbour]) -> bool {
        neighbours.iter().all(|neighbour| self.offered.contains_key(&neighbour.evaluation))
    }

    pub fn names(&self) -> impl Iterator<Item = String> {
        self.offered.iter().chain(&self.pending).map(|(id, entry)| warm::name(*id, entry.attempt))
    }
}

fn is_over(entries: &BTreeMap<EvaluationId, Entry>, settings: &WarmStart) -> bool {
    entries.len() > settings.count || entries.values().map(|entry| entry.bytes).sum::<u64>() > settings.share_bytes()
}
