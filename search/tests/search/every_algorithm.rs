//! The contract that every algorithm keeps, in every mode.

use crate::harness::*;
use gactl_search::{Search, StopReason};
use gactl_study::{Algorithm, EvaluationId, Mode, Study};

/// The parameters, outputs and settings of each case.
pub const CASES: &[(&str, &str, &str)] = &[
    (MIXED, ONE_GOAL, "algorithm = 'ga'"),
    (MIXED, ONE_GOAL, "selection = 'sus'; elites = 2; mutation = 'adaptive'; restart_after = 2"),
    (MIXED, ONE_GOAL, "encoding = 'binary'"),
    (MIXED, ONE_GOAL, "encoding = 'binary'; crossover = 'uniform'; elites = 0"),
    (MIXED, ONE_GOAL, "mode = 'steady'"),
    (MIXED, ONE_GOAL, "mode = 'steady'; window = 5; selection = 'sus'; elites = 3; restart_after = 1"),
    (MIXED, ONE_GOAL, "mode = 'steady'; window = 30; replicates = 2"),
    (MIXED, ONE_GOAL, "replicates = 3; aggregate = 'median'"),
    (MIXED, TWO_GOALS, "algorithm = 'ga'"),
    (MIXED, TWO_GOALS, "mode = 'steady'"),
    (MIXED, TWO_GOALS, "mode = 'steady'; window = 8"),
    (MIXED, ONE_GOAL, "algorithm = 'pso'"),
    (MIXED, ONE_GOAL, "algorithm = 'pso'; mode = 'generational'; topology = 'ring'; constriction = true"),
    (MIXED, ONE_GOAL, "algorithm = 'pso'; window = 7; topology = 'small-world'; neighbours = 4"),
    (NUMBERS, ONE_GOAL, "algorithm = 'apps'"),
    (REALS, ONE_GOAL, "algorithm = 'apps'; directions = 'simplex'; replicates = 2"),
    (NUMBERS, ONE_GOAL, "algorithm = 'apps'; mode = 'generational'; random_directions = 3"),
    (REALS, ONE_GOAL, "algorithm = 'apps'; mode = 'generational'; directions = 'simplex'"),
    (NUMBERS, ONE_GOAL, "algorithm = 'cmaes'"),
    (REALS, ONE_GOAL, "algorithm = 'cmaes'; replicates = 2; restarts = 0"),
    (NUMBERS, ONE_SQUARE, "algorithm = 'calibrate'"),
    (REALS, ONE_SQUARE, "algorithm = 'calibrate'; mode = 'steady'"),
    (NUMBERS, ONE_SQUARE, "algorithm = 'calibrate'; window = 5; replicates = 2"),
    (REALS, ONE_SQUARE, "algorithm = 'calibrate'; ensemble = 3"),
    (MIXED, TWO_GOALS, "algorithm = 'frontier'; resolution = 2"),
    (REALS, TWO_GOALS, "algorithm = 'frontier'; mode = 'steady'; resolution = 2"),
    (NUMBERS, ONE_GOAL, "algorithm = 'frontier'; resolution = 2; window = 6"),
    (MIXED, ONE_GOAL, "algorithm = 'grid'; resolution = 2; levels = 3"),
    (NUMBERS, TWO_GOALS, "algorithm = 'grid'; resolution = 2"),
    (MIXED, ONE_GOAL, "algorithm = 'random'"),
    (MIXED, TWO_GOALS, "algorithm = 'random'; mode = 'steady'"),
    (MIXED, ONE_GOAL, "algorithm = 'lhs'; samples = 20; replicates = 2"),
    (REALS, ONE_GOAL, "algorithm = 'list'; list = [{ x = [1, 2, 3, 4] }, { x = [0, 0, 0, 1] }, { x = [2, 2, 2, 2] }]"),
    (MIXED, ONE_GOAL, "algorithm = 'discover'; extreme = 'cost > 1800'"),
    (MIXED, TWO_GOALS, "algorithm = 'discover'; extreme = 'cost < 30 or status = failed'; mode = 'steady'"),
    (NUMBERS, ONE_GOAL, "algorithm = 'discover'; extreme = 'cost > 9'; window = 7; replicates = 2"),
    (MIXED, ONE_GOAL, "algorithm = 'surrogate'"),
    (NUMBERS, TWO_GOALS, "algorithm = 'surrogate'; window = 7"),
    (REALS, ONE_GOAL, "algorithm = 'surrogate'; mode = 'steady'; replicates = 2"),
    (NUMBERS, ONE_GOAL, "algorithm = 'auto'"),
];

