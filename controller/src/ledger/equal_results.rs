//! Whether every result so far has the same goals, as when the parameters never reach the program.

use crate::journal::{EvaluationResult, ResultStatus};
use gactl_study::{IndividualId, Outputs, Study};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct EqualResults {
    /// The first success, and its goals.
    first: Option<(IndividualId, Outputs)>,
    /// The successes that have those goals. Repeats from the cache are not among them.
    count: u64,
    has_several_individuals: bool,
}

impl EqualResults {
    pub fn add(&mut self, study: &Study, result: &EvaluationResult) {
        if !matches!(result.status, ResultStatus::Ok | ResultStatus::Partial) {
            return;
        }
        let goals = study.outputs.iter().zip(&result.outputs).filter(|(output, _)| output.goal.is_some());
        let goals = goals.map(|(_, value)| *value);
        let (individual, first) = self.first.get_or_insert_with(|| (result.individual, goals.clone().collect()));
        self.count += u64::from(goals.eq(first.iter().copied()));
        self.has_several_individuals |= *individual != result.individual;
    }

    /// `successes` are those of the whole run. An older snapshot has none of this, and then nothing is claimed.
    pub fn are_all(&self, successes: u64) -> bool {
        self.has_several_individuals && self.count == successes
    }
}
