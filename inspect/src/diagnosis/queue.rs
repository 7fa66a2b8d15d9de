//! What the scheduler's queue explains.

use super::{Diagnosis, Finding};
use crate::format;
use crate::view::{RunView, SimulatorView};
use gactl_jobs::array::{Array, Role};
use gactl_jobs::queue::Standing;
use gactl_jobs::scheduler::{Kind, Listed, Phase};
use gactl_protocol::layout::SimulatorName;

/// The jobs that have not started.
fn unstarted(view: &RunView, role: Role) -> impl Iterator<Item = (&Array, &Listed)> {
    let arrays = view.queue.arrays.iter().filter(move |state| state.array.role == role);
    let jobs = arrays.flat_map(|state| state.jobs.iter().flatten().map(move |job| (&state.array, job)));
    jobs.filter(|(_, job)| matches!(job.phase, Phase::Waiting | Phase::Held | Phase::Stuck))
}

fn finding(array: &Array, job: &Listed, others: usize) -> Finding {
    let mut cause = format!("{} job {} is {job}", array.scheduler, job.id);
    cause.extend((others > 0).then(|| format!(", and {others} more have not started")));
    let (finding, id) = (Finding::normal(Diagnosis::Queued, cause), format::quoted(&job.id));
    let finding = match (array.scheduler, job.phase) {
        (Kind::Slurm, Phase::Waiting) => finding.advise_other(format!("squeue --start -j {id}"), "estimates its start"),
        (Kind::Slurm, _) => finding.advise_other(format!("scontrol release {id}"), "lets it start"),
        (Kind::Condor, Phase::Waiting) => {
            finding.advise_other(format!("condor_q -better-analyze {id}"), "tells what it waits for")
        }
        (Kind::Condor, _) => finding.advise_other(format!("condor_release {id}"), "lets it start"),
    };
    Finding { needs_attention: job.phase != Phase::Waiting, ..finding }
}

/// The jobs of a role that have not started. It names a held job, if there is one, since that needs the user.
pub(super) fn of_role(view: &RunView, role: Role) -> Option<Finding> {
    let (array, job) = unstarted(view, role).min_by_key(|(_, job)| job.phase == Phase::Waiting)?;
    let jobs = if role == Role::Controller {
        "the controller is to run in that job"
    } else {
        "each job brings its simulators when it starts"
    };
    Some(finding(array, job, unstarted(view, role).count() - 1).with_evidence([jobs.to_owned()]))
}

/// For a simulator without a live wrapper. It need not have a directory yet.
pub fn of_queued(view: &RunView, name: &SimulatorName) -> Option<Finding> {
    let mut arrays = view.queue.arrays.iter();
    let (state, rest) =
        arrays.find_map(|state| Some((state, name.as_str().strip_prefix(&state.array.simulator_prefix())?)))?;
    let seat = rest.split('-').next()?.parse().ok().filter(|seat| state.array.simulators(*seat).contains(name))?;
    let job = state
        .jobs
        .iter()
        .flatten()
        .find(|job| job.seat == Some(seat) && !matches!(job.phase, Phase::Running | Phase::Leaving))?;
    // `attention` reports held jobs once for the whole run, and not again for each simulator.
    Some(Finding { needs_attention: false, ..finding(&state.array, job, 0) })
}

pub(super) fn job_evidence(view: &RunView, simulator: &SimulatorView) -> Option<String> {
    let job = simulator.job()?;
    match view.queue.standing(job) {
        Standing::Listed(listed) => Some(format!("the scheduler lists job {} as {listed}", job.id)),
        Standing::Ended => Some(format!("job {} has left the scheduler's queue", job.id)),
        Standing::Unknown => None,
    }
}

/// Why there are no jobs, or why nothing is known of them.
pub(super) fn troubles(view: &RunView) -> impl Iterator<Item = String> {
    view.queue.arrays.iter().filter_map(|state| state.trouble.clone()).chain(view.queue.problems.iter().cloned())
}
