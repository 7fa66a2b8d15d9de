//! Each of the operator's directives is applied once and in order, and does what it says.

use super::history::Place;
use super::{History, Violation, ViolationKind};
use crate::operator::Posting;
use crate::world::World;
use gactl_controller::Ending;
use gactl_controller::journal::{EvaluationResult, Steered};
use gactl_protocol::directive::Wish;
use gactl_search::Origin;
use gactl_study::{EvaluationId, Study};
use std::collections::BTreeMap;

fn violation(text: String) -> Result<(), Violation> {
    Err(ViolationKind::Steering.with(text))
}

pub fn check(
    world: &World,
    study: &Study,
    history: &History,
    postings: &[Posting],
    ending: Ending,
) -> Result<(), Violation> {
    check_order(world, history, postings)?;
    check_effects(study, history, ending)?;
    check_retries(history, ending)?;
    check_added_points_are_simulated(history)
}

fn check_order(world: &World, history: &History, postings: &[Posting]) -> Result<(), Violation> {
    for (index, (steered, _)) in history.steered.iter().enumerate() {
        let id = steered.directive.id;
        if history.steered[..index].iter().any(|(earlier, _)| earlier.directive.id == id) {
            return violation(format!("directive {id} was applied twice"));
        }
        if postings.get(index).is_none_or(|posting| posting.directive != steered.directive) {
            return violation(format!("directive {id} was applied out of turn, as number {}", index + 1));
        }
    }
    // One that came too late waits in the inbox for the next controller.
    let is_lost = |posting: &&Posting| posting.file.get().is_some_and(|file| world.server.disk.content(file).is_none());
    match postings[history.steered.len()..].iter().find(is_lost) {
        Some(lost) => violation(format!("directive {} left the inbox, and was never applied", lost.directive.id)),
        None => Ok(()),
    }
}

fn check_effects(study: &Study, history: &History, ending: Ending) -> Result<(), Violation> {
    let (mut added, mut skipped, mut replicates) = (0, Vec::new(), BTreeMap::<EvaluationId, u32>::new());
    let granted = history.steered.iter().map(|(steered, _)| steered).filter(|steered| steered.answer.is_ok());
    for Steered { directive, .. } in granted {
        match &directive.wish {
            Wish::Add(points) => added += points.len() * study.search.replicates as usize,
            Wish::Skip(evaluations) => skipped.extend(evaluations),
            Wish::Replicate { evaluation, count, .. } => {
                let most = replicates.entry(*evaluation).or_default();
                *most = (*count).max(*most);
            }
            _ => {}
        }
    }
    let results = || history.results.values().map(|(result, _)| result);
    let extras = replicates.into_iter().map(|(of, count)| (Origin::Replicate(of), count as usize));
    let expected: Vec<(Origin, usize)> = extras.chain([(Origin::Added, added)]).collect();
    for (origin, wanted) in &expected {
        let found = results().filter(|result| result.origin == Some(*origin)).count();
        // A narrowed range may cancel some, and a broken study leaves its open evaluations unfinished.
        if found > *wanted || (found + history.cancelled.len() < *wanted && ending != Ending::Broken) {
            return violation(format!("{wanted} evaluations were asked for as {origin:?}, and there are {found}"));
        }
    }
    let is_unasked = |result: &&EvaluationResult| {
        (Origin::is_operators(result.origin) && expected.iter().all(|(asked, _)| Some(*asked) != result.origin))
            || (result.is_skipped() && !skipped.contains(&result.evaluation))
    };
    if let Some(result) = results().find(is_unasked) {
        return violation(format!("evaluation {} was replicated or skipped unasked", result.evaluation));
    }
    match results().find(|result| skipped.contains(&result.evaluation) && !result.is_failed()) {
        Some(result) => violation(format!("evaluation {} was skipped, and has a result", result.evaluation)),
        None => Ok(()),
    }
}

/// A failure that an operator asks to retry is reopened. No other is, once anything has succeeded.
fn check_retries(history: &History, ending: Ending) -> Result<(), Violation> {
    let mut asked: Vec<(EvaluationId, Place)> = Vec::new();
    for (steered, place) in history.steered.iter().filter(|(steered, _)| steered.answer.is_ok()) {
        if let Wish::Retry(failed) = &steered.directive.wish {
            asked.extend(failed.iter().map(|failed| (failed.evaluation, *place)));
        }
    }
    for (id, asked_at) in asked.iter().filter(|_| ending != Ending::Broken) {
        if history.results.get(id).is_some_and(|(result, place)| result.is_failed() && place.order < asked_at.order) {
            return violation(format!("evaluation {id} was to be retried, and has its old result"));
        }
    }
    for (id, failed_at) in history.reopened.iter().filter(|(_, failed_at)| failed_at.follows_a_success) {
        if !asked.iter().any(|(named, asked_at)| named == id && asked_at.order > failed_at.order) {
            return violation(format!("evaluation {id} was retried unasked"));
        }
    }
    Ok(())
}

/// An operator who adds a point that has failed wants it run again.
fn check_added_points_are_simulated(history: &History) -> Result<(), Violation> {
    for (result, _) in
        history.results.values().filter(|(result, _)| result.origin == Some(Origin::Added) && result.is_failed())
    {
        let Some((_, failed_at)) = result.cached_from.and_then(|source| history.results.get(&source)) else { continue };
        let adds_it =
            |steered: &Steered| matches!(&steered.directive.wish, Wish::Add(points) if points.contains(&result.point));
        if history
            .steered
            .iter()
            .find(|(steered, _)| adds_it(steered))
            .is_some_and(|(_, added_at)| added_at.order > failed_at.order)
        {
            let text = format!("added evaluation {} got a default fitness from the cache", result.evaluation);
            return Err(ViolationKind::DefaultFromCache.with(text));
        }
    }
    Ok(())
}
