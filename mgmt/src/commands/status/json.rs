//! `gactl status --json`. Fields are added to it, and never renamed or removed.

use gactl_controller::Ending;
use gactl_inspect::diagnosis;
use gactl_inspect::view::{RunView, SimulatorState, SimulatorView};
use gactl_protocol::signals::Activity;
use serde_json::{Value, json};

const VERSION: u32 = 1;

/// `listed` are the simulators that the filters let through; all else is of the whole run.
pub fn document(view: &RunView, listed: &[&SimulatorView]) -> Value {
    let (summary, lease) = (&view.summary, view.lease.as_ref());
    let holder = lease.map(|lease| &lease.state);
    let mut document = json!({
        "version": VERSION,
        "at": view.now,
        "run": view.manifest.run,
        "controller": {
            "state": view.controller,
            "epoch": holder.map(|lease| lease.epoch),
            "host": holder.map(|lease| &lease.owner.host),
            "pid": holder.map(|lease| lease.owner.pid),
            "job": holder.map(|lease| &lease.job),
            "last_seen": lease.map(|lease| lease.written.at),
            "hold": summary.hold,
            "hold_kind": summary.hold_kind,
        },
        "search": {
            "algorithm": view.manifest.study.search.algorithm.name(),
            "branch": summary.branch,
            "generations_completed": summary.generations_completed,
            "generations_limit": summary.generations_limit,
            "evaluations": summary.evaluations.total(),
            "evaluations_planned": summary.evaluations_planned,
            "by_status": summary.evaluations,
            "rejected": summary.rejected,
            "pending": summary.pending,
            "open": summary.open,
            "usual_evaluation_s": summary.usual_s,
            "best": summary.best,
            "hypervolume": summary.hypervolume,
            "all_equal": summary.all_equal,
            "elapsed_s": summary.elapsed_s,
            "remaining_s": summary.remaining_s,
            "stop_reason": match summary.ending {
                Some(Ending::Finished(reason)) => json!(reason),
                Some(Ending::Broken) => json!("broken"),
                Some(Ending::GeneratorBroken) => json!("generator_broken"),
                _ => Value::Null,
            },
            "generator": summary.generator,
        },
        "quarantined_hosts": summary.quarantined,
        "counts": {
            "in_use": view.count(SimulatorState::InUse),
            "available": view.count(SimulatorState::Available),
            "dead": view.count(SimulatorState::Dead),
            "exited": view.count(SimulatorState::Exited),
        },
        "steering": {
            "paused": summary.steering.is_paused,
            "paused_simulators": summary.steering.paused_simulators,
            "in_force": summary.steering.course.describe(&view.manifest.study),
        },
        "utilisation": summary.utilisation,
        "waiting_for": diagnosis::of_search(view),
        "attention": diagnosis::attention(view),
        "simulators": listed.iter().map(|listed| simulator(view, listed)).collect::<Value>(),
    });
    if let Some(found) = view.kinds() {
        document["search"]["discovered"] = json!(found);
    }
    super::jobs::annotate(&mut document, &view.queue, listed);
    document
}

fn simulator(run: &RunView, view: &SimulatorView) -> Value {
    let finding = diagnosis::of_simulator(run, view).swap_remove(0);
    let status = view.status.as_ref().map(|status| &status.state);
    let (since, left) = match view.activity() {
        Some(Activity::Simulating { since, .. }) => (Some(since), None),
        Some(Activity::Exited(departure)) => (None, Some(departure.to_string())),
        _ => (None, None),
    };
    json!({
        "name": view.name,
        "state": view.state,
        "host": status.map(|status| &status.owner.host),
        "pid": status.map(|status| status.owner.pid),
        "incarnation": status.map(|status| status.mark.incarnation),
        "job": status.map(|status| &status.job),
        "evaluation": view.assignment().map(|assignment| assignment.evaluation),
        "simulating_since": since,
        "progress": view.progress(),
        "unacknowledged_results": status.map_or(0, |status| status.results.len()),
        "last_seen": view.last_sign(),
        "trouble": status.map(|status| &status.trouble),
        "left_because": left,
        "diagnosis": finding.diagnosis,
        "cause": finding.cause,
    })
}
