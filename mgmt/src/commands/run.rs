//! `gactl run`.

use crate::error::Outcome;
use crate::lead::{self, ResumeArgs};
use crate::project::Project;
use gactl_controller::Mode;
use std::{num::NonZero, thread};

/// Run the search on this machine, or go on with it
///
/// Starts the controller and local wrappers. Ctrl-C saves and exits, and the same command goes on.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  gactl run --workers 8")]
pub struct Args {
    /// Simulations to run at once [default: the number of cores]
    #[arg(long, short = 'j', value_name = "N", value_parser = super::simwrap::slots())]
    workers: Option<u16>,
    #[command(flatten)]
    resume: ResumeArgs,
}

pub fn run(args: Args) -> Outcome {
    let project = Project::here()?;
    let workers = args.workers.map_or_else(|| thread::available_parallelism().map_or(1, NonZero::get), usize::from);
    lead::lead(&project, lead::options(&project, Mode::Lead, &args.resume)?, workers)
}
