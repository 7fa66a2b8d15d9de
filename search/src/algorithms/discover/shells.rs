//! Estimates how much of a gradual kind lies outside its rule, by random points in ever wider shells around it.

use super::axes::Axes;
use super::inquiry::{Observed, Plan, Planning, Purpose};
use super::region::{Region, end};
use super::signs::shows_signs_of;
use crate::kinds::{Condition, Quantity, Rule, Tally, Variant};
use serde::{Deserialize, Serialize};

/// Each shell makes the volume about this many times larger.
const GROWTH: f64 = 3.5;
const MOST_SHELLS: usize = 8;
const SHELLS_IN_A_ROUND: usize = 2;
const POINTS_IN_A_SHELL: usize = 16;
/// A step in loosening a rule, as a share of each range.
const STEP: f64 = 0.025;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Shells {
    /// The volume of each, and what it held.
    shells: Vec<(f64, Tally)>,
    /// The rule with all its shells, by how much that is loosened, and its volume.
    outer: (Rule, f64, f64),
    is_finished: bool,
}

impl Shells {
    pub fn new(variant: &Variant) -> Self {
        Self {
            shells: Vec::new(),
            outer: (variant.rule.clone(), 0.0, variant.volume),
            is_finished: !variant.is_gradual,
        }
    }

    /// Hits that lack the kind's sign have another cause.
    pub fn record(&mut self, observed: &Observed, variant: &Variant) {
        for (purpose, seen) in observed {
            if let Purpose::Shell(index) = purpose {
                self.shells[*index].1.count(seen.is_hit && shows_signs_of(variant, &seen.outputs) != Some(false));
            }
        }
        let latest = &self.shells[self.shells.len().saturating_sub(SHELLS_IN_A_ROUND)..];
        self.is_finished |= !latest.is_empty() && latest.iter().all(|(_, tally)| tally.hits == 0);
    }

    /// It falls short: a wide shell in which hits are rare holds many, and shows none.
    pub fn share(&self) -> f64 {
        self.shells.iter().map(|(volume, tally)| volume * tally.rate()).sum::<f64>() + 0.0
    }

    pub fn plan(&mut self, planning: &mut Planning, variant: &Variant) -> Plan {
        let mut plan = Plan::new();
        for _ in 0..SHELLS_IN_A_ROUND {
            let (inner, mut slack, inner_volume) = self.outer.clone();
            self.is_finished |= self.shells.len() == MOST_SHELLS || slack >= 1.0;
            if self.is_finished {
                break;
            }
            while self.outer.2 <= GROWTH * inner_volume && slack < 1.0 {
                slack += STEP;
                let rule = loosened(planning.axes, variant, slack);
                let volume = Region::new(planning.axes, &rule).volume(planning.random);
                self.outer = (rule, slack, volume);
            }
            let region = Region::new(planning.axes, &self.outer.0);
            let draws = (0..4 * POINTS_IN_A_SHELL).map_while(|_| region.draw(planning.random));
            let in_shell = draws.filter(|point| !inner.holds(point)).take(POINTS_IN_A_SHELL);
            plan.extend(in_shell.map(|point| (Purpose::Shell(self.shells.len()), point)));
            self.shells.push(((self.outer.2 - inner_volume).max(0.0), Tally::default()));
        }
        plan
    }
}

/// The rule with each limit moved outward by this share of the range. That of a pair is moved as it would be by one of
/// its numbers, while the other is as in the example.
fn loosened(axes: Axes, variant: &Variant, slack: f64) -> Rule {
    let loosen = |condition: &Condition| {
        let &Condition::Bound { quantity, side, limit } = condition else { return condition.clone() };
        let limits = quantity.dimensions().map(|dimension| {
            let (domain, mut point) = (&axes.domains()[dimension], variant.example.point.clone());
            let at_limit = domain.unit(quantity.solve(dimension, point.0[quantity.partner(dimension)], limit));
            let outward = 1.0 - 2.0 * end(quantity.side_of(dimension, side));
            point.0[dimension] = domain.at_unit(at_limit + outward * slack);
            Quantity::of(quantity, &point)
        });
        let limit = limits.fold(limit, |loosest, next| if side.passes(loosest, next) { next } else { loosest });
        Condition::Bound { quantity, side, limit }
    };
    Rule(variant.rule.0.iter().map(loosen).collect())
}
