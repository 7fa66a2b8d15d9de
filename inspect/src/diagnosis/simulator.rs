//! Why a simulator is doing what it does, or nothing.

use super::{Diagnosis, Finding, generator, of_queued, search, silence, tells_of_missing_licence};
use crate::format::{self, seconds};
use crate::view::{RunView, SimulatorState, SimulatorView};
use gactl_protocol::attempt::{Cause, Progress};
use gactl_protocol::evidence::{Arrival, Mishap};
use gactl_protocol::signals::{Activity, Assignment, Departure};
use gactl_protocol::time::Timestamp;
use gactl_study::{format_duration, format_size};
use std::time::Duration;

/// A program is called stalled after twice an evaluation's usual time without a sign of work, or after this if that
/// is sooner.
const LONGEST_PATIENCE_S: f64 = 300.0;
/// However short evaluations are, it is not called stalled before this many ticks.
const TICKS_OF_PATIENCE: f64 = 3.0;
/// An eviction needs attention for this long; a run of weeks sees thousands.
const RECENT: Duration = Duration::from_secs(3600);

/// How it stands now, then what has happened to it before. Never empty.
pub fn of_simulator(view: &RunView, simulator: &SimulatorView) -> Vec<Finding> {
    let present = match (simulator.state, simulator.activity()) {
        (_, Some(Activity::Exited(departure))) => left(view, simulator, *departure),
        (SimulatorState::Dead, _) => silence::of_dead(view, simulator),
        (_, Some(Activity::Simulating { assignment, since })) => simulating(view, simulator, assignment, *since),
        _ => silence::unanswered(view, simulator).unwrap_or_else(|| idle(view, simulator)),
    };
    let mut earlier: Vec<Finding> = mishap(simulator).into_iter().chain(arrival(simulator)).collect();
    earlier.retain(|finding| finding.cause != present.cause);

    let mut findings = Vec::new();
    if !simulator.state.is_alive() {
        findings.extend(of_queued(view, &simulator.name));
    }
    findings.push(present);
    findings.extend(silence::dead_locks(view, simulator));
    findings.extend(earlier);
    findings
}

fn left(view: &RunView, simulator: &SimulatorView, departure: Departure) -> Finding {
    let said = format!("the wrapper handed back its work and said so {}", view.ago(simulator.last_sign()));
    match departure {
        Departure::Signalled(_) | Departure::JobTimeLimit => {
            let is_recent = simulator.last_sign().is_some_and(|sign| view.now.since(sign) < RECENT);
            let finding = Finding::normal(Diagnosis::Evicted, departure.to_string())
                .with_evidence([said, "an announced eviction does not count against the evaluation".to_owned()]);
            Finding {
                needs_attention: is_recent && view.has_controller(),
                ..silence::with_job_or_restart_advice(simulator, finding)
            }
        }
        Departure::NoController if !view.has_controller() => {
            Finding::normal(Diagnosis::NoController, departure.to_string()).with_evidence([said])
        }
        _ => Finding::normal(Diagnosis::Left, departure.to_string()).with_evidence([said]),
    }
}

fn simulating(view: &RunView, simulator: &SimulatorView, assignment: &Assignment, since: Timestamp) -> Finding {
    let (evaluation, name) = (assignment.evaluation, &simulator.name);
    let running = format!("evaluation {evaluation} has run for {}", seconds(view.now.since(since)));
    let usual = view.summary.usual_s.map(|usual| format!("an evaluation usually takes {}", format::duration(usual)));
    let Some(progress) = simulator.progress() else {
        return Finding::normal(Diagnosis::Working, running).with_evidence(usual);
    };
    let evidence = progress_evidence(progress)
        .chain(usual)
        .chain([format!("its last tick was {}", view.ago(simulator.last_sign()))]);
    let shortest_s = (view.manifest.study.coordination.tick.as_secs_f64() * TICKS_OF_PATIENCE).max(2.0);
    let patience_s = view.summary.usual_s.map_or(0.0, |usual| (usual * 2.0).min(LONGEST_PATIENCE_S)).max(shortest_s);
    let vitals = progress.vitals;
    if vitals.idle_s >= shortest_s && tells_of_missing_licence(&progress.last_output) {
        let cause = format!("no CPU for {} after `{}`", format::duration(vitals.idle_s), progress.last_output);
        let finding = Finding::problem(Diagnosis::Licence, cause).with_evidence([running]).with_evidence(evidence);
        finding.advise(&format!("restart {name}"), "tries again, once the licence server answers")
    } else if vitals.stalled_s() >= patience_s {
        let cause =
            format!("no CPU and no output for {}; it is {}", format::duration(vitals.stalled_s()), vitals.state);
        let limit = match view.manifest.study.simulator.stall_limit {
            Some(limit) => format!("the `stall_limit` ends it after {}", format_duration(limit)),
            None => "the study sets no `stall_limit`, which would end it".to_owned(),
        };
        let finding = Finding::problem(Diagnosis::Stalled, cause).with_evidence([running]).with_evidence(evidence);
        finding.with_evidence([limit]).advise(&format!("restart {name}"), "ends the program and runs it afresh")
    } else {
        Finding::normal(Diagnosis::Working, running + &interim(progress)).with_evidence(evidence)
    }
}

