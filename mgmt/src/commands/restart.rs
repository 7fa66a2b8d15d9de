//! `gactl restart`.

use crate::error::Outcome;
use crate::project::Project;
use gactl_protocol::layout::SimulatorName;
use gactl_protocol::signals::OrderKind;

/// End the running simulations of some or all simulators, and have them run afresh
///
/// What they were running is reassigned, and that does not count against it.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  gactl restart local-3")]
pub struct Args {
    /// Which simulators [default: all]
    #[arg(value_name = "SIMULATOR")]
    simulators: Vec<SimulatorName>,
}

pub fn run(args: Args) -> Outcome {
    crate::simulator_orders::give(&Project::here()?, &args.simulators, OrderKind::Restart)
}
