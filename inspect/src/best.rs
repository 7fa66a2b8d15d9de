//! The best individuals of a run.

use crate::error::Result;
use gactl_controller::journal::{Lineage, Results};
use gactl_controller::{Counts, EqualResults};
use gactl_protocol::host::Host;
use gactl_search::{Leader, Leaders};
use gactl_study::{EvaluationId, Study};

pub struct Ranking {
    /// The `top` best, or the Pareto front if there are several goals.
    pub leaders: Vec<Leader>,
    /// The number of successes, if all have the same goals. The leaders are then no better than the rest.
    pub all_equal: Option<u64>,
}

pub fn rank(host: &dyn Host, lineage: &Lineage, top: usize) -> Result<Ranking> {
    let study = &lineage.tip().study;
    let (mut leaders, mut equal, mut counts) = (Leaders::new(study, top), EqualResults::default(), Counts::default());
    for result in Results::new(host, lineage) {
        let result = result?;
        leaders.offer(&result.to_evaluation(), &result.outputs, result.is_failed());
        equal.add(study, &result);
        counts.add(result.status);
    }
    Ok(Ranking { leaders: leaders.finish(), all_equal: Some(counts.successes()).filter(|all| equal.are_all(*all)) })
}

/// Only the leaders.
pub fn find(host: &dyn Host, lineage: &Lineage, top: usize) -> Result<Vec<Leader>> {
    Ok(rank(host, lineage, top)?.leaders)
}

/// The leader's own evaluation, unless that is a replicate that failed.
pub fn first_success(host: &dyn Host, lineage: &Lineage, leader: &Leader) -> Result<EvaluationId> {
    for result in Results::new(host, lineage) {
        let result = result?;
        if result.individual == leader.evaluation.individual && !result.is_failed() {
            return Ok(result.evaluation);
        }
    }
    Ok(leader.evaluation.id)
}

pub fn has_several_goals(study: &Study) -> bool {
    study.outputs.iter().filter(|output| output.goal.is_some()).count() > 1
}
