//! Rankings in a study with `replicates = { min, max }`. A single run says little there, so they are of individuals.

use crate::error::Result;
use gactl_controller::journal::{EvaluationResult, JournalError};
use gactl_search::{Leaders, Origin};
use gactl_study::Study;
use std::collections::BTreeMap;

/// An individual as one result: its first evaluation with the aggregated outputs, and the details of its first success.
pub struct Individual {
    pub result: EvaluationResult,
    pub runs: u32,
}

/// Those that have not failed, in the order of `gactl best`, and the damage that ended the reading, if any.
pub fn best_first(
    study: &Study,
    mut results: impl Iterator<Item = Result<EvaluationResult, JournalError>>,
) -> (Vec<Individual>, Result) {
    let (mut leaders, mut successes) = (Leaders::new(study, 1), BTreeMap::new());
    let read = results.try_for_each(|result| {
        let result = result?;
        leaders.offer(&result.to_evaluation(), &result.outputs, result.is_failed());
        if !result.is_failed() && Origin::counts(result.origin) {
            successes.entry(result.individual).or_insert(result);
        }
        Ok(())
    });
    let individuals = leaders.finish_all().into_iter().filter_map(|leader| {
        let (first, runs) = (leader.evaluation, leader.replicates + leader.failed_replicates);
        let (evaluation, generation, origin) = (first.id, first.generation, first.origin);
        let success = successes.remove(&first.individual)?;
        Some(Individual {
            result: EvaluationResult { evaluation, generation, origin, outputs: leader.outputs, ..success },
            runs,
        })
    });
    (individuals.collect(), read)
}
