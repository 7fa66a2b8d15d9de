//! The trust region's radius, which follows how well the latest steps kept the model's promise.

use serde::{Deserialize, Serialize};

/// Shares of the gain that the model promised.
const FAIR: f64 = 0.1;
const GOOD: f64 = 0.7;
const LONGEST: f64 = 100.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Radius {
    pub length: f64,
    /// Those that have come back since the last review.
    steps: Vec<FinishedStep>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct FinishedStep {
    pub length: f64,
    /// The sum of squares from which it started.
    pub before: f64,
    pub promised: f64,
    /// By how much the sum of squares fell. Absent if the program failed.
    pub gain: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Review {
    NoSteps,
    /// By this share of the sum of squares.
    Advanced(f64),
    /// No step did much of what was promised.
    FellShort,
    /// The program failed at every step.
    Crashed,
}

impl Radius {
    pub fn new(length: f64) -> Self {
        Self { length, steps: Vec::new() }
    }

    pub fn note(&mut self, step: FinishedStep) {
        self.steps.push(step);
    }

    pub fn review(&mut self) -> Review {
        let steps = std::mem::take(&mut self.steps);
        let Some(shortest) = steps.iter().map(|step| step.length).reduce(f64::min) else { return Review::NoSteps };
        let finished = steps.iter().filter_map(|step| Some((step, step.gain?)));
        let best = finished.min_by(|(one, gain), (other, its)| (one.before - gain).total_cmp(&(other.before - its)));
        let (length, review) = match best {
            Some((step, gain)) if gain > 0.0 && gain > FAIR * step.promised => {
                let length = match gain > GOOD * step.promised {
                    true => (2.5 * step.length).max(0.5 * self.length),
                    false => step.length.max(0.5 * self.length),
                };
                (length, Review::Advanced(gain / step.before))
            }
            Some((step, gain)) if gain > 0.0 => (0.7 * step.length, Review::FellShort),
            Some(_) => (0.5 * shortest, Review::FellShort),
            None => (0.5 * shortest, Review::Crashed),
        };
        self.length = length.clamp(f64::MIN_POSITIVE, LONGEST);
        review
    }
}
