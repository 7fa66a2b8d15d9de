//! `discover` on models whose causes are known.

use crate::harness::*;
use gactl_search::kinds::Discoveries;
use gactl_search::{Evaluation, Handover, PastResults, Search, StopReason};
use gactl_study::steering::{Focus, Range};
use gactl_study::{Point, Study};
use std::sync::Arc;

const SPACE: &str = r#"
    x = { min = 0, max = 1, count = 6 }
    rate = { min = 0.01, max = 100, scale = "log" }
    delay = { min = 0.01, max = 100, scale = "log" }
    nodes = { min = 1, max = 20, type = "int" }
    policy = { choices = ["first", "best", "random", "last"] }
    cleanup = { type = "bool" }"#;
const RATE: usize = 6;
const DELAY: usize = 7;
const NODES: usize = 8;
const POLICY: usize = 9;
const CLEANUP: usize = 10;
const DAMAGE: &str = r#"damage = { goal = "maximize" }"#;

fn discovery(search: &str) -> Study {
    study(SPACE, DAMAGE, &format!("algorithm = 'discover'; extreme = 'damage >= 0.8'; population = 20; {search}"))
}

/// A model without any slope toward its causes.
fn flat(is_extreme: impl Fn(&[f64]) -> bool) -> impl Fn(&Evaluation) -> Reply {
    move |evaluation| Some(vec![if is_extreme(&evaluation.point.0) { 1.0 } else { 0.0 }])
}

fn two_causes(at: &[f64]) -> bool {
    (at[0] >= 0.8 && at[CLEANUP] == 0.0) || (at[0] >= 0.8 && at[NODES] <= 3.0 && at[POLICY] == 2.0)
}

const TWO_RULES: [&str; 2] = ["x[0] >= 0.8 and cleanup = false", "x[0] >= 0.8 and nodes <= 3 and policy = \"random\""];

fn found(run: &Run) -> Arc<Discoveries> {
    run.search.standing().discoveries.unwrap()
}

fn rules(run: &Run) -> Vec<String> {
    let mut rules: Vec<String> = found(run).variants().map(|variant| variant.rule.describe(&run.study.space)).collect();
    rules.sort();
    rules
}

#[test]
fn causes_that_overlap_are_told_apart_in_every_mode() {
    for mode in ["seed = 2", "window = 30", "mode = 'steady'", "replicates = 2; generations = 60"] {
        let run = Run::finished(&discovery(&format!("{mode}; max_evaluations = 2400")), 12, flat(two_causes));
        assert_eq!(rules(&run), TWO_RULES, "{mode}");
    }
}

#[test]
fn a_kind_has_its_precision_share_mildest_example_and_cures() {
    let study =
        discovery("baseline = { x = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6], nodes = 7, cleanup = true }; generations = 40");
    let run = Run::finished(&study, 8, flat(|at| at[0] >= 0.8 && at[CLEANUP] == 0.0));
    let [kind] = &found(&run).kinds[..] else { panic!("{:?}", rules(&run)) };
    let variant = &kind.variants[0];
    assert!(variant.inside.of >= 32 && variant.inside.hits == variant.inside.of && !variant.is_gradual);
    assert!((kind.share() - 0.1).abs() < 1e-6, "{}", kind.share());
    assert_eq!(variant.example.point.0, [0.8, 0.2, 0.3, 0.4, 0.5, 0.6, 1.0, 1.0, 7.0, 0.0, 0.0]);
    assert_eq!(run.record.evaluations[variant.example.evaluation.0 as usize - 1].point, variant.example.point);
    let cures: Vec<_> = variant.cures.iter().flatten().map(|cure| (cure.dimension, cure.coordinate)).collect();
    assert_eq!(cures, [(0, 0.1), (CLEANUP, 1.0)]);
}

