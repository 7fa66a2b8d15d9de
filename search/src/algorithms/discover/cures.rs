//! Tries single changes on a kind's example and on a few more of its points, to see which of them cure it.

use super::axes::Axes;
use super::inquiry::{Observation, Observed, Plan, Planning, Purpose};
use super::region::end;
use crate::kinds::{Condition, Cure, Tally, Variant};
use gactl_study::Point;
use serde::{Deserialize, Serialize};

/// Values that are tried for one parameter, in turn, until one cures all.
const MOST_VALUES: usize = 3;

/// Extreme points of a kind on which to try a cure, and what counts as cured.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Cases {
    points: Vec<Point>,
    /// A cured result has a margin below this. Nine in ten of the rule's results have more, so that a miss which
    /// another seed would have given as well is no cure.
    cured_below: f64,
}

impl Cases {
    /// `measured` are random points inside the rule.
    pub fn new(measured: &[Observation]) -> Self {
        let mut margins: Vec<f64> = measured.iter().filter_map(|seen| seen.margin).collect();
        margins.sort_by(f64::total_cmp);
        let hits: Vec<Point> = measured.iter().filter(|seen| seen.is_hit).map(|hit| hit.point.clone()).collect();
        // Without margins, only more cases tell a cure from luck.
        let count = if margins.is_empty() && hits.len() * 10 < measured.len() * 8 { 9 } else { 3 };
        let cured_below = margins.get(margins.len() / 10).map_or(0.0, |margin| margin.min(0.0));
        Self { points: hits.into_iter().take(count).collect(), cured_below }
    }

    fn is_cured(&self, seen: &Observation) -> bool {
        !seen.is_hit && seen.margin.is_none_or(|margin| margin <= self.cured_below)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct CureTrials {
    changes: Vec<Change>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Change {
    dimension: usize,
    /// The next one last.
    untried: Vec<f64>,
    /// The value that is being tried.
    trying: Option<f64>,
    best: Option<Cure>,
}

impl CureTrials {
    /// For each parameter of the rule: its baseline value if that breaks the rule, and then the furthest that does.
    pub fn new(axes: Axes, variant: &Variant, baseline: &Point) -> Self {
        let change = |dimension: usize| {
            let mut values = vec![axes.nearest(dimension, baseline.0[dimension])];
            for condition in variant.rule.0.iter().filter(|condition| condition.dimensions().any(|at| at == dimension))
            {
                match *condition {
                    Condition::Among { .. } => values.extend(axes.labels(dimension)),
                    Condition::Bound { quantity, side, .. } => {
                        values.push(axes.at(dimension, end(quantity.side_of(dimension, side).opposite())));
                    }
                }
            }
            let mut untried: Vec<f64> = Vec::new();
            for value in values {
                if !variant.rule.holds(&changed(&variant.example.point, dimension, value)) && !untried.contains(&value)
                {
                    untried.push(value);
                }
            }
            untried.truncate(MOST_VALUES);
            untried.reverse();
            Change { dimension, untried, trying: None, best: None }
        };
        Self { changes: variant.rule.dimensions().into_iter().map(change).collect() }
    }

    /// The plan is empty when all is tried.
    pub fn advance(&mut self, planning: &Planning, observed: &Observed, example: &Point, cases: &Cases) -> Plan {
        let mut plan = Plan::new();
        for (index, change) in self.changes.iter_mut().enumerate() {
            change.record(index, observed, cases);
            let admits = |point: &Point, value: f64| planning.axes.admits(&changed(point, change.dimension, value));
            change.untried.retain(|value| admits(example, *value));
            change.trying = change.untried.pop();
            let Some(value) = change.trying else { continue };
            let points = std::iter::once(example).chain(cases.points.iter().filter(|other| *other != example));
            for point in points.filter(|point| admits(point, value)) {
                let purpose = Purpose::Cure { change: index, is_example: point == example };
                plan.push((purpose, changed(point, change.dimension, value)));
            }
        }
        plan
    }

    /// The surest first.
    pub fn cures(&self) -> Vec<Cure> {
        let mut cures: Vec<Cure> = self.changes.iter().filter_map(|change| change.best.clone()).collect();
        cures.sort_by(|left, right| right.cured.rate().total_cmp(&left.cured.rate()));
        cures
    }
}

impl Change {
    fn record(&mut self, index: usize, observed: &Observed, cases: &Cases) {
        let Some(coordinate) = self.trying else { return };
        let (mut cured, mut cures_the_example) = (Tally::default(), false);
        for (purpose, seen) in observed {
            if let Purpose::Cure { change, is_example } = *purpose
                && change == index
            {
                cured.count(cases.is_cured(seen));
                cures_the_example |= is_example && cases.is_cured(seen);
            }
        }
        let to_beat = self.best.as_ref().map_or(0.7, |best| best.cured.rate());
        if cures_the_example && cured.rate() > to_beat {
            self.best = Some(Cure { dimension: self.dimension, coordinate, cured });
            if cured.hits == cured.of {
                self.untried.clear();
            }
        }
    }
}

fn changed(point: &Point, dimension: usize, coordinate: f64) -> Point {
    let mut changed = point.clone();
    changed.0[dimension] = coordinate;
    changed
}
