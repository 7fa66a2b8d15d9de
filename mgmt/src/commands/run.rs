//! `gactl run`.

use crate::error::Outcome;
use crate::flags::Workers;
use crate::foreground::{self, ResumeArgs};
use crate::project::Project;
use gactl_controller::Mode;
use gactl_jobs::limits::Launch;

/// Run the search on this machine, or go on with it
///
/// Starts the controller and local wrappers. Ctrl-C saves and exits, and the same command goes on.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  gactl run --workers 8")]
pub struct Args {
    #[command(flatten)]
    workers: Workers,
    #[command(flatten)]
    resume: ResumeArgs,
}

pub fn run(args: Args) -> Outcome {
    let project = Project::here()?;
    let options = foreground::options(&project, Mode::Lead, &args.resume)?;
    foreground::run_controller(&project, options, args.workers.count(Launch::LocalRun)?)
}