pub fn studies(limit: &str) -> impl Iterator<Item = Study> {
    CASES.iter().map(move |(parameters, outputs, search)| {
        study(parameters, outputs, &format!("{search}; population = 12; seed = 5; {limit}"))
    })
}

fn is_repeatable(study: &Study) -> bool {
    study.search.mode == Mode::Generational || study.search.window.is_some()
}

#[test]
fn evaluations_are_numbered_in_order_and_stay_in_bounds() {
    // The optimum lies outside the space, so every algorithm presses against the bounds.
    let outside = |evaluation: &_| Some(vec![distance(evaluation, 100.0), distance(evaluation, -100.0)]);
    for study in studies("generations = 12") {
        let run = Run::finished(&study, 7, outside);
        let replicates = u64::from(study.search.replicates);
        for (index, evaluation) in (0..).zip(&run.record.evaluations) {
            assert_eq!(evaluation.id.0, index + 1);
            // A cancelled individual may not get all its replicates.
            assert!(evaluation.individual.0 == index / replicates + 1 || !run.record.cancelled.is_empty());
            assert!((1..1 << 31).contains(&evaluation.seed));
            assert_eq!(study.space.point(&study.space.values(&evaluation.point)).as_ref(), Ok(&evaluation.point));
        }
        assert!(run.record.evaluations.is_sorted_by_key(|evaluation| evaluation.generation));
        let generations: Vec<u32> = run.record.summaries.iter().map(|summary| summary.generation.0).collect();
        assert_eq!(generations, (1..=run.record.evaluations.last().unwrap().generation.0).collect::<Vec<_>>());
        let standing = run.search.standing();
        assert_eq!(standing.told + standing.cancelled, run.record.evaluations.len() as u64);
    }
}

#[test]
fn a_search_restored_after_every_result_is_the_same_search() {
    for study in studies("generations = 6") {
        let mut interrupted = Run::new(&study, 5);
        while interrupted.step(flaky_bowls) {
            interrupted.search = Search::restore(&study, &interrupted.search.save()).unwrap();
        }
        let whole = Run::finished(&study, 5, flaky_bowls);
        assert_eq!(interrupted.record, whole.record, "{:?}", study.search);
        assert_eq!(interrupted.search.save(), whole.search.save());
    }
}

#[test]
fn generational_and_windowed_searches_are_the_same_for_any_workers() {
    for limit in ["generations = 8", "max_evaluations = 77", "stall = 1; generations = 30"] {
        for study in studies(limit).filter(is_repeatable) {
            let alone = Run::finished(&study, 1, flaky_bowls);
            for workers in [3, 500] {
                let run = Run::finished(&study, workers, flaky_bowls);
                assert_eq!(run.record, alone.record, "{:?}", study.search);
                assert_eq!(run.search.standing(), alone.search.standing());
                assert_eq!(run.search.stop_reason(), alone.search.stop_reason());
            }
        }
    }
}

#[test]
fn a_raised_limit_goes_on_as_if_it_had_always_been() {
    for low in ["generations = 3", "max_evaluations = 31", "stall = 1; generations = 7"] {
        for (short, long) in studies(low).zip(studies("generations = 9")) {
            let workers = if is_repeatable(&short) { 6 } else { 1 };
            let mut run = Run::finished(&short, workers, flaky_bowls);
            run.search.set_limits(&long.search.limits);
            run.finish(flaky_bowls);
            assert_eq!(run.record, Run::finished(&long, workers, flaky_bowls).record, "{:?}", short.search);
        }
    }
}

