//! What is understood already, and how to keep away from it.

use super::axes::Axes;
use crate::kinds::Rule;
use crate::random::Random;
use gactl_study::Point;
use serde::{Deserialize, Serialize};

const GAP_DRAWS: usize = 200;
/// However gradual a kind is, it claims no more of the space than this.
const LARGEST_CLAIM: f64 = 0.12;
/// Redraws for each territory that a point is too near.
const REDRAWS: usize = 14;

/// A rule with its surroundings. Lengths are gaps, as [`Rule::gap`] measures them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Territory {
    pub rule: Rule,
    /// Finds within this need no explaining.
    pub reach: f64,
    pub longest_reach: f64,
    /// That of a random point.
    usual_gap: f64,
}

impl Territory {
    pub fn new(axes: Axes, rule: Rule, reach: f64, random: &mut Random) -> Self {
        let mut gaps: Vec<f64> =
            (0..GAP_DRAWS).map(|_| rule.gap(axes.domains(), &axes.draw_point(0.0, random))).collect();
        gaps.sort_by(f64::total_cmp);
        let outside = &gaps[gaps.partition_point(|gap| *gap == 0.0)..];
        let quantile = |share: f64| outside.get((share * outside.len() as f64) as usize).copied().unwrap_or(0.0);
        // Just short of it, since many points may tie there.
        let longest_reach = 0.99 * quantile(LARGEST_CLAIM);
        Self { rule, reach: reach.min(longest_reach), longest_reach, usual_gap: quantile(0.5) }
    }

    pub fn covers(&self, axes: Axes, point: &Point) -> bool {
        self.rule.gap(axes.domains(), point) <= self.reach
    }

    /// 0 at the edge of its reach, and 1 as far away as a random point is.
    pub fn clearance(&self, axes: Axes, point: &Point) -> f64 {
        (self.rule.gap(axes.domains(), point) - self.reach) / (self.usual_gap - self.reach).max(0.01)
    }
}

pub(super) fn is_covered(territories: &[Territory], axes: Axes, point: &Point) -> bool {
    territories.iter().any(|territory| territory.covers(axes, point))
}

/// From the nearest territory. Beyond `ENOUGH` more makes no difference.
pub(super) fn clearance(territories: &[Territory], axes: Axes, point: &Point) -> f64 {
    const ENOUGH: f64 = 2.0;
    territories.iter().map(|territory| territory.clearance(axes, point)).fold(ENOUGH, f64::min)
}

/// Changes a point until it has more than the `wanted` clearance from every territory, or as near to that as it gets.
/// `redraw` gives a new coordinate for a dimension, unless that must stay.
pub(super) fn keep_away(
    territories: &[Territory],
    axes: Axes,
    point: &mut Point,
    wanted: f64,
    random: &mut Random,
    mut redraw: impl FnMut(usize, &mut Random) -> Option<f64>,
) {
    let shortfalls = |point: &Point| -> Vec<f64> {
        let shortfall = |territory: &Territory| match territory.clearance(axes, point) {
            // To be inside one is worse than to be near several.
            clearance if clearance <= 0.0 => 2.0 + wanted - clearance,
            clearance => (wanted - clearance).max(0.0),
        };
        territories.iter().map(shortfall).collect()
    };
    let mut present = shortfalls(point);
    for _ in 0..REDRAWS * present.iter().filter(|shortfall| **shortfall > 0.0).count() {
        let near = territories.iter().zip(&present).filter(|(_, shortfall)| **shortfall > 0.0);
        let dimensions: Vec<usize> = near.flat_map(|(territory, _)| territory.rule.dimensions()).collect();
        if dimensions.is_empty() {
            return;
        }
        let dimension = dimensions[random.below(dimensions.len())];
        let Some(coordinate) = redraw(dimension, random) else { continue };
        let before = std::mem::replace(&mut point.0[dimension], coordinate);
        match shortfalls(point) {
            changed if changed.iter().sum::<f64>() < present.iter().sum() => present = changed,
            _ => point.0[dimension] = before,
        }
    }
}
