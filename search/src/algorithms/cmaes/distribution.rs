//! The normal distribution that CMA-ES samples and adapts. The covariance is kept as its Cholesky factor, which serves
//! as well as its square root (Krause, Arbonès and Igel) and needs no eigenvectors.

use super::rates::Rates;
use crate::linear::{Triangle, add_scaled, cholesky, dot, norm, orthogonalize, scale};
use crate::random::Random;
use serde::{Deserialize, Serialize};

/// Beyond this ratio of its axes, the factor has lost its precision.
const LARGEST_ELONGATION: f64 = 1e7;
/// In ranges of a parameter. A wider distribution only folds over itself, and learns nothing.
const LARGEST_SPREAD: f64 = 0.5;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Distribution {
    mean: Vec<f64>,
    step: f64,
    factor: Triangle,
    step_path: Vec<f64>,
    shape_path: Vec<f64>,
    updates: u32,
}

impl Distribution {
    pub fn new(mean: Vec<f64>, step: f64) -> Self {
        let zeros = vec![0.0; mean.len()];
        let factor = (0..mean.len()).map(|row| [&zeros[..row], &[1.0]].concat()).collect();
        Self { mean, step, factor, step_path: zeros.clone(), shape_path: zeros, updates: 0 }
    }

    /// Standard normal vectors, at right angles to one another as far as the dimensions allow (Wang, Emmerich and
    /// Bäck): a small population then wastes no draws on nearly the same direction.
    pub fn draw(&self, count: usize, random: &mut Random) -> Vec<Vec<f64>> {
        let mut basis: Vec<Vec<f64>> = Vec::new();
        let draw = |_| {
            if basis.len() == self.mean.len() {
                basis.clear();
            }
            let mut vector: Vec<f64> = self.mean.iter().map(|_| random.normal()).collect();
            let length = norm(&vector);
            orthogonalize(&mut vector, &basis);
            let remaining = norm(&vector).max(f64::MIN_POSITIVE);
            scale(&mut vector, 1.0 / remaining);
            basis.push(vector.clone());
            scale(&mut vector, length);
            vector
        };
        (0..count).map(draw).collect()
    }

    pub fn position(&self, draw: &[f64]) -> Vec<f64> {
        let mut position = self.mean.clone();
        add_scaled(&mut position, self.step, &self.shaped(draw));
        position
    }

    /// The standard deviation of each coordinate.
    pub fn spreads(&self) -> impl Iterator<Item = f64> {
        self.factor.iter().map(|row| self.step * norm(row))
    }

    pub fn widest_spread(&self) -> f64 {
        self.spreads().fold(0.0, f64::max)
    }

    /// Learns from a generation's draws, best first. `None` means that the covariance has degenerated.
    pub fn update(&mut self, ranked: &[&[f64]]) -> Option<()> {
        let dimensions = self.mean.len();
        let rates = Rates::new(dimensions, ranked.len());
        let mut mean_draw = vec![0.0; dimensions];
        for (draw, &weight) in ranked.iter().zip(&rates.weights) {
            add_scaled(&mut mean_draw, weight.max(0.0), draw);
        }
        let shift = self.shaped(&mean_draw);
        add_scaled(&mut self.mean, self.step, &shift);
        self.updates += 1;

        let gain = |rate: f64| (rate * (2.0 - rate) * rates.parents).sqrt();
        scale(&mut self.step_path, 1.0 - rates.step_path);
        add_scaled(&mut self.step_path, gain(rates.step_path), &mean_draw);
        let path_ratio = norm(&self.step_path) / rates.expected_length;
        let warmed_up = (1.0 - libm::pow(1.0 - rates.step_path, 2.0 * f64::from(self.updates))).sqrt();
        // A long path means that the step is far too small. Until it has grown, the path must not stretch the
        // covariance (Hansen's h-sigma).
        let is_path_too_long = path_ratio / warmed_up >= 1.4 + 2.0 / (dimensions as f64 + 1.0);
        scale(&mut self.shape_path, 1.0 - rates.shape_path);
        add_scaled(&mut self.shape_path, if is_path_too_long { 0.0 } else { gain(rates.shape_path) }, &shift);

        self.factor = cholesky(&self.next_covariance(&rates, ranked, is_path_too_long))?;
        self.step *= libm::exp((rates.step_path / rates.step_damping * (path_ratio - 1.0)).min(1.0));
        self.step *= (LARGEST_SPREAD / self.widest_spread()).min(1.0);
        let thinnest = self.factor.iter().filter_map(|row| row.last().copied()).fold(f64::MAX, f64::min);
        (self.widest_spread() < LARGEST_ELONGATION * self.step * thinnest).then_some(())
    }

    fn next_covariance(&self, rates: &Rates, ranked: &[&[f64]], is_path_too_long: bool) -> Triangle {
        let lost_path = if is_path_too_long { rates.shape_path * (2.0 - rates.shape_path) } else { 0.0 };
        let kept = 1.0 - rates.rank_one * (1.0 - lost_path) - rates.rank_mu * rates.weights.iter().sum::<f64>();
        let row = |row: &Vec<f64>| self.factor[..row.len()].iter().map(|other| kept * dot(row, other)).collect();
        let mut covariance: Triangle = self.factor.iter().map(row).collect();
        let mut add = |weight: f64, vector: &[f64]| {
            covariance.iter_mut().zip(vector).for_each(|(row, entry)| add_scaled(row, weight * entry, vector));
        };
        add(rates.rank_one, &self.shape_path);
        for (draw, &weight) in ranked.iter().zip(&rates.weights) {
            let damping = if weight < 0.0 { draw.len() as f64 / dot(draw, draw) } else { 1.0 };
            add(rates.rank_mu * weight * damping, &self.shaped(draw));
        }
        covariance
    }

    fn shaped(&self, draw: &[f64]) -> Vec<f64> {
        self.factor.iter().map(|row| dot(row, draw)).collect()
    }
}
