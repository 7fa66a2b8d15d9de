//! Turns the results of an individual's replicates into one.

use gactl_study::{Aggregate, Goal, Output, Outputs};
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

/// A failed replicate adds its default fitness, or is left out where it has none; under `worst` it then makes the
/// individual fail. Otherwise the individual fails only if every replicate does. The order of `outcomes` is of no
/// consequence.
pub(crate) fn combine(declared: &[Output], aggregate: Aggregate, outcomes: &[&Outcome]) -> Outcome {
    if let [only] = outcomes {
        return (*only).clone();
    }
    let mut failed = outcomes.iter().all(|outcome| outcome.failed);
    let mut outputs = Vec::with_capacity(declared.len());
    for (index, output) in declared.iter().enumerate() {
        let mut values: Vec<f64> = outcomes.iter().filter_map(|outcome| *outcome.outputs.get(index)?).collect();
        values.sort_by(f64::total_cmp);
        if aggregate == Aggregate::Worst && output.goal.is_some() && values.len() < outcomes.len() {
            failed = true;
            values.clear();
        }
        outputs.push((!values.is_empty()).then(|| match aggregate {
            Aggregate::Mean => mean(&values),
            Aggregate::Median => quantile(&values, 0.5),
            Aggregate::Quantile(share) => quantile(&values, share),
            Aggregate::Worst => worst(output, &values),
        }));
    }
    Outcome { outputs, failed }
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
