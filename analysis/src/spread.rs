//! The mean of a sample, its spread, and how sure the mean is.

use serde::Serialize;
use std::f64::consts::FRAC_PI_2;

#[derive(Debug, Serialize)]
pub struct Spread {
    pub count: usize,
    pub mean: f64,
    pub min: f64,
    pub max: f64,
    /// The sample's standard deviation. It and the interval take two values.
    pub deviation: Option<f64>,
    /// Student's confidence interval of the mean.
    pub interval: Option<(f64, f64)>,
}

impl Spread {
    pub fn of(values: &[f64], confidence: f64) -> Option<Self> {
        let (min, max) = (values.iter().copied().reduce(f64::min)?, values.iter().copied().reduce(f64::max)?);
        let (count, size) = (values.len(), values.len() as f64);
        let mean = values.iter().map(|value| value / size).sum::<f64>().clamp(min, max);
        let deviation =
            (count > 1).then(|| (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (size - 1.0)).sqrt());
        let margin = deviation.map(|deviation| critical_value(confidence, count - 1) * deviation / size.sqrt());
        Some(Self { count, mean, min, max, deviation, interval: margin.map(|margin| (mean - margin, mean + margin)) })
    }
}

/// The t that |T| stays below with this probability.
fn critical_value(confidence: f64, freedom: usize) -> f64 {
    let (mut low, mut high) = (0.0, FRAC_PI_2);
    for _ in 0..60 {
        let angle = f64::midpoint(low, high);
        *(if probability(angle, freedom) < confidence { &mut low } else { &mut high }) = angle;
    }
    low.tan() * (freedom as f64).sqrt()
}

/// That |T| < sqrt(freedom) tan(angle): the finite sums of Abramowitz and Stegun, 26.7.3 and 26.7.4.
fn probability(angle: f64, freedom: usize) -> f64 {
    let ((sine, cosine), is_odd) = (angle.sin_cos(), freedom % 2 == 1);
    let (mut sum, mut term) = (0.0, if is_odd { cosine } else { 1.0 });
    for power in (freedom % 2..freedom - 1).step_by(2) {
        sum += term;
        term *= cosine * cosine * (power + 1) as f64 / (power + 2) as f64;
    }
    if is_odd { (angle + sine * sum) / FRAC_PI_2 } else { sine * sum }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn critical_values_are_those_of_the_tables() {
        let table = [
            (0.95, 1, 12.706),
            (0.95, 2, 4.303),
            (0.95, 19, 2.093),
            (0.99, 5, 4.032),
            (0.9, 30, 1.697),
            (0.95, 9999, 1.960),
        ];
        for (confidence, freedom, value) in table {
            assert!((critical_value(confidence, freedom) - value).abs() < 0.0006, "{confidence} {freedom}");
        }
    }

    #[test]
    fn a_sample_gives_its_interval_and_one_value_gives_none() {
        let spread = Spread::of(&[2.0, 4.0, 6.0], 0.95).unwrap();
        assert_eq!((spread.mean, spread.deviation), (4.0, Some(2.0)));
        assert!((spread.interval.unwrap().1 - 8.968).abs() < 0.001);
        assert_eq!(Spread::of(&[2.0], 0.95).unwrap().interval, None);
    }
}
