//! `gactl fetch`.

use crate::chosen_evaluation::ChosenEvaluation;
use crate::error::{CommandError, Outcome};
use crate::flags::Branch;
use crate::format;
use crate::output::{print, say};
use crate::project::Project;
use gactl_controller::journal::Lineage;
use gactl_inspect::kept::KeptFiles;
use gactl_inspect::replay::Replay;
use gactl_simwrap::program::Prepared;
use gactl_study::EvaluationId;
use std::fs;
use std::path::{Path, PathBuf};

/// Copy an evaluation's kept files out of the run directory
///
/// `keep` in the study says whose files are kept. They are in the run directory even if the program ran in `scratch`.
/// `best` always gets its input files, which are written again if they were not kept.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  gactl fetch best\n  gactl fetch 137\n  gactl fetch 137 --all --to crash")]
pub struct Args {
    /// The evaluation's number, or `best`
    evaluation: ChosenEvaluation,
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
    let asked = args.evaluation.find(&project, &lineage)?;
    let is_best = args.evaluation == ChosenEvaluation::Best;
    let kept = match is_best {
        true => KeptFiles::of_success(&project, &lineage, asked)?,
        false => Some(KeptFiles::find(&project, &lineage, asked)?),
    };

    let target = args.to.unwrap_or_else(|| format!("evaluation-{asked}").into());
    if target.exists() && !fs::read_dir(&target).is_ok_and(|mut entries| entries.next().is_none()) {
        return Err(CommandError::input(format!("{} already exists", target.display()))
            .hint("Name another directory with --to"));
    }
    if is_best {
        write_inputs(&project, &lineage, asked, &target, kept.is_some())?;
    }
    if let Some(kept) = kept {
        copy(&kept, asked, &target, args.all)?;
    }
    Ok(print(&target.display().to_string())?)
}

/// Also where files were kept, since `keep` may name only the outputs. Those then take the place of these.
fn write_inputs(project: &Project, lineage: &Lineage, asked: EvaluationId, target: &Path, has_kept: bool) -> Outcome {
    let (study, task) = (&lineage.tip().study, Replay::of(project, lineage, asked)?.task);
    let dir = fs::create_dir_all(target).and_then(|()| fs::canonicalize(target)).map_err(|error| {
        CommandError::input(format!("cannot make {}: {error}", target.display()))
            .hint("Name another directory with --to")
    })?;
    let failed = |cause: String| CommandError::failed(format::printable(&cause));
    if has_kept {
        return Prepared::write_own_files(study, &project.dir, &task, &dir).map_err(failed);
    }
    Prepared::write(study, &project.dir, &task, &dir).map_err(failed)?;
    let script = format::quoted(&target.join(Prepared::SCRIPT).to_string_lossy());
    say!("Its files were not kept, so these are its inputs, written again. `{script}` runs the program on them.");
    Ok(())
}

fn copy(kept: &KeptFiles, asked: EvaluationId, target: &Path, wants_all: bool) -> Outcome {
    let KeptFiles { simulated, attempts, chosen, is_superseded } = kept;
    let copied = match wants_all {
        true => attempts.iter().try_for_each(|kept| kept.copy_to(&target.join(format!("attempt-{}", kept.attempt)))),
        false => chosen.copy_to(target),
    };
    copied.map_err(|error| CommandError::failed(format!("cannot copy the files to {}: {error}", target.display())))?;
    if *simulated != asked {
        say!("Evaluation {asked} repeats the point of evaluation {simulated}, whose files these are.");
    }
    if !wants_all && *is_superseded {
        say!("These are the files of attempt {}, which failed and was not the last word.", chosen.attempt);
    }
    Ok(())
}
