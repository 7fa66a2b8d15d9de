//! What the search as a whole is waiting for.

use super::{Diagnosis, Finding, generator, queue};
use crate::format::{self, seconds};
use crate::view::{ControllerState, RunView, SimulatorState, SimulatorView};
use gactl_controller::Ending;
use gactl_jobs::array::Role;
use gactl_protocol::host::Presence;
use gactl_protocol::lease::HoldKind;
use gactl_protocol::signals::Activity;
use gactl_study::{Mode, format_duration};

const STRAGGLERS_NAMED: usize = 5;

pub fn of_search(view: &RunView) -> Finding {
    if let Some(finding) = standstill(view).or_else(|| generator::failing(view)).or_else(|| generator::slow(view)) {
        return finding;
    }
    let (summary, in_use) = (&view.summary, view.count(SimulatorState::InUse));
    let pending = format::count(summary.pending, "evaluation");
    if in_use + view.count(SimulatorState::Available) == 0 {
        if let Some(queued) = queue::of_role(view, Role::Simulators) {
            return queued;
        }
        let cause = if view.simulators.is_empty() { "none has joined yet" } else { "all have left or died" };
        return Finding::problem(Diagnosis::NoSimulators, cause)
            .with_evidence([format!("the controller is running, with {pending} to give out")])
            .with_evidence(queue::troubles(view))
            .advise("simwrap run", "starts one here");
    }
    if let Some(finding) = last_individuals(view).filter(|_| view.count(SimulatorState::Available) > 0) {
        return finding;
    }
    let diagnosis = if summary.postponed.is_some() { Diagnosis::Retrying } else { Diagnosis::Working };
    let running =
        format!("{} running, {} waiting for a simulator", format::count(in_use, "evaluation"), summary.pending);
    Finding::normal(diagnosis, summary.postponed.clone().unwrap_or_else(|| running.clone()))
        .with_evidence(summary.postponed.is_some().then_some(running))
        .with_evidence(summary.usual_s.map(|usual| format!("an evaluation usually takes {}", format::duration(usual))))
}

/// Why no simulator can get work, if that is so.
pub(super) fn standstill(view: &RunView) -> Option<Finding> {
    if view.controller == ControllerState::Finished {
        let reason = view.summary.describe_ending().unwrap_or("the search has ended".to_owned());
        return Some(Finding::normal(Diagnosis::Finished, reason).advise("best", "shows what it found"));
    }
    let paused = || {
        let finding = Finding::problem(Diagnosis::Paused, "an operator paused the search; what was running finishes");
        view.summary.steering.is_paused.then(|| finding.advise("resume", "lets it go on"))
    };
    full_disk(view).or_else(|| no_controller(view)).or_else(|| hold(view)).or_else(paused)
}

fn hold(view: &RunView) -> Option<Finding> {
    let reason = view.summary.hold.as_ref()?;
    let finding = match view.summary.hold_kind? {
        HoldKind::Outage => Finding::problem(Diagnosis::Outage, reason)
            .with_evidence([
                "so the fault is in something that all share, such as a licence server, a file or the program".into(),
                "no evaluation is marked as failed, and none of the budget is spent".into(),
                "the controller keeps testing, and the search goes on by itself when a test succeeds".into(),
            ])
            .advise("check", "runs the program here, and shows what it prints"),
        HoldKind::Postponed => Finding::problem(Diagnosis::Postponed, reason)
            .with_evidence([
                "these attempts count against no evaluation, and none of the budget is spent".into(),
                "they are repeated after ever longer waits, and the search goes on by itself when one succeeds".into(),
            ])
            .advise("events --kind postponed", "shows what each attempt said"),
        HoldKind::DiskFull | HoldKind::JournalUnwritable | HoldKind::JournalStalled | HoldKind::Unknown => {
            Finding::problem(Diagnosis::Holding, reason).advise("doctor", "tests the filesystem")
        }
    };
    Some(finding)
}

pub(super) fn full_disk(view: &RunView) -> Option<Finding> {
    let controller_says_so = view.has_controller() && view.summary.hold_kind == Some(HoldKind::DiskFull);
    let held = view.summary.hold.as_ref().filter(|_| controller_says_so);
    let evidence = [
        held.map(|reason| format!("the controller says: {reason}")),
        view.has_no_room.then(|| "the filesystem reports no free block or no free inode".to_owned()),
    ];
    let finding =
        Finding::problem(Diagnosis::DiskFull, "nothing can be written; the search goes on when there is room");
    let finding = finding
        .with_evidence(evidence.into_iter().flatten())
        .advise("logs clear", "frees a little, as does emptying run/kept");
    Some(finding).filter(|finding| !finding.evidence.is_empty())
}

