//! What the surrogate search finds in few evaluations, and what `auto` chooses.

use crate::harness::*;
use gactl_search::{AutoChoice, Evaluation, Search};
use gactl_study::Point;
use gactl_study::steering::{Focus, Range};

fn searched(parameters: &str, outputs: &str, more: &str, model: impl Fn(&Evaluation) -> Reply) -> Run {
    Run::finished(&study(parameters, outputs, &format!("algorithm = 'surrogate'; {more}")), 10, model)
}

fn failures(run: &Run) -> usize {
    run.record.results.values().filter(|(_, failed)| *failed).count()
}

#[test]
fn it_follows_a_narrow_valley_in_every_mode() {
    for mode in ["population = 1", "population = 10", "window = 10", "mode = 'steady'"] {
        let run = searched(REALS, ONE_GOAL, &format!("{mode}; max_evaluations = 200"), valley);
        assert!(run.best() < 1e-6, "{mode}: {}", run.best());
    }
}

#[test]
fn it_settles_whole_numbers_and_choices() {
    let model = |evaluation: &Evaluation| {
        let &[load, loss, servers, share, policy, cleanup] = &evaluation.point.0[..] else { panic!() };
        let numbers = (load - policy / 2.0).powi(2) + loss.log10().powi(2) + (servers - 7.0).powi(2) / 99.0;
        Some(vec![numbers + (share - 0.35).powi(2) + [2.0, 3.0, 0.0][policy as usize] + 1.0 - cleanup])
    };
    for seed in 1..=3 {
        let run = searched(MIXED, ONE_GOAL, &format!("max_evaluations = 200; seed = {seed}"), model);
        assert_eq!(run.best_point()[2..], [7.0, 0.35, 2.0, 1.0], "seed {seed}");
        assert!(run.best() < 1e-3 && run.distinct_points() == 200, "seed {seed}: {}", run.best());
    }
}

#[test]
fn it_finds_an_optimum_where_two_constraints_meet() {
    let outputs = "cost = { goal = 'maximize' }\nsize = { max = 9 }\nfirst = { min = 2 }";
    let model = |evaluation: &Evaluation| {
        Some(vec![evaluation.point.0[1..].iter().sum(), distance(evaluation, 0.0), evaluation.point.0[0]])
    };
    for seed in 1..=6 {
        let run = searched(REALS, outputs, &format!("max_evaluations = 120; seed = {seed}"), model);
        assert!(run.search.standing().best.unwrap().feasible);
        assert!((run.best() - 15f64.sqrt()).abs() < 1e-3, "seed {seed}: {}", run.best());
    }
}

#[test]
fn it_spreads_along_a_pareto_front() {
    let run = searched(REALS, TWO_GOALS, "max_evaluations = 120; reference = { cost = 4, risk = 4 }", bowls);
    // The whole front, on which the two roots add up to 2, dominates five sixths of the square.
    let hypervolume = run.search.standing().hypervolume.unwrap();
    assert!(hypervolume > 0.97 * 16.0 * 5.0 / 6.0, "{hypervolume}");
}

#[test]
fn a_penalty_of_any_size_is_kept_out_of_the_models() {
    for penalty in [1e3, 1e20, f64::MAX] {
        let model = |evaluation: &Evaluation| {
            let is_bad = evaluation.point.0[0] > 1.3 || evaluation.point.0[1] < -1.0;
            Some(vec![if is_bad { penalty } else { distance(evaluation, 1.0) }])
        };
        let run = searched(REALS, ONE_GOAL, "max_evaluations = 120", model);
        assert!(run.best() < 1e-6, "{penalty}: {}", run.best());
    }
}

#[test]
fn it_goes_along_the_edge_of_a_region_that_crashes() {
    let model = |evaluation: &Evaluation| bowls(evaluation).filter(|_| evaluation.point.0.iter().sum::<f64>() < 2.0);
    let run = searched(REALS, ONE_GOAL, "max_evaluations = 200", model);
    assert!(run.best() < 1.02 && failures(&run) < 130, "{} after {} failures", run.best(), failures(&run));
}

#[test]
fn crashes_by_chance_do_not_hold_it_back() {
    let run = searched(REALS, ONE_GOAL, "max_evaluations = 150", flaky_bowls);
    assert!(run.best() < 1e-8 && failures(&run) > 15, "{}", run.best());
}

#[test]
fn under_noise_it_gathers_nearer_to_the_optimum_than_single_results_can_tell() {
    let noise = |evaluation: &Evaluation| f64::from(evaluation.seed % 1000) / 250.0;
    let model = |evaluation: &Evaluation| Some(vec![distance(evaluation, 1.0) + noise(evaluation)]);
    let run = searched(REALS, ONE_GOAL, "max_evaluations = 120", model);
    let mut latest: Vec<f64> = run.record.evaluations[90..].iter().map(|each| distance(each, 1.0)).collect();
    latest.sort_by(f64::total_cmp);
    assert!(latest[7] < 0.5, "{latest:?}");
}

