//! `external`, with a generator in this process that reads and writes the real lines.

use crate::harness::*;
use gactl_search::{GeneratorStep, Handover, Listener, PastResults, Reading, Search, StopReason};
use gactl_study::steering::Focus;
use gactl_study::{Point, Study};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};

fn external(parameters: &str, outputs: &str, search: &str) -> Study {
    study(parameters, outputs, &format!("algorithm = 'external'; generator = 'unused'; population = 6; {search}"))
}

/// Its points follow from every line that it has heard, and from their order.
#[derive(Default)]
struct Generator {
    heard: Vec<Value>,
    memory: DefaultHasher,
    /// It waits when so many of its points lack results.
    most_at_once: Option<usize>,
    under_way: usize,
    listener: Listener,
}

impl Generator {
    fn hear(&mut self, line: &str) -> Option<String> {
        let message: Value = serde_json::from_str(line).unwrap();
        line.hash(&mut self.memory);
        self.heard.push(message.clone());
        self.under_way -= usize::from(message["type"] == "tell" && !message["id"].is_null());
        let id = message.get("id").filter(|_| message["type"] == "ask")?;
        if self.most_at_once == Some(self.under_way) {
            return Some(json!({ "id": id, "wait": true }).to_string());
        }
        self.under_way += 1;
        let mut dice = ChaCha8Rng::seed_from_u64(self.memory.finish());
        let parameters = self.heard[0]["parameters"].as_array().unwrap().iter().map(|parameter| {
            let number = |key: &str| parameter[key].as_f64();
            let value = match (parameter["choices"].as_array(), number("min").zip(number("max")), number("step")) {
                (Some(choices), ..) => choices[dice.random_range(0..choices.len())].clone(),
                (_, Some((min, max)), None) => dice.random_range(min..=max).into(),
                (_, Some((min, max)), Some(step)) => {
                    (min + step * (dice.random_range(0.0..=max - min) / step).round()).into()
                }
                _ => panic!("{parameter}"),
            };
            (parameter["name"].as_str().unwrap().to_owned(), value)
        });
        Some(json!({ "id": id, "parameters": parameters.collect::<Value>() }).to_string())
    }

    fn read_next(&mut self, search: &Search) -> Reading {
        let lines = self.listener.next_lines(search, true);
        let answer = lines.iter().filter_map(|line| self.hear(line)).last().unwrap();
        self.listener.read(search, &answer).unwrap()
    }

    fn of_type(&self, kind: &str) -> Vec<&Value> {
        self.heard.iter().filter(|message| message["type"] == kind).collect()
    }
}

/// Goes on to the search's end. The generator answers at moments that `luck` decides, and is replaced now and then.
fn finish(run: &mut Run, most_at_once: Option<usize>, luck: u64) -> Generator {
    let fresh = || Generator { most_at_once, ..Generator::default() };
    let (mut generator, mut dice) = (fresh(), ChaCha8Rng::seed_from_u64(luck));
    while run.search.stop_reason().is_none() {
        run.fill();
        let is_its_turn = run.search.clone().ask().is_none() && run.search.wants_generated_point();
        if is_its_turn && (run.running.is_empty() || luck == 0 || dice.random_bool(0.6)) {
            match generator.read_next(&run.search) {
                Reading::New(step) => {
                    run.record.summaries.extend(run.search.follow_generator(&step).unwrap().completed)
                }
                reading => assert_eq!(reading, Reading::Repeated),
            }
        } else {
            assert!(run.step(flaky_bowls), "the search waits for nothing");
        }
        if luck > 0 && generator.listener.progress(&run.search).0 > 0 && dice.random_bool(0.01) {
            generator = fresh();
            run.search = Search::restore(&run.study, &run.search.save()).unwrap();
        }
    }
    generator.listener.last_lines(&run.search).iter().for_each(|line| assert_eq!(generator.hear(line), None));
    generator
}

fn finished(study: &Study, workers: usize, most_at_once: Option<usize>, luck: u64) -> (Run, Generator) {
    let mut run = Run::new(study, workers);
    let generator = finish(&mut run, most_at_once, luck);
    (run, generator)
}

