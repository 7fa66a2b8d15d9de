//! The discretized energy of the deck and its columns, with its exact first and second derivatives.
//!
//! With segments of rest length h and length l, and the angle θ between neighbours, the energy is the sum of
//! `EI θ² / (l + l')` for bending, `EA (l - h)² / 2h` for stretching, `weight h y` and `K y² / 2` at each column.

use super::banded::Banded;
use crate::{Values, inputs::Inputs};
use anyhow::Result;

/// Along the span, and up.
pub type Vector = [f64; 2];

pub struct Rod {
    pub segments: usize,
    /// Where the columns stand, as shares of the span, in ascending order.
    pub columns: [f64; 2],
    segment_m: f64,
    bending_stiffness: f64,
    axial_stiffness: f64,
    column_stiffness: f64,
    /// The weight that each node carries, in newtons.
    pub node_load: f64,
}

struct Segment {
    length_m: f64,
    stretch_m: f64,
    angle: f64,
    tangent: Vector,
    normal: Vector,
}

impl Rod {
    pub fn read(values: &Values) -> Result<Self> {
        let inputs = Inputs(values);
        let span_m = inputs.real("span_m", 1e-3..=1e5)?;
        let (left, right) = (inputs.real("left_m", 0.0..=span_m)?, inputs.real("right_m", 0.0..=span_m)?);
        let segments = inputs.whole("segments", 4..=2000)?;
        let segment_m = span_m / f64::from(segments);
        Ok(Self {
            segments: segments as usize,
            columns: [left.min(right) / span_m, left.max(right) / span_m],
            segment_m,
            bending_stiffness: inputs.real("bending_stiffness", 1e-6..=1e18)?,
            axial_stiffness: inputs.real("axial_stiffness", 1e-6..=1e18)?,
            column_stiffness: inputs.real("column_stiffness", 0.0..=1e18)?,
            node_load: inputs.real("weight", 1e-6..=1e12)? * segment_m,
        })
    }

    /// `shape` holds the displacement of each node, both ends included.
    pub fn energy(&self, shape: &[Vector]) -> f64 {
        let segments = self.measure(shape);
        let bend = |pair: &[Segment]| square(pair[1].angle - pair[0].angle) / (pair[0].length_m + pair[1].length_m);
        let bending: f64 = segments.windows(2).map(bend).sum();
        let stretching: f64 = segments.iter().map(|segment| square(segment.stretch_m)).sum();
        let height: f64 = shape.iter().map(|node| node[1]).sum();
        let settling: f64 = self.columns.iter().map(|&place| square(interpolate(shape, place)[1])).sum();
        self.bending_stiffness * bending
            + self.axial_stiffness * stretching / (2.0 * self.segment_m)
            + self.node_load * height
            + self.column_stiffness * settling / 2.0
    }

    /// The energy's gradient and Hessian over the flattened shape, with both ends held.
    pub fn derivatives(&self, shape: &[Vector]) -> (Vec<f64>, Banded) {
        let segments = self.measure(shape);
        let mut gradient = vec![[0.0, self.node_load]; shape.len()];
        let mut hessian = Banded::zero(2 * shape.len());

        // The energy's derivatives by each segment's length and by its angle.
        let spring = self.axial_stiffness / self.segment_m;
        let mut tensions: Vec<f64> = segments.iter().map(|segment| spring * segment.stretch_m).collect();
        let mut moments = vec![0.0; segments.len()];
        for (index, pair) in segments.windows(2).enumerate() {
            let length_m = pair[0].length_m + pair[1].length_m;
            let rate = (pair[1].angle - pair[0].angle) / length_m;
            let mut direction = [[0.0; 2]; 3];
            for (side, sign) in [(0, -1.0), (1, 1.0)] {
                tensions[index + side] -= self.bending_stiffness * square(rate);
                moments[index + side] += sign * 2.0 * self.bending_stiffness * rate;
                add_across(&mut direction[side..], pair[side].combine(-rate, sign / pair[side].length_m));
            }
            hessian.add_outer(2 * index, 2.0 * self.bending_stiffness / length_m, direction.as_flattened());
        }

        for (index, segment) in segments.iter().enumerate() {
            let (tension, shear) = (tensions[index], moments[index] / segment.length_m);
            add_across(&mut gradient[index..], segment.combine(tension, shear));
            // The angle's Hessian, -(t n' + n t') / l², is written as a difference of two outer products.
            for (weight, [along, up]) in [
                (spring, segment.tangent),
                (tension / segment.length_m, segment.normal),
                (-shear / (2.0 * segment.length_m), segment.combine(1.0, 1.0)),
                (shear / (2.0 * segment.length_m), segment.combine(1.0, -1.0)),
            ] {
                hessian.add_outer(2 * index, weight, &[-along, -up, along, up]);
            }
        }

        for place in self.columns {
            let (first, weights) = stencil(self.segments, place);
            let force = self.column_stiffness * interpolate(shape, place)[1];
            gradient[first..].iter_mut().zip(weights).for_each(|(node, weight)| node[1] += force * weight);
            hessian.add_outer(2 * first, self.column_stiffness, weights.map(|weight| [0.0, weight]).as_flattened());
        }

        for end in [0, self.segments] {
            gradient[end] = [0.0; 2];
            hessian.pin(2 * end);
            hessian.pin(2 * end + 1);
        }
        (gradient.into_flattened(), hessian)
    }

