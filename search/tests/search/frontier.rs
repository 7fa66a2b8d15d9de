//! The frontier search's own behaviour.

use crate::harness::*;
use gactl_search::{Evaluation, StopReason};

const PLANE: &str = "x = { min = -3, max = 4, count = 2 }";

/// Not symmetric, so no two nodes tie.
fn skewed(evaluation: &Evaluation) -> Reply {
    let [first, second] = [evaluation.point.0[0], evaluation.point.0[1]];
    let bowl = |at: [f64; 2]| (first - at[0]) * (first - at[0]) + 1.7 * (second - at[1]) * (second - at[1]);
    Some(vec![bowl([-1.13, 0.21]), bowl([2.39, 1.57])])
}

fn front(run: &Run) -> Vec<Vec<f64>> {
    run.leaders(1).into_iter().map(|leader| leader.evaluation.point.0).collect()
}

#[test]
fn it_finds_the_front_of_the_finest_grid_with_a_fraction_of_its_points() {
    let lattice = "resolution = 8; levels = 5";
    let grid = Run::finished(&study(PLANE, TWO_GOALS, &format!("algorithm = 'grid'; {lattice}")), 4, skewed);
    for mode in ["generational", "steady"] {
        let run = Run::finished(
            &study(PLANE, TWO_GOALS, &format!("algorithm = 'frontier'; mode = '{mode}'; {lattice}")),
            16,
            skewed,
        );
        assert_eq!(run.search.stop_reason(), Some(StopReason::Converged));
        assert_eq!(front(&run), front(&grid));
        assert!(run.record.evaluations.len() < grid.record.evaluations.len() / 10);
        assert!(run.distinct_points() as f64 > 0.98 * run.record.evaluations.len() as f64);
        assert!(run.record.summaries.is_sorted_by_key(|summary| summary.controls["level"]));
    }
}

#[test]
fn it_does_not_flood_a_plateau() {
    let study = study(PLANE, TWO_GOALS, "algorithm = 'frontier'; resolution = 5; levels = 8");
    assert!(Run::finished(&study, 4, |_| Some(vec![1.0, 1.0])).record.evaluations.len() <= 25 + 7 * 8);
}

#[test]
fn it_walks_to_the_front_from_a_sample_of_a_large_lattice() {
    let parameters = "x = { min = -4, max = 4, count = 12 }\npolicy = { choices = ['a', 'b', 'c', 'd'] }";
    let run =
        Run::finished(&study(parameters, ONE_GOAL, "algorithm = 'frontier'; population = 10; levels = 3"), 4, bowls);
    assert_eq!(run.best(), 0.0);
}
