//! The points that a descent plans at one time: each valid, and none that it has tried already.

use super::dense::distance;
use crate::problem::Problem;
use crate::random::Random;
use gactl_study::Point;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Trial {
    pub point: Point,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Purpose {
    /// To begin from, or to learn slopes from.
    Probe,
    /// To lower the sum of squares from `before`, by `gain`.
    Step { length: f64, before: f64, gain: f64 },
    /// To learn whether a move along this axis alone makes the program fail.
    Blame { axis: usize },
}

pub(super) struct Round<'a> {
    pub problem: &'a Problem,
    pub random: &'a mut Random,
    pub trials: Vec<Trial>,
    width: usize,
    /// In the unit cube.
    taken: Vec<Vec<f64>>,
}

impl<'a> Round<'a> {
    pub fn new(problem: &'a Problem, random: &'a mut Random, width: usize, taken: Vec<Vec<f64>>) -> Self {
        Self { problem, random, trials: Vec::new(), width, taken }
    }

    pub fn room(&self) -> usize {
        self.width.saturating_sub(self.trials.len())
    }

    /// The point that the program would get for a place in the unit cube.
    fn point(&self, units: &[f64]) -> Point {
        Point(units.iter().enumerate().map(|(axis, unit)| self.coordinate(axis, *unit)).collect())
    }

    fn coordinate(&self, axis: usize, unit: f64) -> f64 {
        let domain = &self.problem.dimensions[axis];
        self.problem.rounding.apply(axis, domain, domain.at_unit(unit))
    }

    /// The nearest place on an axis that can be simulated.
    pub fn snap(&self, axis: usize, unit: f64) -> f64 {
        self.problem.dimensions[axis].unit(self.coordinate(axis, unit))
    }

    /// The lowest and the highest place on an axis.
    pub fn ends(&self, axis: usize) -> (f64, f64) {
        (self.snap(axis, 0.0), self.snap(axis, 1.0))
    }

    /// The place `by` away on an axis, or else the next one in that direction. Absent at the end of the axis.
    pub fn moved(&self, axis: usize, from: f64, by: f64) -> Option<f64> {
        let distances = std::iter::successors(Some(by), |by| (by.abs() < 1.0).then(|| 2.0 * by)).take(64);
        let from = self.snap(axis, from);
        distances.map(|by| self.snap(axis, from + by)).find(|to| (to - from).abs() > by.abs() / 4.0)
    }

    pub fn is_new(&self, units: &[f64]) -> bool {
        let snapped = self.problem.units(&self.point(units));
        self.taken.iter().all(|other| distance(other, &snapped) > 1e-15)
    }

    /// Says whether the point was new. It does not ask for room.
    pub fn add(&mut self, units: &[f64], purpose: Purpose) -> bool {
        let is_new = self.is_new(units);
        if is_new {
            self.add_point(self.point(units), purpose);
        }
        is_new
    }

    pub fn add_point(&mut self, point: Point, purpose: Purpose) {
        self.taken.push(self.problem.units(&point));
        self.trials.push(Trial { point, purpose });
    }

    /// A point along one axis: `by` away, or else on the other side, or else nearer.
    pub fn probe(&mut self, from: &[f64], axis: usize, by: f64) -> bool {
        [1.0, -1.0, 0.25, -0.25, 0.06, -0.06]
            .into_iter()
            .any(|share| self.probe_once(from, axis, share * by, Purpose::Probe))
    }

    pub fn probe_once(&mut self, from: &[f64], axis: usize, by: f64, purpose: Purpose) -> bool {
        let Some(to) = self.moved(axis, from[axis], by) else { return false };
        let mut units = from.to_vec();
        units[axis] = to;
        self.add(&units, purpose)
    }

    /// Fills what room is left with points around one, each axis by about its `spread`.
    pub fn scatter(&mut self, around: &[f64], spreads: &[f64]) {
        for _ in 0..2 * self.room() {
            if self.room() > 0 {
                let moved = around.iter().zip(spreads).map(|(unit, spread)| unit + spread * self.random.normal());
                let units: Vec<f64> = moved.collect();
                self.add(&units, Purpose::Probe);
            }
        }
    }
}
