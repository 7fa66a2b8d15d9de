//! With `replicates = { min, max }`: no run is made twice, the budget holds, and a search that ends confirms its best.

use super::{History, Violation, ViolationKind};
use gactl_controller::Ending;
use gactl_search::{Leaders, Origin};
use gactl_study::Study;
use std::collections::BTreeSet;

/// Says whether it found a confirmed best.
pub fn check(study: &Study, history: &History, ending: Ending) -> Result<bool, Violation> {
    let Some(max) = study.search.max_replicates else { return Ok(false) };
    let (mut leaders, mut runs) = (Leaders::new(study, 1), BTreeSet::new());
    for (result, _) in history.results.values() {
        leaders.offer(&result.to_evaluation(), &result.outputs, result.is_failed());
        let is_one_too_many = match result.origin {
            Some(Origin::Rerun { of, number }) => number > max || !runs.insert((of, number)),
            Some(Origin::Confirmation { of, number }) => !runs.insert((of, number)),
            _ => false,
        };
        if is_one_too_many {
            return Err(ViolationKind::Race.with(format!("evaluation {} is one run too many", result.evaluation)));
        }
    }
    // An operator's points are outside the budget, and a retry may change the best after the budget is spent.
    if !history.steered.is_empty() || !history.reopened.is_empty() || !matches!(ending, Ending::Finished(_)) {
        return Ok(false);
    }
    if study.search.limits.max_evaluations.is_some_and(|budget| history.results.len() as u64 > budget) {
        return Err(ViolationKind::Race.with(format!("{} evaluations are over the budget", history.results.len())));
    }
    match leaders.finish().first() {
        Some(best) if best.fresh_runs.is_empty() => {
            Err(ViolationKind::Race.with(format!("the best, evaluation {}, is not confirmed", best.evaluation.id)))
        }
        best => Ok(best.is_some()),
    }
}
