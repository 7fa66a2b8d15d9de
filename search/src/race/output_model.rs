//! What is known of one output's noise, and how far a few runs of it are to be believed.
//!
//! An individual's value is drawn towards the trend of its neighbours, by as much as the noise explains of the usual
//! distance from that trend, and never by more than a few standard errors (Efron and Morris's empirical Bayes
//! estimator with limited translation). Without noise, or where the trend fits badly, the value stays as it is.

use super::trend::{Sample, Trend, median, square};
use crate::problem::Problem;
use crate::replicates::{Outcome, aggregate};
use gactl_study::Aggregate;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

/// Larger values are taken as they are, so that no square overflows.
const LARGEST_VALUE: f64 = 1e100;
/// How many of each are remembered.
const SETS_OF_RUNS: usize = 32;
const MISSES: usize = 80;
const YARDSTICKS: usize = 4;
const FEWEST_MISSES: usize = 15;
/// True values are taken to scatter around the trend by at least this share of the variance of first runs.
const LEAST_DOUBT: f64 = 0.05;
/// In standard errors.
const LONGEST_PULL: f64 = 3.0;
/// The variance of a normal distribution, over its median square.
const VARIANCE_PER_MEDIAN_SQUARE: f64 = 2.198;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct OutputModel {
    /// Among the study's outputs.
    pub index: usize,
    /// The sum of squares and the degrees of freedom of the latest sets of runs that began together. Earlier runs are
    /// not compared with them: those won the individual its reruns, and so were lucky.
    scatter: VecDeque<(f64, u32)>,
    trend: Option<Trend>,
    /// The squared distances of the latest individuals' first runs from a trend that had not seen them.
    misses: VecDeque<f64>,
    /// The values of the latest individuals that have `max` runs.
    yardsticks: VecDeque<Vec<Option<f64>>>,
}

impl OutputModel {
    pub fn new(index: usize) -> Self {
        Self { index, scatter: VecDeque::new(), trend: None, misses: VecDeque::new(), yardsticks: VecDeque::new() }
    }

    /// Takes an individual's runs, of which those from `new` on were not known before.
    pub fn observe(&mut self, problem: &Problem, units: &[f64], outcomes: &[&Outcome], new: usize) {
        let values = self.values(outcomes);
        self.measure_scatter(problem, &values, new);
        if let (0, Some(trend), Some(value)) = (new, &self.trend, self.value(problem, outcomes)) {
            let miss = (value - trend.at(units)).clamp(-LARGEST_VALUE, LARGEST_VALUE);
            push_bounded(&mut self.misses, square(miss), MISSES);
        }
        if needs_yardstick(problem) && values.len() == problem.settings.most_replicates() as usize {
            push_bounded(&mut self.yardsticks, values, YARDSTICKS);
        }
    }

    /// What common seeds do to all individuals alike is no noise, so there the runs are compared with a yardstick's.
    fn measure_scatter(&mut self, problem: &Problem, values: &[Option<f64>], new: usize) {
        let values: Vec<f64> = match self.yardsticks.back() {
            _ if !problem.settings.common_seeds => values[new..].iter().flatten().copied().collect(),
            Some(yardstick) => {
                let pairs = values.iter().zip(yardstick).skip(new);
                pairs.filter_map(|(own, other)| Some(((*own)? - (*other)?) / std::f64::consts::SQRT_2)).collect()
            }
            None => return,
        };
        if let [first, _, ..] = values[..] {
            // From the first, so that equal values leave no rounding error.
            let mean = values.iter().map(|value| value - first).sum::<f64>() / values.len() as f64;
            let squares = values.iter().map(|value| square(value - first - mean)).sum();
            push_bounded(&mut self.scatter, (squares, values.len() as u32 - 1), SETS_OF_RUNS);
        }
    }

    pub fn refit(&mut self, samples: Vec<Sample>) {
        self.trend = Trend::fit(samples);
    }

    pub fn degrees_of_freedom(&self) -> u32 {
        self.scatter.iter().map(|(_, freedom)| freedom).sum()
    }

