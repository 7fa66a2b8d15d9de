//! The best individuals of a run.

use crate::error::Result;
use gactl_controller::journal::{Lineage, Results};
use gactl_protocol::host::Host;
use gactl_search::{Leader, Leaders};
use gactl_study::Study;

/// The `top` best, or the Pareto front if there are several goals.
pub fn find(host: &dyn Host, lineage: &Lineage, top: usize) -> Result<Vec<Leader>> {
    let mut leaders = Leaders::new(&lineage.tip().study, top);
    for result in Results::new(host, lineage) {
        let result = result?;
        leaders.offer(&result.to_evaluation(), &result.outputs, result.is_failed());
    }
    Ok(leaders.finish())
}

pub fn has_several_goals(study: &Study) -> bool {
    study.outputs.iter().filter(|output| output.goal.is_some()).count() > 1
}
