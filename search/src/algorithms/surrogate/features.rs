//! Points as the models see them. A number is its place in its range, from 0 to 1. A choice has no order, so it becomes
//! a code that is equally far from the codes of all other choices.

use crate::problem::Problem;
use crate::random::mix;
use gactl_study::{Domain, Point};

/// How far two choices are apart, where a number's whole range is 1.
const CHOICE_DISTANCE: f64 = 0.5;
/// More choices than this share that many features, and are only about equally far apart.
const LONGEST_CODE: u64 = 12;

/// The numbers come first, in their order, and then the codes.
pub(super) struct Features<'a> {
    pub dimensions: &'a [Domain],
    /// The dimension of each number.
    pub numbers: Vec<usize>,
    /// The dimensions that are choices or booleans.
    pub choices: Vec<usize>,
}

impl<'a> Features<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let dimensions = &problem.dimensions[..];
        let (numbers, choices) = (0..dimensions.len()).partition(|&index| dimensions[index].is_ordered());
        Self { dimensions, numbers, choices }
    }

    pub fn count(&self) -> usize {
        self.numbers.len() + self.choices.iter().map(|&index| code(&self.dimensions[index], 0).len()).sum::<usize>()
    }

    pub fn of(&self, point: &Point) -> Vec<f64> {
        let mut features: Vec<f64> =
            self.numbers.iter().map(|&index| self.dimensions[index].unit(point.0[index])).collect();
        for &index in &self.choices {
            features.extend(code(&self.dimensions[index], point.0[index] as u64));
        }
        features
    }

    pub fn is_discrete(&self, dimension: usize) -> bool {
        self.dimensions[dimension].levels().is_some()
    }

    /// Whether it is a choice, or has so few values that a step to the next is no small one.
    pub fn is_coarse(&self, dimension: usize) -> bool {
        let domain = &self.dimensions[dimension];
        !domain.is_ordered() || domain.levels().is_some_and(|levels| levels <= 100)
    }

    pub fn coarse(&self) -> impl Iterator<Item = usize> {
        (0..self.dimensions.len()).filter(|&dimension| self.is_coarse(dimension))
    }

    /// Whether two points agree in all their coarse dimensions and choices.
    pub fn has_same_levels(&self, left: &Point, right: &Point) -> bool {
        !(0..self.dimensions.len())
            .any(|dimension| left.0[dimension] != right.0[dimension] && self.is_coarse(dimension))
    }
}

fn code(domain: &Domain, level: u64) -> Vec<f64> {
    match domain.levels().unwrap_or(1) {
        ..=2 => vec![CHOICE_DISTANCE * level as f64],
        levels @ ..=LONGEST_CODE => {
            (0..levels).map(|place| f64::from(place == level) * CHOICE_DISTANCE / 2f64.sqrt()).collect()
        }
        _ => {
            let height = CHOICE_DISTANCE * (6.0 / LONGEST_CODE as f64).sqrt();
            (0..LONGEST_CODE)
                .map(|place| height * (mix(mix(0, level), place) >> 11) as f64 / (1u64 << 53) as f64)
                .collect()
        }
    }
}
