//! Nested lattices over the space: each level halves the spacing of the one before, and holds all of its nodes.

use crate::problem::Problem;
use gactl_study::{Domain, Point, Scale};
use serde::{Deserialize, Serialize};

/// An index into the finest level, for each dimension.
pub(crate) type Node = Vec<u64>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Lattice {
    axes: Vec<Axis>,
    /// Counted from 1.
    pub finest: u32,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Axis {
    last: u64,
    /// Between the nodes of level 1, in nodes of the finest. The last gap may be shorter.
    coarsest_stride: u64,
}

impl Axis {
    fn stride(self, level: u32) -> u64 {
        (self.coarsest_stride >> (level - 1)).max(1)
    }

    fn count(self, level: u32) -> u64 {
        self.last.div_ceil(self.stride(level)) + 1
    }

    fn holds(self, level: u32, index: u64) -> bool {
        index == self.last || index.is_multiple_of(self.stride(level))
    }
}

impl Lattice {
    /// `resolution` is the number of nodes on an ordered dimension at level 1. A discrete one never gets more nodes
    /// than it has values; a boolean or a choice always gets all.
    pub fn new(problem: &Problem, levels: u32, resolution: impl Fn(&Domain) -> u64) -> Self {
        let axis = |domain: &Domain| {
            let values = domain.levels().unwrap_or(u64::MAX);
            let coarse_gaps = if domain.is_ordered() { resolution(domain).max(2) - 1 } else { values.max(2) - 1 };
            let last = coarse_gaps.saturating_mul(1 << (levels - 1)).min(values - 1);
            Axis { last, coarsest_stride: last.div_ceil(coarse_gaps).next_power_of_two() }
        };
        Self { axes: problem.dimensions.iter().map(axis).collect(), finest: levels }
    }

    /// How many nodes a level has, if a `u64` can say.
    pub fn size(&self, level: u32) -> Option<u64> {
        self.axes.iter().try_fold(1u64, |size, axis| size.checked_mul(axis.count(level)))
    }

    /// A level's nodes by number; the last dimension changes fastest.
    pub fn node(&self, level: u32, mut number: u64) -> Node {
        self.pick(level, |count| {
            let place = number % count;
            number /= count;
            place
        })
    }

    /// The node at the place that `choose` picks below each dimension's count, last dimension first.
    pub fn pick(&self, level: u32, mut choose: impl FnMut(u64) -> u64) -> Node {
        let indices =
            self.axes.iter().rev().map(|axis| (choose(axis.count(level)) * axis.stride(level)).min(axis.last));
        let mut node: Node = indices.collect();
        node.reverse();
        node
    }

    pub fn holds(&self, level: u32, node: &Node) -> bool {
        self.axes.iter().zip(node).all(|(axis, &index)| axis.holds(level, index))
    }

    /// The node of level 1 that is nearest to a point.
    pub fn nearest(&self, problem: &Problem, point: &Point) -> Node {
        let index = |((axis, domain), &coordinate): ((&Axis, &Domain), &f64)| {
            let place = match domain.levels() {
                Some(values) if values == axis.last + 1 => domain.level(coordinate) as f64,
                _ => domain.unit(coordinate) * axis.last as f64,
            };
            ((place / axis.stride(1) as f64).round() as u64 * axis.stride(1)).min(axis.last)
        };
        self.axes.iter().zip(&problem.dimensions).zip(&point.0).map(index).collect()
    }

    /// The indices next to `index` on one dimension, at a level that holds it.
    pub fn beside(&self, dimension: usize, level: u32, index: u64) -> impl Iterator<Item = u64> {
        let axis = self.axes[dimension];
        let stride = axis.stride(level);
        let below = index.checked_sub(1).map(|below| below / stride * stride);
        below.into_iter().chain((index < axis.last).then(|| (index + stride).min(axis.last)))
    }

    pub fn point(&self, problem: &Problem, node: &Node) -> Point {
        let coordinate = |((axis, domain), &index): ((&Axis, &Domain), &u64)| match domain.levels() {
            Some(values) if values == axis.last + 1 => domain.at_level(index),
            Some(_) => domain.at_unit(index as f64 / axis.last as f64),
            None => tidy(domain, index as f64 / axis.last as f64),
        };
        Point(self.axes.iter().zip(&problem.dimensions).zip(node).map(coordinate).collect())
    }
}

/// The real at a place, as a person would write it where that moves it by next to nothing: 0.3 and 0, not
/// 0.30000000000000004 and 5e-17.
fn tidy(domain: &Domain, unit: f64) -> f64 {
    let exact = domain.at_unit(unit);
    let zero = (domain.scale() == Scale::Linear).then_some(0.0);
    let short = zero.into_iter().chain(format!("{exact:.9e}").parse());
    let mut valid = short.filter(|&short| domain.snap(short) == short && 0.0 < unit && unit < 1.0);
    valid.find(|&short| (domain.unit(short) - unit).abs() < 1e-14).unwrap_or(exact)
}
