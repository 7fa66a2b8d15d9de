//! Starting from results that the algorithm has not seen, and never claiming an optimum on the strength of failures.

use crate::harness::{ONE_GOAL, REALS, distance, study};
use gactl_search::{Evaluation, Handover, PastResults, Search, StopReason, spread_points};
use gactl_study::steering::Focus;
use gactl_study::{EvaluationId, Point, Study};

const LEARNING: [&str; 5] =
    ["algorithm = 'ga'", "algorithm = 'pso'", "algorithm = 'apps'", "algorithm = 'cmaes'", "mode = 'steady'"];

/// Answers each evaluation at once, until the search has no more or `most` have been answered.
fn answer(search: &mut Search, most: usize, fails: impl Fn(&Evaluation) -> bool) -> Vec<Evaluation> {
    let mut answered = Vec::new();
    while answered.len() < most
        && let Some(evaluation) = search.ask()
    {
        let outputs = vec![(!fails(&evaluation)).then(|| distance(&evaluation, 1.0))];
        search.tell(evaluation.id, &outputs, fails(&evaluation));
        answered.push(evaluation);
    }
    answered
}

fn past(study: &Study, evaluations: &[Evaluation]) -> PastResults {
    let mut past = PastResults::new(study, &Focus::default());
    evaluations.iter().for_each(|evaluation| past.add(evaluation, &vec![Some(distance(evaluation, 1.0))], false));
    past
}

fn take_over(study: &Study, done: &[Evaluation]) -> Search {
    let last = done.last().unwrap();
    let handover = Handover {
        evaluations: last.id.0,
        extra_evaluations: 0,
        individuals: last.individual.0,
        added_individuals: 0,
        generations: last.generation.0,
        focus: Focus::default(),
        limits: study.search.limits.clone(),
    };
    Search::take_over(study, &handover, &past(study, done).finish()).unwrap()
}

#[test]
fn failures_are_never_called_convergence_or_a_stall() {
    for (keys, honest) in [("algorithm = 'apps'", StopReason::Converged), ("stall = 3", StopReason::Stall)] {
        let study = study(REALS, ONE_GOAL, &format!("{keys}; population = 10"));
        for (failing_from, reason) in [(u64::MAX, honest), (9, StopReason::Failures)] {
            let mut search = Search::new(&study).unwrap();
            answer(&mut search, usize::MAX, |evaluation| evaluation.id.0 >= failing_from);
            assert_eq!(search.stop_reason(), Some(reason), "{keys}");
        }
    }
}

#[test]
fn added_points_that_succeed_do_not_hide_the_failures_of_the_search() {
    let poor = |number: u32| Point(vec![-4.0, -4.0, -4.0, -4.0 + f64::from(number) / 1000.0]);
    for keys in ["algorithm = 'apps'", "stall = 3"] {
        let mut search = Search::new(&study(REALS, ONE_GOAL, &format!("{keys}; population = 10"))).unwrap();
        answer(&mut search, 10, |_| false);
        // Far more added points succeed than points of its own fail, and some in every generation.
        for round in 0.. {
            if search.stop_reason().is_some() {
                break;
            }
            let added: Vec<Point> = (0..20).map(|number| poor(round * 20 + number)).collect();
            search.add(&added).unwrap();
            answer(&mut search, 21, |evaluation| !added.contains(&evaluation.point));
        }
        assert_eq!(search.stop_reason(), Some(StopReason::Failures), "{keys}");
    }
}

#[test]
fn every_algorithm_goes_on_from_a_result_that_it_was_told_had_failed() {
    for keys in LEARNING {
        let study = study(REALS, ONE_GOAL, &format!("{keys}; population = 10; max_evaluations = 200"));
        let mut search = Search::new(&study).unwrap();
        let mut done = answer(&mut search, 30, |evaluation| evaluation.id.0 == 3);
        done[2].point = Point(vec![1.0; 4]);
        search.start_from(&past(&study, &done).finish());
        assert_eq!(search.standing().best.unwrap().evaluation, EvaluationId(3), "{keys}");
        let later = answer(&mut search, usize::MAX, |_| false);
        assert!(later.iter().any(|evaluation| distance(evaluation, 1.0) < 0.5), "{keys}");
    }
}

#[test]
fn a_search_that_takes_over_keeps_the_numbers_the_best_and_the_budget() {
    for keys in LEARNING {
        let study = study(REALS, ONE_GOAL, &format!("{keys}; population = 10; max_evaluations = 90"));
        let mut first = Search::new(&study).unwrap();
        let done = answer(&mut first, 35, |_| false);
        let mut second = take_over(&study, &done);
        assert_eq!(second.standing().best, first.standing().best, "{keys}");
        let later = answer(&mut second, usize::MAX, |_| false);
        assert_eq!((later[0].id.0, later[0].generation.0), (36, done[34].generation.0 + 1), "{keys}");
        assert_eq!((later.last().unwrap().id.0, second.stop_reason()), (90, Some(StopReason::Evaluations)), "{keys}");
    }
}

#[test]
fn a_sweep_that_is_taken_over_gives_the_rest_of_its_points() {
    for keys in ["algorithm = 'grid'; resolution = 3", "algorithm = 'lhs'; samples = 50; max_evaluations = 50"] {
        let study = study(REALS, ONE_GOAL, keys);
        let whole = answer(&mut Search::new(&study).unwrap(), usize::MAX, |_| false);
        let rest = answer(&mut take_over(&study, &whole[..33]), usize::MAX, |_| false);
        let essence =
            |all: &[Evaluation]| all.iter().map(|one| (one.id, one.point.clone(), one.seed)).collect::<Vec<_>>();
        assert_eq!(essence(&rest), essence(&whole[33..]), "{keys}");
    }
}

#[test]
fn spread_points_cover_each_parameters_whole_range() {
    let points: Vec<Point> = spread_points(&study(REALS, ONE_GOAL, "algorithm = 'grid'"), 10).take(10).collect();
    for dimension in 0..4 {
        let mut tenths: Vec<i32> = points.iter().map(|point| point.0[dimension].floor() as i32).collect();
        tenths.sort();
        assert_eq!(tenths, (-5..5).collect::<Vec<_>>());
    }
}