#[test]
fn a_spent_region_is_followed_by_another_that_finds_a_deeper_basin() {
    let model = |evaluation: &Evaluation| Some(vec![(1.0 + distance(evaluation, -0.5)).min(distance(evaluation, 3.5))]);
    let run =
        searched("x = { min = -5, max = 5, count = 2 }", ONE_GOAL, "max_evaluations = 600; population = 2", model);
    assert!(run.best() < 1e-8 && run.record.summaries.last().unwrap().controls["regions"] > 2.0);
}

#[test]
fn a_steady_search_has_a_new_point_for_every_simulator() {
    let mut run =
        Run::new(&study(REALS, ONE_GOAL, "algorithm = 'surrogate'; mode = 'steady'; max_evaluations = 700"), 200);
    for _ in 0..400 {
        run.step(bowls);
        assert_eq!(run.running.len(), 199);
    }
    run.finish(bowls);
    assert!(run.best() < 1e-4 && run.distinct_points() == 700, "{}", run.best());
}

#[test]
fn it_keeps_its_results_under_a_new_focus() {
    let mut run = searched(REALS, ONE_GOAL, "max_evaluations = 40", bowls);
    let focus = Focus { ranges: [("x[0]".to_owned(), Range::Between(-5.0, 4.9))].into(), ..Focus::default() };
    let before = run.search.population();
    run.search.refocus(&focus, &[], &[]).unwrap();
    assert_eq!(run.search.population()[..10], before[..10]);
    assert_eq!(before[0].0, run.best_point());
}

#[test]
fn it_learns_from_an_added_point() {
    let model =
        |evaluation: &Evaluation| Some(vec![distance(evaluation, 0.0).min(50.0 * distance(evaluation, 4.0) - 9.0)]);
    let mut run = Run::new(&study(REALS, ONE_GOAL, "algorithm = 'surrogate'; max_evaluations = 250"), 10);
    run.search.add(&[Point(vec![4.1, 4.1, 3.9, 4.1])]).unwrap();
    run.finish(model);
    assert!(run.best() < -8.99, "{}", run.best());
}

#[test]
fn auto_chooses_by_the_shape_and_the_budget() {
    let many = "x = { min = 0, max = 1, count = 300 }";
    let small = "x = { min = 1, max = 9, type = 'int', count = 2 }";
    for (parameters, outputs, search, chosen, successor) in [
        (REALS, ONE_GOAL, "max_evaluations = 2000", "surrogate", None),
        (REALS, ONE_GOAL, "max_time = '1d'", "surrogate", Some(("cmaes", 2000))),
        (REALS, ONE_GOAL, "max_evaluations = 9000; mode = 'steady'", "surrogate", Some(("ga", 2000))),
        (MIXED, TWO_GOALS, "max_evaluations = 9000", "surrogate", Some(("ga", 2000))),
        (REALS, ONE_SQUARE, "max_evaluations = 9000", "calibrate", None),
        (small, ONE_GOAL, "max_evaluations = 81", "grid", None),
        (small, ONE_GOAL, "max_evaluations = 80", "surrogate", None),
        (many, ONE_GOAL, "max_evaluations = 1000", "surrogate", None),
        (many, ONE_GOAL, "max_evaluations = 100000", "cmaes", None),
        (many, TWO_GOALS, "max_evaluations = 100000", "ga", None),
        ("x = { min = 0, max = 1, count = 1001 }", ONE_GOAL, "max_evaluations = 100", "ga", None),
    ] {
        let study = study(parameters, outputs, &format!("algorithm = 'auto'; {search}"));
        let choice = AutoChoice::of(&study).unwrap();
        assert_eq!((choice.algorithm, choice.successor), (chosen, successor), "{parameters} {search}");
        assert!(Search::new(&study).unwrap().ask().is_some());
    }
    assert_eq!(AutoChoice::of(&study(REALS, ONE_GOAL, "")), None);
}

#[test]
fn auto_hands_a_stalled_search_over_at_the_same_point_for_any_workers_and_resumes() {
    let study = study("x = { min = -5, max = 5, count = 2 }", ONE_GOAL, "algorithm = 'auto'; max_evaluations = 2200");
    let whole = Run::finished(&study, 3, bowls);
    let takes_over = whole.record.summaries.iter().position(|summary| summary.controls.contains_key("restarts"));
    assert_eq!(takes_over, Some(200));
    assert_eq!(whole.record.evaluations[2000].point.0, whole.best_point());

    let mut resumed = Run::new(&study, 50);
    while resumed.step(bowls) {
        if resumed.record.results.len().is_multiple_of(107) {
            resumed.search = Search::restore(&study, &resumed.search.save()).unwrap();
        }
    }
    assert_eq!(resumed.record, whole.record);
}

#[test]
fn the_saved_state_is_bounded_even_where_a_region_never_ends() {
    let mut run = Run::new(&study(REALS, TWO_GOALS, "algorithm = 'surrogate'; max_evaluations = 1500"), 10);
    let mut sizes = Vec::new();
    while run.step(bowls) {
        sizes.extend(run.record.results.len().is_multiple_of(20).then(|| run.search.save().len()));
    }
    let (early, late) = sizes.split_at(30);
    assert!(*late.iter().max().unwrap() < early.iter().max().unwrap() * 5 / 4, "{sizes:?}");
}
