//! Estimates an individual's outputs from its own runs and from those of the individuals before it.

use super::contender::Contender;
use super::output_model::{OutputModel, needs_yardstick, push_bounded};
use super::trend::{Sample, Trend};
use crate::problem::Problem;
use crate::replicates::{Combining, Outcome};
use crate::score::{Score, sign};
use gactl_study::{Output, Outputs};
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

/// A trend rests on so many of the latest individuals for each of its terms, within these bounds.
const SAMPLES_PER_TERM: usize = 20;
const SAMPLES: (usize, usize) = (250, 600);
/// The trends are fitted again after this many individuals.
const REFIT_AFTER: u64 = 20;
/// The noise is measured again after this many.
const MEASURE_AFTER: u64 = 35;
const MEASURE_UNKNOWN_AFTER: u64 = 3;
/// The noise counts as unknown with fewer degrees of freedom.
const FEWEST_DEGREES_OF_FREEDOM: u32 = 6;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Estimator {
    /// One for each output that is a goal or has a constraint, or has had one.
    models: Vec<OutputModel>,
    /// The latest individuals.
    recent: VecDeque<Finished>,
    individuals: u64,
    /// What `individuals` was when the noise was last measured, or runs were planned that will measure it.
    measured_at: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Finished {
    units: Vec<f64>,
    runs: u32,
    /// One for each model.
    values: Vec<Option<f64>>,
}

pub(super) struct Estimate {
    outcome: Outcome,
    /// The standard error of each output; infinite while the noise is unknown.
    errors: Vec<f64>,
}

impl Estimator {
    /// Takes the runs that a contender has not been judged on. `ranked` are the outputs as the algorithm sees them.
    pub fn observe(&mut self, problem: &Problem, ranked: &[Output], contender: &Contender) {
        for (index, (own, ranked)) in problem.outputs.iter().zip(ranked).enumerate() {
            let matters = !own.is_only_recorded() || !ranked.is_only_recorded();
            if matters && self.models.iter().all(|model| model.index != index) {
                self.models.push(OutputModel::new(index));
            }
        }
        let (units, outcomes) = (problem.units(&contender.point), contender.outcomes());
        let new = contender.judged as usize;
        self.models.iter_mut().for_each(|model| model.observe(problem, &units, &outcomes, new));
        if outcomes.len() > new + 1 {
            self.expect_measurement();
        }
    }

    /// Adds a contender whose race is over to the trends.
    pub fn learn(&mut self, problem: &Problem, contender: &Contender) {
        self.individuals += 1;
        let outcomes = contender.outcomes();
        if outcomes.iter().any(|outcome| !outcome.failed) {
            let values = self.models.iter().map(|model| model.value(problem, &outcomes)).collect();
            let finished = Finished { units: problem.units(&contender.point), runs: outcomes.len() as u32, values };
            let most = (SAMPLES_PER_TERM * Trend::terms(problem.dimensions.len())).clamp(SAMPLES.0, SAMPLES.1);
            push_bounded(&mut self.recent, finished, most);
        }
        if self.individuals.is_multiple_of(REFIT_AFTER) {
            for (place, model) in self.models.iter_mut().enumerate() {
                model.refit(self.recent.iter().filter_map(|finished| finished.sample(place)).collect());
            }
        }
    }

    /// Whether reruns would tell of the noise, and it is unknown or was measured long ago.
    pub fn wants_measurement(&self) -> bool {
        let is_known = self.models.iter().all(|model| model.degrees_of_freedom() >= FEWEST_DEGREES_OF_FREEDOM);
        self.individuals - self.measured_at >= if is_known { MEASURE_AFTER } else { MEASURE_UNKNOWN_AFTER }
    }

    pub fn expect_measurement(&mut self) {
        self.measured_at = self.individuals;
    }

    /// Whether individuals with different numbers of runs cannot be compared yet.
    pub fn lacks_yardstick(&self, problem: &Problem) -> bool {
        needs_yardstick(problem) && !self.models.iter().any(OutputModel::has_yardstick)
    }

    pub fn estimate(&self, problem: &Problem, contender: &Contender) -> Estimate {
        let (units, outcomes) = (problem.units(&contender.point), contender.outcomes());
        let outcome = Combining::new(&problem.outputs, &problem.settings).combine(&outcomes);
        let mut estimate = Estimate { errors: vec![0.0; problem.outputs.len()], outcome };
        for model in self.models.iter().filter(|_| !estimate.outcome.failed) {
            if let Some((value, error)) = model.estimate(problem, &units, &outcomes) {
                estimate.outcome.outputs[model.index] = Some(value);
                estimate.errors[model.index] = error.unwrap_or(f64::INFINITY);
            }
        }
        estimate
    }
}

impl Finished {
    fn sample(&self, model: usize) -> Option<Sample<'_>> {
        // More runs count for more, but no point lies on the trend.
        let weight = 1.0 / (0.2 + 1.0 / f64::from(self.runs));
        Some(Sample { units: &self.units, value: (*self.values.get(model)?)?, weight })
    }
}

impl Estimate {
    pub fn outputs(&self) -> &Outputs {
        &self.outcome.outputs
    }

    pub fn is_noise_known(&self) -> bool {
        self.errors.iter().all(|error| error.is_finite())
    }

    pub fn score(&self, ranked: &[Output]) -> Score {
        Score::new(ranked, self.outputs(), self.outcome.failed)
    }

    /// The score if every output were this many standard errors better; worse, if that is negative.
    pub fn score_with_luck(&self, ranked: &[Output], luck: f64) -> Score {
        let mut score = self.score(ranked);
        if score.failed {
            return score;
        }
        (score.costs, score.violation) = (Vec::new(), 0.0);
        for ((output, value), error) in ranked.iter().zip(self.outputs()).zip(&self.errors) {
            let Some(value) = *value else { continue };
            let margin = (luck * error).clamp(f64::MIN, f64::MAX);
            score.costs.extend(output.goal.map(|goal| sign(goal) * value - margin));
            let (low, high) = (value - margin.abs(), value + margin.abs());
            score.violation += if luck > 0.0 {
                let allowed = value.max(output.min.unwrap_or(value)).min(output.max.unwrap_or(f64::MAX));
                output.violation(allowed.clamp(low, high))
            } else {
                output.violation(low).max(output.violation(high))
            };
        }
        score
    }
}