fn no_controller(view: &RunView) -> Option<Finding> {
    let ending = view.summary.ending;
    let finding = match (view.controller, &view.lease) {
        (ControllerState::Running | ControllerState::Finished, _) => return None,
        (ControllerState::Dead, Some(lease)) => {
            let fate = match view.presence(&lease.state.owner, Some(lease.written.at)) {
                Presence::Gone => "was killed",
                Presence::Rebooted => "was lost in a reboot",
                Presence::Alive => "is frozen",
                Presence::Unknown => "has fallen silent",
            };
            Finding::problem(Diagnosis::NoController, format!("{} {fate}", lease.state)).with_evidence([format!(
                "it holds the lease, and last renewed it {}",
                view.ago(Some(lease.written.at))
            )])
        }
        (state, lease) => {
            let unexplained =
                if state == ControllerState::Stopped { "an operator stopped the run" } else { "none is running" };
            Finding::problem(Diagnosis::NoController, view.summary.describe_ending().unwrap_or(unexplained.to_owned()))
                .with_evidence(
                    lease.iter().map(|lease| format!("the lease was given up {}", view.ago(Some(lease.written.at)))),
                )
        }
    };
    if let Some(queued) = queue::of_role(view, Role::Controller) {
        return Some(queued.with_evidence([format!("there is no controller: {}", finding.cause)]));
    }
    let alive = view.count(SimulatorState::InUse) + view.count(SimulatorState::Available);
    let wait = format_duration(view.manifest.study.coordination.controller_wait);
    Some(match ending {
        Some(Ending::Broken) => finding.advise("failures", "shows why"),
        Some(Ending::GeneratorBroken) => finding
            .with_evidence(
                view.summary
                    .generator
                    .iter()
                    .filter_map(|status| Some(format!("it {}", format::line(&status.failure.as_ref()?.summary())))),
            )
            .advise("check", "tries the generator, and shows what it prints"),
        _ if alive == 0 => finding.advise("run", "goes on from here, as does `start` with jobs"),
        _ => finding
            .with_evidence([format!(
                "{} will wait {wait} for one, and keep their results",
                format::count(alive, "simulator")
            )])
            .advise("start", "goes on from here"),
    })
}

/// For a search that has nothing to give out until running evaluations end.
pub(super) fn last_individuals(view: &RunView) -> Option<Finding> {
    let summary = &view.summary;
    if summary.pending > 0 || view.stragglers.is_empty() {
        return None;
    }
    let last = match view.count(SimulatorState::InUse) {
        1 => "last evaluation".to_owned(),
        count => format!("last {count} evaluations"),
    };
    let is_all_asked =
        summary.evaluations_planned.is_some_and(|all| summary.evaluations.total() + summary.open as u64 >= all);
    let (cause, remark) = match view.manifest.study.search.mode {
        _ if is_all_asked => (format!("the search waits for its {last}"), None),
        Mode::Generational => (
            format!("generation {} waits for its {last}", summary.generations_completed + 1),
            Some("`mode = \"steady\"` keeps all simulators busy".to_owned()),
        ),
        Mode::Steady => (format!("the search can propose no more before it has the {last}"), None),
    };
    let unseen = Some(summary.open.saturating_sub(view.count(SimulatorState::InUse))).filter(|count| *count > 0);
    let unseen =
        unseen.map(|count| format!("{count} more repeat a running point, or the controller has yet to hear of them"));
    let oldest = view.stragglers.iter().take(STRAGGLERS_NAMED).map(|index| &view.simulators[*index]);
    let finding = Finding::normal(Diagnosis::LastIndividuals, cause)
        .with_evidence(oldest.clone().filter_map(|simulator| straggler(view, simulator)))
        .with_evidence(summary.usual_s.map(|usual| format!("an evaluation usually takes {}", format::duration(usual))))
        .with_evidence(unseen)
        .with_evidence(remark);
    let slowest = oldest.filter_map(SimulatorView::assignment).next()?.evaluation;
    Some(finding.advise(&format!("explain {slowest}"), "looks into the slowest"))
}

fn straggler(view: &RunView, simulator: &SimulatorView) -> Option<String> {
    let (evaluation, name) = (simulator.assignment()?.evaluation, &simulator.name);
    Some(match simulator.activity()? {
        Activity::Simulating { since, .. } => {
            format!("evaluation {evaluation} has run on {name} for {}", seconds(view.now.since(*since)))
        }
        _ => format!("evaluation {evaluation} has yet to start on {name}"),
    })
}
