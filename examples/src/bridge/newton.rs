//! Newton's method on the rod's energy, with a backtracking line search by cubic interpolation.

use super::{
    banded::{Banded, dot},
    rod::{Rod, Vector},
};
use anyhow::{Result, bail};
use std::iter::{once, successors};

const MAX_ITERATIONS: u32 = 1000;
const MAX_BACKTRACKS: u32 = 100;
/// Armijo's condition: the share of the decrease promised by the slope that a step must deliver.
const SUFFICIENT_DECREASE: f64 = 1e-4;
/// Near the minimum, a change in energy is smaller than this share of it that may be rounding error.
const ROUNDING: f64 = 1e-13;

/// The shape at which the unbalanced forces are at most `tolerance` of the load, and the iterations that it took.
pub fn minimize(rod: &Rod, mut shape: Vec<Vector>, tolerance: f64) -> Result<(Vec<Vector>, u32)> {
    let load = rod.node_load * ((rod.segments - 1) as f64).sqrt();
    let mut residual = f64::INFINITY;
    for iteration in 0..MAX_ITERATIONS {
        let (gradient, hessian) = rod.derivatives(&shape);
        residual = dot(&gradient, &gradient).sqrt() / load;
        if residual <= tolerance {
            return Ok((shape, iteration));
        }
        let Some(step) = descent(&hessian, &gradient) else { break };
        let Some(next) = line_search(rod, &shape, &step, dot(&gradient, &step)) else { break };
        shape = next;
    }
    bail!("Newton's method stalled at a relative residual of {residual:.1e}; raise `tolerance` or lower `segments`")
}

/// The Newton step. Under compression the Hessian is indefinite, and is shifted until the step leads downhill.
fn descent(hessian: &Banded, gradient: &[f64]) -> Option<Vec<f64>> {
    let shifts = once(0.0).chain(successors(Some(1e-6), |shift| Some(shift * 10.0)));
    shifts.take(40).find_map(|shift| hessian.solve(shift, gradient.iter().map(|force| -force).collect()))
}

fn line_search(rod: &Rod, shape: &[Vector], step: &[f64], slope: f64) -> Option<Vec<Vector>> {
    let energy = rod.energy(shape);
    let mut length = 1.0;
    let mut previous = None;
    for _ in 0..MAX_BACKTRACKS {
        let trial = moved(shape, step, length);
        let change = rod.energy(&trial) - energy;
        if change <= SUFFICIENT_DECREASE * length * slope + ROUNDING * energy.abs() {
            return Some(trial);
        }
        // Fit slope t + quadratic t² + cubic t³ to the last two trials (a parabola to the first), and try its minimum.
        let excess = (change - slope * length) / (length * length);
        let cubic = previous.map_or(0.0, |(last_length, last_excess)| (excess - last_excess) / (length - last_length));
        let quadratic = excess - cubic * length;
        let best = -slope / (quadratic + (quadratic * quadratic - 3.0 * cubic * slope).sqrt());
        previous = Some((length, excess));
        length = if best.is_nan() { 0.5 * length } else { best.clamp(0.1 * length, 0.5 * length) };
    }
    None
}

pub fn moved(shape: &[Vector], step: &[f64], length: f64) -> Vec<Vector> {
    let nodes = shape.iter().zip(step.chunks_exact(2));
    nodes.map(|([along, up], step)| [along + length * step[0], up + length * step[1]]).collect()
}
