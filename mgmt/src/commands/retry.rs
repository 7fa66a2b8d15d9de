//! `gactl retry`.

use crate::error::Outcome;
use crate::format;
use crate::output::say;
use crate::steering::SteeredRun;
use gactl_inspect::retry;
use gactl_protocol::directive::Wish;
use gactl_study::EvaluationId;

/// A request is one line of the journal, so a long list goes in parts of about this many coordinates.
const COORDINATES_IN_A_REQUEST: usize = 200_000;

/// Run failed evaluations again, once the cause is mended
///
/// Each keeps its number, its point and its seed, and its new result replaces the failed one. That takes nothing from
/// the budget. If a new result is among the best, the search goes on from it.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  gactl retry\n  gactl retry 412 415")]
pub struct Args {
    /// Their numbers. Without any: all that failed, except those that were skipped or missed a requirement
    #[arg(value_name = "EVALUATION")]
    evaluations: Vec<u64>,
}

pub fn run(args: Args) -> Outcome {
    let steered_run = SteeredRun::open("retry")?;
    let named: Vec<EvaluationId> = args.evaluations.into_iter().map(EvaluationId).collect();
    let failed = retry::choose(&steered_run.project, &steered_run.lineage, &named)?;
    if failed.is_empty() {
        say!("There is nothing to retry: no evaluation has failed in the program.");
        return Ok(());
    }
    if !steered_run.view.has_controller() {
        say!("To run again: {}.", format::count(failed.len() as u64, "failed evaluation"));
    }
    let dimensions = steered_run.study().space.dimensions().count();
    for part in failed.chunks(COORDINATES_IN_A_REQUEST.div_ceil(dimensions.max(10))) {
        steered_run.send(Wish::Retry(part.to_vec()))?;
    }
    Ok(())
}
