//! A program that answers an invalid design with a huge value, in a study with several goals.

use crate::harness::*;
use gactl_search::{Evaluation, StopReason};

const CUBE: &str = "x = { min = 0, max = 1, count = 4 }";

fn goals(count: usize, goal: &str) -> String {
    (0..count).map(|index| format!("g{index} = {{ goal = '{goal}' }}\n")).collect()
}

fn costs(evaluation: &Evaluation) -> Vec<f64> {
    let x = &evaluation.point.0;
    vec![x[0], 1.0 - x[0] + x[1] + x[2], 1.0 - x[1] + x[2], x[3] + x[2] + x[0] * x[1]]
}

#[test]
fn a_penalty_neither_swamps_the_hypervolume_nor_stalls_the_search() {
    type Penalty = fn(&Evaluation, usize) -> Option<f64>;
    fn is_invalid(evaluation: &Evaluation) -> bool {
        evaluation.point.0[2] > 0.7
    }
    let kinds: [(usize, Penalty); 8] = [
        (2, |evaluation, _| is_invalid(evaluation).then_some(1e30)),
        (2, |evaluation, _| is_invalid(evaluation).then_some(f64::MAX)),
        (2, |evaluation, _| is_invalid(evaluation).then_some(1e10 * (1.0 + evaluation.point.0[2]))),
        (2, |evaluation, goal| (is_invalid(evaluation) && goal == 1).then_some(1e20)),
        (2, |evaluation, _| (evaluation.point.0[2] > 0.1).then_some(1e30)),
        (2, |evaluation, _| (evaluation.generation.0 == 1).then_some(1e30)),
        (3, |evaluation, _| is_invalid(evaluation).then_some(1e6)),
        (4, |evaluation, _| is_invalid(evaluation).then_some(9999.0)),
    ];
    for (kind, (count, penalty)) in kinds.into_iter().enumerate() {
        for (goal, sign, seed) in [("minimize", 1.0, 1), ("maximize", -1.0, 2)] {
            let model = |evaluation: &Evaluation| {
                let value = |(goal, cost)| sign * penalty(evaluation, goal).unwrap_or(cost);
                Some(costs(evaluation).into_iter().enumerate().map(value).collect())
            };
            let search = format!("population = 20; generations = 15; stall = 4; seed = {seed}");
            let mut run = Run::new(&study(CUBE, &goals(count, goal), &search), 4);
            assert_eq!(run.finish(model), StopReason::Generations, "kind {kind}, {goal}");
            let volume = run.search.standing().hypervolume.unwrap();
            assert!((0.1..50.0).contains(&volume), "kind {kind}, {goal}: {volume}");
        }
    }
}

#[test]
fn values_that_merely_span_many_decades_set_the_reference_point() {
    let model = |evaluation: &Evaluation| Some(costs(evaluation).into_iter().map(|cost| 1e8_f64.powf(cost)).collect());
    let run = Run::finished(&study(CUBE, &goals(2, "minimize"), "population = 20; generations = 10"), 4, model);
    let [first, second] = [0, 1].map(|goal| {
        let values = run.record.results.values().take(20).map(|(outputs, _)| outputs[goal].unwrap());
        let (lowest, highest) =
            values.fold((f64::MAX, 0.0_f64), |(low, high), value| (low.min(value), high.max(value)));
        highest + 0.1 * (highest - lowest)
    });
    let search = format!("population = 20; generations = 10; reference = {{ g0 = {first:e}, g1 = {second:e} }}");
    assert_eq!(run.record, Run::finished(&study(CUBE, &goals(2, "minimize"), &search), 4, model).record);
}
