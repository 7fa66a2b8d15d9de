//! Maps one edge of a rule: narrows down its limit, and tests that breaking it matters.

use super::axes::Axes;
use super::fit::{Fitted, Trial};
use super::region::{Region, end};
use crate::kinds::{Condition, Quantity, Side};
use crate::random::Random;
use gactl_study::Point;

/// A limit is known well enough within this share of what the rule leaves of the range.
const TOLERANCE: f64 = 0.03;
/// The least and the most that this comes to, as shares of the whole range.
const TOLERANCES: (f64, f64) = (0.0003, 0.008);
/// Trials that must have broken a condition and no other.
const BREACHES: usize = 4;
const BREACHES_OF_A_LABEL: usize = 2;
const LABELS_IN_A_ROUND: usize = 6;

pub(super) struct Edge<'a> {
    axes: Axes<'a>,
    region: &'a Region<'a>,
    fitted: &'a Fitted,
    /// The trials that break this condition and no other.
    breaches: Vec<&'a Point>,
}

#[derive(Clone, Copy)]
pub(super) enum Probe {
    /// This part of the way from the last value inside to the first outside.
    Between(f64),
    /// This part of the way from the first value outside to the end of the range.
    Beyond(f64),
    Label(f64),
}

impl<'a> Edge<'a> {
    pub fn new(axes: Axes<'a>, region: &'a Region, rule: &'a [Fitted], index: usize, trials: &'a [Trial]) -> Self {
        let breaks_only_it =
            |point: &&Point| rule.iter().enumerate().all(|(at, fitted)| fitted.condition.holds(point) != (at == index));
        let breaches = trials.iter().map(|trial| &trial.point).filter(breaks_only_it).collect();
        Self { axes, region, fitted: &rule[index], breaches }
    }

    pub fn is_mapped(&self) -> bool {
        self.breaches.len() >= BREACHES && self.open_steps() <= 1.0 && self.untried_labels().is_empty()
    }

    /// Only a sharp limit can be narrowed down.
    pub fn probes(&self, batch: usize, is_sharp: bool, random: &mut Random) -> Vec<Probe> {
        let breaches = (BREACHES.saturating_sub(self.breaches.len())).max(batch / 16).max(1);
        if let Condition::Among { .. } = self.fitted.condition {
            let (mut labels, others) = (self.untried_labels(), self.other_labels());
            labels.truncate(LABELS_IN_A_ROUND);
            while labels.len() < breaches && !others.is_empty() {
                labels.push(others[random.below(others.len())]);
            }
            return labels.into_iter().map(Probe::Label).collect();
        }
        let cuts = (self.open_steps().ceil() as usize).saturating_sub(1).min(if is_sharp { batch / 5 } else { 0 });
        let between = (1..=cuts).map(|cut| Probe::Between(cut as f64 / (cuts + 1) as f64));
        // As often near the limit as far from it.
        between.chain((0..breaches).map(|_| Probe::Beyond(libm::pow(0.03, random.unit())))).collect()
    }

    /// Turns a point inside the rule into the probe. Absent if the ranges have no room for it.
    pub fn apply(&self, probe: Probe, mut point: Point, random: &mut Random) -> Option<Point> {
        let dimensions: Vec<usize> = self.fitted.condition.dimensions().collect();
        let dimension = dimensions[random.below(dimensions.len())];
        point.0[dimension] = match (probe, &self.fitted.condition) {
            (Probe::Label(label), _) => label,
            (_, Condition::Among { .. }) => return None,
            (Probe::Between(part) | Probe::Beyond(part), &Condition::Bound { quantity, side, .. }) => {
                let partner = quantity.partner(dimension);
                point.0[partner] = self.region.draw_coordinate(partner, random);
                let (inside, outside) = self.bracket_along(quantity, dimension, &point)?;
                let (from, to) = match probe {
                    Probe::Between(_) => (inside, outside),
                    _ => (outside, end(Side::opposite(quantity.side_of(dimension, side)))),
                };
                self.axes.nearest(dimension, self.axes.domains()[dimension].at_unit(from + part * (to - from)))
            }
        };
        Some(point)
    }

    /// The bracket as two places in a dimension's range, if the limit lies in that range at this point.
    fn bracket_along(&self, quantity: Quantity, dimension: usize, point: &Point) -> Option<(f64, f64)> {
        let (domain, other) = (&self.axes.domains()[dimension], point.0[quantity.partner(dimension)]);
        let (inside, outside) = self.fitted.bracket;
        let [inside, outside] = [inside, outside].map(|value| domain.unit(quantity.solve(dimension, other, value)));
        (inside != outside || (domain.levels().is_none() && inside > 0.0 && inside < 1.0)).then_some((inside, outside))
    }

    /// The width of the bracket, in steps that are worth telling apart.
    fn open_steps(&self) -> f64 {
        let Condition::Bound { quantity, .. } = self.fitted.condition else { return 0.0 };
        let steps_along = |dimension: usize| {
            let widths = self.breaches.iter().filter_map(|point| self.bracket_along(quantity, dimension, point));
            let width = widths.map(|(inside, outside)| (inside - outside).abs()).fold(0.0, f64::max);
            let steps = width / (TOLERANCE * self.region.width(dimension)).clamp(TOLERANCES.0, TOLERANCES.1);
            let (domain, (inside, outside)) = (&self.axes.domains()[dimension], self.fitted.bracket);
            match (quantity, domain.levels()) {
                (_, None) => steps,
                (Quantity::Value(_), Some(_)) => steps.min(domain.level(inside).abs_diff(domain.level(outside)) as f64),
                (_, Some(levels)) => steps.min((width * levels as f64).round()),
            }
        };
        quantity.dimensions().map(steps_along).fold(f64::MAX, f64::min)
    }

    fn other_labels(&self) -> Vec<f64> {
        let Condition::Among { dimension, coordinates } = &self.fitted.condition else { return Vec::new() };
        self.axes.labels(*dimension).into_iter().filter(|label| !coordinates.contains(label)).collect()
    }

    /// The least tried first.
    fn untried_labels(&self) -> Vec<f64> {
        let Condition::Among { dimension, .. } = self.fitted.condition else { return Vec::new() };
        let tries = |label: &f64| self.breaches.iter().filter(|point| point.0[dimension] == *label).count();
        let mut labels: Vec<f64> =
            self.other_labels().into_iter().filter(|at| tries(at) < BREACHES_OF_A_LABEL).collect();
        labels.sort_by_key(tries);
        labels
    }
}
