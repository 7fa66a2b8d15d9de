//! The weights and learning rates of CMA-ES, after Hansen, "The CMA Evolution Strategy: A Tutorial".

use crate::linear::dot;

/// Orthogonal draws estimate the covariance with less noise than independent ones, so it can be learned faster.
const RANK_MU_GAIN: f64 = 1.4;
/// A step that shrinks more slowly than the tutorial's is caught by fewer local minima.
const DAMPING_GAIN: f64 = 1.4;

pub(super) struct Rates {
    /// By rank. Those of the better half sum to 1; those of the worse half are negative, for the active update.
    pub weights: Vec<f64>,
    /// How many equally weighted parents the weights amount to: the tutorial's mu-effective.
    pub parents: f64,
    /// How fast the step's path forgets: c-sigma.
    pub step_path: f64,
    /// d-sigma.
    pub step_damping: f64,
    /// How fast the covariance's path forgets: c-c.
    pub shape_path: f64,
    /// How much the covariance learns from that path: c-1.
    pub rank_one: f64,
    /// How much it learns from the generation itself: c-mu.
    pub rank_mu: f64,
    /// The mean length of a standard normal vector.
    pub expected_length: f64,
}

impl Rates {
    pub fn new(dimensions: usize, population: usize) -> Self {
        let (size, middle) = (dimensions as f64, (population as f64 + 1.0) / 2.0);
        let raw: Vec<f64> = (1..=population).map(|rank| libm::log(middle / rank as f64)).collect();
        let (better, worse) = raw.split_at(population / 2);
        let sum = |weights: &[f64]| weights.iter().sum::<f64>().abs();
        let effective = |weights: &[f64]| sum(weights) * sum(weights) / dot(weights, weights);
        let parents = effective(better);
        let rank_one = 2.0 / ((size + 1.3) * (size + 1.3) + parents);
        let rank_mu = (RANK_MU_GAIN * 2.0 * (0.25 + parents + 1.0 / parents - 2.0)
            / ((size + 2.0) * (size + 2.0) + parents))
            .min(1.0 - rank_one);
        // The last bound keeps the covariance positive definite.
        let negative_sum = (1.0 + rank_one / rank_mu)
            .min(1.0 + 2.0 * effective(worse) / (parents + 2.0))
            .min((1.0 - rank_one - rank_mu) / (size * rank_mu));
        let (positive, negative) = (1.0 / sum(better), negative_sum / sum(worse));
        let step_path = (parents + 2.0) / (size + parents + 3.0);
        Self {
            weights: raw.iter().map(|&weight| weight * if weight > 0.0 { positive } else { negative }).collect(),
            parents,
            step_path,
            step_damping: DAMPING_GAIN
                * (1.0 + 2.0 * (((parents - 1.0) / (size + 1.0)).sqrt() - 1.0).max(0.0) + step_path),
            shape_path: (4.0 + parents / size) / (size + 4.0 + 2.0 * parents / size),
            rank_one,
            rank_mu,
            expected_length: size.sqrt() * (1.0 - 1.0 / (4.0 * size) + 1.0 / (21.0 * size * size)),
        }
    }
}
