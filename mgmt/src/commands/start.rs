//! `gactl start`.

use crate::error::Outcome;
use crate::foreground::{self, ResumeArgs};
use crate::project::Project;
use gactl_controller::Mode;

/// Run the controller alone, until the search ends
///
/// Wrappers join it from any host that sees the run directory, before or after it starts. On an existing run it
/// goes on from the newest result, and adopts simulations that are still running.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  gactl start --detach\n  gactl start --resume-gen 137")]
pub struct Args {
    #[command(flatten)]
    resume: ResumeArgs,
    /// Wait, and take over when no live controller holds the run
    #[arg(long, conflicts_with_all = ["resume_gen", "accept_changes"])]
    standby: bool,
    /// Go on in the background, also after you log out
    #[arg(long)]
    detach: bool,
    /// This process is the one that --detach started
    #[arg(long, hide = true)]
    detached: bool,
}

pub fn run(args: Args) -> Outcome {
    if args.detached {
        // Fails only for a group leader, which a spawned child is not.
        let _ = rustix::process::setsid();
    }
    let project = Project::here()?;
    let options = foreground::options(&project, if args.standby { Mode::Standby } else { Mode::Lead }, &args.resume)?;
    if !args.detach {
        return foreground::run_controller(&project, options, 0);
    }
    let mut arguments = vec!["start".to_owned()];
    arguments.extend(args.resume.resume_gen.map(|generation| format!("--resume-gen={generation}")));
    arguments.extend(args.resume.accept_changes.then(|| "--accept-changes".to_owned()));
    arguments.extend(args.standby.then(|| "--standby".to_owned()));
    foreground::detach(&project, &options, &arguments)
}
