//! What counts as best: failures, constraints, replicates and several goals, in the search and in `Leaders`.

use crate::harness::*;
use gactl_search::{Evaluation, Leaders};
use gactl_study::{EvaluationId, Generation, IndividualId, Point};
use std::collections::BTreeSet;

#[test]
fn a_default_fitness_is_never_the_best_and_never_meets_the_target() {
    let study = study(REALS, "cost = { goal = 'minimize', on_failure = -5 }", "target = -1; generations = 5");
    let run = Run::finished(&study, 4, flaky_bowls);
    assert_eq!(run.record.summaries.len(), 5);
    assert!(run.best() >= 0.0 && run.leaders(1)[0].outputs == [Some(run.best())]);
}

#[test]
fn a_default_fitness_steers_the_search() {
    let crashes_in_last_generation = |outputs| {
        let model = |evaluation: &Evaluation| bowls(evaluation).filter(|_| evaluation.point.0[0] < 3.0);
        let run = Run::finished(&study(REALS, outputs, "population = 40; generations = 10"), 4, model);
        run.record.summaries[9].failed
    };
    assert!(crashes_in_last_generation(ONE_GOAL) < 5);
    assert!(crashes_in_last_generation("cost = { goal = 'minimize', on_failure = -5 }") > 25);
}

#[test]
fn feasible_comes_first() {
    let study =
        study(REALS, "cost = { goal = 'minimize' }\nreach = { min = 4.9 }", "population = 30; generations = 60");
    let run = Run::finished(&study, 4, |evaluation| Some(vec![distance(evaluation, 0.0), evaluation.point.0[0]]));
    assert!((4.9 * 4.9..24.5).contains(&run.best()), "{}", run.best());
    assert!(run.leaders(5).iter().all(|leader| leader.feasible));
}

#[test]
fn without_a_feasible_point_the_nearest_miss_leads_and_is_marked() {
    let study = study(REALS, "cost = { goal = 'minimize' }\nreach = { min = 6 }", "population = 20; generations = 30");
    let run = Run::finished(&study, 4, |evaluation| Some(vec![distance(evaluation, 0.0), evaluation.point.0[0]]));
    assert!(run.best_point()[0] > 4.9 && !run.search.standing().best.unwrap().feasible);
    assert!(!run.leaders(1)[0].feasible && run.record.summaries[29].best_so_far.is_none());
}

#[test]
fn replicates_are_aggregated_as_the_study_says() {
    let fitness = |goal: &str, aggregate: &str, values: [Option<f64>; 4]| {
        let search = format!("replicates = 4; max_evaluations = 4; {aggregate}");
        let model = |evaluation: &Evaluation| Some(vec![values[evaluation.id.0 as usize - 1]?]);
        let run = Run::finished(&study(REALS, &format!("cost = {{ {goal} }}"), &search), 4, model);
        let best = run.search.standing().best.map(|best| best.fitness);
        assert_eq!(run.leaders(1).first().and_then(|leader| leader.outputs[0]), best);
        best
    };
    let (minimize, all) = ("goal = 'minimize'", [10.0, 1.0, 3.0, 2.0].map(Some));
    assert_eq!(fitness(minimize, "", all), Some(4.0));
    assert_eq!(fitness(minimize, "aggregate = 'median'", all), Some(2.5));
    assert_eq!(fitness(minimize, "aggregate = 'worst'", all), Some(10.0));
    assert_eq!(fitness("goal = 'maximize'", "aggregate = 'worst'", all), Some(1.0));
    assert_eq!(fitness(minimize, "aggregate = 'quantile'; quantile = 0.75", all), Some(4.75));
    let one_crash = [None, Some(1.0), Some(3.0), Some(2.0)];
    assert_eq!(fitness(minimize, "", one_crash), Some(2.0));
    assert_eq!(fitness("goal = 'minimize', on_failure = 14", "", one_crash), Some(5.0));
    assert_eq!(fitness(minimize, "aggregate = 'worst'", one_crash), None);
}

#[test]
fn seeds_differ_unless_they_are_common() {
    let seeds = |search: &str| -> Vec<u32> {
        let study = study(REALS, ONE_GOAL, &format!("replicates = 3; population = 10; generations = 10; {search}"));
        Run::finished(&study, 4, bowls).record.evaluations.iter().map(|evaluation| evaluation.seed).collect()
    };
    assert_eq!(seeds("seed = 1").into_iter().chain(seeds("seed = 2")).collect::<BTreeSet<_>>().len(), 600);
    let common = seeds("common_seeds = true");
    assert!(common.chunks(3).all(|seeds| *seeds == common[..3]));
    assert_eq!(common.into_iter().collect::<BTreeSet<_>>().len(), 3);
}

#[test]
fn two_goals_give_the_whole_front_in_either_mode() {
    for mode in ["generational", "steady"] {
        let search =
            format!("mode = '{mode}'; population = 30; generations = 50; reference = {{ cost = 4, risk = 4 }}");
        let run = Run::finished(&study(REALS, TWO_GOALS, &search), 6, bowls);
        assert!(run.record.summaries.is_sorted_by_key(|summary| summary.hypervolume));
        // The front is sqrt(cost) + sqrt(risk) = 2, which leaves 5/6 of the 4 x 4 box.
        let hypervolume = run.search.standing().hypervolume.unwrap();
        assert!((13.0..16.0 * 5.0 / 6.0).contains(&hypervolume), "{mode}: {hypervolume}");
        let front = run.leaders(1);
        assert!(front.len() > 30);
        assert!(
            front.is_sorted_by(|left, right| left.outputs[0] < right.outputs[0] && left.outputs[1] > right.outputs[1])
        );
    }
}

#[test]
fn leaders_list_each_point_once_and_prefer_complete_individuals() {
    let study = study("x = { min = 0, max = 9 }", ONE_GOAL, "replicates = 2");
    let mut leaders = Leaders::new(&study, 3);
    let results =
        [(1, 5.0, 9.0), (2, 6.0, 4.0), (1, 5.0, 7.0), (3, 5.0, 1.0), (2, 6.0, 4.0), (3, 5.0, 3.0), (4, 7.0, 0.0)];
    for (id, (individual, at, cost)) in (1..).zip(results) {
        let (id, individual, point) = (EvaluationId(id), IndividualId(individual), Point(vec![at]));
        leaders.offer(
            &Evaluation { id, generation: Generation(1), individual, point, seed: 1, origin: None },
            &vec![Some(cost)],
            false,
        );
    }
    let found: Vec<_> =
        leaders.finish().iter().map(|leader| (leader.evaluation.id.0, leader.outputs[0], leader.replicates)).collect();
    assert_eq!(found, [(4, Some(2.0), 2), (2, Some(4.0), 2)]);
}
