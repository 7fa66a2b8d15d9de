//! A quadratic through recent results. It pools hundreds of runs, and so tells more of a point than one noisy run does.

use crate::linear::{Triangle, add_scaled, cholesky, dot, solve};
use serde::{Deserialize, Serialize};

/// With more dimensions, each gets a parabola of its own, without products of two.
const MOST_DIMENSIONS_WITH_PRODUCTS: usize = 6;
/// With more still, the trend is a constant.
const MOST_DIMENSIONS: usize = 50;
/// In standard deviations. The trend is not extended beyond this.
const REACH: f64 = 4.0;
/// A value is left out if it is this many times as far from the median as is usual.
const OUTLIER: f64 = 6.0;
/// Each coefficient is drawn to 0 with the weight of about one sample.
const RIDGE: f64 = 1.0;

pub(super) struct Sample<'a> {
    pub units: &'a [f64],
    pub value: f64,
    pub weight: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Trend {
    /// The samples' mean and standard deviation in each dimension that the trend follows.
    axes: Vec<(f64, f64)>,
    level: f64,
    coefficients: Vec<f64>,
}

impl Trend {
    pub fn terms(dimensions: usize) -> usize {
        match dimensions {
            ..=MOST_DIMENSIONS_WITH_PRODUCTS => 1 + dimensions + dimensions * (dimensions + 1) / 2,
            _ if dimensions <= MOST_DIMENSIONS => 1 + 2 * dimensions,
            _ => 1,
        }
    }

    /// By ridge regression. Values far from the others, such as penalties, are left out.
    pub fn fit(mut samples: Vec<Sample>) -> Option<Self> {
        let level = median(samples.iter().map(|sample| sample.value).collect())?;
        let usual = median(samples.iter().map(|sample| (sample.value - level).abs()).collect())?;
        samples.retain(|sample| (sample.value - level).abs() <= OUTLIER * usual);
        let (count, dimensions) = (samples.len() as f64, samples.first()?.units.len());
        let axis = |dimension: usize| {
            let mean = samples.iter().map(|sample| sample.units[dimension]).sum::<f64>() / count;
            let squares: f64 = samples.iter().map(|sample| square(sample.units[dimension] - mean)).sum();
            (mean, (squares / count).sqrt().max(f64::EPSILON))
        };
        let followed = if dimensions <= MOST_DIMENSIONS { dimensions } else { 0 };
        let trend = Self { axes: (0..followed).map(axis).collect(), level, coefficients: Vec::new() };

        let terms = Self::terms(followed);
        let mut products: Triangle = (1..=terms).map(|length| vec![0.0; length]).collect();
        let mut right = vec![0.0; terms];
        for sample in &samples {
            let features = trend.features(sample.units);
            for (row, feature) in products.iter_mut().zip(&features) {
                add_scaled(row, sample.weight * feature, &features);
            }
            add_scaled(&mut right, sample.weight * (sample.value - level), &features);
        }
        for (term, row) in products.iter_mut().enumerate().skip(1) {
            row[term] += RIDGE;
        }
        let coefficients = solve(&cholesky(&products)?, &right);
        coefficients.iter().all(|coefficient| coefficient.is_finite()).then_some(Self { coefficients, ..trend })
    }

    pub fn at(&self, units: &[f64]) -> f64 {
        self.level + dot(&self.coefficients, &self.features(units))
    }

    fn features(&self, units: &[f64]) -> Vec<f64> {
        let standard =
            |((mean, deviation), unit): (&(f64, f64), &f64)| ((unit - mean) / deviation).clamp(-REACH, REACH);
        let offsets: Vec<f64> = self.axes.iter().zip(units).map(standard).collect();
        let mut features = vec![1.0];
        for (dimension, &offset) in offsets.iter().enumerate() {
            features.extend([offset, offset * offset - 1.0]);
            if offsets.len() <= MOST_DIMENSIONS_WITH_PRODUCTS {
                features.extend(offsets[..dimension].iter().map(|other| offset * other));
            }
        }
        features
    }
}

pub(super) fn square(value: f64) -> f64 {
    value * value
}

/// Of an even number, the upper of the middle two.
pub(super) fn median(mut values: Vec<f64>) -> Option<f64> {
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn a_slanted_bowl_is_recovered_through_noise_and_penalties() {
        let mut random = Random::new(1);
        let bowl = |units: &[f64]| 10.0 * square(units[0] - units[1]) + units[0];
        let points: Vec<[f64; 2]> = (0..400).map(|_| [random.unit(), random.unit()]).collect();
        let mut value = |units| if random.chance(0.1) { 1e30 } else { bowl(units) + random.normal() };
        let trend = Trend::fit(points.iter().map(|units| Sample { units, value: value(units), weight: 1.0 }).collect());
        for units in [[0.5, 0.5], [0.2, 0.7], [0.8, 0.6]] {
            assert!((trend.as_ref().unwrap().at(&units) - bowl(&units)).abs() < 0.3);
        }
    }
}
