//! Whether the reason that a search gave for its end is true.

use super::{Excuse, History, Violation, ViolationKind, excuses};
use crate::reference::Reference;
use crate::scenario::{Dependence, Scenario};
use crate::world::World;
use gactl_controller::Ending;
use gactl_controller::journal::EvaluationResult;
use gactl_protocol::directive::Wish;
use gactl_search::StopReason;
use std::collections::BTreeMap;

/// A study is found broken exactly when the run without faults is. Says whether an outage excuses the finding.
pub fn check_brokenness(
    world: &mut World,
    scenario: &Scenario,
    reference: Option<&Reference>,
    history: &History,
    ending: Ending,
) -> Result<bool, Violation> {
    let is_broken = ending == Ending::Broken;
    let should_be = reference.is_some_and(|reference| reference.ending == Ending::Broken);
    // A search that its scouts let go on ends in the same way if it never finds a sound point.
    if should_be && !scenario.may_be_broken() && !reference.is_some_and(|reference| reference.has_succeeded) {
        return Err(
            ViolationKind::WronglyBroken.with("without faults, a study with a mostly sound space is found broken")
        );
    }
    if scenario.is_truly_broken() && !is_broken {
        return Err(
            ViolationKind::BrokenUnnoticed.with(format!("no point can succeed, and the search ended because {ending}"))
        );
    }
    // Whether an evaluation beyond the trial has run by then is a matter of timing, so it must make no difference.
    let is_in_trial = |result: &EvaluationResult| result.evaluation.0 <= trial_size(scenario);
    if is_broken && history.results.values().any(|(result, _)| !result.is_failed() && is_in_trial(result)) {
        return Err(ViolationKind::WronglyBroken.with("the study was found broken after a success in its trial"));
    }
    // Also in a study that is broken without faults, an outage may have failed a sound point beyond the trial.
    let outage = excuses::for_brokenness(world, &scenario.study, history).filter(|_| is_broken);
    if is_broken == should_be {
        return Ok(outage.is_some());
    }
    // Once a scout has let the search go on, it ends as broken only if none of all its points succeeds.
    let has_scout_succeeded = super::results::executions(world).any(|run| run.evaluation.0 == 0 && run.has_succeeded);
    let is_steered = history.steered.iter().any(|(steered, _)| matches!(steered.directive.wish, Wish::Steer { .. }));
    if is_broken && has_scout_succeeded && is_steered && history.results.values().all(|(result, _)| result.is_failed())
    {
        // An operator has narrowed or shortened it to points that all fail, which the run without faults was not.
        return Ok(outage.is_some());
    }
    let size = if has_scout_succeeded { u64::MAX } else { trial_size(scenario) };
    let by_timing = reference.is_some_and(|reference| does_trial_differ(scenario, size, history, &reference.history));
    match outage.or(by_timing.then_some(Excuse::TrialDependsOnTiming)) {
        Some(excuse) => {
            world.excuses.insert(excuse);
        }
        None if is_broken => {
            return Err(ViolationKind::WronglyBroken.with("the study was found broken, and without faults it is not"));
        }
        None => {
            return Err(
                ViolationKind::BrokenUnnoticed.with("the study is found broken without faults, and here it was not")
            );
        }
    }
    Ok(outage.is_some())
}

fn trial_size(scenario: &Scenario) -> u64 {
    scenario.study.search.population.clamp(10, 200) as u64
}

/// Whether a search that depends on timing succeeded in its trial with a point that the other run's trial lacked.
fn does_trial_differ(scenario: &Scenario, size: u64, one: &History, other: &History) -> bool {
    let has_own_success = |one: &History, other: &History| {
        let is_shared = |result: &EvaluationResult| {
            other.results.values().any(|(theirs, _)| theirs.evaluation.0 <= size && theirs.point == result.point)
        };
        one.results.values().any(|(result, _)| result.evaluation.0 <= size && !result.is_failed() && !is_shared(result))
    };
    scenario.may_be_broken()
        && scenario.search.dependence == Dependence::Timing
        && (has_own_success(one, other) || has_own_success(other, one))
}

/// No search reports convergence or a stall when most results since its last improvement failed. Says whether the
/// search reported either.
pub fn check_convergence(history: &History, ending: Ending) -> Result<bool, Violation> {
    if !matches!(ending, Ending::Finished(StopReason::Converged | StopReason::Stall)) {
        return Ok(false);
    }
    let mut results: Vec<_> =
        history.results.values().filter(|(result, _)| result.origin.is_none() && !result.is_skipped()).collect();
    // Some algorithms take results in order of their numbers, and others as they come.
    let by_number = since_last_improvement(results.iter().map(|(result, _)| result));
    results.sort_by_key(|(_, place)| place.order);
    let by_arrival = since_last_improvement(results.iter().map(|(result, _)| result));
    if [by_number, by_arrival].iter().all(|(failed, all)| failed * 2 > *all) {
        let text = format!(
            "{ending}, but {} of the {} individuals since the last improvement failed",
            by_number.0, by_number.1
        );
        return Err(ViolationKind::FalseConvergence.with(text));
    }
    Ok(true)
}

/// How many individuals failed since the last that no earlier one matched in every goal, and how many there were.
fn since_last_improvement<'a>(results: impl Iterator<Item = &'a EvaluationResult>) -> (usize, usize) {
    let mut replicates: BTreeMap<_, (usize, Vec<&EvaluationResult>)> = BTreeMap::new();
    for (order, result) in results.enumerate() {
        let (completed, successes) = replicates.entry(result.individual).or_default();
        *completed = order;
        successes.extend(Some(result).filter(|result| !result.is_failed()));
    }
    let mut individuals: Vec<_> = replicates.into_values().collect();
    individuals.sort_by_key(|(completed, _)| *completed);
    let (mut earlier, mut failed, mut all) = (Vec::<Vec<f64>>::new(), 0, 0);
    for (_, successes) in individuals {
        all += 1;
        let Some(first) = successes.first() else {
            failed += 1;
            continue;
        };
        let mean = |goal: usize| {
            successes.iter().filter_map(|result| result.outputs[goal]).sum::<f64>() / successes.len() as f64
        };
        let costs: Vec<f64> = (0..first.outputs.len()).map(mean).collect();
        if !earlier.iter().any(|other| other.iter().zip(&costs).all(|(theirs, own)| theirs <= own)) {
            (failed, all) = (0, 0);
            earlier.push(costs);
        }
    }
    (failed, all)
}
