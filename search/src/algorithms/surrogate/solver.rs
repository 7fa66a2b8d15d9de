//! Minimizes a smooth function of a few variables within bounds and under constraints, by sequential quadratic
//! programming with Powell's damped BFGS update. It only ever runs on models, so it need not be exact.

use super::algebra::{difference, dot, times};
use crate::linear::{add_scaled, scale};

const ITERATIONS: usize = 30;
/// Constraints that cannot all be met are missed as little as this price makes worthwhile.
pub(super) const HIGHEST_PRICE: f64 = 1e3;

/// A value and its gradient.
pub(super) type Term = (f64, Vec<f64>);

/// The objective and the constraints should change by about 1 over a step of the expected length.
pub(super) struct Terms {
    pub objective: Term,
    /// Each is met at 0 and below.
    pub constraints: Vec<Term>,
}

impl Terms {
    /// The objective, and then the constraints.
    pub fn each(&mut self) -> impl Iterator<Item = &mut Term> {
        std::iter::once(&mut self.objective).chain(&mut self.constraints)
    }

    fn merit(&self, prices: &[f64]) -> f64 {
        self.objective.0 + self.constraints.iter().zip(prices).map(|(term, price)| price * term.0.max(0.0)).sum::<f64>()
    }

    fn lagrangian_gradient(&self, multipliers: &[f64]) -> Vec<f64> {
        let mut gradient = self.objective.1.clone();
        self.constraints.iter().zip(multipliers).for_each(|(term, weight)| add_scaled(&mut gradient, *weight, &term.1));
        gradient
    }
}

/// Variables lie from 0 to 1. `spread` is the first guess at the inverse of the Hessian.
pub(super) fn minimize(mut at: Vec<f64>, mut spread: Vec<Vec<f64>>, evaluate: impl Fn(&[f64]) -> Terms) -> Vec<f64> {
    let mut here = evaluate(&at);
    let mut prices = vec![0.0; here.constraints.len()];
    let mut gained = 0.0;
    for _ in 0..ITERATIONS {
        let Step { change, multipliers, force } = Step::solve(&at, &here, &spread);
        for (price, multiplier) in prices.iter_mut().zip(&multipliers) {
            *price = (1.5 * multiplier).max((*price + multiplier) / 2.0);
        }
        let merit = here.merit(&prices);
        let promised = merit - here.objective.0 - dot(&here.objective.1, &change);
        if promised.is_nan() || promised <= 1e-7 * gained {
            break;
        }
        let tried = [1.0, 0.4, 0.12, 0.03, 0.005, 5e-4].into_iter().find_map(|share| {
            let next: Vec<f64> = at.iter().zip(&change).map(|(at, by)| (at + share * by).clamp(0.0, 1.0)).collect();
            let there = evaluate(&next);
            (there.merit(&prices) < merit).then_some((share, next, there))
        });
        let Some((share, next, there)) = tried else { break };
        gained += merit - there.merit(&prices);
        let turn = difference(&there.lagrangian_gradient(&multipliers), &here.lagrangian_gradient(&multipliers));
        let foreseen: Vec<f64> = force.iter().map(|force| share * force).collect();
        update(&mut spread, &difference(&next, &at), turn, &foreseen);
        (at, here) = (next, there);
    }
    at
}

/// `turn` is the change of the gradient over `step`, and `foreseen` is what the present Hessian gives for that.
fn update(spread: &mut [Vec<f64>], step: &[f64], mut turn: Vec<f64>, foreseen: &[f64]) {
    let (found, awaited) = (dot(step, &turn), dot(step, foreseen));
    if found < 0.2 * awaited {
        let kept = 0.8 * awaited / (awaited - found);
        scale(&mut turn, kept);
        add_scaled(&mut turn, 1.0 - kept, foreseen);
    }
    let curvature = dot(step, &turn);
    if curvature.is_nan() || curvature <= 1e-150 {
        return;
    }
    let image = times(spread, &turn);
    let weight = (1.0 + dot(&turn, &image) / curvature) / curvature;
    for (index, row) in spread.iter_mut().enumerate() {
        add_scaled(row, weight * step[index] - image[index] / curvature, step);
        add_scaled(row, -step[index] / curvature, &image);
    }
}

/// The least point of the quadratic model under the linearized constraints.
struct Step {
    change: Vec<f64>,
    multipliers: Vec<f64>,
    /// The Hessian times `change`.
    force: Vec<f64>,
}

impl Step {
    /// By Hildreth's method: each constraint in turn pushes just as hard as it must.
    fn solve(at: &[f64], here: &Terms, spread: &[Vec<f64>]) -> Self {
        const SWEEPS: usize = 200;
        let mut force: Vec<f64> = here.objective.1.iter().map(|slope| -slope).collect();
        let mut change = times(spread, &force);
        let images: Vec<Vec<f64>> = here.constraints.iter().map(|term| times(spread, &term.1)).collect();
        let (mut multipliers, mut pushes) = (vec![0.0; images.len()], vec![0.0; at.len()]);
        for _ in 0..SWEEPS {
            let mut moved = 0.0;
            for (((value, gradient), image), multiplier) in here.constraints.iter().zip(&images).zip(&mut multipliers) {
                let give = dot(gradient, image).max(1e-300);
                let wanted = (*multiplier + (value + dot(gradient, &change)) / give).clamp(0.0, HIGHEST_PRICE);
                let more = wanted - std::mem::replace(multiplier, wanted);
                add_scaled(&mut change, -more, image);
                add_scaled(&mut force, -more, gradient);
                moved += more * more * give;
            }
            for (index, push) in pushes.iter_mut().enumerate() {
                let give = spread[index][index].max(1e-300);
                let unpushed = at[index] + change[index] + *push * give;
                let wanted = (unpushed - unpushed.clamp(0.0, 1.0)) / give;
                let more = wanted - std::mem::replace(push, wanted);
                if more != 0.0 {
                    add_scaled(&mut change, -more, &spread[index]);
                    force[index] -= more;
                    moved += more * more * give;
                }
            }
            if moved <= 1e-10 * dot(&change, &force) {
                break;
            }
        }
        // Rounding must not leave a variable a hair's breadth from the bound that holds it.
        for (index, push) in pushes.into_iter().enumerate().filter(|(_, push)| *push != 0.0) {
            change[index] = f64::from(push > 0.0) - at[index];
        }
        Self { change, multipliers, force }
    }
}

#[cfg(test)]
mod tests {
    use super::super::algebra::{identity, squared_distance};
    use super::*;

    #[test]
    fn it_finds_an_optimum_on_a_curved_constraint_and_a_bound() {
        let terms = |at: &[f64]| Terms {
            objective: (at[2] - at[0] - at[1], vec![-1.0, -1.0, 1.0]),
            constraints: vec![(at[0] * at[0] + at[1] * at[1] - 0.5, vec![2.0 * at[0], 2.0 * at[1], 0.0])],
        };
        let found = minimize(vec![0.1, 0.9, 0.5], identity(3), terms);
        assert!(squared_distance(&found, &[0.5, 0.5, 0.0]) < 1e-6 && found[2] == 0.0, "{found:?}");
    }
}