    fn measure(&self, shape: &[Vector]) -> Vec<Segment> {
        let rest_m = self.segment_m;
        let measure = |ends: &[Vector]| {
            let (gain, rise) = (ends[1][0] - ends[0][0], ends[1][1] - ends[0][1]);
            let run = rest_m + gain;
            let length_m = (square(run) + square(rise)).sqrt();
            Segment {
                length_m,
                // Subtracting the lengths themselves would cancel most digits of a small strain.
                stretch_m: (gain * (run + rest_m) + square(rise)) / (length_m + rest_m),
                angle: libm::atan2(rise, run),
                tangent: [run / length_m, rise / length_m],
                normal: [-rise / length_m, run / length_m],
            }
        };
        shape.windows(2).map(measure).collect()
    }
}

impl Segment {
    fn combine(&self, tangential: f64, normal: f64) -> Vector {
        [0, 1].map(|axis| tangential * self.tangent[axis] + normal * self.normal[axis])
    }
}

/// The displacement at a share of the span, on the cubic through the four nearest nodes.
pub fn interpolate(shape: &[Vector], place: f64) -> Vector {
    let (first, weights) = stencil(shape.len() - 1, place);
    [0, 1].map(|axis| shape[first..].iter().zip(weights).map(|(node, weight)| node[axis] * weight).sum())
}

/// The first of the four nodes nearest to a place, and their Lagrange weights.
fn stencil(segments: usize, place: f64) -> (usize, [f64; 4]) {
    let position = place * segments as f64;
    let first = (position as usize).saturating_sub(1).min(segments - 3);
    let [zero, one, two, three] = [0, 1, 2, 3].map(|node| position - (first + node) as f64);
    (first, [-one * two * three / 6.0, zero * two * three / 2.0, -zero * one * three / 2.0, zero * one * two / 6.0])
}

/// Turns a derivative by a segment's end-to-end vector into derivatives by its two nodes, which lead `nodes`.
fn add_across(nodes: &mut [Vector], derivative: Vector) {
    for (axis, component) in derivative.into_iter().enumerate() {
        nodes[0][axis] -= component;
        nodes[1][axis] += component;
    }
}

fn square(number: f64) -> f64 {
    number * number
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn derivatives_match_finite_differences_on_a_crumpled_rod() {
        let rod = Rod {
            segments: 8,
            columns: [0.3, 0.95],
            segment_m: 1.0,
            bending_stiffness: 2.0,
            axial_stiffness: 30.0,
            column_stiffness: 5.0,
            node_load: 0.7,
        };
        let mut random = Random::new(1);
        let mut draw = |size: f64| -> Vec<Vector> {
            let inner = (1..rod.segments).map(|_| [size * random.normal(), size * random.normal()]);
            [[0.0; 2]].into_iter().chain(inner).chain([[0.0; 2]]).collect()
        };
        let (shape, nudge) = (draw(0.15), draw(1e-6));
        let [ahead, behind] = [1.0, -1.0].map(|sign| super::super::newton::moved(&shape, nudge.as_flattened(), sign));
        let (gradient, hessian) = rod.derivatives(&shape);

        let slope = super::super::banded::dot(&gradient, nudge.as_flattened());
        assert!(((rod.energy(&ahead) - rod.energy(&behind)) / 2.0 / slope - 1.0).abs() < 1e-6);

        // (H + shift) nudge, from the change in the gradient, must solve back to the nudge.
        let (shift, after, before) = (100.0, rod.derivatives(&ahead).0, rod.derivatives(&behind).0);
        let nudge = nudge.into_flattened();
        let product = (0..nudge.len()).map(|index| (after[index] - before[index]) / 2.0 + shift * nudge[index]);
        let solved = hessian.solve(shift, product.collect()).unwrap();
        assert!(solved.iter().zip(&nudge).all(|(solved, nudge)| (solved - nudge).abs() < 1e-13));
    }
}
