//! A point that has been simulated, with its residuals.

use super::dense::{self, difference, square};
use gactl_study::Residuals;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Sample {
    /// Its place in the unit cube.
    pub units: Vec<f64>,
    pub sum_of_squares: f64,
    #[serde(with = "dense::packed")]
    residuals: Vec<f64>,
    is_folded: bool,
}

impl Sample {
    pub fn new(units: Vec<f64>, residuals: &Residuals) -> Self {
        let (sum_of_squares, is_folded) = (residuals.sum_of_squares, residuals.excerpt.is_some());
        Self { units, sum_of_squares, residuals: residuals.values.numbers(), is_folded }
    }

    /// The residuals, for a model around this sample.
    ///
    /// Folded residuals get one more, whose square changes by what folding has taken from the sum of squares. The
    /// model's gradient is then that of the true sum, and so is the minimum to which it leads.
    pub fn residuals(&self) -> Vec<f64> {
        self.residuals.iter().copied().chain(self.is_folded.then(|| self.sum_of_squares.sqrt())).collect()
    }

    /// What must be added to [`Self::residuals`] to get to another sample.
    pub fn change_to(&self, other: &Self) -> Vec<f64> {
        let mut change = difference(&other.residuals, &self.residuals);
        if self.is_folded {
            let lost = |sample: &Self| sample.sum_of_squares - square(&sample.residuals);
            // Far away, what is lost is mostly of second order, and would only mislead.
            let share = self.sum_of_squares.sqrt() / (self.sum_of_squares + square(&change)).max(f64::MIN_POSITIVE);
            change.push((lost(other) - lost(self)) * share / 2.0);
        }
        change
    }
}
