//! Which of its individual's runs each evaluation is: the program's `GACTL_REPLICATE`.

use gactl_search::{Evaluation, Origin};
use gactl_study::{EvaluationId, IndividualId, SearchSettings};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ReplicateNumbers {
    /// Individuals follow one another with `replicates` evaluations each. These begin one after something else came
    /// between.
    out_of_step: BTreeSet<EvaluationId>,
    latest: IndividualId,
    /// An operator's replicates of each evaluation, in order.
    operators: BTreeMap<EvaluationId, Vec<EvaluationId>>,
}

impl ReplicateNumbers {
    /// Takes each evaluation, in order.
    pub fn note(&mut self, settings: &SearchSettings, evaluation: &Evaluation) {
        if let Some(Origin::Replicate(of)) = evaluation.origin {
            self.operators.entry(of).or_default().push(evaluation.id);
        } else if evaluation.individual > self.latest {
            self.latest = evaluation.individual;
            if self.of(settings, evaluation) != 1 {
                self.out_of_step.insert(evaluation.id);
            }
        }
    }

    /// Counted from 1. An operator's replicates come after all that the search could ask for.
    pub fn of(&self, settings: &SearchSettings, evaluation: &Evaluation) -> u32 {
        match evaluation.origin {
            Some(Origin::Rerun { number, .. } | Origin::Confirmation { number, .. }) => number,
            Some(Origin::Replicate(of)) => {
                let earlier = self.operators.get(&of).map_or(0, |all| all.partition_point(|id| *id < evaluation.id));
                settings.highest_replicate_number() + earlier as u32 + 1
            }
            None | Some(Origin::Added) => {
                let start = self.out_of_step.range(..=evaluation.id).next_back().map_or(1, |start| start.0);
                (evaluation.id.0.saturating_sub(start) % u64::from(settings.replicates)) as u32 + 1
            }
        }
    }
}
