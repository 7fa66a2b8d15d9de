//! With several goals, each proposal aims at one place on the Pareto front, where results and other proposals are
//! scarce. The goals then become one: the distance by which a point passes that place (Pascoletti and Serafini).

use super::algebra::{quantile, squared_distance};
use super::response::Response;
use super::results::Results;
use crate::random::Random;

/// How sharply the worst goal decides alone.
const SHARPNESS: f64 = 100.0;
/// The weight of the goals' sum, which keeps one goal from being given away for no gain in another.
const SUM_WEIGHT: f64 = 0.02;
/// This share of the proposals aims at an end of the front. The others take the loneliest of so many random aims.
const END_SHARE: f64 = 0.15;
const AIMS_COMPARED: usize = 8;

pub(super) struct TradeOff {
    /// For each goal, its best cost and the width of the front.
    scales: Vec<(f64, f64)>,
    /// The place aimed at, in those scales and with a sum of 0.
    pub aim: Vec<f64>,
}

/// The sound results that no other beats.
pub(super) fn front(results: &Results) -> Vec<usize> {
    let score = |index: usize| &results.samples[index].score;
    let mut front: Vec<usize> = Vec::new();
    for index in results.sound() {
        if !front.iter().any(|&member| score(member).dominates(score(index)) || score(member) == score(index)) {
            front.retain(|&member| !score(index).dominates(score(member)));
            front.push(index);
        }
    }
    front
}

impl TradeOff {
    /// Also returns the member of the front that is best under it. `recent` are the aims of the latest proposals.
    pub fn draw(results: &Results, front: &[usize], recent: &[Vec<f64>], random: &mut Random) -> (Self, usize) {
        let goals = results.problem.goals.len();
        let costs =
            |index: usize| (0..goals).map(|goal| results.value(Response::Goal(goal), index)).collect::<Vec<_>>();
        let scale = |goal: usize| {
            let cost = |index: usize| results.value(Response::Goal(goal), index);
            let [best, worst] = [0.0, 1.0].map(|share| quantile(front.iter().copied().map(cost), share));
            // A front of one point has no width yet.
            let usual = (quantile(results.sound().map(cost), 0.75) - best).abs();
            (best, Some((worst - best).max(0.2 * usual)).filter(|width| *width > 1e-200).unwrap_or(1.0))
        };
        let mut trade_off = Self { scales: (0..goals).map(scale).collect(), aim: vec![0.0; goals] };
        let mut taken: Vec<Vec<f64>> = front.iter().map(|&index| centred(trade_off.scaled(&costs(index)))).collect();
        taken.extend_from_slice(recent);
        trade_off.aim = if random.chance(END_SHARE) {
            // Past an end of the front, to make it longer.
            let goal = random.below(goals);
            centred((0..goals).map(|other| if other == goal { 0.0 } else { 2.0 }).collect())
        } else {
            let room = |aim: &Vec<f64>| taken.iter().map(|other| squared_distance(aim, other)).fold(f64::MAX, f64::min);
            let aims = (0..AIMS_COMPARED).map(|_| centred(random_shares(goals, random)));
            aims.max_by(|left, right| room(left).total_cmp(&room(right))).unwrap_or_default()
        };
        let rated = front.iter().map(|&index| (trade_off.cost(&costs(index)).0, index));
        let best = rated.min_by(|left, right| left.0.total_cmp(&right.0)).map_or(front[0], |(_, index)| index);
        (trade_off, best)
    }

    fn scaled(&self, costs: &[f64]) -> Vec<f64> {
        costs.iter().zip(&self.scales).map(|(cost, (best, width))| ((cost - best) / width).clamp(-1e9, 1e9)).collect()
    }

    /// The one cost, and its derivative in that of each goal.
    pub fn cost(&self, costs: &[f64]) -> (f64, Vec<f64>) {
        let scaled = self.scaled(costs);
        let beyond: Vec<f64> = scaled.iter().zip(&self.aim).map(|(cost, aim)| cost - aim).collect();
        let worst = beyond.iter().copied().fold(f64::MIN, f64::max);
        let weights: Vec<f64> = beyond.iter().map(|beyond| libm::exp(SHARPNESS * (beyond - worst))).collect();
        let sum: f64 = weights.iter().sum();
        let cost = worst + libm::log(sum) / SHARPNESS + SUM_WEIGHT * scaled.iter().sum::<f64>();
        (
            cost,
            weights.iter().zip(&self.scales).map(|(weight, (_, width))| (weight / sum + SUM_WEIGHT) / width).collect(),
        )
    }
}

fn centred(mut values: Vec<f64>) -> Vec<f64> {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter_mut().for_each(|value| *value -= mean);
    values
}

/// Uniform among the positive numbers that sum to 1.
fn random_shares(count: usize, random: &mut Random) -> Vec<f64> {
    let draws: Vec<f64> = (0..count).map(|_| 1e-12 - libm::log(1.0 - random.unit())).collect();
    draws.iter().map(|draw| draw / draws.iter().sum::<f64>()).collect()
}
