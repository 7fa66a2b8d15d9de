//! `gactl stop`.

use crate::error::{CommandError, Outcome};
use crate::output::say;
use crate::project::{Project, gactl};
use crate::view::{ControllerState, RunView};
use crate::wait::wait_until;
use crate::{format, orders};
use gactl_protocol::inbox::{self, Request};
use gactl_protocol::layout::SimulatorName;
use gactl_protocol::lease::{self, Lease, Tenure};
use gactl_protocol::signals::OrderKind;
use std::io;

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
        return orders::give(&project, &args.simulators, OrderKind::Stop);
    }
    let view = RunView::read_to_write(&project)?;
    let Some(lease) = &view.lease else {
        say!("No controller has held the run; there is nothing to stop.");
        return Ok(());
    };
    if view.is_finished() || stop_the_run(&project, &view, &lease.state)? == Tenure::Finished {
        say!("The search has finished; there is nothing to stop.");
        return Ok(());
    }
    crate::lead::dismiss_jobs(&project, gactl_jobs::array::Closure::Stopped);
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

/// Returns what the lease says in the end: the search may finish before its controller reads the request.
fn stop_the_run(project: &Project, view: &RunView, holder: &Lease) -> Outcome<Tenure> {
    let (host, run, stamp) = (&*project.host, &project.run, project.stamp("stop"));
    let failed = |error: io::Error| CommandError::failed(format!("cannot write to {}: {error}", run.path().display()));
    if view.controller == ControllerState::Running {
        inbox::post(host, run, &stamp, &Request::Stop { epoch: holder.epoch }).map_err(failed)?;
        let tenure = || lease::read(host, run, holder.epoch).map_or(Tenure::Held, |lease| lease.state.tenure);
        wait_until(view.answer_time(), || Ok(tenure() != Tenure::Held))?;
        match tenure() {
            ended @ (Tenure::Stopped | Tenure::Finished) => return Ok(ended),
            Tenure::Held => say!("The controller, {holder}, does not answer. It will leave when it wakes."),
            Tenure::Released => {}
        }
    }
    lease::stop(host, run, holder, &stamp).map_err(failed)?;
    Ok(Tenure::Stopped)
}
