//! The keys of `[search]`: their messages, their stored form, and their documentation.

use crate::every_algorithm::CASES;
use crate::harness::*;
use gactl_study::Study;
use serde_json::json;

#[test]
fn a_bad_setting_is_refused_at_its_line_with_the_next_step() {
    for (search, expected) in [
        ("algorithm = 'cma-es'", "did you mean `cmaes`?"),
        ("inertia = 0.5", "is a key of `pso`, and the algorithm is `ga`"),
        ("algorithm = 'pso'; neighbors = 4", "did you mean `neighbours`?"),
        ("mode = 'generational'; window = 4", "remove `window`"),
        ("mutation_rate = 5", "from 0 to 1"),
        ("population = 10; elites = 11", "from 0 to 10"),
        ("crossover = 'uniform'", "`encoding = \"binary\"`"),
        ("selection = 'sus'; tournament_size = 3", "remove `tournament_size`"),
        ("replicates = 5; max_evaluations = 4", "from 5 to"),
        ("aggregate = 'quantile'", "add `quantile = 0.9`"),
        ("start = [{ x = [0, 0, 9, 0] }]", "`x[2]`: 9 is not allowed"),
        ("start = [{ y = 1 }]", "no such parameter"),
        ("start = [1, 2, 3, 4]", "a list of points"),
        ("start_top = 3", "without `start_from`"),
        ("reference = { cost = 1 }", "a single goal"),
        ("algorithm = 'pso'; topology = 'ring'; neighbours = 3", "even number"),
        ("algorithm = 'pso'; constriction = true; social = 1", "more than 4"),
        ("algorithm = 'apps'; step = 0.01; tolerance = 0.1", "less than the first step"),
        ("algorithm = 'random'; samples = 5; generations = 9", "remove `samples`"),
        ("algorithm = 'list'", "add `list = \"points.csv\"`"),
        ("algorithm = 'list'; list = 'absent.csv'", "does not exist"),
    ] {
        let error = Study::parse(&text(REALS, ONE_GOAL, search), ".".as_ref()).unwrap_err();
        assert!(error.to_string().contains(expected) && error.line() >= Some(7), "{search}: {error}");
    }
}

#[test]
fn every_algorithms_settings_survive_being_stored() {
    for (parameters, outputs, search) in CASES {
        let study = study(parameters, outputs, search);
        assert_eq!(serde_json::from_str::<Study>(&serde_json::to_string(&study).unwrap()).unwrap(), study);
    }
}

#[test]
fn a_changed_setting_is_named_by_its_key() {
    let changes = study(REALS, ONE_GOAL, "elites = 1").changes(&study(REALS, ONE_GOAL, "elites = 2"));
    assert_eq!(changes.iter().map(ToString::to_string).collect::<Vec<_>>(), ["search.elites: 1 -> 2"]);
}

#[test]
fn another_runs_best_are_fitted_into_the_space() {
    let mut study = study(MIXED, ONE_GOAL, "start_from = '../old/run'; start_top = 2");
    let old =
        |load: f64| json!({ "load": load, "loss": 0.5, "servers": 7.4, "policy": "gone", "cleanup": true, "extra": 1 });
    study.add_starting_values([9.0, 8.0, 2.0, 1.0].map(|load| old(load).as_object().unwrap().clone()));
    let points: Vec<_> = study.search.start.iter().map(|point| point.0.as_slice()).collect();
    assert_eq!(points, [[3.0, 0.5, 7.0, 0.5, 0.0, 1.0], [2.0, 0.5, 7.0, 0.5, 0.0, 1.0]]);
}
