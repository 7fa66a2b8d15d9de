//! Promise 4, for each result: outputs are those of its point and seed, and only a bad point gets the default fitness.

use super::{Excuse, History, Violation, ViolationKind, excuses};
use crate::program::{Execution, Model, PointKind};
use crate::scenario::Scenario;
use crate::world::World;
use gactl_controller::Ending;
use gactl_controller::journal::{EvaluationResult, ResultStatus};
use gactl_study::EvaluationId;
use std::collections::BTreeSet;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stage {
    /// A default fitness from before the first success may yet be reopened.
    Going,
    Ended(Ending),
}

/// Those of the present run directory.
pub fn executions(world: &World) -> impl Iterator<Item = &Execution> {
    world.executions.iter().filter(|run| world.processes[run.process].directory == Some(world.server.directory))
}

/// Returns the evaluations that have had a default fitness which the run without faults need not give them.
pub fn check(
    world: &mut World,
    scenario: &Scenario,
    history: &History,
    stage: Stage,
) -> Result<BTreeSet<EvaluationId>, Violation> {
    let mut excused = BTreeSet::new();
    for (id, (result, place)) in &history.results {
        if !result.is_failed() {
            check_success(world, scenario, result)?;
        } else if !result.outputs.iter().copied().eq(scenario.study.outputs.iter().map(|output| output.on_failure)) {
            return Err(ViolationKind::WrongOutputs.with(format!("failed evaluation {id} has outputs")));
        } else if result.is_skipped() {
            // Whether the operator asked for that is checked with the steering.
            excused.insert(*id);
        } else if !is_bad_point(world, scenario, result) {
            excused.insert(*id);
            if stage != Stage::Going || place.follows_a_success {
                let excuse = excuse_failure(world, scenario, history, result, stage)?;
                world.excuses.extend(excuse);
            }
        }
    }
    for (id, (first, place)) in &history.replaced {
        // A retry does not make good a default fitness that was given wrongly, after the first success.
        if place.follows_a_success && !first.is_skipped() && !is_bad_point(world, scenario, first) {
            let excuse = excuse_failure(world, scenario, history, first, Stage::Going)?;
            world.excuses.extend(excuse);
        }
        match history.results.get(id) {
            Some((second, _)) if second.is_failed() => continue,
            Some(_) => {
                world.excuses.insert(Excuse::ReopenedAndSucceeded);
            }
            None => {}
        }
        excused.insert(*id);
    }
    Ok(excused)
}

fn executions_of<'a>(world: &'a World, scenario: &Scenario, result: &EvaluationResult) -> Vec<&'a Execution> {
    let input = Model::fingerprint(&scenario.study.space.values(&result.point), result.seed.into());
    executions(world).filter(|run| run.evaluation == result.evaluation && run.input == input).collect()
}

fn is_bad_point(world: &World, scenario: &Scenario, result: &EvaluationResult) -> bool {
    match scenario.model.kind(&scenario.study.space.values(&result.point)) {
        PointKind::Sound => false,
        PointKind::NeedsWarmStart => {
            let simulated =
                EvaluationResult { evaluation: result.cached_from.unwrap_or(result.evaluation), ..result.clone() };
            executions_of(world, scenario, &simulated).iter().any(|run| !run.is_sound)
        }
        _ => true,
    }
}

/// A repeat of a failed point needs no excuse of its own.
fn excuse_failure(
    world: &World,
    scenario: &Scenario,
    history: &History,
    result: &EvaluationResult,
    stage: Stage,
) -> Result<Option<Excuse>, Violation> {
    let is_same_failure = |(source, _): &(EvaluationResult, _)| source.is_failed() && source.point == result.point;
    let excuse = match result.cached_from {
        Some(source) if history.results.get(&source).is_some_and(is_same_failure) => return Ok(None),
        Some(source) if stage == Stage::Going && history.replaced.get(&source).is_some_and(is_same_failure) => {
            return Ok(None);
        }
        Some(_) => None,
        None => excuses::for_failure(world, &scenario.study, result, &executions_of(world, scenario, result)),
    };
    excuse.map(Some).ok_or_else(|| {
        let cause = result.failure.as_ref().map_or("from the cache", |failure| &failure.message);
        ViolationKind::SoundPointFailed
            .with(format!("sound evaluation {} got the default fitness: {cause}", result.evaluation))
    })
}

fn check_success(world: &World, scenario: &Scenario, result: &EvaluationResult) -> Result<(), Violation> {
    let (parameters, id) = (scenario.study.space.values(&result.point), result.evaluation);
    let can_succeed = matches!(scenario.model.kind(&parameters), PointKind::Sound | PointKind::NeedsWarmStart);
    if !can_succeed || result.outputs != Model::outputs(&scenario.study, &parameters, result.seed) {
        return Err(ViolationKind::WrongOutputs
            .with(format!("evaluation {id} has outputs that its point and seed do not give")));
    }
    if result.residuals != Model::residuals(&scenario.study, &parameters, result.seed) {
        return Err(
            ViolationKind::WrongOutputs.with(format!("evaluation {id} lacks the residuals of its point and seed"))
        );
    }
    let gave_it = |run: &Execution| {
        run.evaluation == id
            && run.has_succeeded
            && world.processes[run.process].directory == Some(world.server.directory)
    };
    if result.status != ResultStatus::Cached
        && !world.executions.get(result.peak_memory_bytes as usize).is_some_and(gave_it)
    {
        return Err(
            ViolationKind::WrongOutputs.with(format!("evaluation {id} has a result that no simulation of it gave"))
        );
    }
    Ok(())
}

/// A control is rerun with the neighbours that it first had.
pub fn check_neighbours_of_reruns(world: &World) -> Result<(), Violation> {
    let Some(acknowledgements) = &world.acknowledgements else { return Ok(()) };
    for rerun in executions(world) {
        let Some(finished_at) = acknowledgements.first.get(&rerun.evaluation).filter(|at| **at < rerun.started) else {
            continue;
        };
        let is_original = |run: &&Execution| {
            run.evaluation == rerun.evaluation && run.input == rerun.input && run.started < *finished_at
        };
        let originals: Vec<&Execution> = executions(world).filter(is_original).collect();
        // In a steady search, a successor that has not heard of the result chooses neighbours anew.
        let is_a_control = originals.iter().any(|run| run.attempt.0 == rerun.attempt.0);
        if is_a_control && originals.iter().all(|run| run.neighbours != rerun.neighbours) {
            let (id, first, then) = (rerun.evaluation, &originals[0].neighbours, &rerun.neighbours);
            return Err(ViolationKind::WrongNeighbours
                .with(format!("evaluation {id} ran from {first:?}, and again from {then:?}")));
        }
    }
    Ok(())
}
