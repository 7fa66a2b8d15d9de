//! Where a rule holds: random points there, its volume, and its point nearest to another.

use super::axes::Axes;
use crate::kinds::{Condition, Quantity, Rule, Side, Tally};
use crate::random::Random;
use gactl_study::Point;
use std::collections::BTreeMap;

/// Draws for one point that meets the conditions on pairs, and the study's requirements.
const TRIES: usize = 300;
const VOLUME_DRAWS: usize = 1000;

pub(super) struct Region<'a> {
    axes: Axes<'a>,
    rule: Rule,
    /// What the conditions on single dimensions leave of each.
    spans: BTreeMap<usize, Span>,
}

enum Span {
    /// Places, as [`Axes::at`] takes them.
    Between(f64, f64),
    Labels(Vec<f64>),
}

impl<'a> Region<'a> {
    pub fn new(axes: Axes<'a>, rule: &Rule) -> Self {
        let mut spans = BTreeMap::new();
        for condition in &rule.0 {
            match *condition {
                Condition::Among { dimension, ref coordinates } => {
                    spans.insert(dimension, Span::Labels(coordinates.clone()));
                }
                Condition::Bound { quantity, side, limit } => {
                    for dimension in quantity.dimensions() {
                        // Of a pair, each needs at least what suffices while the other helps most.
                        let partner = quantity.partner(dimension);
                        let helping = axes.at(partner, end(quantity.side_of(partner, side)));
                        let (side, limit) =
                            (quantity.side_of(dimension, side), quantity.solve(dimension, helping, limit));
                        let edge = last_passing(end(side), |place| side.passes(axes.at(dimension, place), limit));
                        if let Span::Between(low, high) = spans.entry(dimension).or_insert(Span::Between(0.0, 1.0)) {
                            match side {
                                Side::AtLeast => *low = low.max(edge),
                                Side::AtMost => *high = high.min(edge),
                            }
                        }
                    }
                }
            }
        }
        Self { axes, rule: rule.clone(), spans }
    }

    /// The share of a dimension that is left.
    pub fn width(&self, dimension: usize) -> f64 {
        match self.spans.get(&dimension) {
            None => 1.0,
            Some(Span::Between(low, high)) => (high - low).max(0.0),
            Some(Span::Labels(labels)) => labels.len() as f64 / self.axes.labels(dimension).len() as f64,
        }
    }

    /// What is left of a number, as [`Axes::at`] takes it.
    pub fn places(&self, dimension: usize) -> (f64, f64) {
        if let Some(&Span::Between(low, high)) = self.spans.get(&dimension) { (low, high) } else { (0.0, 1.0) }
    }

    /// What is left of a boolean or a choice.
    pub fn labels(&self, dimension: usize) -> Vec<f64> {
        if let Some(Span::Labels(labels)) = self.spans.get(&dimension) {
            labels.clone()
        } else {
            self.axes.labels(dimension)
        }
    }

    pub fn draw_coordinate(&self, dimension: usize, random: &mut Random) -> f64 {
        match self.spans.get(&dimension) {
            None => self.axes.at(dimension, random.unit()),
            Some(&Span::Between(low, high)) => self.axes.at(dimension, random.between(low, high)),
            Some(Span::Labels(labels)) => labels[random.below(labels.len())],
        }
    }

    fn draw_in_spans(&self, random: &mut Random) -> Point {
        Point((0..self.axes.count()).map(|dimension| self.draw_coordinate(dimension, random)).collect())
    }

    fn holds(&self, point: &Point) -> bool {
        self.rule.holds(point) && self.axes.admits(point)
    }

    /// Uniform over the points that meet the rule and the study's requirements. Absent if those are too few.
    pub fn draw(&self, random: &mut Random) -> Option<Point> {
        (0..TRIES).map(|_| self.draw_in_spans(random)).find(|point| self.holds(point))
    }

