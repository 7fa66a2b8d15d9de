//! `gactl stop`.

use crate::error::{CommandError, Outcome};
use crate::output::say;
use crate::project::{Project, gactl};
use crate::wait::wait_until;
use crate::{format, simulator_orders};
use gactl_inspect::view::RunView;
use gactl_protocol::layout::SimulatorName;
use gactl_protocol::lease::Lease;
use gactl_protocol::operator::{RunStopped, stop_run};
use gactl_protocol::signals::OrderKind;

/// Stop some simulators, or the whole run with its state saved
///
/// What they were running is reassigned, or run when the search goes on, and that does not count against it.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  gactl stop\n  gactl stop node7-1 node7-2")]
pub struct Args {
    /// Which simulators [default: the controller and all simulators]
    #[arg(value_name = "SIMULATOR")]
    simulators: Vec<SimulatorName>,
}

pub fn run(args: Args) -> Outcome {
    let project = Project::here()?;
    if !args.simulators.is_empty() {
        return simulator_orders::give(&project, &args.simulators, OrderKind::Stop);
    }
    let view = RunView::read_to_write(&project)?;
    crate::newer::warn_of_simulators(&view);
    let Some(lease) = &view.lease else {
        say!("No controller has held the run; there is nothing to stop.");
        return Ok(());
    };
    if let Some(original) = gactl_protocol::copy::original_of(&*project.host, &project.run, &lease.state) {
        say!("This is a copy of the live run in {}; there is nothing to stop here.", original.display());
        say!("`{}` or `{}` goes on with the copy.", gactl("run"), gactl("start"));
        return Ok(());
    }
    if view.is_finished() || stop_the_run(&project, &view, &lease.state)? == RunStopped::AlreadyFinished {
        say!("The search has finished; there is nothing to stop.");
        return Ok(());
    }
    crate::foreground::dismiss_jobs(&project, gactl_jobs::array::Closure::Stopped);
    let (before, mut alive) = (view.select(&[])?.len(), 0);
    wait_until(view.answer_time(), || {
        alive = RunView::read(&project)?.select(&[])?.len();
        Ok(alive == 0)
    })?;
    say!("Stopped the run and {}.", format::count(before.saturating_sub(alive), "simulator"));
    if alive > 0 {
        say!("{} did not answer, and will leave on reading the stop.", format::count(alive, "simulator"));
    }
    say!("`{}` or `{}` goes on from here.", gactl("run"), gactl("start"));
    Ok(())
}

fn stop_the_run(project: &Project, view: &RunView, holder: &Lease) -> Outcome<RunStopped> {
    let stopped = stop_run(&project.operator("stop", view.answer_time()), holder, view.has_controller())
        .map_err(|error| CommandError::failed(format!("cannot write to {}: {error}", project.run.path().display())))?;
    if stopped == RunStopped::OverSilentController {
        say!("The controller, {holder}, does not answer. It will leave when it wakes.");
    }
    Ok(stopped)
}
