//! The best step of a linear least-squares model within a ball and a box: Levenberg and Marquardt's step, with the
//! damping found as by Moré and Sorensen, and an active set for the box.

use super::dense::{dot, entry, square};
use crate::linear::{Triangle, cholesky, solve};

/// A step may be longer than the radius by this share.
const SLACK: f64 = 0.02;
/// Added to the diagonal, relative to it, so that rounding cannot make the matrix indefinite.
const LEAST_DAMPING: f64 = 1e-14;

/// For each coordinate of a step, its least and greatest value. Where the two are equal it is fixed.
pub(super) type Limits = [(f64, f64)];

/// Minimizes `gradient · s + s · hessian · s / 2`, for s no longer than `radius`.
pub(super) fn within_ball(hessian: &Triangle, gradient: &[f64], radius: f64) -> Vec<f64> {
    let downhill: Vec<f64> = gradient.iter().map(|slope| -slope).collect();
    let most_damping = square(gradient).sqrt() / radius;
    let mut step = vec![0.0; gradient.len()];
    if !(most_damping > 0.0 && most_damping.is_finite()) {
        return step;
    }
    let mut damping = 1e-18 * most_damping;
    for _ in 0..30 {
        let mut damped = hessian.clone();
        damped.iter_mut().enumerate().for_each(|(place, row)| row[place] += LEAST_DAMPING * row[place] + damping);
        let Some(factor) = cholesky(&damped) else {
            damping *= 100.0;
            continue;
        };
        step = solve(&factor, &downhill);
        let length = square(&step).sqrt();
        if length <= (1.0 + SLACK) * radius {
            return step;
        }
        // Newton's method on 1 / length, which comes to the right damping from below.
        damping += (length / radius - 1.0) * length * length / dot(&step, &solve(&factor, &step));
    }
    let shrink = (radius / square(&step).sqrt()).min(1.0);
    step.iter().map(|entry| if entry.is_finite() { entry * shrink } else { 0.0 }).collect()
}

/// The same within limits, going on from a step that keeps them.
pub(super) fn within_box(hessian: &Triangle, gradient: &[f64], radius: f64, limits: &Limits, from: &[f64]) -> Vec<f64> {
    let mut step = from.to_vec();
    let slope_of = |axis: usize, step: &[f64], is_counted: &dyn Fn(usize) -> bool| {
        let others = (0..step.len()).filter(|other| is_counted(*other));
        gradient[axis] + others.map(|other| entry(hessian, axis, other) * step[other]).sum::<f64>()
    };
    let is_held = |axis: usize| {
        let (slope, (low, high)) = (slope_of(axis, from, &|_| true), limits[axis]);
        low == high || from[axis] <= low && slope > 0.0 || from[axis] >= high && slope < 0.0
    };
    let mut is_fixed: Vec<bool> = (0..from.len()).map(is_held).collect();
    loop {
        let free: Vec<usize> = (0..step.len()).filter(|axis| !is_fixed[*axis]).collect();
        let used: f64 = (0..step.len()).filter(|axis| is_fixed[*axis]).map(|axis| step[axis] * step[axis]).sum();
        if free.is_empty() || used >= radius * radius {
            return step;
        }
        let part = |(place, row): (usize, &usize)| free[..=place].iter().map(|column| hessian[*row][*column]).collect();
        let slopes: Vec<f64> = free.iter().map(|axis| slope_of(*axis, &step, &|other| is_fixed[other])).collect();
        let aim = within_ball(&free.iter().enumerate().map(part).collect(), &slopes, (radius * radius - used).sqrt());
        // Go towards it as far as the first limit, and keep that.
        let stop = |(&axis, &aim): (&usize, &f64)| {
            let allowed = aim.clamp(limits[axis].0, limits[axis].1);
            (allowed != aim).then(|| ((allowed - step[axis]) / (aim - step[axis]), axis, allowed))
        };
        let first = free.iter().zip(&aim).filter_map(stop).min_by(|one, other| one.0.total_cmp(&other.0));
        let share = first.map_or(1.0, |(share, ..)| share);
        free.iter().zip(&aim).for_each(|(&axis, aim)| step[axis] += share * (aim - step[axis]));
        let Some((_, axis, allowed)) = first else { return step };
        (step[axis], is_fixed[axis]) = (allowed, true);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_keeps_to_the_ball_and_slides_along_the_box() {
        let (hessian, gradient) = (vec![vec![2.0], vec![1.0, 2.0]], [-4.0, -5.0]);
        let is_near = |step: Vec<f64>, wanted: [f64; 2]| super::super::dense::distance(&step, &wanted) < 1e-9;
        assert!(is_near(within_ball(&hessian, &gradient, 10.0), [1.0, 2.0]));
        assert!((1.0..=1.0 + SLACK).contains(&square(&within_ball(&hessian, &gradient, 1.0)).sqrt()));
        assert!(is_near(within_box(&hessian, &gradient, 10.0, &[(-9.0, 9.0), (-9.0, 1.0)], &[0.0; 2]), [1.5, 1.0]));
    }
}
