//! The directions of the pattern, and the trial point that a step along one gives.

use crate::linear::norm;
use crate::problem::Problem;
use crate::random::Random;
use gactl_study::Point;
use serde::{Deserialize, Serialize};

/// Components are multiples of 1 / `GRAIN`. With steps that halve and double, all trial points then lie on a lattice,
/// as the proof of convergence needs.
const GRAIN: f64 = 65_536.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Direction {
    Axis { dimension: usize, sign: f64 },
    Simplex(Vec<f64>),
    Random(Vec<f64>),
}

impl Direction {
    pub fn axes(dimensions: usize) -> impl Iterator<Item = Self> {
        [1.0, -1.0]
            .into_iter()
            .flat_map(move |sign| (0..dimensions).map(move |dimension| Self::Axis { dimension, sign }))
    }

    /// From the centre of a regular simplex to its corners.
    pub fn simplex(dimensions: usize) -> impl Iterator<Item = Self> {
        // The unit vectors and one point on the diagonal are equally far apart.
        let diagonal = (1.0 - (dimensions as f64 + 1.0).sqrt()) / dimensions as f64;
        let centre = (1.0 + diagonal) / (dimensions as f64 + 1.0);
        (0..=dimensions).map(move |corner| {
            let entry = |place| if corner == dimensions { diagonal } else { f64::from(u8::from(place == corner)) };
            Self::Simplex(normalized((0..dimensions).map(|place| entry(place) - centre).collect()))
        })
    }

    pub fn random(dimensions: usize, random: &mut Random) -> Self {
        Self::Random(normalized((0..dimensions).map(|_| random.normal()).collect()))
    }

    pub fn vector(&self, dimensions: usize) -> Vec<f64> {
        match self {
            Self::Axis { dimension, sign } => {
                (0..dimensions).map(|at| if at == *dimension { *sign } else { 0.0 }).collect()
            }
            Self::Simplex(vector) | Self::Random(vector) => vector.clone(),
        }
    }
}

fn normalized(vector: Vec<f64>) -> Vec<f64> {
    let length = norm(&vector).max(f64::MIN_POSITIVE);
    vector.into_iter().map(|entry| (entry / length * GRAIN).round() / GRAIN).collect()
}

/// Where the pattern's lattice lies in the unit cube.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Frame {
    pub origin: Point,
    /// The first step, as a share of each range. All other lengths are multiples of it.
    pub unit: f64,
}

/// A point, and where it lies on the pattern's lattice.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct PatternPoint {
    /// From the origin. These sums are exact, so a step back gives the very same point, which the cache then knows.
    offsets: Vec<f64>,
    pub point: Point,
}

impl Frame {
    pub fn place(&self, problem: &Problem, point: &Point) -> PatternPoint {
        let offsets = (0..point.0.len()).map(|dimension| self.offset(problem, dimension, point.0[dimension]));
        PatternPoint { offsets: offsets.collect(), point: point.clone() }
    }

    /// A step stops at the bounds. Along the axis of a discrete dimension it is one level at least.
    pub fn step(&self, problem: &Problem, from: &PatternPoint, direction: &Direction, length: f64) -> PatternPoint {
        let mut to = from.clone();
        let components = direction.vector(problem.dimensions.len()).into_iter().enumerate();
        for (dimension, component) in components.filter(|(_, component)| *component != 0.0) {
            let (domain, origin) = (&problem.dimensions[dimension], self.origin.0[dimension]);
            let offset = from.offsets[dimension] + length * component;
            let unit = domain.unit(origin) + self.unit * offset;
            let mut coordinate = if offset == 0.0 { origin } else { domain.at_unit(unit) };
            let is_discrete = domain.levels().is_some();
            if is_discrete && matches!(direction, Direction::Axis { .. }) && coordinate == from.point.0[dimension] {
                coordinate = domain.at_level(domain.level(coordinate).saturating_add_signed(component as i64));
            }
            let is_free = !is_discrete && (0.0..=1.0).contains(&unit);
            to.offsets[dimension] = if is_free { offset } else { self.offset(problem, dimension, coordinate) };
            to.point.0[dimension] = coordinate;
        }
        to
    }

    fn offset(&self, problem: &Problem, dimension: usize, coordinate: f64) -> f64 {
        let domain = &problem.dimensions[dimension];
        (domain.unit(coordinate) - domain.unit(self.origin.0[dimension])) / self.unit
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algorithms::apps::spanning::span_positively;
    use crate::linear::dot;

    #[test]
    fn the_simplex_is_regular_and_needs_all_its_corners_to_span() {
        for dimensions in [1, 2, 5, 30] {
            let corners: Vec<_> = Direction::simplex(dimensions).map(|corner| corner.vector(dimensions)).collect();
            for other in &corners[..dimensions] {
                assert!((dot(&corners[dimensions], other) + 1.0 / dimensions as f64).abs() < 1e-4);
            }
            assert!(span_positively(&corners, dimensions) && !span_positively(&corners[1..], dimensions));
        }
    }
}