    /// The share of the space from which [`Self::draw`] draws.
    pub fn volume(&self, random: &mut Random) -> f64 {
        let has_pairs = self.rule.0.iter().any(|condition| condition.dimensions().count() > 1);
        let draws = if has_pairs || self.axes.0.study.simulator.is_selective() { VOLUME_DRAWS } else { 0 };
        let inside: Tally = (0..draws).map(|_| self.holds(&self.draw_in_spans(random))).collect();
        let spanned: f64 = self.spans.keys().map(|dimension| self.width(*dimension)).product();
        if draws == 0 { spanned } else { spanned * inside.rate() }
    }

    /// Moves `point` into the region, by as little as it can. `inside` is a point that is there already.
    pub fn nearest(&self, point: &Point, inside: &Point) -> Point {
        let mut moved = point.clone();
        for condition in &self.rule.0 {
            match *condition {
                _ if condition.holds(&moved) => {}
                Condition::Among { dimension, .. } => moved.0[dimension] = inside.0[dimension],
                Condition::Bound { quantity: Quantity::Value(dimension), limit, .. } => {
                    moved.0[dimension] = self.axes.nearest(dimension, limit);
                }
                Condition::Bound { .. } => {}
            }
        }
        let unmet = Rule(self.rule.0.iter().filter(|condition| !condition.holds(&moved)).cloned().collect());
        for dimensions in [unmet.dimensions(), self.rule.dimensions()] {
            let toward = |part: f64| self.part_way(&moved, inside, &dimensions, part);
            if self.rule.holds(&toward(1.0)) {
                return toward(last_passing(1.0, |part| self.rule.holds(&toward(part))));
            }
        }
        inside.clone()
    }

    /// `from`, with these dimensions moved a part of the way to `to`. A label changes half way. A number that stops on
    /// the way is given few digits, since people will read it.
    pub fn part_way(&self, from: &Point, to: &Point, dimensions: &[usize], part: f64) -> Point {
        let mut moved = from.clone();
        for &dimension in dimensions.iter().filter(|dimension| from.0[**dimension] != to.0[**dimension]) {
            let domain = &self.axes.domains()[dimension];
            let (start, goal) = (domain.unit(from.0[dimension]), domain.unit(to.0[dimension]));
            let at = |part: f64| domain.at_unit(start + part.min(1.0) * (goal - start));
            moved.0[dimension] = match domain.is_ordered() {
                true if part > 0.0 && part < 1.0 => self.axes.nearest(dimension, roundest(at(part), at(part + 0.03))),
                _ if part < 0.5 => from.0[dimension],
                _ => to.0[dimension],
            };
        }
        moved
    }
}

/// The place at the end of a range that is furthest on this side.
pub(super) fn end(side: Side) -> f64 {
    if side == Side::AtLeast { 1.0 } else { 0.0 }
}

/// The last place that passes, on the way from `start`, which is 0 or 1, to the other end.
fn last_passing(start: f64, passes: impl Fn(f64) -> bool) -> f64 {
    let (mut passing, mut failing) = (start, 1.0 - start);
    if passes(failing) {
        return failing;
    }
    for _ in 0..40 {
        let middle = (passing + failing) / 2.0;
        *(if passes(middle) { &mut passing } else { &mut failing }) = middle;
    }
    passing
}

/// The number with the fewest digits from `inside` up to, and without, `outside`.
pub(super) fn roundest(inside: f64, outside: f64) -> f64 {
    let is_between = |value: &f64| (inside <= *value && *value < outside) || (outside < *value && *value <= inside);
    let middle = inside / 2.0 + outside / 2.0;
    let shortened = (1..=15).flat_map(|digits| [middle, inside].map(|value| gactl_study::text::round(value, digits)));
    std::iter::once(0.0).chain(shortened).find(is_between).unwrap_or(inside)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_roundest_number_may_be_the_inner_end_and_never_the_outer() {
        let ends = [(0.0612, 0.0594), (0.9507, 0.9488), (0.5, 0.4), (0.44, 0.4), (-0.3, 0.2), (1234.5, 1234.5)];
        assert_eq!(ends.map(|(inside, outside)| roundest(inside, outside)), [0.06, 0.95, 0.5, 0.42, 0.0, 1234.5]);
    }
}