const START: &str = "start = [{ x = [0.1, 0.2, 0.3, 5] }, { x = [1, 1, 1, 1] }]";

fn repeatable_studies(limit: &str) -> Vec<Study> {
    let cases = [
        (MIXED, ONE_GOAL, String::new()),
        (MIXED, TWO_GOALS, "replicates = 2".to_owned()),
        (MIXED, ONE_GOAL, "window = 4".to_owned()),
        (MIXED, TWO_GOALS, "window = 15; replicates = 2".to_owned()),
        (REALS, ONE_GOAL, START.to_owned()),
        (REALS, ONE_GOAL, format!("window = 1; {START}")),
    ];
    cases
        .iter()
        .map(|(parameters, outputs, search)| external(parameters, outputs, &format!("{limit}; {search}")))
        .collect()
}

#[test]
fn a_repeatable_search_is_the_same_for_any_workers_timing_and_restarts() {
    let tiny = "x = { min = 0, max = 3, type = 'int', count = 2 }";
    let without_budget = ["", "window = 9"].map(|mode| external(tiny, ONE_GOAL, &format!("max_time = '1h'; {mode}")));
    let limits = ["generations = 5", "max_evaluations = 31", "stall = 1; generations = 9"];
    for study in limits.into_iter().flat_map(repeatable_studies).chain(without_budget) {
        for most_at_once in [None, Some(4)] {
            let (alone, _) = finished(&study, 1, most_at_once, 0);
            assert!(alone.record.evaluations.len() >= 12);
            for (workers, luck) in [(3, 1), (500, 2)] {
                let (run, _) = finished(&study, workers, most_at_once, luck);
                assert_eq!(run.record, alone.record, "{:?}", study.search);
                assert_eq!(run.search.stop_reason(), alone.search.stop_reason());
            }
        }
    }
}

#[test]
fn a_raised_limit_goes_on_as_if_it_had_always_been() {
    for low in ["generations = 2", "max_evaluations = 17", "stall = 1; generations = 4"] {
        for (short, long) in repeatable_studies(low).iter().zip(repeatable_studies("generations = 5")) {
            let (mut run, _) = finished(short, 5, None, 3);
            run.search.set_limits(&long.search.limits);
            finish(&mut run, None, 4);
            assert_eq!(run.record, finished(&long, 1, None, 0).0.record, "{:?}", short.search);
        }
    }
}

#[test]
fn the_mode_bounds_what_is_under_way() {
    for (mode, most) in [("", 6), ("window = 9", 9), ("mode = 'steady'", 30)] {
        let (_, generator) = finished(&external(REALS, ONE_GOAL, &format!("generations = 5; {mode}")), 99, None, 0);
        let first_result = generator.heard.iter().position(|message| message["type"] == "tell");
        assert_eq!(first_result, Some(1 + most), "{mode}");
        assert_eq!(generator.of_type("tell").len(), 30);
    }
}

#[test]
fn a_steady_search_is_replayed_as_it_happened() {
    for most_at_once in [None, Some(3)] {
        let study = external(MIXED, TWO_GOALS, "mode = 'steady'; max_evaluations = 120");
        assert_eq!(finished(&study, 7, most_at_once, 5).0.distinct_points(), 120);
    }
}

