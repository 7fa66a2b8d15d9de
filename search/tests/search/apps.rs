//! Pattern search's own behaviour.

use crate::harness::*;
use gactl_search::{Evaluation, StopReason};

const LINE: &str = "x = { min = 0, max = 64 }";
const VARIANTS: [&str; 4] = [
    "directions = 'coordinate'",
    "directions = 'simplex'",
    "mode = 'generational'",
    "mode = 'generational'; directions = 'simplex'; random_directions = 2",
];

fn apps(parameters: &str, search: &str, workers: usize) -> Run {
    Run::new(&study(parameters, ONE_GOAL, &format!("algorithm = 'apps'; max_evaluations = 50000; {search}")), workers)
}

/// Finishes the running trial at `at` with a cost, and starts what can start.
fn answer(run: &mut Run, at: f64, cost: f64) {
    run.fill();
    let trial =
        run.running.iter().find(|trial| trial.point.0 == [at]).unwrap_or_else(|| panic!("no trial at {at}")).clone();
    run.tell(&trial, Some(vec![cost]));
    run.fill();
}

fn running(run: &Run) -> Vec<f64> {
    let mut places: Vec<f64> = run.running.iter().map(|trial| trial.point.0[0]).collect();
    places.sort_by(f64::total_cmp);
    places
}

#[test]
fn every_variant_converges_inside_on_a_bound_and_on_integers() {
    for search in VARIANTS {
        for workers in [1, 6, 40] {
            let converged = |parameters, model: &dyn Fn(&Evaluation) -> Reply| {
                let mut run = apps(parameters, search, workers);
                assert_eq!(run.finish(model), StopReason::Converged);
                run
            };
            assert!(converged(REALS, &bowls).best() < 1e-4, "{search}");
            assert!(converged(NUMBERS, &bowls).best() < 1e-4, "{search}");
            let slope = |trial: &Evaluation| Some(vec![distance(trial, 1.0) + 100.0 * trial.point.0[0]]);
            assert!(converged(REALS, &slope).best() < 36.0 - 500.0 + 1e-3, "{search}");
            let wide = "x = { min = -100000, max = 900000, type = 'int', count = 2 }";
            assert_eq!(converged(wide, &bowls).best_point(), [1.0, 1.0], "{search}");
        }
    }
}

#[test]
fn a_step_halves_on_failure_and_doubles_on_a_second_success() {
    let mut run = apps(LINE, "random_directions = 0", 3);
    answer(&mut run, 32.0, 10.0);
    assert_eq!(running(&run), [24.0, 40.0]);
    answer(&mut run, 40.0, 11.0);
    assert_eq!(running(&run), [24.0, 36.0]);
    answer(&mut run, 36.0, 9.0);
    assert_eq!(running(&run), [24.0, 40.0]);
    answer(&mut run, 40.0, 8.0);
    assert_eq!(running(&run), [24.0, 48.0]);
    // A failure around an old best point says nothing about the new one.
    answer(&mut run, 24.0, 20.0);
    assert_eq!((running(&run), run.record.cancelled.len()), (vec![32.0, 48.0], 0));
}

#[test]
fn a_trial_with_a_shorter_step_than_the_new_best_is_cancelled() {
    let mut run = apps(LINE, "random_directions = 0", 3);
    answer(&mut run, 32.0, 10.0);
    answer(&mut run, 40.0, 11.0);
    answer(&mut run, 24.0, 9.0);
    assert_eq!(run.record.cancelled.len(), 1);
    assert_eq!(run.record.evaluations[run.record.cancelled[0].0 as usize - 1].point.0, [36.0]);
    assert_eq!(running(&run), [16.0, 32.0]);
}

#[test]
fn a_gain_in_the_last_digit_is_no_gain_and_ties_go_to_the_longer_step() {
    let mut run = apps(LINE, "random_directions = 0", 3);
    answer(&mut run, 32.0, 10.0);
    answer(&mut run, 40.0, 10f64.next_down());
    assert_eq!(running(&run), [24.0, 36.0]);
    answer(&mut run, 36.0, 9.0);
    answer(&mut run, 24.0, 9.0);
    assert_eq!(running(&run), [16.0, 32.0]);
}

#[test]
fn random_directions_keep_every_simulator_busy_and_can_stand_in_for_a_hung_one() {
    let mut run = apps(REALS, "start = [{ x = [1, 1, 1, 1] }]", 24);
    run.fill();
    let hung = run.running.remove(1);
    while run.step(bowls) {
        run.fill();
        assert!(run.running.len() >= 23 || run.search.stop_reason().is_some());
    }
    assert_eq!(run.search.stop_reason(), Some(StopReason::Converged));
    assert!(run.record.cancelled.contains(&hung.id));
}

#[test]
fn it_has_not_converged_while_the_converged_directions_do_not_span() {
    let mut run = apps(REALS, "start = [{ x = [1, 1, 1, 1] }]; random_directions = 0", 24);
    run.fill();
    run.running.remove(1);
    while run.step(bowls) {}
    assert_eq!(run.search.stop_reason(), None);
}

#[test]
fn a_step_back_gives_the_very_same_point_for_the_cache() {
    let mut run =
        apps("x = { min = 0.1, max = 7.3, scale = 'log' }", "mode = 'generational'; start = [{ x = 3.3 }]", 3);
    (0..4).for_each(|_| assert!(run.step(bowls)));
    assert_eq!(run.record.evaluations.iter().filter(|trial| trial.point.0 == [3.3]).count(), 2);
}

#[test]
fn it_polishes_what_a_genetic_algorithm_found() {
    let genetic = Run::finished(&study(MIXED, ONE_GOAL, "population = 10; generations = 8"), 4, bowls);
    let mut polish = study(NUMBERS, ONE_GOAL, "algorithm = 'apps'; start_from = '../ga/run'; step = 0.02");
    polish.add_starting_values(
        genetic.leaders(5).iter().map(|leader| genetic.study.space.values(&leader.evaluation.point)),
    );
    let polished = Run::finished(&polish, 4, bowls);
    assert_eq!(polish.search.start.len(), 1);
    assert_eq!(polished.record.evaluations[0].point.0, genetic.best_point()[..4]);
    assert!(polished.best() < 1e-5 && genetic.best() > 1e-2);
}