#[test]
fn a_ratio_an_interval_and_a_set_of_choices_are_named_as_such() {
    let ratio = Run::finished(&discovery("generations = 60"), 8, flat(|at| at[RATE] / at[DELAY] >= 200.0));
    assert_eq!(rules(&ratio), ["rate / delay >= 200"]);
    let cause = |at: &[f64]| (0.3..=0.5).contains(&at[2]) && at[POLICY] >= 2.0;
    let interval = Run::finished(&discovery("generations = 60"), 8, flat(cause));
    assert_eq!(rules(&interval), [r#"x[2] >= 0.3 and x[2] <= 0.5 and (policy = "random" or policy = "last")"#]);
}

#[test]
fn a_slope_leads_to_a_cause_that_sampling_would_miss_beside_a_common_one() {
    // One point in 100,000, away from every bound.
    let distance = |at: &[f64]| at[1..6].iter().map(|x| ((x - 0.4).abs() - 0.05).max(0.0)).sum::<f64>();
    let model = |Evaluation { point: Point(at), .. }: &Evaluation| {
        let nearness = (at[0] / 0.9).powi(4).max(1.0 / (1.0 + 3.0 * distance(at)));
        Some(vec![if nearness >= 1.0 { 1.0 } else { 0.6 * nearness }])
    };
    let run = Run::finished(&discovery("generations = 150"), 8, model);
    let mut dimensions: Vec<_> = found(&run).variants().map(|variant| variant.rule.dimensions()).collect();
    dimensions.sort();
    assert_eq!(dimensions, [vec![0], vec![1, 2, 3, 4, 5]], "{:?}", rules(&run));
}

#[test]
fn crashes_can_be_the_condition_and_neither_rejections_nor_flukes_are_kinds() {
    let search = "algorithm = 'discover'; extreme = 'status = failed'; population = 20; stall = 25";
    let text = text(SPACE, DAMAGE, search).replace("[parameters]", "require = ['x[3] < 0.7']\n[parameters]");
    let study = Study::parse(&text, ".".as_ref()).unwrap();
    let mut run = Run::new(&study, 8);
    let reason = run.finish(|Evaluation { point: Point(at), seed, .. }| {
        let crashes = at[NODES] >= 17.0 && at[POLICY] == 1.0;
        (at[3] < 0.7 && !crashes && !seed.is_multiple_of(50)).then(|| vec![0.0])
    });
    assert_eq!((rules(&run), reason), (vec!["nodes >= 17 and policy = \"best\"".to_owned()], StopReason::NoNewKind));
    assert!(found(&run).unexplained > 0);
}

#[test]
fn a_cause_that_strikes_half_the_time_is_given_that_precision() {
    let model = |evaluation: &Evaluation| flat(|at| at[1] <= 0.2 && evaluation.seed.is_multiple_of(2))(evaluation);
    let run = Run::finished(&discovery("generations = 80"), 8, model);
    let [kind] = &found(&run).kinds[..] else { panic!("{:?}", rules(&run)) };
    assert!(kind.variants[0].rule.dimensions().contains(&1), "{:?}", rules(&run));
    assert!((0.25..0.75).contains(&kind.variants[0].inside.rate()));
}

#[test]
fn it_stops_when_no_new_kind_has_come_for_the_stall_limit() {
    let mut run = Run::new(&discovery("stall = 15"), 8);
    assert_eq!(run.finish(flat(two_causes)), StopReason::NoNewKind);
    assert_eq!(rules(&run), TWO_RULES);
    assert!(found(&run).variants().all(|variant| variant.cures.is_some()));
    assert!(run.search.standing().told - found(&run).kinds[1].known_since.0 >= 15 * 20);
}

#[test]
fn no_simulator_waits_while_a_find_is_examined() {
    for mode in ["mode = 'steady'", "window = 20", "mode = 'generational'"] {
        let mut run = Run::new(&discovery(&format!("{mode}; generations = 100")), 20);
        for _ in 0..800 {
            run.fill();
            assert_eq!(run.running.len(), 20, "{mode}");
            let oldest = run.running[0].clone();
            run.tell(&oldest, flat(two_causes)(&oldest));
        }
        assert!(!rules(&run).is_empty());
    }
}

#[test]
fn a_search_restored_at_any_stage_is_the_same_and_its_state_stays_small() {
    let study = discovery("generations = 60");
    let (mut run, mut sizes) = (Run::new(&study, 5), Vec::new());
    while run.step(flat(two_causes)) {
        if run.record.results.len().is_multiple_of(7) {
            sizes.push(run.search.save().len());
            run.search = Search::restore(&study, &run.search.save()).unwrap();
        }
    }
    assert_eq!(run.record, Run::finished(&study, 11, flat(two_causes)).record);
    run.search.set_limits(&discovery("generations = 400").search.limits);
    run.finish(flat(two_causes));
    assert!(run.search.save().len() < sizes.into_iter().max().unwrap());
}

#[test]
fn kinds_outlast_steering_and_new_ones_say_where_they_were_found() {
    let mut run = Run::finished(&discovery("generations = 30"), 8, flat(|at| at[0] >= 0.8 && at[CLEANUP] == 0.0));
    let random_only = Range::Among(vec![2.0]);
    let focus = Focus { ranges: [("policy".to_owned(), random_only.clone())].into(), ..Focus::default() };
    run.search.refocus(&focus, &[], &[]).unwrap();
    run.search.set_limits(&discovery("generations = 70").search.limits);
    run.finish(flat(two_causes));
    assert_eq!(rules(&run), [TWO_RULES[0], "x[0] >= 0.8 and nodes <= 3"]);
    let within: Vec<_> = found(&run).variants().map(|variant| variant.within.clone()).collect();
    assert_eq!(within, [vec![], vec![(POLICY, random_only)]]);
}

#[test]
fn a_failure_that_an_operator_adds_is_explained() {
    let needle = |at: &[f64]| at[..3].iter().all(|x| (0.5..=0.52).contains(x));
    let mut run = Run::new(&discovery("generations = 80"), 8);
    // It is no better than the best so far.
    let model = |evaluation: &Evaluation| flat(|at| needle(at) || at[5] >= 0.9)(evaluation);
    (0..100).for_each(|_| _ = run.step(model));
    run.search.add(&[run.study.space.at_units(&[0.51; 11])]).unwrap();
    run.finish(model);
    assert!(found(&run).variants().any(|variant| variant.rule.dimensions() == [0, 1, 2]), "{:?}", rules(&run));
}

#[test]
fn a_search_that_takes_over_keeps_the_kinds_and_does_not_find_them_again() {
    let study = discovery("generations = 120");
    let before = found(&Run::finished(&discovery("generations = 60"), 8, flat(two_causes)));
    let handover = Handover {
        evaluations: 0,
        extra_evaluations: 0,
        individuals: 0,
        added_individuals: 0,
        generations: 60,
        focus: Focus::default(),
        limits: study.search.limits.clone(),
    };
    let mut findings = PastResults::new(&study, &Focus::default()).finish();
    findings.discoveries = Some(before.clone());
    let mut run = Run::new(&study, 8);
    run.search = Search::take_over(&study, &handover, &findings).unwrap();
    run.finish(flat(two_causes));
    assert_eq!((before.kinds.len(), &found(&run).kinds), (2, &before.kinds));
}

#[test]
fn the_planted_example_gives_its_three_causes_to_the_digit() {
    use gactl_examples::planted;
    let study = gactl_examples::model_study("planted").unwrap();
    let run = Run::finished(&study, 8, |evaluation| {
        Some(vec![planted::simulate(&study.space.values(&evaluation.point), evaluation.seed.into()).ok()?])
    });
    let conditions = |rule: String| rule.split(" and ").map(String::from).collect::<std::collections::BTreeSet<_>>();
    let named: std::collections::BTreeSet<_> = rules(&run).into_iter().map(conditions).collect();
    assert_eq!(named, planted::causes().map(|cause| conditions(cause.to_string())).into());
}

#[test]
fn a_condition_or_a_baseline_that_cannot_be_meant_is_refused() {
    for (keys, expected) in [
        ("seed = 1", "needs `extreme`"),
        ("extreme = 'damge > 1'", "did you mean `damage`"),
        ("extreme = 'nodes > 1'", "`nodes` is a parameter"),
        ("extreme = 'damage >'", "write `extreme = \"damage >= 0.9\"`"),
        ("extreme = 'failed'", "status = failed"),
        ("extreme = 'status = \"crashed\"'", "the same for every result"),
        ("extreme = 'damage > 1'; baseline = { nodes = 40 }", "the baseline is not in the space"),
        ("extreme = 'damage > 1'; baseline = { node = 4 }", "did you mean `nodes`"),
        ("extreme = 'damage > 1'; baseline = 'usual.csv'", "a table of parameter values"),
    ] {
        let text = text(SPACE, DAMAGE, &format!("algorithm = 'discover'; {keys}"));
        let error = Study::parse(&text, ".".as_ref()).unwrap_err().to_string();
        assert!(error.contains(expected), "{keys}: {error}");
    }
}