#[test]
fn the_messages_are_as_documented() {
    let parameters = "w = { min = 1, max = 9, scale = 'log', count = 1 }\nn = { min = 0, max = 5, type = 'int', step = 2 }\n\
                      on = { type = 'bool' }\nhours = { value = 72 }";
    let outputs = "gain = { goal = 'maximize' }\nload = { max = 2 }";
    let study =
        external(parameters, outputs, "mode = 'steady'; replicates = 2; start = [{ w = [3], n = 4, on = true }]");
    let (mut run, mut generator) = (Run::new(&study, 2), Generator::default());
    run.fill();
    for (evaluation, gain) in run.running.clone().iter().zip([1.0, 2.0]) {
        run.tell(evaluation, Some(vec![gain, 3.0]));
    }
    generator.read_next(&run.search);
    let point = json!({ "w[0]": 3.0, "n": 4, "on": true });
    let expected = json!([
        {
            "type": "start", "protocol": 1, "seed": generator.heard[0]["seed"].as_u64(), "population": 6,
            "parameters": [
                { "name": "w[0]", "type": "real", "min": 1.0, "max": 9.0, "scale": "log", "step": null },
                { "name": "n", "type": "int", "min": 0, "max": 4, "scale": "linear", "step": 2 },
                { "name": "on", "type": "choice", "choices": [false, true] },
            ],
            "goals": [{ "name": "gain", "goal": "maximize" }],
            "constraints": [{ "name": "load", "min": null, "max": 2.0 }],
        },
        { "type": "pending", "parameters": point },
        {
            "type": "tell", "id": null, "individual": 1, "parameters": point, "failed": false,
            "outputs": { "gain": 1.5, "load": 3.0 }, "costs": [-1.5], "violation": 0.5,
        },
        { "type": "ask", "id": 1 },
    ]);
    assert_eq!(json!(generator.heard), expected);

    let read = |parameters: &str| {
        let mut listener = Listener::default();
        listener.next_lines(&run.search, true);
        listener.read(&run.search, &format!(r#"{{"id": 1, "parameters": {{"n": 2.0, "on": false, {parameters}}}}}"#))
    };
    assert_eq!(read(r#""w[0]": 9.000000000000002"#).unwrap(), read(r#""w[0]": 9"#).unwrap());
    for (parameters, expected) in [
        (r#""w[0]": 9.001"#, "9.001 is not allowed"),
        (r#""w[0]": null"#, "null is not a number"),
        (r#""w[0]": -Infinity"#, "NaN or infinite"),
        (r#""w": [2]"#, "from `w[0]` on"),
        (r#""w[0]": 2, "hours": 72"#, "`hours` is not searched"),
    ] {
        assert!(read(parameters).unwrap_err().contains(expected), "{:?}", read(parameters));
    }
}

#[test]
fn a_search_that_takes_over_tells_every_result() {
    let study = external(MIXED, ONE_GOAL, "generations = 3; replicates = 2");
    let (mut run, before) = finished(&study, 4, None, 0);
    let result = |evaluation: &gactl_search::Evaluation| {
        let (outputs, failed) = run.record.results[&evaluation.id].clone();
        (evaluation.clone(), outputs, failed)
    };
    let results: Vec<_> = run.record.evaluations.iter().map(result).collect();
    let limits = external(MIXED, ONE_GOAL, "generations = 4").search.limits;
    let handover = Handover {
        evaluations: 36,
        extra_evaluations: 0,
        individuals: 18,
        added_individuals: 0,
        generations: 3,
        focus: Focus::default(),
        limits,
    };
    run.search = Search::take_over(&study, &handover, &PastResults::new(&study, &handover.focus).finish()).unwrap();
    for step in run.search.known_to_generator(&results, &BTreeSet::new()).iter().chain([&GeneratorStep::Afresh]) {
        run.search.follow_generator(step).unwrap();
    }
    let after = finish(&mut run, None, 0);
    let content = |tell: &&Value| [tell["individual"].clone(), tell["parameters"].clone(), tell["outputs"].clone()];
    let [before, after] = [&before, &after].map(|each| each.of_type("tell").iter().map(content).collect::<Vec<_>>());
    assert_eq!((&after[..18], after.len()), (&before[..], 24));
    assert_eq!(run.search.stop_reason(), Some(StopReason::Generations));
}

#[test]
fn an_added_point_is_told_and_does_not_restart_the_generator() {
    let mut run = Run::new(&external(REALS, ONE_GOAL, "generations = 3"), 3);
    run.search.add(&[Point(vec![1.0; 4])]).unwrap();
    let generator = finish(&mut run, None, 0);
    assert_eq!((generator.of_type("start").len(), generator.of_type("tell").len()), (1, 19));
    assert_eq!(generator.of_type("tell").iter().filter(|tell| tell["id"].is_null()).count(), 1);
}
