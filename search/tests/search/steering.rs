//! An operator's hand on every algorithm, in every mode.

use crate::every_algorithm::studies;
use crate::harness::*;
use gactl_search::{Evaluation, Origin, Search};
use gactl_study::steering::{Focus, Interest, Range, nearest};
use gactl_study::{Algorithm, Domain, EvaluationId, Point, Study};
use std::collections::BTreeSet;

/// A part of the first dimension, and single values of the others but the second.
fn narrow_focus(study: &Study) -> Focus {
    let range = |(index, domain): (usize, &Domain)| match index {
        0 => Some(Range::Between(domain.snap(1.0), domain.snap(2.5))),
        1 => None,
        _ if matches!(study.search.algorithm, Algorithm::List { .. }) => None,
        2 => Some(Range::Among(vec![domain.at_unit(0.25), domain.at_unit(0.75)])),
        _ => Some(Range::Among(vec![domain.at_unit(0.9)])),
    };
    let ranges = study.space.dimension_names().into_iter().zip(study.space.dimensions().enumerate().map(range));
    Focus { ranges: ranges.filter_map(|(name, range)| Some((name, range?))).collect(), ..Focus::default() }
}

fn after_steps(study: &Study, steps: usize) -> Run {
    let mut run = Run::new(study, 5);
    (0..steps).for_each(|_| _ = run.step(flaky_bowls));
    run
}

/// Only the first running evaluation counts as under way. Returns how many had been asked for.
fn refocus(run: &mut Run, focus: &Focus) -> usize {
    let start: Vec<Point> = run.leaders(3).into_iter().map(|leader| leader.evaluation.point).collect();
    let under_way: Vec<EvaluationId> = run.running.iter().take(1).map(|running| running.id).collect();
    let told = run.search.refocus(focus, &start, &under_way).unwrap();
    assert!(under_way.iter().all(|id| !told.cancelled.contains(id)));
    run.running.retain(|running| !told.cancelled.contains(&running.id));
    run.record.summaries.extend(told.completed);
    run.record.cancelled.extend(told.cancelled);
    run.record.evaluations.len()
}

fn assert_books_balance(run: &Run) {
    let (record, settings) = (&run.record, &run.study.search);
    assert_eq!(record.results.len() + record.cancelled.len(), record.evaluations.len(), "{settings:?}");
    assert!(record.evaluations.iter().zip(1..).all(|(evaluation, id)| evaluation.id.0 == id));
    assert!(record.summaries.iter().zip(1..).all(|(summary, number)| summary.generation.0 == number));
    assert!(record.summaries.iter().flat_map(|summary| summary.controls.values()).all(|control| control.is_finite()));
    let own = record.evaluations.iter().filter(|evaluation| !Origin::is_replicate(evaluation.origin));
    let points: BTreeSet<_> =
        own.map(|evaluation| (evaluation.individual, format!("{:?}", evaluation.point))).collect();
    let individuals: BTreeSet<_> = points.iter().map(|(individual, _)| individual).collect();
    assert_eq!(individuals.len(), points.len(), "two points share a number: {settings:?}");
}

#[test]
fn whenever_ranges_are_narrowed_all_later_points_lie_in_them() {
    for (study, steps) in
        studies("max_evaluations = 150").flat_map(|study| [0, 7, 12, 31].map(|steps| (study.clone(), steps)))
    {
        let (mut run, focus) = (after_steps(&study, steps), narrow_focus(&study));
        let before = refocus(&mut run, &focus);
        run.finish(flaky_bowls);
        let (earlier, later) = run.record.evaluations.split_at(before);
        let is_new =
            |evaluation: &&Evaluation| earlier.last().is_none_or(|last| last.individual != evaluation.individual);
        assert!(later.iter().any(|evaluation| is_new(&evaluation)), "{:?}", study.search);
        for evaluation in later.iter().filter(is_new) {
            assert_eq!(nearest(&focus.by_dimension(&study), &evaluation.point), evaluation.point, "{:?}", study.search);
            assert_eq!(study.space.point(&study.space.values(&evaluation.point)).unwrap(), evaluation.point);
        }
        assert_books_balance(&run);
    }
}

#[test]
fn a_steered_search_goes_on_alike_from_its_saved_state() {
    for study in studies("max_evaluations = 120") {
        let mut run = after_steps(&study, 9);
        run.search.add(&[study.space.at_units(&[0.6; 6])]).unwrap();
        refocus(&mut run, &narrow_focus(&study));
        (0..9).for_each(|_| _ = run.step(flaky_bowls));
        let mut restored = run.clone();
        restored.search = Search::restore(&study, &run.search.save()).unwrap();
        for run in [&mut run, &mut restored] {
            (0..20).for_each(|_| _ = run.step(flaky_bowls));
            refocus(run, &Focus::default());
            run.finish(flaky_bowls);
            assert_books_balance(run);
        }
        assert_eq!(run.record, restored.record, "{:?}", study.search);
    }
}

