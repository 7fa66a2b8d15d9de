//! Predicts run times from points, so that a generation's longest runs start first and its end is not spent waiting
//! for them. The logarithm of the time is fitted to the coordinates by normalized least mean squares.

/// The share of each error that is corrected at once.
const STEP: f64 = 0.3;
/// The weight of the newest run in each running mean.
const RECENCY: f64 = 1.0 / 64.0;
const RUNS_NEEDED: u32 = 32;
/// The fit is used only while its errors, on runs that it had not seen, are this much of those of a plain mean.
const ERROR_ALLOWED: f64 = 0.7;
/// Shorter runs are all alike.
const SHORTEST_S: f64 = 1e-3;

#[derive(Debug, Default)]
pub struct Forecast {
    centre: Vec<f64>,
    slopes: Vec<f64>,
    mean: f64,
    /// Mean squared errors: of the fit, and of `mean` alone.
    error: f64,
    variance: f64,
    runs: u32,
}

impl Forecast {
    /// `units` are a point's coordinates, each from 0 to 1.
    pub fn learn(&mut self, units: &[f64], wall_s: f64) {
        let time = wall_s.clamp(SHORTEST_S, f64::MAX).ln();
        if self.runs == 0 {
            (self.centre, self.slopes, self.mean) = (units.to_vec(), vec![0.0; units.len()], time);
        }
        self.runs = self.runs.saturating_add(1);
        let (miss, surprise) = (time - self.log_time(units), time - self.mean);
        let weight = RECENCY.max(1.0 / f64::from(self.runs));
        self.error += weight * (miss * miss - self.error);
        self.variance += weight * (surprise * surprise - self.variance);
        self.mean += weight * surprise;
        let squared_distance: f64 = units.iter().zip(&self.centre).map(|(unit, centre)| (unit - centre).powi(2)).sum();
        // The constant keeps a point at the centre from blaming its noise on steep slopes.
        let correction = STEP * miss / (squared_distance + 0.01);
        for ((slope, centre), unit) in self.slopes.iter_mut().zip(&mut self.centre).zip(units) {
            *slope += correction * (unit - *centre);
            *centre += weight * (unit - *centre);
        }
    }

    pub fn is_trusted(&self) -> bool {
        self.runs >= RUNS_NEEDED && self.error < ERROR_ALLOWED * self.variance
    }

    pub fn wall_s(&self, units: &[f64]) -> f64 {
        self.log_time(units).exp()
    }

    fn log_time(&self, units: &[f64]) -> f64 {
        let terms = self.slopes.iter().zip(&self.centre).zip(units);
        self.mean + terms.map(|((slope, centre), unit)| slope * (unit - centre)).sum::<f64>()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use gactl_protocol::signals::Digest;

    fn unit(run: u64, place: u64) -> f64 {
        Digest::of(&(run * 1000 + place).to_le_bytes()).0 as f64 / u64::MAX as f64
    }

    fn after(wall_s: impl Fn(&[f64], f64) -> f64) -> Forecast {
        let mut forecast = Forecast::default();
        for run in 0..300 {
            let units: Vec<f64> = (0..20).map(|place| unit(run, place)).collect();
            forecast.learn(&units, wall_s(&units, unit(run, 999)));
        }
        forecast
    }

    #[test]
    fn a_time_that_grows_with_two_parameters_is_predicted_despite_noise() {
        let forecast = after(|units, noise| (1.0 + 9.0 * units[3]) * (1.0 + 4.0 * units[7]) * (0.8 + 0.4 * noise));
        let at =
            |value| forecast.wall_s(&(0..20).map(|place| if place % 4 == 3 { value } else { 0.5 }).collect::<Vec<_>>());
        assert!(forecast.is_trusted());
        assert!(at(0.9) > 5.0 * at(0.1), "{} and {}", at(0.9), at(0.1));
    }

    #[test]
    fn times_that_are_random_or_all_alike_give_no_forecast() {
        assert!(!after(|_, noise| 100.0 * noise).is_trusted());
        assert!(!after(|_, _| 5.0).is_trusted());
        assert!(!after(|_, _| 0.0).is_trusted());
    }
}
