//! The part of the space that may be searched. Points keep the study's coordinates under an operator's ranges, so
//! that what has been learned outlasts steering.

use crate::problem::Problem;
use crate::random::Random;
use gactl_study::steering::Range;
use gactl_study::{Context, Domain, Point};

/// How near to the end of a range a value "at an end" lies, as a share of the range.
const END_WIDTH: f64 = 0.03;

#[derive(Clone, Copy)]
pub(super) struct Axes<'a>(pub &'a Problem);

impl<'a> Axes<'a> {
    pub fn count(self) -> usize {
        self.0.dimensions.len()
    }

    pub fn domains(self) -> &'a [Domain] {
        &self.0.dimensions
    }

    pub fn is_ordered(self, dimension: usize) -> bool {
        self.domains()[dimension].is_ordered()
    }

    fn range(self, dimension: usize) -> Option<&'a Range> {
        self.0.ranges.get(dimension)?.as_ref()
    }

    pub fn ranges(self) -> Vec<(usize, Range)> {
        (0..self.count()).filter_map(|dimension| Some((dimension, self.range(dimension)?.clone()))).collect()
    }

    /// The coordinate at a place from 0 to 1. It never falls as the place rises.
    pub fn at(self, dimension: usize, place: f64) -> f64 {
        let domain = &self.domains()[dimension];
        match self.range(dimension) {
            None => domain.at_unit(place),
            Some(range @ &Range::Between(low, high)) => {
                let half_level = domain.levels().map_or(0.0, |levels| 0.5 / levels as f64);
                let (from, to) = (domain.unit(low) - half_level, domain.unit(high) + half_level);
                range.nearest(domain.at_unit(from + place * (to - from)))
            }
            Some(Range::Among(kept)) => kept[((place * kept.len() as f64) as usize).min(kept.len() - 1)],
        }
    }

    /// The allowed coordinate nearest to any number.
    pub fn nearest(self, dimension: usize, coordinate: f64) -> f64 {
        let valid = self.domains()[dimension].snap(coordinate);
        self.range(dimension).map_or(valid, |range| range.nearest(valid))
    }

    pub fn nearest_point(self, point: &Point) -> Point {
        Point(point.0.iter().enumerate().map(|(dimension, at)| self.nearest(dimension, *at)).collect())
    }

    /// The allowed coordinates of a boolean or a choice.
    pub fn labels(self, dimension: usize) -> Vec<f64> {
        match self.range(dimension) {
            Some(Range::Among(kept)) => kept.clone(),
            _ => (0..self.domains()[dimension].levels().unwrap_or(1)).map(|level| level as f64).collect(),
        }
    }

    /// With the chance `extremity`, a number is at an end of its range. A cause that needs four numbers in the last
    /// tenth of their ranges holds at one random point in 10,000, and at one corner in 16.
    pub fn draw(self, dimension: usize, extremity: f64, random: &mut Random) -> f64 {
        if !self.is_ordered(dimension) || !random.chance(extremity) {
            return self.at(dimension, random.unit());
        }
        let inset = random.between(-END_WIDTH, END_WIDTH).max(0.0);
        self.at(dimension, if random.chance(0.5) { inset } else { 1.0 - inset })
    }

    pub fn draw_point(self, extremity: f64, random: &mut Random) -> Point {
        Point((0..self.count()).map(|dimension| self.draw(dimension, extremity, random)).collect())
    }

    /// The sum of the moves from one point to another, each as a share of its range. Another label counts as 1.
    pub fn distance(self, from: &Point, to: &Point) -> f64 {
        let moves = self.domains().iter().zip(from.0.iter().zip(&to.0)).filter(|(_, (from, to))| from != to);
        let length = |(domain, (from, to)): (&Domain, (&f64, &f64))| match domain.is_ordered() {
            true => (domain.unit(*from) - domain.unit(*to)).abs(),
            false => 1.0,
        };
        moves.map(length).sum()
    }

    /// The point as it will be simulated.
    pub fn rounded(self, point: Point) -> Point {
        self.0.study.rounded_within(point, &self.0.ranges)
    }

    /// Whether the point meets the study's requirements. One that does not fails, and is no crash.
    pub fn admits(self, point: &Point) -> bool {
        let study = &self.0.study;
        !study.simulator.is_selective()
            || study.simulator.admit(study.space.values(&self.rounded(point.clone())), &Context::default()).is_ok()
    }
}
