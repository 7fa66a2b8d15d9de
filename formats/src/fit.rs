//! Curve fitting: the distance between a measured series and a simulated one, interpolated onto its times.

use crate::time::TimeKind;
use serde::{Deserialize, Serialize};

/// How far, as a share of the measured span, a simulated series may fall short: printed times are rounded, and
/// SPICE starts one short step after zero.
const SHORTFALL: f64 = 1e-3;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "[f64; 3]", into = "[f64; 3]")]
pub struct Measurement {
    pub time: f64,
    pub value: f64,
    /// Multiplies the difference before it is squared.
    pub weight: f64,
}

impl From<[f64; 3]> for Measurement {
    fn from([time, value, weight]: [f64; 3]) -> Self {
        Self { time, value, weight }
    }
}

impl From<Measurement> for [f64; 3] {
    fn from(Measurement { time, value, weight }: Measurement) -> Self {
        [time, value, weight]
    }
}

/// How two series are compared. A measurement counts by the square of its weight in each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Metric {
    #[default]
    SumOfSquares,
    /// The root of the mean squared difference.
    Rmse,
    /// Nash and Sutcliffe, *River flow forecasting through conceptual models* (1970).
    NashSutcliffe,
    /// Gupta, Kling, Yilmaz and Martinez, *Decomposition of the mean squared error and NSE performance criteria* (2009).
    KlingGupta,
}

impl Metric {
    pub fn name(self) -> &'static str {
        match self {
            Self::SumOfSquares => "the sum of squares",
            Self::Rmse => "the root mean square error",
            Self::NashSutcliffe => "the Nash–Sutcliffe efficiency",
            Self::KlingGupta => "the Kling–Gupta efficiency",
        }
    }

    /// Whether a closer fit gives a higher value.
    pub fn is_efficiency(self) -> bool {
        matches!(self, Self::NashSutcliffe | Self::KlingGupta)
    }

    /// Refuses measurements for which no simulation could have a value.
    pub fn check(self, measured: &[Measurement]) -> Result<(), String> {
        let counted = || measured.iter().filter(|point| point.weight != 0.0);
        let size = counted().map(|point| point.value.abs()).fold(0.0, f64::max);
        let cause = match self {
            Self::SumOfSquares => return Ok(()),
            _ if counted().next().is_none() => "all weights are 0",
            Self::Rmse => return Ok(()),
            _ if counted().all(|point| counted().next().is_some_and(|first| first.value == point.value)) => {
                "all measurements are equal"
            }
            Self::KlingGupta if mean(measured, measured.iter().map(|point| point.value)).abs() <= 1e-12 * size => {
                "the mean of the measurements is 0"
            }
            _ => return Ok(()),
        };
        Err(format!("{} has no value, since {cause}", self.name()))
    }

    /// `simulated` has a value for each measurement.
    pub fn of(self, measured: &[Measurement], simulated: &[f64]) -> f64 {
        let pairs = || measured.iter().zip(simulated).map(|(point, simulated)| (point.value, *simulated));
        let mean_of =
            |term: &dyn Fn(f64, f64) -> f64| mean(measured, pairs().map(|(observed, own)| term(observed, own)));
        let square = |value: f64| value * value;
        if self == Self::SumOfSquares {
            let weighted =
                measured.iter().zip(simulated).map(|(point, own)| square(point.weight * (own - point.value)));
            return weighted.fold(0.0, |sum, term| sum + term);
        }
        let squared_error = mean_of(&|observed, own| square(own - observed));
        let (observed_mean, own_mean) = (mean_of(&|observed, _| observed), mean_of(&|_, own| own));
        let observed_variance = mean_of(&|observed, _| square(observed - observed_mean));
        match self {
            Self::NashSutcliffe => 1.0 - squared_error / observed_variance,
            Self::KlingGupta => {
                let is_constant = simulated.iter().all(|own| *own == simulated[0]);
                let own_spread = if is_constant { 0.0 } else { mean_of(&|_, own| square(own - own_mean)).sqrt() };
                let covariance = mean_of(&|observed, own| (observed - observed_mean) * (own - own_mean));
                // A constant series correlates with nothing, as in Knoben, Freer and Woods's benchmark of the mean flow.
                let correlation =
                    if own_spread > 0.0 { covariance / own_spread / observed_variance.sqrt() } else { 0.0 };
                let ratios = [correlation, own_spread / observed_variance.sqrt(), own_mean / observed_mean];
                1.0 - ratios.iter().map(|ratio| square(ratio - 1.0)).sum::<f64>().sqrt()
            }
            _ => squared_error.sqrt(),
        }
    }
}

fn mean(measured: &[Measurement], terms: impl Iterator<Item = f64>) -> f64 {
    let weights = || measured.iter().map(|point| point.weight * point.weight);
    weights().zip(terms).map(|(weight, term)| weight * term).sum::<f64>() / weights().sum::<f64>()
}

/// Takes the simulated series a point at a time.
pub struct Fit<'a> {
    /// In order of time.
    measured: &'a [Measurement],
    /// For each measurement that the simulated series has reached, its value there.
    simulated: Vec<f64>,
    times: TimeKind,
    slack: f64,
    previous: Option<(f64, f64)>,
}

impl<'a> Fit<'a> {
    pub fn new(measured: &'a [Measurement]) -> Self {
        Self::with_times(measured, TimeKind::Number)
    }

    /// Messages show times as being of that kind.
    pub fn with_times(measured: &'a [Measurement], times: TimeKind) -> Self {
        let span = measured.first().zip(measured.last()).map_or(0.0, |(first, last)| last.time - first.time);
        Self { measured, simulated: Vec::new(), times, slack: span * SHORTFALL, previous: None }
    }

    pub fn point(&mut self, time: f64, value: f64) -> Result<(), String> {
        let number = |time| self.times.show(time);
        let (earlier, earlier_value) = match (self.previous, self.measured.first()) {
            (Some((earlier, _)), _) if time < earlier => {
                return Err(format!("the time goes back from {} to {}", number(earlier), number(time)));
            }
            (None, Some(first)) if first.time < time - self.slack => {
                return Err(format!(
                    "the series starts at {}, after the measurement at {}",
                    number(time),
                    number(first.time)
                ));
            }
            (previous, _) => previous.unwrap_or((time, value)),
        };
        self.take_until(time, |at| match time > earlier {
            true => earlier_value + (value - earlier_value) * ((at - earlier) / (time - earlier)),
            false => value,
        });
        self.previous = Some((time, value));
        Ok(())
    }

    pub fn sum_of_squares(self) -> Result<f64, String> {
        let measured = self.measured;
        Ok(Metric::SumOfSquares.of(measured, &self.simulated()?))
    }

    /// The simulated value at each measured time. Nothing is extrapolated: a simulation that stopped early must not
    /// look like a fit.
    pub fn simulated(mut self) -> Result<Vec<f64>, String> {
        let (time, value) = self.previous.ok_or("the series is empty")?;
        self.take_until(time + self.slack, |_| value);
        let number = |time| self.times.show(time);
        match self.measured[self.simulated.len()..].last() {
            Some(last) => {
                Err(format!("the series ends at {}, before the measurement at {}", number(time), number(last.time)))
            }
            None => Ok(self.simulated),
        }
    }

    fn take_until(&mut self, time: f64, simulated: impl Fn(f64) -> f64) {
        let reached = self.measured[self.simulated.len()..].iter().take_while(|measured| measured.time <= time);
        self.simulated.extend(reached.map(|measured| simulated(measured.time)));
    }
}