#[test]
fn extras_have_the_promised_ids_and_take_nothing_from_the_budget() {
    for study in studies("max_evaluations = 60") {
        let mut run = after_steps(&study, 4);
        let (first, worst) = (run.record.evaluations[0].clone(), study.space.at_units(&[1.0; 6]));
        let added = run.search.add(std::slice::from_ref(&worst)).unwrap();
        let replicated = run.search.replicate((first.id, first.individual), &first.point, 3).unwrap();
        run.finish(flaky_bowls);
        let at = |id: EvaluationId| &run.record.evaluations[id.0 as usize - 1..];
        assert_eq!((at(added)[0].origin, &at(added)[0].point), (Some(Origin::Added), &worst), "{:?}", study.search);
        let replicates = &at(replicated)[..3];
        assert!(
            replicates.iter().all(|each| each.origin == Some(Origin::Replicate(first.id)) && each.point == first.point)
        );
        assert_eq!(replicates.iter().chain([&first]).map(|each| each.seed).collect::<BTreeSet<_>>().len(), 4);
        let own = run.record.evaluations.iter().filter(|evaluation| evaluation.origin.is_none()).count();
        let unsteered = Run::finished(&study, 5, flaky_bowls).record.evaluations.len();
        assert!((unsteered..=60).contains(&own), "{:?}", study.search);
        assert_books_balance(&run);
    }
}

const LEARNERS: [&str; 5] =
    ["algorithm = 'ga'", "mode = 'steady'", "algorithm = 'pso'", "algorithm = 'apps'", "algorithm = 'cmaes'"];

fn learner(settings: &str, outputs: &str) -> Study {
    study(REALS, outputs, &format!("{settings}; population = 20; seed = 3; max_evaluations = 3000"))
}

/// The least of `measure` among the evaluations from `first` on.
fn least(run: &Run, first: usize, measure: impl Fn(&Evaluation) -> f64) -> f64 {
    run.record.evaluations[first..].iter().map(measure).fold(f64::INFINITY, f64::min)
}

#[test]
fn a_narrowed_search_finds_the_optimum_inside_its_ranges() {
    let two_basins =
        |evaluation: &Evaluation| Some(vec![distance(evaluation, 1.0).min(distance(evaluation, -3.5) + 50.0)]);
    for study in LEARNERS.map(|settings| learner(settings, ONE_GOAL)) {
        let mut run = Run::new(&study, 5);
        (0..300).for_each(|_| _ = run.step(two_basins));
        let ranges = study.space.dimension_names().into_iter().map(|name| (name, Range::Between(-5.0, -3.0))).collect();
        let before = refocus(&mut run, &Focus { ranges, ..Focus::default() });
        run.finish(two_basins);
        assert!(least(&run, before, |evaluation| distance(evaluation, -3.5)) < 0.01, "{:?}", study.search);
    }
}

#[test]
fn an_interest_draws_the_search_to_the_best_within_it() {
    for study in LEARNERS.map(|settings| learner(settings, "cost = { goal = 'minimize' }\nrisk = {}")) {
        let mut run = after_steps(&study, 200);
        let interest = [("risk".to_owned(), Interest { min: None, max: Some(1.0) })].into();
        let before = refocus(&mut run, &Focus { interest, ..Focus::default() });
        run.finish(bowls);
        let cost_within =
            |evaluation: &Evaluation| if distance(evaluation, 0.0) <= 1.0 { distance(evaluation, 1.0) } else { 9.0 };
        assert!(least(&run, before, cost_within) < 1.5, "{:?}", study.search);
        assert!(run.best() < 1.0, "the best is still judged by the study's own goals");
    }
}

#[test]
fn a_priority_moves_the_population_to_one_end_of_the_front() {
    let mut run = after_steps(&learner("algorithm = 'ga'", TWO_GOALS), 300);
    refocus(&mut run, &Focus { priority: Some("risk".into()), ..Focus::default() });
    run.finish(bowls);
    assert!(run.search.population().iter().all(|point| point.0.iter().all(|coordinate| coordinate.abs() < 0.1)));
}

#[test]
fn the_search_goes_on_from_an_added_point_that_beats_its_own() {
    let needle = |evaluation: &Evaluation| {
        Some(vec![if distance(evaluation, -4.0) < 0.5 {
            distance(evaluation, -4.0) - 100.0
        } else {
            distance(evaluation, 1.0)
        }])
    };
    for study in LEARNERS[..4].iter().map(|settings| learner(settings, ONE_GOAL)) {
        let mut run = Run::new(&study, 5);
        (0..100).for_each(|_| _ = run.step(needle));
        assert!(run.best() >= 0.0);
        run.search.add(&[Point(vec![-3.7; 4])]).unwrap();
        run.finish(needle);
        assert!(run.best() < -99.9, "{} {:?}", run.best(), study.search);
    }
}

#[test]
fn a_refused_focus_changes_nothing() {
    let study = study(REALS, ONE_GOAL, "algorithm = 'random'; max_evaluations = 9");
    let mut search = Search::new(&study).unwrap();
    let saved = search.save();
    let on = |names: Vec<String>, range: Range| Focus {
        ranges: names.into_iter().map(|name| (name, range.clone())).collect(),
        ..Focus::default()
    };
    let refused = [
        on(vec!["x[0]".into()], Range::Between(0.0, 6.0)),
        on(vec!["z".into()], Range::Between(0.0, 1.0)),
        on(study.space.dimension_names(), Range::Among(vec![1.0])),
        Focus { priority: Some("cost".into()), ..Focus::default() },
    ];
    assert!(refused.iter().all(|focus| search.refocus(focus, &[], &[]).is_err()));
    assert!(search.add(&[Point(vec![0.0, 0.0, 0.0, 7.0])]).is_err());
    assert_eq!(search.save(), saved);
}
