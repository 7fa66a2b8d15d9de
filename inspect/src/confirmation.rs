//! What the runs that had no say in choosing an individual tell of it. Its own figure won against many others, and so
//! is likely to flatter it.

use gactl_analysis::{aggregate_interval, share_beyond_the_worst};
use gactl_search::{Leader, aggregate};
use gactl_study::{Aggregate, Study};
use serde::Serialize;
use serde_json::{Value, json};

#[derive(Clone, Debug, PartialEq)]
pub struct Confirmation {
    /// How many gave a result, and how many failed. A failure counts as it does in the search.
    pub replicates: usize,
    pub failed_replicates: usize,
    /// One for each of the study's outputs; `None` where no run gave it a value.
    pub outputs: Vec<Option<Interval>>,
    /// Whether those values meet the constraints.
    pub feasible: bool,
    /// With `aggregate = "worst"`, which has no interval: the largest share of all runs that can be worse still.
    pub share_worse: Option<f64>,
}

/// An output's aggregate. An end is absent if the runs are too few to bound it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Interval {
    pub value: f64,
    pub low: Option<f64>,
    pub high: Option<f64>,
}

impl Confirmation {
    pub const CONFIDENCE: f64 = 0.95;

    /// Absent if the individual has no such runs.
    pub fn of(study: &Study, leader: &Leader) -> Option<Self> {
        let (runs, how) = (Some(&leader.fresh_runs).filter(|runs| !runs.is_empty())?, study.search.aggregate);
        let interval = |(index, output)| {
            let values: Vec<f64> =
                runs.iter().filter_map(|(outputs, _)| *outputs.as_slice().get::<usize>(index)?).collect();
            let (low, high) = aggregate_interval(&values, how, Self::CONFIDENCE);
            Some(Interval { value: aggregate(output, how, values)?, low, high })
        };
        let outputs: Vec<_> = study.outputs.iter().enumerate().map(interval).collect();
        let mut values = study.outputs.iter().zip(&outputs);
        let failed_replicates = runs.iter().filter(|(_, has_failed)| *has_failed).count();
        let replicates = runs.len() - failed_replicates;
        Some(Self {
            replicates,
            failed_replicates,
            feasible: values.all(|(output, found)| found.is_none_or(|found| output.violation(found.value) == 0.0)),
            share_worse: (how == Aggregate::Worst && replicates > 0)
                .then(|| share_beyond_the_worst(replicates, Self::CONFIDENCE)),
            outputs,
        })
    }

    pub fn to_json(&self, study: &Study) -> Value {
        let named = study.outputs.iter().zip(&self.outputs).map(|(output, found)| (output.name.clone(), json!(found)));
        json!({
            "replicates": self.replicates,
            "failed_replicates": self.failed_replicates,
            "confidence": Self::CONFIDENCE,
            "feasible": self.feasible,
            "share_worse": self.share_worse,
            "outputs": named.collect::<Value>(),
        })
    }
}
