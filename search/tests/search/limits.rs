//! Each limit stops the search where it should, and the search says which.

use crate::harness::*;
use gactl_search::{Evaluation, StopReason};

fn stop(search: &str, model: impl Fn(&Evaluation) -> Reply) -> (StopReason, usize) {
    let mut run = Run::new(&study(REALS, ONE_GOAL, &format!("population = 10; {search}")), 3);
    (run.finish(model), run.record.evaluations.len())
}

/// Each individual beats the one before it, up to the 25th, which scores 75.
fn countdown(evaluation: &Evaluation) -> Reply {
    Some(vec![100.0 - evaluation.individual.0.min(25) as f64])
}

#[test]
fn budgets_are_spent_exactly() {
    assert_eq!(stop("", bowls), (StopReason::Generations, 1000));
    assert_eq!(stop("generations = 4", bowls), (StopReason::Generations, 40));
    assert_eq!(stop("generations = 4; max_evaluations = 33", bowls), (StopReason::Evaluations, 33));
    assert_eq!(stop("mode = 'steady'; generations = 4", bowls), (StopReason::Generations, 40));
}

#[test]
fn an_individual_gets_all_its_replicates_or_none() {
    assert_eq!(stop("replicates = 4; max_evaluations = 30", bowls), (StopReason::Evaluations, 28));
}

#[test]
fn a_stated_budget_is_spent_even_in_a_tiny_space() {
    let run = Run::finished(&study("on = { type = 'bool' }", ONE_GOAL, "population = 4; generations = 50"), 2, bowls);
    assert_eq!((run.search.stop_reason(), run.record.evaluations.len()), (Some(StopReason::Generations), 200));
}

#[test]
fn target_and_stall_are_judged_at_the_end_of_a_generation() {
    assert_eq!(stop("target = 88", countdown), (StopReason::Target, 20));
    assert_eq!(stop("target = 88; generations = 2", countdown), (StopReason::Target, 20));
    assert_eq!(stop("stall = 2", countdown), (StopReason::Stall, 50));
    // What the window had already released still runs.
    assert_eq!(stop("target = 88; mode = 'steady'; window = 4", countdown), (StopReason::Target, 23));
}

#[test]
fn a_steady_search_stops_asking_as_soon_as_the_target_is_met() {
    let run = Run::finished(&study(REALS, ONE_GOAL, "mode = 'steady'; population = 10; target = 88"), 1, countdown);
    assert_eq!((run.search.stop_reason(), run.record.evaluations.len()), (Some(StopReason::Target), 12));
}

#[test]
fn a_harder_target_goes_on_as_if_it_had_always_been() {
    let [easy, hard] = [88, 77].map(|target| {
        study(REALS, ONE_GOAL, &format!("mode = 'steady'; window = 35; population = 10; target = {target}"))
    });
    let mut run = Run::finished(&easy, 9, countdown);
    run.search.set_limits(&hard.search.limits);
    assert_eq!(run.search.stop_reason(), None);
    run.finish(countdown);
    assert_eq!(run.record, Run::finished(&hard, 2, countdown).record);
}

#[test]
fn the_plan_is_the_tightest_budget() {
    let planned = |search| Run::new(&study(REALS, ONE_GOAL, search), 1).search.standing().planned;
    assert_eq!(planned("population = 10; generations = 7; replicates = 2"), Some(140));
    assert_eq!(planned("population = 10; generations = 7; replicates = 2; max_evaluations = 51"), Some(50));
    assert_eq!(planned("mode = 'steady'; population = 10; generations = 7"), Some(70));
    assert_eq!(planned("target = 0"), None);
}