#[test]
fn fruitless_asks_and_stray_results_change_nothing() {
    for study in studies("generations = 2") {
        let mut run = Run::new(&study, 1000);
        while run.step(bowls) {
            run.fill();
            let before = run.search.save();
            assert_eq!(run.search.ask(), None);
            let unknown = [0, run.record.evaluations.len() as u64 + 1, u64::MAX].map(EvaluationId);
            for &id in run.record.results.keys().chain(&run.record.cancelled).chain(&unknown) {
                assert_eq!(run.search.tell(id, &vec![Some(-1e9); 2], false), Default::default());
            }
            assert_eq!(run.search.save(), before, "{:?}", study.search);
        }
    }
}

#[test]
fn a_very_late_result_counts() {
    for study in studies("generations = 5") {
        let mut run = Run::new(&study, 4);
        run.fill();
        let late = run.running.remove(0);
        while run.step(bowls) {}
        if run.record.cancelled.contains(&late.id) {
            continue;
        }
        assert_eq!(run.search.stop_reason(), None);
        run.tell(&late, Some(vec![-1e6, -1e6]));
        run.finish(bowls);
        assert!(study.search.replicates > 1 || run.best() == -1e6, "{:?}", study.search);
    }
}

#[test]
fn a_search_in_which_everything_fails_ends_without_a_best() {
    for study in studies("generations = 5") {
        let run = Run::finished(&study, 4, |_| None);
        assert_eq!(run.search.standing().best, None);
        assert!(run.record.summaries.iter().all(|summary| summary.best_so_far.is_none() && summary.mean.is_none()));
        assert!(run.record.summaries[0].failed > 0 && run.leaders(3).is_empty());
    }
}

#[test]
fn extreme_outputs_are_saved_exactly() {
    let extremes = [f64::MAX, f64::MIN, f64::MIN_POSITIVE, -0.0, 5e-324, f64::NAN, f64::INFINITY];
    let model = |evaluation: &gactl_search::Evaluation| {
        Some([1, 7].map(|divisor| extremes[(evaluation.seed / divisor) as usize % extremes.len()]).to_vec())
    };
    for study in studies("generations = 4") {
        let mut run = Run::new(&study, 4);
        while run.step(model) {
            let saved = run.search.save();
            assert_eq!(Search::restore(&study, &saved).unwrap().save(), saved);
        }
        for summary in &run.record.summaries {
            assert_eq!(*summary, serde_json::from_str(&serde_json::to_string(summary).unwrap()).unwrap());
        }
    }
}

#[test]
fn the_saved_state_does_not_grow_with_the_run() {
    let keeps_its_size = |(study, _): &(Study, Study)| match &study.search.algorithm {
        // Its state follows its population, which each restart doubles.
        Algorithm::Cmaes(settings) => settings.restarts == 0,
        // Its state swells while it examines a find. Its own tests show that it shrinks again.
        Algorithm::Discover(_) => false,
        // Its state rises and falls with its regions. Its own tests show that it is bounded.
        Algorithm::Surrogate | Algorithm::Auto(_) => false,
        _ => true,
    };
    for (short, long) in studies("generations = 40").zip(studies("generations = 160")).filter(keeps_its_size) {
        // A front would grow until its archive is full; these two goals agree, so that theirs does not.
        let model = |evaluation: &_| Some(vec![distance(evaluation, 1.0); 2]);
        let [early, late] = [&short, &long].map(|study| Run::finished(study, 4, model).search.save().len());
        assert!(late < early * 5 / 4, "{early} bytes grew to {late}: {:?}", short.search);
    }
}

#[test]
fn a_tiny_space_ends_a_search_that_has_no_budget() {
    let tiny = "x = { min = 0, max = 4, type = 'int', count = 4 }";
    for (_, outputs, search) in CASES {
        let search = search.replace("; samples = 20", "");
        let study = study(tiny, outputs, &format!("{search}; population = 12; max_time = '1h'"));
        let reason = Run::new(&study, 4).finish(bowls);
        assert!(matches!(reason, StopReason::Exhausted | StopReason::Converged), "{search}: {reason}");
    }
}

