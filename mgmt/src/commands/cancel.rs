//! `gactl cancel`.

use crate::error::{CommandError, Outcome};
use crate::format;
use crate::output::say;
use crate::project::{Project, gactl};
use gactl_inspect::view::{ControllerState, RunView};
use gactl_jobs::array::Closure;
use gactl_jobs::scheduler::Phase;

/// Remove the jobs that `gactl submit` made for this run, and no others
///
/// Running wrappers hand back their work, so no result is lost, and nothing replaces them. A controller that is not
/// one of the jobs goes on.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  gactl cancel")]
pub struct Args {}

pub fn run(_: Args) -> Outcome {
    let project = Project::here()?;
    // Jobs must be removable even from a run whose manifest is damaged.
    let view = match RunView::read(&project) {
        Err(error) if project.jobs().numbers().unwrap_or_default().is_empty() => return Err(error.into()),
        view => view.ok(),
    };
    let is_shared = view.as_ref().is_some_and(|view| view.manifest.study.coordination.group.is_some());
    gactl_protocol::host::restrict_writers(is_shared);
    let removal = gactl_jobs::cancel::close_all(project.jobs(), Closure::Cancelled)
        .map_err(|error| CommandError::failed(format!("cannot list {}/jobs: {error}", project.run.path().display())))?;
    let running = removal.jobs.iter().filter(|job| job.phase == Phase::Running).count();
    match removal.jobs.len() {
        0 if removal.problems.is_empty() => say!("This run has no submitted job in the queue."),
        0 => {}
        jobs => {
            let states = format::tally(&[(running, "running"), (jobs - running, "waiting")]);
            say!("Cancelled {}: {states}.", format::count(jobs, "job"));
        }
    }
    if removal.was_kept {
        say!("Jobs are no longer replaced.");
    }
    if !removal.problems.is_empty() {
        return Err(CommandError::failed(format::printable(&removal.problems.join("\n")))
            .hint("Run it again where the jobs were submitted, as the user who submitted them"));
    }
    if let Some(view) = view.filter(|view| view.controller == ControllerState::Running) {
        let job = view.lease.and_then(|lease| lease.state.job);
        if job.is_none_or(|job| removal.jobs.iter().all(|removed| removed.id != job.id)) {
            say!("The controller goes on, and so do wrappers started by hand; `{}` ends them.", gactl("stop"));
        }
    }
    Ok(())
}
