//! `gactl pause` and `gactl resume`.

use crate::error::Outcome;
use crate::output::say;
use crate::steering::SteeredRun;
use gactl_protocol::directive::Wish;
use gactl_protocol::layout::SimulatorName;

/// Give out no more work, to some simulators or to any; what is running finishes
///
/// Wrappers keep their jobs. A pause lasts until `gactl resume`, also across restarts of the controller.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  gactl pause\n  gactl pause node7-1 node7-2")]
pub struct PauseArgs {
    /// Which simulators [default: the whole search]
    #[arg(value_name = "SIMULATOR")]
    simulators: Vec<SimulatorName>,
}

/// End a pause
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  gactl resume\n  gactl resume node7-1")]
pub struct ResumeArgs {
    /// Which simulators [default: the search and all simulators]
    #[arg(value_name = "SIMULATOR")]
    simulators: Vec<SimulatorName>,
}

pub fn pause(PauseArgs { simulators }: PauseArgs) -> Outcome {
    let steered_run = SteeredRun::open("pause")?;
    steered_run.view.select(&simulators)?;
    if steered_run.view.is_finished() {
        say!("The search has finished; there is nothing to pause.");
        return Ok(());
    }
    steered_run.send(Wish::Pause(simulators)).map(drop)
}

pub fn resume(ResumeArgs { simulators }: ResumeArgs) -> Outcome {
    let steered_run = SteeredRun::open("resume")?;
    steered_run.view.select(&simulators)?;
    steered_run.send(Wish::Resume(simulators)).map(drop)
}
