//! An outage on all hosts is announced: the controller says that the search holds.

use super::results::executions;
use super::{Violation, ViolationKind};
use crate::cluster::Cluster;
use crate::program::{Execution, PointKind, Symptom};
use crate::scenario::Scenario;
use crate::world::World;
use gactl_protocol::log::EventKind;
use std::time::Duration;

/// Returns how many outages lasted long enough, with nothing else amiss, that a controller must have known.
pub fn check(
    world: &World,
    scenario: &Scenario,
    cluster: &Cluster,
    faults_until: Duration,
) -> Result<usize, Violation> {
    // A paused search runs nothing that would show the outage.
    let Some((ended_at, _)) = cluster.ending().filter(|_| scenario.steering.is_none()) else { return Ok(0) };
    let (notices, mut checked) = (cluster.notices(EventKind::Holding), 0);
    for (index, outage) in world.outages.iter().enumerate().filter(|(_, outage)| outage.nodes.is_none()) {
        let first_struck = executions(world).find(|run| run.outage == Some(index));
        let (Some(span), Some(first_struck)) = (&outage.span, first_struck) else { continue };
        let due = first_struck.started.max(span.start).max(faults_until) + time_to_notice(scenario, outage.symptom);
        let last_success = executions(world).filter(|run| run.has_succeeded && run.started < span.start).last();
        // Before the first success, only exit 75 tells an outage from a broken study.
        let has_control = world.acknowledgements.iter().flat_map(|seen| seen.first.values()).any(|at| *at < span.start);
        // Another outage may hide this one's symptom behind one that takes longer to show.
        let is_hidden = executions(world).any(|run| {
            run.outage.is_some_and(|other| other != index)
                && run.started < due
                && run.ended.is_none_or(|end| end > span.start)
        });
        // A point that outlasts every job shows no symptom, and keeps its simulator from showing one.
        let outlasts_jobs = |run: &&Execution| run.kind == PointKind::OutlastsJobs;
        let is_blocked = executions(world)
            .filter(outlasts_jobs)
            .any(|run| run.all_slots == 1 && run.started < due && run.ended.is_none_or(|end| end > span.start));
        if due > span.end.min(ended_at)
            || is_hidden
            || is_blocked
            || !(has_control || outage.symptom == Symptom::Exit75)
        {
            continue;
        }
        // A hold that began with an earlier outage may have lasted into this one.
        let since = last_success.map_or(Duration::ZERO, |run| run.started);
        if !notices.iter().any(|at| (since..=due).contains(at)) {
            let text = format!(
                "no controller said that it holds in an outage of all hosts ({:?}, {span:.0?})",
                outage.symptom
            );
            return Err(ViolationKind::OutageUnannounced.with(text));
        }
        checked += 1;
    }
    Ok(checked)
}

/// Time for one simulator after another to use up an evaluation's tries, and to fail a control on every host.
fn time_to_notice(scenario: &Scenario, symptom: Symptom) -> Duration {
    let (coordination, simulator) = (&scenario.study.coordination, &scenario.study.simulator);
    let (tries, each) = match symptom {
        Symptom::KillsWrapper => (coordination.reassignments + 1, scenario.longest_run + coordination.silence()),
        _ => (simulator.attempts, scenario.longest_run.mul_f64(1.3) + coordination.tick),
    };
    each * (tries + 1 + scenario.nodes.len() as u32) + scenario.longest_queue_wait() + coordination.silence()
}