#[test]
fn the_state_of_another_study_is_refused() {
    let saved = Search::new(&study(REALS, ONE_GOAL, "")).unwrap().save();
    let error = Search::restore(&study(NUMBERS, TWO_GOALS, ""), &saved).unwrap_err().to_string();
    assert!(error.contains("goals 1") && error.contains("goals 2"), "{error}");
    assert!(Search::restore(&study(REALS, ONE_GOAL, ""), &saved[..saved.len() / 2]).is_err());
}

#[test]
fn starting_points_come_first_and_exactly() {
    let start = "start = [{ x = [0.1, 0.2, 0.3, 5] }, { x = [1, 1, 1, 1] }]";
    for (_, outputs, search) in CASES {
        let run = Run::finished(
            &study(REALS, outputs, &format!("{search}; {start}; population = 6; generations = 3")),
            3,
            bowls,
        );
        assert_eq!(run.record.evaluations[0].point.0, [0.1, 0.2, 0.3, 5.0]);
        let second = u64::from(run.study.search.replicates) + 1;
        assert_eq!((run.best(), run.search.standing().best.unwrap().evaluation.0), (0.0, second), "{search}");
    }
}

#[test]
fn every_learning_search_gets_round_crashes_to_a_constrained_optimum() {
    let outputs = "cost = { goal = 'minimize' }\nreach = { min = 2 }";
    let model = |evaluation: &gactl_search::Evaluation| {
        let point = &evaluation.point.0;
        (point[1] > -2.0).then(|| vec![distance(evaluation, 1.0), point[0]])
    };
    for algorithm in
        ["'ga'", "'pso'", "'apps'", "'apps'; mode = 'generational'", "'cmaes'", "'frontier'; levels = 9", "'auto'"]
    {
        let run = Run::finished(
            &study(REALS, outputs, &format!("algorithm = {algorithm}; max_evaluations = 3000")),
            8,
            model,
        );
        assert!((1.0..1.05).contains(&run.best()), "{algorithm}: {}", run.best());
    }
}

#[test]
fn what_an_algorithm_cannot_search_is_refused_with_a_way_forward() {
    for (parameters, outputs, search, expected) in [
        (MIXED, ONE_GOAL, "algorithm = 'apps'", "`policy` is a choice; fix that parameter"),
        ("on = { type = 'bool', count = 2 }", ONE_GOAL, "algorithm = 'cmaes'", "`on[0]` is a boolean"),
        (REALS, TWO_GOALS, "algorithm = 'pso'", "takes one goal"),
        (REALS, TWO_GOALS, "algorithm = 'apps'", "takes one goal"),
        (REALS, TWO_GOALS, "algorithm = 'cmaes'", "takes one goal"),
        (REALS, ONE_GOAL, "algorithm = 'cmaes'; mode = 'steady'", "remove `mode`"),
        (REALS, ONE_GOAL, "algorithm = 'cmaes'; population = 3", "at least 4"),
        (REALS, ONE_GOAL, "algorithm = 'apps'; window = 4", "takes no `window`"),
        ("x = { min = 0, max = 1, count = 1001 }", ONE_GOAL, "algorithm = 'cmaes'", "up to 1000 values"),
        ("x = { min = 0, max = 1, count = 130 }", ONE_GOAL, "algorithm = 'grid'", "use \"lhs\""),
    ] {
        let error = Search::new(&study(parameters, outputs, search)).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn the_smallest_and_the_oddest_spaces_are_searched() {
    for parameters in [
        "x = { min = 0, max = 1 }",
        "x = { min = 0, max = 1, type = 'int' }",
        "x = { min = 1, max = 1.0000000000000004 }",
        "x = { min = 1e-300, max = 1e100, scale = 'log' }",
        "x = { min = -1e15, max = 1e15, type = 'int' }\ny = { min = 1, max = 1000, type = 'int', scale = 'log' }",
    ] {
        for (_, outputs, search) in CASES.iter().filter(|case| !case.2.contains("list")) {
            let study = study(parameters, outputs, &format!("{search}; population = 4; generations = 12"));
            for evaluation in Run::finished(&study, 3, flaky_bowls).record.evaluations {
                assert_eq!(study.space.point(&study.space.values(&evaluation.point)), Ok(evaluation.point));
            }
        }
    }
}
