//! What a model believes about an output before it sees results: the covariance of its values at two places. Places
//! are measured from the centre of the region, and the results lie at a distance of about 1.
//!
//! The output is taken for a sum of parts, whose weights are learned. With a large weight on the bowl the model is
//! nearly a quadratic, as in Powell's methods; with one on the ripples it is an ordinary Gaussian process.

use serde::{Deserialize, Serialize};

/// A number for each part: a slope, any quadratic, a round bowl, ripples (Matérn 5/2), ripples that grow with the
/// distance from the centre, noise, and noise that grows likewise.
pub(super) type Parts = [f64; 7];
const NOISE: usize = 5;

/// A model without a slope and a free quadratic takes the centre for the optimum, and then finds no reason to doubt
/// that. Without some noise, results that lie close together would make its equations singular.
const LEAST_WEIGHTS: Parts = [0.2, 0.01, 1e-6, 1e-11, 1e-11, 1e-13, 1e-13];
/// The length of the ripples is drawn towards this.
const USUAL_LENGTH: f64 = 1.5;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Kernel {
    weights: Parts,
    /// The length of the ripples.
    length: f64,
}

/// Two places, by their squared distances from the centre and their scalar product.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub left: f64,
    pub right: f64,
    pub product: f64,
    ripple: f64,
    /// Of `ripple`, in the squared distance between the two.
    ripple_slope: f64,
}

impl Pair {
    fn squared_distance(&self) -> f64 {
        (self.left + self.right - 2.0 * self.product).max(0.0)
    }

    /// The covariance of each part at a weight of 1. Only a result's own has noise.
    pub fn parts(&self, has_noise: bool) -> Parts {
        let (both, noise) = (self.left * self.right, f64::from(has_noise));
        [self.product, self.product * self.product, both, self.ripple, both * self.ripple, noise, noise * both]
    }
}

/// Derivatives of a covariance in the three numbers of its [`Pair`], and in the logarithm of the ripples' length.
pub(super) struct Slopes {
    pub left: f64,
    pub right: f64,
    pub product: f64,
    pub length: f64,
}

impl Kernel {
    pub fn new() -> Self {
        Self { weights: [1.0, 0.1, 0.3, 0.3, 0.01, 1e-4, 1e-4], length: USUAL_LENGTH }
    }

    pub fn pair(&self, left: f64, right: f64, product: f64) -> Pair {
        let mut pair = Pair { left, right, product, ripple: 0.0, ripple_slope: 0.0 };
        let rate = 5.0 / (self.length * self.length);
        let distance = (rate * pair.squared_distance()).sqrt();
        let decay = libm::exp(-distance);
        pair.ripple = (1.0 + distance + distance * distance / 3.0) * decay;
        pair.ripple_slope = -rate / 6.0 * (1.0 + distance) * decay;
        pair
    }

    pub fn covariance(&self, pair: &Pair, has_noise: bool) -> f64 {
        // The 1 is the output's unknown level.
        1.0 + pair.parts(has_noise).iter().zip(&self.weights).map(|(part, weight)| part * weight).sum::<f64>()
    }

    pub fn slopes(&self, pair: &Pair, has_noise: bool) -> Slopes {
        let [slope, quadratic, bowl, ripples, far_ripples, _, far_noise] = self.weights;
        let rippling = (ripples + far_ripples * pair.left * pair.right) * pair.ripple_slope;
        let growing = bowl + far_ripples * pair.ripple + far_noise * f64::from(has_noise);
        Slopes {
            left: growing * pair.right + rippling,
            right: growing * pair.left + rippling,
            product: slope + 2.0 * quadratic * pair.product - 2.0 * rippling,
            length: -2.0 * rippling * pair.squared_distance(),
        }
    }

    /// The variance of a result's noise, at a squared distance from the centre.
    pub fn noise(&self, square: f64) -> f64 {
        self.weights[NOISE] + self.weights[NOISE + 1] * square * square
    }

    /// MacKay's update: a part's weight grows if it explains more of the results than was `expected` of it.
    pub fn improve(&mut self, explained: &Parts, expected: &Parts, length_slope: f64) {
        for (index, weight) in self.weights.iter_mut().enumerate() {
            let ratio = explained[index] / expected[index];
            *weight *= if ratio.is_finite() && ratio > 0.0 { ratio.clamp(0.25, 4.0) } else { 1.0 };
        }
        let sum: f64 = self.weights.iter().sum();
        for (weight, least) in self.weights.iter_mut().zip(LEAST_WEIGHTS) {
            *weight = (*weight / sum).max(least);
        }
        let slope = length_slope - 2.0 * libm::log(self.length / USUAL_LENGTH);
        if slope.is_finite() {
            self.length = (self.length * libm::exp((0.03 * slope).clamp(-0.2, 0.2))).clamp(0.1, 10.0);
        }
    }
}
