//! `gactl skip`.

use crate::error::{CommandError, Outcome};
use crate::project::gactl;
use crate::steering::SteeredRun;
use gactl_inspect::history::{EvaluationHistory, EvaluationState};
use gactl_protocol::directive::Wish;
use gactl_study::EvaluationId;

/// Give up on evaluations that are running or waiting, so that the search goes on without them
///
/// Each gets the default fitness and the status `failed`, and its program is ended.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  gactl skip 412 415")]
pub struct Args {
    /// Their numbers
    #[arg(value_name = "EVALUATION", required = true)]
    evaluations: Vec<u64>,
}

pub fn run(args: Args) -> Outcome {
    let steered_run = SteeredRun::open("skip")?;
    let ids: Vec<EvaluationId> = args.evaluations.into_iter().map(EvaluationId).collect();
    // A live controller answers for itself; a request that must wait is checked now.
    for &id in ids.iter().filter(|_| !steered_run.view.has_controller()) {
        if !matches!(
            EvaluationHistory::read(&steered_run.project, &steered_run.lineage, id)?.state,
            EvaluationState::Open
        ) {
            return Err(CommandError::input(format!("not waiting for a result: {id}"))
                .hint(format!("`{}` tells what became of it", gactl(&format!("explain {id}")))));
        }
    }
    steered_run.send(Wish::Skip(ids)).map(drop)
}
