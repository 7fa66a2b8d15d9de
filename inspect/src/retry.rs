//! Choosing the failed evaluations that are to run again.

use crate::error::{Error, Result};
use crate::history::{EvaluationHistory, EvaluationState};
use crate::project::{Project, gactl};
use gactl_controller::journal::{Lineage, Results};
use gactl_protocol::directive::FailedEvaluation;
use gactl_study::EvaluationId;
use std::collections::BTreeSet;

/// Those that are `named`, or else all that another try could change and that no operator gave up. Repeats of their
/// points, which were only given the same failure, come with them.
pub fn choose(project: &Project, lineage: &Lineage, named: &[EvaluationId]) -> Result<Vec<FailedEvaluation>> {
    let named: BTreeSet<EvaluationId> = named.iter().copied().collect();
    let (mut chosen, mut numbers) = (Vec::new(), BTreeSet::new());
    for result in Results::new(&*project.host, lineage) {
        let result = result?;
        let is_wanted = match result.cached_from {
            _ if named.contains(&result.evaluation) => true,
            Some(original) => numbers.contains(&original),
            None => named.is_empty() && !result.is_skipped(),
        };
        if is_wanted && result.is_failed() && !result.is_rejected() {
            numbers.insert(result.evaluation);
            chosen.push(result.to_failed_evaluation());
        }
    }
    match named.difference(&numbers).next() {
        Some(&unfit) => Err(refusal(unfit, EvaluationHistory::read(project, lineage, unfit)?.state)),
        None => Ok(chosen),
    }
}

fn refusal(id: EvaluationId, state: EvaluationState) -> Error {
    let (cause, hint) = match state {
        EvaluationState::Open => {
            ("has no result yet", format!("`{}` tells what it waits for", gactl(&format!("explain {id}"))))
        }
        EvaluationState::Cancelled => {
            ("was cancelled", format!("`{}` evaluates its point", gactl(&format!("add --like {id}"))))
        }
        EvaluationState::Result(result) if result.is_rejected() => {
            ("misses a requirement of the study", "It was never run, and another try would change nothing".to_owned())
        }
        EvaluationState::Result(_) => {
            ("did not fail", format!("`{}` runs it under other seeds", gactl(&format!("replicate {id}"))))
        }
    };
    Error::input(format!("evaluation {id} {cause}")).hint(hint)
}
