//! Curve fitting: the sum of squares between a measured series and a simulated one, interpolated onto its times.

use crate::text::number;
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

/// Takes the simulated series a point at a time.
pub struct Fit<'a> {
    /// In order of time; those that the simulated series has not yet reached.
    pending: &'a [Measurement],
    slack: f64,
    previous: Option<(f64, f64)>,
    sum: f64,
}

impl<'a> Fit<'a> {
    pub fn new(measured: &'a [Measurement]) -> Self {
        let span = measured.first().zip(measured.last()).map_or(0.0, |(first, last)| last.time - first.time);
        Self { pending: measured, slack: span * SHORTFALL, previous: None, sum: 0.0 }
    }

    pub fn point(&mut self, time: f64, value: f64) -> Result<(), String> {
        let (earlier, earlier_value) = match (self.previous, self.pending.first()) {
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

    /// Nothing is extrapolated: a simulation that stopped early must not look like a fit.
    pub fn sum_of_squares(mut self) -> Result<f64, String> {
        let (time, value) = self.previous.ok_or("the series is empty")?;
        self.take_until(time + self.slack, |_| value);
        match self.pending.last() {
            Some(last) => {
                Err(format!("the series ends at {}, before the measurement at {}", number(time), number(last.time)))
            }
            None => Ok(self.sum),
        }
    }

    fn take_until(&mut self, time: f64, simulated: impl Fn(f64) -> f64) {
        while let Some((measured, later)) = self.pending.split_first().filter(|(measured, _)| measured.time <= time) {
            let difference = measured.weight * (simulated(measured.time) - measured.value);
            (self.sum, self.pending) = (self.sum + difference * difference, later);
        }
    }
}
