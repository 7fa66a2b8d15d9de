//! `gactl fetch`.

use crate::error::{CommandError, Outcome};
use crate::flags::Branch;
use crate::output::{print, say};
use crate::project::Project;
use gactl_inspect::kept::KeptFiles;
use gactl_study::EvaluationId;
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
    let asked = EvaluationId(args.evaluation);
    let KeptFiles { simulated, attempts, chosen, is_superseded } = KeptFiles::find(&project, &lineage, asked)?;

    let target = args.to.unwrap_or_else(|| format!("evaluation-{asked}").into());
    if target.exists() && !fs::read_dir(&target).is_ok_and(|mut entries| entries.next().is_none()) {
        return Err(CommandError::input(format!("{} already exists", target.display()))
            .hint("Name another directory with --to"));
    }
    let copied = match args.all {
        true => attempts.iter().try_for_each(|kept| kept.copy_to(&target.join(format!("attempt-{}", kept.attempt)))),
        false => chosen.copy_to(&target),
    };
    copied.map_err(|error| CommandError::failed(format!("cannot copy the files to {}: {error}", target.display())))?;
    if simulated != asked {
        say!("Evaluation {asked} repeats the point of evaluation {simulated}, whose files these are.");
    }
    if !args.all && is_superseded {
        say!("These are the files of attempt {}, which failed and was not the last word.", chosen.attempt);
    }
    Ok(print(&target.display().to_string())?)
}
