//! Turns the results of an individual's replicates into one.

use gactl_study::{Aggregate, Goal, Output, Outputs, SearchSettings};
use serde::{Deserialize, Serialize};

/// The result of one evaluation, or of an individual.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub outputs: Outputs,
    pub failed: bool,
}

impl Outcome {
    /// A value that is not finite counts as not reported.
    pub fn new(outputs: &Outputs, failed: bool) -> Self {
        Self { outputs: outputs.iter().map(|value| value.filter(|value| value.is_finite())).collect(), failed }
    }
}

/// How a study's replicates become one.
#[derive(Clone, Copy)]
pub(crate) struct Combining<'a> {
    pub declared: &'a [Output],
    settings: &'a SearchSettings,
}

impl<'a> Combining<'a> {
    pub fn new(declared: &'a [Output], settings: &'a SearchSettings) -> Self {
        Self { declared, settings }
    }

    /// A failed replicate adds its default fitness, or is left out where it has none; under `worst` it then makes the
    /// individual fail. Otherwise the individual fails only if every replicate does, or a larger share of them than
    /// `min_successes` allows. The order of `outcomes` is of no consequence.
    pub fn combine(&self, outcomes: &[&Outcome]) -> Outcome {
        if let [only] = outcomes {
            return (*only).clone();
        }
        let (declared, how) = (self.declared, self.settings.aggregate);
        let successes = outcomes.iter().filter(|outcome| !outcome.failed).count();
        let demanded = self.settings.min_successes.unwrap_or(0) as usize;
        if successes * (self.settings.most_replicates() as usize) < demanded * outcomes.len() {
            return Outcome::new(&declared.iter().map(|output| output.on_failure).collect(), true);
        }
        let mut failed = successes == 0;
        let mut outputs = Vec::with_capacity(declared.len());
        for (index, output) in declared.iter().enumerate() {
            let mut values: Vec<f64> = outcomes.iter().filter_map(|outcome| *outcome.outputs.get(index)?).collect();
            if how == Aggregate::Worst && output.goal.is_some() && values.len() < outcomes.len() {
                failed = true;
                values.clear();
            }
            outputs.push(aggregate(output, how, values));
        }
        Outcome { outputs, failed }
    }
}

/// One output's values as one, if it has any.
pub fn aggregate(output: &Output, how: Aggregate, mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    (!values.is_empty()).then(|| match how {
        Aggregate::Mean => mean(&values),
        Aggregate::Median => quantile(&values, 0.5),
        Aggregate::Quantile(share) => quantile(&values, share),
        Aggregate::Worst => worst(output, &values),
    })
}

fn mean(sorted: &[f64]) -> f64 {
    let count = sorted.len() as f64;
    let sum: f64 = sorted.iter().sum();
    let mean = if sum.is_finite() { sum / count } else { sorted.iter().map(|value| value / count).sum() };
    mean.clamp(sorted[0], sorted[sorted.len() - 1])
}

/// Interpolates between order statistics, as R and NumPy do by default.
fn quantile(sorted: &[f64], share: f64) -> f64 {
    let position = share * (sorted.len() - 1) as f64;
    let (below, above) = (sorted[position.floor() as usize], sorted[position.ceil() as usize]);
    (below * (1.0 - position.fract()) + above * position.fract()).clamp(below, above)
}

/// A value that breaks a constraint is worse than any that does not.
fn worst(output: &Output, sorted: &[f64]) -> f64 {
    let (lowest, highest) = (sorted[0], sorted[sorted.len() - 1]);
    let below = output.min.map_or(f64::NEG_INFINITY, |min| min - lowest);
    let above = output.max.map_or(f64::NEG_INFINITY, |max| highest - max);
    match output.goal {
        Some(Goal::Minimize) if below.max(above) <= 0.0 => highest,
        Some(Goal::Maximize) if below.max(above) <= 0.0 => lowest,
        None if output.min.is_none() && output.max.is_none() => mean(sorted),
        _ if below > above => lowest,
        _ => highest,
    }
}
