//! CMA-ES's own behaviour.

use crate::harness::*;
use gactl_search::{Evaluation, StopReason};

fn cmaes(parameters: &str, search: &str, model: impl Fn(&Evaluation) -> Reply) -> Run {
    Run::finished(&study(parameters, ONE_GOAL, &format!("algorithm = 'cmaes'; {search}")), 8, model)
}

#[test]
fn it_learns_a_slanted_valley() {
    let run = cmaes("x = { min = -5, max = 5, count = 8 }", "target = 1e-12; max_evaluations = 5000", valley);
    assert_eq!(run.search.stop_reason(), Some(StopReason::Target));
}

#[test]
fn it_finds_an_optimum_in_a_corner_and_one_among_integers() {
    let corner = cmaes(REALS, "generations = 100", |evaluation| Some(vec![distance(evaluation, 6.0)]));
    assert!(corner.best() < 4.0 + 1e-8, "{}", corner.best());
    assert!(cmaes(NUMBERS, "generations = 150", bowls).best() < 1e-8);
}

#[test]
fn each_restart_doubles_the_population_and_the_last_one_converges() {
    let run = cmaes(REALS, "population = 6; restarts = 2; tolerance = 1e-4; max_evaluations = 50000", bowls);
    assert_eq!(run.search.stop_reason(), Some(StopReason::Converged));
    let generations = run.record.evaluations.chunk_by(|left, right| left.generation == right.generation);
    let mut sizes: Vec<usize> = generations.map(<[_]>::len).collect();
    sizes.dedup();
    assert_eq!(sizes, [6, 12, 24]);
}

#[test]
fn restarts_find_the_best_of_many_minima() {
    let rastrigin = |evaluation: &Evaluation| {
        let ripples = evaluation.point.0.iter().map(|at| 10.0 - 10.0 * libm::cos(std::f64::consts::TAU * (at - 1.0)));
        Some(vec![distance(evaluation, 1.0) + ripples.sum::<f64>()])
    };
    let search = "population = 6; target = 1e-6; max_evaluations = 30000";
    assert!(cmaes(REALS, &format!("{search}; restarts = 0"), rastrigin).best() > 0.9);
    assert!(cmaes(REALS, search, rastrigin).best() < 1e-6);
}

#[test]
fn a_starting_point_is_the_first_mean() {
    let run = cmaes(REALS, "start = [{ x = [4, -4, 5, 0] }]; step = 0.001; population = 10; generations = 1", bowls);
    assert_eq!((run.record.evaluations.len(), run.search.standing().planned), (11, Some(11)));
    for evaluation in &run.record.evaluations {
        assert!(evaluation.point.0.iter().zip([4.0, -4.0, 5.0, 0.0]).all(|(at, start)| (at - start).abs() < 0.05));
    }
}