/// What the running program has said of its time and its first outputs.
fn interim(progress: &Progress) -> String {
    let left = progress.time_left_s.map(|left| format!(", about {} left", format::duration(left)));
    let outputs = progress.outputs.iter().take(3).map(|(name, value)| format!(", {name} = {}", format::cell(value)));
    left.into_iter().chain(outputs).collect()
}

pub(super) fn progress_evidence(progress: &Progress) -> impl Iterator<Item = String> {
    let used = format!(
        "the program was {}, with {} of CPU in {} and {} of memory",
        progress.vitals.state,
        format::duration(progress.cpu_s),
        format::duration(progress.wall_s),
        format_size(progress.memory_bytes)
    );
    let printed = match progress.last_output.as_str() {
        "" => "it had printed nothing".to_owned(),
        line => format!("its last output was `{line}`"),
    };
    [used, printed].into_iter()
}

fn idle(view: &RunView, simulator: &SimulatorView) -> Finding {
    if let Some(finding) = search::standstill(view) {
        // The run's problem is shown once, not for each simulator.
        return Finding { needs_attention: false, ..finding };
    }
    if view.summary.steering.paused_simulators.contains(&simulator.name) {
        let finding = Finding::problem(Diagnosis::Paused, "an operator paused it, so it gets no work");
        return finding.advise(&format!("resume {}", simulator.name), "gives it work again");
    }
    let host = simulator.host().unwrap_or_default();
    if view.summary.quarantined.iter().any(|quarantined| quarantined == host) {
        let term = format_duration(view.manifest.study.coordination.quarantine);
        return Finding::problem(Diagnosis::Quarantined, format!("{host} fails evaluations that succeed elsewhere"))
            .with_evidence([format!(
                "it gets no work until it passes a test, first given {term} after the quarantine began"
            )])
            .advise(&format!("failures --host {}", format::quoted(host)), "shows how they failed");
    }
    match (mishap(simulator).filter(|finding| finding.needs_attention), simulator.assignment()) {
        (Some(setback), _) => setback,
        (None, Some(given)) => {
            Finding::normal(Diagnosis::Working, format!("told to start evaluation {}", given.evaluation))
        }
        (None, None) if view.summary.pending > 0 => {
            let pending = format::count(view.summary.pending, "evaluation");
            let reason = match &view.summary.postponed {
                Some(reason) => format!("the work that is left was put off: {reason}"),
                None => "it is between evaluations, or a retry is waiting for another host".to_owned(),
            };
            Finding::normal(Diagnosis::Idle, reason).with_evidence([format!("{pending} without a simulator")])
        }
        (None, None) => (generator::failing(view).or_else(|| generator::slow(view)))
            // The search's own finding calls for attention, once for all simulators.
            .map(|finding| Finding { needs_attention: false, ..finding })
            .or_else(|| search::last_individuals(view))
            .unwrap_or_else(|| Finding::normal(Diagnosis::Idle, "the controller is about to give it work")),
    }
}

/// Its latest attempt, if that failed. A temporary failure needs attention, since it is retried without end.
fn mishap(simulator: &SimulatorView) -> Option<Finding> {
    let Mishap { evaluation, cause, is_temporary, message, last_output } =
        simulator.status.as_ref()?.state.mishap.as_ref()?;
    let is_licence = [message, last_output].iter().any(|text| tells_of_missing_licence(text));
    let (diagnosis, text) = match (is_temporary, cause) {
        (true, Cause::DiskFull) | (false, _) => (Diagnosis::of_failure(*cause), message.clone()),
        (true, _) if tells_of_missing_licence(last_output) => {
            (Diagnosis::Licence, format!("the program said `{last_output}`"))
        }
        (true, _) if is_licence => (Diagnosis::Licence, message.clone()),
        (true, _) => (Diagnosis::Retrying, message.clone()),
    };
    let evidence = [
        (text != *message).then(|| message.clone()),
        Some(format!("that was its latest attempt, at evaluation {evaluation}")),
        (!last_output.is_empty() && !text.contains(last_output))
            .then(|| format!("its last output was `{last_output}`")),
        is_temporary.then(|| "that does not count, and is tried again after ever longer waits".to_owned()),
    ];
    let finding = Finding::normal(diagnosis, text).with_evidence(evidence.into_iter().flatten());
    let needs_attention = *is_temporary && simulator.state.is_alive() && simulator.progress().is_none();
    Some(Finding { needs_attention, ..finding.advise(&format!("replay {evaluation}"), "runs it here, in view") })
}

fn arrival(simulator: &SimulatorView) -> Option<Finding> {
    let status = &simulator.status.as_ref()?.state;
    let host = &status.owner.host;
    let (diagnosis, cause, sign) = match status.arrival.as_ref()? {
        Arrival::MovedFrom(before) => (
            Diagnosis::Moved,
            format!("it moved from {before} to {host}"),
            "the wrapper before this one was on that host",
        ),
        Arrival::Rebooted => (
            Diagnosis::Rebooted,
            format!("{host} rebooted, and it is back"),
            "the wrapper before this one had another boot id",
        ),
    };
    let cut = status.interrupted.map(|cut| format!("attempt {} was cut short by a wrapper's death", cut.attempt));
    Some(Finding::normal(diagnosis, cause).with_evidence([sign.to_owned()]).with_evidence(cut))
}