    pub fn has_yardstick(&self) -> bool {
        !self.yardsticks.is_empty()
    }

    /// What the aggregate would be over `max` runs, by the individual's own. The worst of 3 runs is milder than that of
    /// 30, and the first 3 common seeds may be kind to everyone; the yardsticks show by how much.
    pub fn value(&self, problem: &Problem, outcomes: &[&Outcome]) -> Option<f64> {
        let of = |values: &[Option<f64>]| {
            let present = values.iter().flatten().copied().collect();
            aggregate(&problem.outputs[self.index], problem.settings.aggregate, present)
        };
        let is_too_large = |outcome: &&Outcome| self.raw(outcome).is_some_and(|value| value.abs() > LARGEST_VALUE);
        if outcomes.iter().any(is_too_large) {
            return None;
        }
        let own = of(&self.values(outcomes))?;
        let parts = if problem.settings.common_seeds { 1 } else { usize::MAX };
        let mut gaps = Vec::new();
        for yardstick in &self.yardsticks {
            let (whole, parts) = (of(yardstick), yardstick.chunks_exact(outcomes.len()).take(parts));
            gaps.extend(parts.filter_map(|part| Some(whole? - of(part)?)));
        }
        Some(own + gaps.iter().sum::<f64>() / gaps.len().max(1) as f64)
    }

    /// The likeliest value and its standard error, which is unknown until the noise has been measured.
    pub fn estimate(&self, problem: &Problem, units: &[f64], outcomes: &[&Outcome]) -> Option<(f64, Option<f64>)> {
        let value = self.value(problem, outcomes)?;
        let freedom = self.degrees_of_freedom();
        if freedom == 0 {
            return Some((value, None));
        }
        let runs = self.values(outcomes).iter().flatten().count() as f64;
        let noise = self.scatter.iter().map(|(squares, _)| squares).sum::<f64>() / f64::from(freedom);
        let Some((trend, missing)) = self.trend.as_ref().zip(self.variance_of_misses()).filter(|_| noise > 0.0) else {
            return Some((value, Some((noise / runs).sqrt())));
        };
        // The misses include the noise, so a larger figure for it is out of date.
        let first_runs = f64::from(problem.settings.replicates);
        let noise = noise.min(missing * first_runs);
        let own_variance = noise / runs;
        let around_trend = (missing - noise / first_runs).max(LEAST_DOUBT * noise / first_runs);
        let pull = own_variance / (own_variance + around_trend);
        let reach = LONGEST_PULL * own_variance.sqrt();
        let moved = (pull * (trend.at(units) - value)).clamp(-reach, reach);
        Some((value + moved, Some((pull * around_trend).sqrt())))
    }

    /// Robustly, since a mutation or a penalty may land anywhere. Absent if it is 0, as when most values are equal.
    fn variance_of_misses(&self) -> Option<f64> {
        let usual = median(self.misses.iter().copied().collect()).filter(|_| self.misses.len() >= FEWEST_MISSES)?;
        Some(VARIANCE_PER_MEDIAN_SQUARE * usual).filter(|variance| *variance > f64::MIN_POSITIVE.sqrt())
    }

    fn raw(&self, outcome: &Outcome) -> Option<f64> {
        *outcome.outputs.get(self.index)?
    }

    fn values(&self, outcomes: &[&Outcome]) -> Vec<Option<f64>> {
        outcomes.iter().map(|outcome| self.raw(outcome).filter(|value| value.abs() <= LARGEST_VALUE)).collect()
    }
}

/// Whether the aggregate of a few runs differs from that of `max` by more than chance.
pub(super) fn needs_yardstick(problem: &Problem) -> bool {
    problem.settings.common_seeds || problem.settings.aggregate != Aggregate::Mean
}

pub(super) fn push_bounded<T>(latest: &mut VecDeque<T>, item: T, most: usize) {
    if latest.len() >= most {
        latest.pop_front();
    }
    latest.push_back(item);
}
