//! The scale on which a model sees an output. Values near a level keep their proportions, and far ones are drawn in, so
//! that a few terrible results do not hide the differences among the good ones.

use super::algebra::quantile;

/// How many typical distances from the level stay in proportion. The first is as good as no warping.
pub(super) const REACHES: [f64; 6] = [1e30, 10.0, 3.0, 1.0, 0.3, 0.1];

#[derive(Clone, Copy, Debug)]
pub(super) struct Warp {
    level: f64,
    reach: f64,
    /// Gives the warped values a mean square of 1.
    unit: f64,
}

impl Warp {
    /// `strength` is a place in [`REACHES`].
    pub fn new(values: &[f64], level: f64, strength: usize) -> Self {
        let distances = || values.iter().map(|value| (value - level).abs());
        let typical = [0.5, 0.9, 1.0].into_iter().map(|share| quantile(distances(), share)).find(|far| *far > 1e-200);
        let mut warp = Self { level, reach: REACHES[strength] * typical.unwrap_or(1.0), unit: 1.0 };
        let mean_square = values.iter().map(|&value| warp.apply(value).powi(2)).sum::<f64>() / values.len() as f64;
        warp.unit = if mean_square.is_normal() { mean_square.sqrt() } else { 1.0 };
        warp
    }

    fn ratio(&self, value: f64) -> f64 {
        ((value - self.level) / self.reach).clamp(-1e100, 1e100)
    }

    pub fn apply(&self, value: f64) -> f64 {
        libm::asinh(self.ratio(value)) / self.unit
    }

    /// The logarithm of the derivative of [`Self::apply`].
    pub fn log_slope(&self, value: f64) -> f64 {
        -libm::log(libm::hypot(1.0, self.ratio(value)) * self.reach * self.unit)
    }

    /// The value that a warped one stands for, and the derivative of that.
    pub fn undo(&self, warped: f64) -> (f64, f64) {
        let angle = (warped * self.unit).clamp(-50.0, 50.0);
        (self.level + self.reach * libm::sinh(angle), self.reach * self.unit * libm::cosh(angle))
    }
}
