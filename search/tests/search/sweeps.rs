//! Grids, random points, Latin hypercubes and lists.

use crate::harness::*;
use gactl_search::StopReason;
use std::collections::BTreeSet;

fn points(parameters: &str, search: &str) -> Vec<Vec<f64>> {
    let run = Run::finished(&study(parameters, ONE_GOAL, search), 5, bowls);
    assert_eq!(run.search.standing().planned, Some(run.record.evaluations.len() as u64));
    run.record.evaluations.into_iter().map(|evaluation| evaluation.point.0).collect()
}

#[test]
fn a_grid_has_round_values_on_each_scale() {
    let line = |parameter: &str, resolution| {
        points(&format!("x = {parameter}"), &format!("algorithm = 'grid'; resolution = {resolution}")).concat()
    };
    assert_eq!(line("{ min = -0.1, max = 0.5 }", 7), [-0.1, 0.0, 0.1, 0.2, 0.3, 0.4, 0.5]);
    assert_eq!(line("{ min = 1e-3, max = 10, scale = 'log' }", 5), [0.001, 0.01, 0.1, 1.0, 10.0]);
    assert_eq!(line("{ min = 0, max = 100, type = 'int' }", 5), [0.0, 25.0, 50.0, 75.0, 100.0]);
    assert_eq!(line("{ min = 1, max = 3, type = 'int' }", 5), [1.0, 2.0, 3.0]);
    assert_eq!(line("{ choices = ['a', 'b', 'c'] }", 2), [0.0, 1.0, 2.0]);
}

#[test]
fn a_grid_without_limits_takes_every_discrete_value_once_however_many() {
    let parameters =
        "servers = { min = 1, max = 301, type = 'int' }\non = { type = 'bool' }\nload = { min = 0, max = 1 }";
    let run = Run::finished(&study(parameters, ONE_GOAL, "algorithm = 'grid'"), 5, bowls);
    assert_eq!((run.record.evaluations.len(), run.distinct_points()), (6020, 6020));
    assert_eq!((run.search.stop_reason(), run.record.summaries.len()), (Some(StopReason::Exhausted), 121));
}

#[test]
fn a_grid_goes_from_coarse_to_fine_without_repeats() {
    let search = "algorithm = 'grid'; resolution = 2; levels = 4";
    assert_eq!(points("x = { min = 0, max = 8 }", search).concat(), [0.0, 8.0, 4.0, 2.0, 6.0, 1.0, 3.0, 5.0, 7.0]);
    assert_eq!(points("x = { min = 0, max = 5, type = 'int' }", search).concat(), [0.0, 5.0, 4.0, 2.0, 1.0, 3.0]);
    let plane = points("x = { min = 0, max = 8, count = 2 }", search);
    assert!(plane.len() == 81 && plane[..25].iter().flatten().all(|at| at % 2.0 == 0.0));
}

#[test]
fn a_latin_hypercube_has_one_point_in_each_stratum_of_each_parameter() {
    for (search, hypercubes) in [
        ("samples = 60", 1),
        ("samples = 60; max_time = '1h'", 1),
        ("max_evaluations = 60", 1),
        ("population = 20; generations = 3", 1),
        ("samples = 60; max_evaluations = 180", 3),
    ] {
        let points = points("x = { min = 0, max = 60, count = 3 }", &format!("algorithm = 'lhs'; {search}"));
        assert_eq!(points.len(), 60 * hypercubes);
        let mut orders = BTreeSet::new();
        for (hypercube, dimension) in points.chunks(60).flat_map(|cube| (0..3).map(move |dimension| (cube, dimension)))
        {
            let strata: Vec<u32> = hypercube.iter().map(|point| point[dimension] as u32).collect();
            assert_eq!(strata.iter().collect::<BTreeSet<_>>().len(), 60);
            assert!(orders.insert(strata));
        }
    }
}

#[test]
fn starting_points_take_nothing_from_a_hypercube() {
    for size in ["samples = 8", "max_evaluations = 10"] {
        let search = format!("algorithm = 'lhs'; start = [{{ x = 1 }}, {{ x = 2 }}]; {size}");
        let mut strata: Vec<u32> =
            points("x = { min = 0, max = 8 }", &search)[2..].iter().map(|at| at[0] as u32).collect();
        strata.sort_unstable();
        assert_eq!(strata, [0, 1, 2, 3, 4, 5, 6, 7], "{size}");
    }
}

#[test]
fn random_points_are_uniform_on_each_scale() {
    let points = points(
        "loss = { min = 1e-4, max = 1, scale = 'log' }\nsize = { choices = [1, 2, 4, 8] }",
        "algorithm = 'random'; samples = 2000; max_time = '1h'",
    );
    assert!((430..570).contains(&points.iter().filter(|point| point[0] < 1e-3).count()));
    assert!((430..570).contains(&points.iter().filter(|point| point[1] == 3.0).count()));
}

#[test]
fn a_sweep_runs_past_a_slow_simulation_unless_a_target_must_be_judged() {
    for (target, evaluations) in [("", 100), ("target = -1", 10)] {
        let mut run = Run::new(
            &study(REALS, ONE_GOAL, &format!("algorithm = 'random'; population = 10; generations = 10; {target}")),
            4,
        );
        run.fill();
        run.running.remove(0);
        while run.step(bowls) {}
        assert_eq!(run.record.evaluations.len(), evaluations);
    }
}

#[test]
fn a_list_is_read_beside_the_study_and_run_in_order() {
    let directory = tempfile::tempdir().unwrap();
    let table = "\u{feff}Trials\r\n\r\nLoad;Size\r\n0,5;groß\r\n0,5;groß\r\n2;klein\r\n";
    let utf16: Vec<u8> = table.encode_utf16().flat_map(u16::to_le_bytes).collect();
    std::fs::write(directory.path().join("points.csv"), utf16).unwrap();
    let parameters = "load = { min = 0, max = 2 }\nsize = { choices = ['klein', 'groß'] }";
    let text = text(parameters, ONE_GOAL, "algorithm = 'list'; list = 'points.csv'");
    let run = Run::finished(&gactl_study::Study::parse(&text, directory.path()).unwrap(), 2, bowls);
    let points: Vec<_> = run.record.evaluations.iter().map(|evaluation| evaluation.point.0.as_slice()).collect();
    assert_eq!(points, [[0.5, 1.0], [0.5, 1.0], [2.0, 0.0]]);
    assert_eq!((run.search.stop_reason(), run.record.summaries.len()), (Some(StopReason::Exhausted), 1));
}
