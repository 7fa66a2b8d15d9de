//! `gactl fetch`.

use crate::error::{CommandError, Outcome};
use crate::flags::Branch;
use crate::output::{print, say};
use crate::project::{Project, STUDY_FILE};
use gactl_controller::journal::{EvaluationResult, Results};
use gactl_inspect::history::find_result;
use gactl_simwrap::program::Kept;
use gactl_study::{EvaluationId, KeepWhich, Study};
use std::{fs, path::PathBuf};

/// Copy an evaluation's kept files out of the run directory
///
/// `keep` in the study says whose files are kept. They are in the run directory even if the program ran in `scratch`.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  gactl fetch 137\n  gactl fetch 137 --all --to crash")]
pub struct Args {
    /// The evaluation's number
    evaluation: u64,
    /// The directory to make [default: evaluation-NUMBER]
    #[arg(long, value_name = "DIR")]
    to: Option<PathBuf>,
    /// Every kept attempt, each in a directory of its own, and not only the one that counted
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    branch: Branch,
}

pub fn run(args: Args) -> Outcome {
    let project = Project::here()?;
    let lineage = project.lineage(args.branch.number)?;
    let (study, asked) = (&lineage.tip().study, EvaluationId(args.evaluation));
    let result = find_result(Results::new(&*project.host, &lineage), asked)?;
    let simulated = result.as_ref().and_then(|result| result.cached_from).unwrap_or(asked);

    if let Some(newer) = Kept::newer(project.run.path(), simulated) {
        return Err(newer.into());
    }
    let mut kept = Kept::of(project.run.path(), simulated);
    match &result {
        // Another branch may have given the same number to another point.
        Some(result) => {
            let values = study.space.values(&result.point);
            kept.retain(|kept| kept.parameters == values);
        }
        // An evaluation that is still being retried has no result, but may have failed attempts.
        None => kept.retain(|kept| kept.failed),
    }
    // The attempt that gave the result; otherwise one that succeeded; otherwise the latest.
    let counted = result.as_ref().and_then(|result| result.attempt);
    let Some(chosen) = kept.iter().max_by_key(|kept| (Some(kept.attempt) == counted, !kept.failed, kept.attempt))
    else {
        return Err(nothing_kept(study, asked, result.as_ref()));
    };

    let target = args.to.unwrap_or_else(|| format!("evaluation-{asked}").into());
    if target.exists() && !fs::read_dir(&target).is_ok_and(|mut entries| entries.next().is_none()) {
        return Err(CommandError::input(format!("{} already exists", target.display()))
            .hint("Name another directory with --to"));
    }
    let copied = match args.all {
        true => kept.iter().try_for_each(|kept| kept.copy_to(&target.join(format!("attempt-{}", kept.attempt)))),
        false => chosen.copy_to(&target),
    };
    copied.map_err(|error| CommandError::failed(format!("cannot copy the files to {}: {error}", target.display())))?;
    if simulated != asked {
        say!("Evaluation {asked} repeats the point of evaluation {simulated}, whose files these are.");
    }
    if !args.all && chosen.failed && result.is_none_or(|result| !result.is_failed()) {
        say!("These are the files of attempt {}, which failed and was not the last word.", chosen.attempt);
    }
    Ok(print(&target.display().to_string())?)
}

fn nothing_kept(study: &Study, asked: EvaluationId, result: Option<&EvaluationResult>) -> CommandError {
    let Some(result) = result else {
        return CommandError::input(format!("evaluation {asked} has no result, and no kept files"));
    };
    let keep_all = format!("With `keep = \"all\"` in {STUDY_FILE}, later evaluations keep theirs");
    let (reason, hint) = match (study.simulator.keep.which, &result.failure) {
        (_, Some(failure)) if result.attempts == 0 => ("it was never simulated", failure.message.clone()),
        (KeepWhich::None, _) => ("the study keeps none", keep_all),
        (KeepWhich::Failed, _) if !result.is_failed() => ("the study keeps only those of failures", keep_all),
        (KeepWhich::Best, _) if !result.is_failed() => ("it is not among the best", keep_all),
        _ => (
            "the cap was reached, or the program never ran to an end",
            "Remove directories from run/kept, or raise `size` and `inodes` under `keep`".to_owned(),
        ),
    };
    CommandError::failed(format!("evaluation {asked} has no kept files: {reason}")).hint(hint)
}
