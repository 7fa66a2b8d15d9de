//! The reference point of the hypervolume, for a study that states none: a little beyond the worst costs of the first
//! feasible individuals. A penalty such as 1e30 is not among those. The volume up to it would hide every gain of the
//! front in its rounding error, and the search would seem to have stalled.

use crate::score::costs_dominate;
use serde::{Deserialize, Serialize};

/// How far the reference point lies beyond the worst costs, as a share of their range.
const MARGIN: f64 = 0.1;
/// A cost is a penalty if it is this many times as large as all the lower ones.
const PENALTY_FACTOR: f64 = 1e6;
/// Each further goal multiplies what a penalty hides. With three or more, this factor is enough for a cost that several
/// individuals share, if others beat them all.
const SHARED_PENALTY_FACTOR: f64 = 100.0;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct DerivedReference {
    /// Those of the generation under way; while the point is provisional, also those that it rests on.
    costs: Vec<Vec<f64>>,
    /// The lowest cost of each goal in the generations before.
    lowest: Vec<f64>,
    /// It rests on few individuals, since the others had penalties.
    is_provisional: bool,
}

impl DerivedReference {
    pub fn add(&mut self, costs: &[f64]) {
        self.costs.push(costs.to_vec());
    }

    /// Ends a generation. Returns the point that penalties call for, instead of one beyond all costs or the one so far.
    /// `is_first` says that there is none so far.
    pub fn end_generation(&mut self, is_first: bool, population: usize) -> Option<Vec<f64>> {
        let mut costs = std::mem::take(&mut self.costs);
        let goals = costs.first()?.len();
        let penalties: Vec<f64> =
            (0..goals).map(|goal| lowest_penalty(&costs, goal, self.lowest.get(goal).copied())).collect();
        let is_penalized = |costs: &[f64]| costs.iter().zip(&penalties).any(|(cost, penalty)| cost >= penalty);
        let had_only_penalties = is_penalized(&self.lowest);
        self.lowest.resize(goals, f64::MAX);
        for (goal, lowest) in self.lowest.iter_mut().enumerate() {
            *lowest = costs.iter().fold(*lowest, |lowest, costs| lowest.min(costs[goal]));
        }
        let count = costs.len();
        costs.retain(|costs| !is_penalized(costs));
        if costs.is_empty() || !(self.is_provisional || had_only_penalties || (is_first && costs.len() < count)) {
            return None;
        }
        let range = |goal: usize| {
            costs.iter().fold((f64::MAX, f64::MIN), |(low, high), costs| (low.min(costs[goal]), high.max(costs[goal])))
        };
        let reference = (0..goals).map(|goal| beyond(range(goal))).collect();
        self.is_provisional = 2 * costs.len() < population;
        if self.is_provisional {
            self.costs = costs;
        }
        Some(reference)
    }
}

/// The reference cost of a goal with these lowest and highest costs.
pub(crate) fn beyond((lowest, highest): (f64, f64)) -> f64 {
    let range = if highest > lowest { highest - lowest } else { highest.abs().max(1.0) };
    (highest + MARGIN * range).min(f64::MAX)
}

/// Infinite if the goal has none. `earlier` is its lowest cost in the generations before.
fn lowest_penalty(costs: &[Vec<f64>], goal: usize, earlier: Option<f64>) -> f64 {
    let mut values: Vec<f64> = costs.iter().map(|costs| costs[goal]).chain(earlier).collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    let is_penalty = |&place: &usize| {
        let (value, size) = (values[place], values[0].abs().max(values[place - 1].abs()));
        // One or two values may be near 0 by chance.
        let size = if place < 3 { size.max(1.0) } else { size };
        let is_shared_and_beaten = || {
            let (with, without): (Vec<_>, Vec<_>) = costs.iter().partition(|costs| costs[goal] >= value);
            let is_beaten = |costs: &&Vec<f64>| without.iter().any(|other| costs_dominate(other, costs));
            place + 1 == values.len() && with.len() > 1 && with[0].len() > 2 && with.iter().all(is_beaten)
        };
        value > PENALTY_FACTOR * size || (value > SHARED_PENALTY_FACTOR * size && is_shared_and_beaten())
    };
    (1..values.len()).find(is_penalty).map_or(f64::INFINITY, |place| values[place])
}
