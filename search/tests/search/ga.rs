//! The genetic algorithm's own behaviour.

use crate::harness::*;
use gactl_search::{Evaluation, StopReason};
use gactl_study::ChromosomeMap;

#[test]
fn every_variant_finds_the_optimum_of_a_mixed_space() {
    for search in [
        "encoding = 'native'",
        "selection = 'sus'; mutation = 'adaptive'",
        "elites = 2; tournament_size = 3",
        "encoding = 'binary'",
        "encoding = 'binary'; crossover = 'uniform'; selection = 'sus'",
        "encoding = 'binary'; crossover_points = 1; elites = 4",
        "mode = 'steady'",
        "mode = 'steady'; window = 16; elites = 10",
    ] {
        let run =
            Run::finished(&study(MIXED, ONE_GOAL, &format!("{search}; population = 30; generations = 70")), 8, bowls);
        assert!(run.best() < 0.02, "{search}: {}", run.best());
    }
}

#[test]
fn a_maximized_goal_is_reported_as_the_program_gave_it() {
    let study = study(REALS, "height = { goal = 'maximize' }", "population = 20; generations = 60");
    let run = Run::finished(&study, 4, |evaluation| Some(vec![10.0 - distance(evaluation, 1.0)]));
    assert!((9.95..=10.0).contains(&run.best()), "{}", run.best());
    assert!(run.record.summaries.is_sorted_by_key(|summary| summary.best_so_far));
    assert!(run.record.summaries.iter().all(|summary| summary.mean <= summary.best));
}

#[test]
fn a_generation_is_the_whole_population_and_waits_for_all_of_it() {
    let mut run = Run::new(&study(MIXED, ONE_GOAL, "population = 7; elites = 3; generations = 5"), 100);
    assert!(run.search.is_eager());
    for generation in 1..=5 {
        run.fill();
        assert_eq!(run.running.iter().map(|evaluation| evaluation.generation.0).collect::<Vec<_>>(), [generation; 7]);
        (0..7).for_each(|_| assert!(run.step(bowls)));
    }
    assert_eq!(run.distinct_points(), 35);
}

#[test]
fn a_steady_search_always_has_work_for_a_free_simulator() {
    let mut run = Run::new(&study(MIXED, ONE_GOAL, "mode = 'steady'; population = 10; generations = 100"), 64);
    assert!(!run.search.is_eager());
    for _ in 0..300 {
        run.step(bowls);
        assert_eq!(run.running.len(), 63);
    }
}

#[test]
fn a_window_lets_the_search_run_just_so_far_past_its_slowest_individual() {
    let mut run = Run::new(&study(MIXED, ONE_GOAL, "mode = 'steady'; window = 25; population = 10"), 4);
    run.fill();
    run.running.remove(2);
    while run.step(bowls) {}
    assert_eq!(run.record.evaluations.len(), 2 + 25);
}

#[test]
fn differential_steps_follow_a_slanted_valley() {
    let best = |rate| {
        Run::finished(&study(REALS, ONE_GOAL, &format!("differential_rate = {rate}; population = 30")), 4, valley)
            .best()
    };
    assert!(best(0.25) < best(0.0) / 10.0, "{} and {}", best(0.25), best(0.0));
}

#[test]
fn binary_individuals_are_what_their_chromosomes_stand_for() {
    let study = study(MIXED, ONE_GOAL, "encoding = 'binary'; population = 10; generations = 10");
    let map = ChromosomeMap::new(&study.space);
    for evaluation in Run::finished(&study, 3, bowls).record.evaluations {
        assert_eq!(map.decode(&map.encode(&evaluation.point)), evaluation.point);
    }
}

#[test]
fn no_point_of_a_small_space_is_repeated_before_all_are_tried() {
    for (parameters, encoding) in [
        ("x = { min = 0, max = 7, type = 'int', count = 3 }", "native"),
        ("x = { type = 'bool', count = 9 }", "native"),
        ("x = { min = 0, max = 7, bits = 3, count = 3 }", "binary"),
    ] {
        let search = format!("encoding = '{encoding}'; population = 16; target = -1");
        let run = Run::finished(&study(parameters, ONE_GOAL, &search), 4, bowls);
        assert_eq!(run.search.stop_reason(), Some(StopReason::Exhausted));
        assert_eq!((run.record.evaluations.len(), run.distinct_points()), (512, 512));
    }
}

#[test]
fn adaptive_mutation_rises_in_a_stall_and_falls_back_after_it() {
    let search = "mutation = 'adaptive'; mutation_rate = 0.1; population = 5; generations = 20";
    let model = |evaluation: &Evaluation| Some(vec![-f64::from(evaluation.generation.0.max(10))]);
    let run = Run::finished(&study(REALS, ONE_GOAL, search), 5, model);
    let rates: Vec<f64> = run.record.summaries.iter().map(|summary| summary.controls["mutation_rate"]).collect();
    assert_eq!([rates[0], rates[1], rates[9], rates[19]], [0.1, 0.125, 0.4, 0.1]);
}

#[test]
fn a_stagnant_population_is_drawn_afresh() {
    let model = |evaluation: &Evaluation| Some(vec![distance(evaluation, 1.0).max(1.0)]);
    let run = Run::finished(&study(REALS, ONE_GOAL, "restart_after = 8; population = 30; generations = 40"), 5, model);
    let summaries = &run.record.summaries;
    let last_before = summaries.iter().position(|summary| summary.controls["restarts"] == 1.0).unwrap();
    assert_eq!(summaries[last_before - 8].best_so_far, summaries[last_before].best_so_far);
    assert!(summaries[last_before].mean < Some(5.0) && summaries[last_before + 1].mean > Some(25.0));
}

#[test]
fn a_chromosome_of_334_bits_is_an_ordinary_study() {
    let parameters = "wide = { min = 0, max = 7, type = 'int', count = 74 }\nnarrow = { min = 0, max = 3, type = 'int', count = 56 }";
    let study = study(parameters, ONE_GOAL, "encoding = 'binary'; population = 50; generations = 40");
    assert_eq!(ChromosomeMap::new(&study.space).total_bits(), 334);
    let run = Run::finished(&study, 50, bowls);
    assert!(run.best() < run.record.summaries[0].best.unwrap() / 2.0);
}
