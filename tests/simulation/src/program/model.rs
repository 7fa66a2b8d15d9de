//! What the program does with each point on a healthy host.

use gactl_protocol::signals::Digest;
use gactl_study::{Outputs, Residuals, Study, Values};
use std::time::Duration;

/// How a run goes wrong, whether through its point or through an outage.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Symptom {
    ExitStatus,
    Segfault,
    /// SIGKILL, which a wrapper first takes for an eviction.
    Killed,
    NotANumber,
    MissingOutput,
    /// Until the study's `timeout`, or for ever if it has none.
    Hang,
    Exit75,
    KillsWrapper,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PointKind {
    Sound,
    Fails(Symptom),
    /// It runs for longer than any job lasts.
    OutlastsJobs,
    /// It fails without a neighbour's files.
    NeedsWarmStart,
}

#[derive(Clone, Debug)]
pub struct Model {
    /// Each kind of bad point, with its share of the space.
    pub bad_points: Vec<(PointKind, f64)>,
    /// Points crash whose first parameter is below this.
    pub bad_edge: Option<f64>,
    /// Decides which points are the bad ones.
    pub salt: u64,
    /// The share of its run time after which a bad point fails.
    pub fails_after: f64,
    /// From a number in (0, 1) that the point and seed fix.
    pub run_time: fn(f64) -> Duration,
    /// Multiplies every run time.
    pub time_scale: u32,
    /// The slope of the run time's logarithm in the first parameter.
    pub growth: f64,
}

fn unit(fingerprint: u64) -> f64 {
    ((fingerprint >> 11) as f64 + 0.5) / (1_u64 << 53) as f64
}

fn first(parameters: &Values) -> f64 {
    parameters.values().next().and_then(|value| value.as_f64()).unwrap_or_default()
}

impl Model {
    pub fn sound(run_time: fn(f64) -> Duration) -> Self {
        Self { bad_points: Vec::new(), bad_edge: None, salt: 0, fails_after: 0.1, run_time, time_scale: 1, growth: 0.0 }
    }

    pub fn fingerprint(parameters: &Values, salt: u64) -> u64 {
        Digest::of(format!("{salt}{}", serde_json::to_string(parameters).unwrap_or_default()).as_bytes()).0
    }

    pub fn has_bad_points(&self) -> bool {
        !self.bad_points.is_empty() || self.bad_edge.is_some()
    }

    pub fn kind(&self, parameters: &Values) -> PointKind {
        if self.bad_edge.is_some_and(|edge| first(parameters) < edge) {
            return PointKind::Fails(Symptom::Segfault);
        }
        if self.bad_points.is_empty() {
            return PointKind::Sound;
        }
        let mut rest = unit(Self::fingerprint(parameters, self.salt));
        for (kind, share) in &self.bad_points {
            rest -= share;
            if rest < 0.0 {
                return *kind;
            }
        }
        PointKind::Sound
    }

    pub fn duration(&self, parameters: &Values, seed: u32) -> Duration {
        let usual = (self.run_time)(unit(Self::fingerprint(parameters, seed.into()))) * self.time_scale;
        usual.mul_f64((self.growth * first(parameters)).exp())
    }

    /// For a study that carries three: the first parameter, the last, and a little noise from the seed.
    pub fn residuals(study: &Study, parameters: &Values, seed: u32) -> Option<Residuals> {
        let last = parameters.values().next_back()?.as_f64()?;
        study.carried_least_squares()?.pack(&[first(parameters), last, (f64::from(seed) * 1e-12).sqrt()])
    }

    /// Output number n is the squared distance from the point (n, n, …), with a little noise from the seed.
    pub fn outputs(study: &Study, parameters: &Values, seed: u32) -> Outputs {
        let output = |centre: f64| {
            let numbers = parameters.values().filter_map(|value| value.as_f64());
            numbers.map(|value| (value - centre) * (value - centre)).sum::<f64>() + f64::from(seed) * 1e-12
        };
        (0..study.outputs.len()).map(|index| Some(output(index as f64))).collect()
    }
}
