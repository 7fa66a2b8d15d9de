//! `replicates = { min, max }` and `min_successes`.

use crate::every_algorithm::CASES;
use crate::harness::*;
use gactl_search::{Evaluation, Handover, Origin, PastResults, Search, StopReason};
use gactl_study::steering::{Focus, Range};
use gactl_study::{Mode, Point, Study};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::{BTreeMap, BTreeSet};

/// Nearly normal, with a standard deviation of 1.
fn noise(seed: u64) -> f64 {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    (0..12).map(|_| random.random::<f64>()).sum::<f64>() - 6.0
}

fn noisy_bowls(evaluation: &Evaluation) -> Reply {
    let seed = u64::from(evaluation.seed);
    Some(vec![distance(evaluation, 1.0) + 3.0 * noise(seed), distance(evaluation, 0.0) + 3.0 * noise(!seed)])
}

fn flaky_noisy_bowls(evaluation: &Evaluation) -> Reply {
    noisy_bowls(evaluation).filter(|_| !evaluation.seed.is_multiple_of(11))
}

/// Every algorithm and mode, with the ways to treat replicates in turn.
fn studies(limit: &str) -> impl Iterator<Item = Study> {
    let ways = [
        "replicates = { max = 8 }",
        "replicates = { min = 2, max = 9 }; common_seeds = true",
        "replicates = { max = 6 }; aggregate = 'median'",
        "replicates = { min = 2, max = 8 }; min_successes = 6",
        "replicates = { max = 5 }; quantile = 0.9; common_seeds = true",
    ];
    // The last two have rules of their own for outputs and aggregates.
    let unsuited = ["replicates", "aggregate", "'calibrate'", "'discover'"];
    let cases = CASES.iter().filter(move |case| !unsuited.iter().any(|word| case.2.contains(word)));
    cases.zip(ways.into_iter().cycle()).map(move |((parameters, outputs, search), way)| {
        study(parameters, outputs, &format!("{search}; {way}; population = 12; seed = 5; {limit}"))
    })
}

fn assert_agreement(run: &Run) {
    let best =
        run.search.standing().best.map(|best| (best.evaluation, best.fitness, best.failed_replicates.unwrap_or(0)));
    let leaders = run.leaders(1);
    let leader = leaders.first().map(|first| (first.evaluation.id, first.outputs[0].unwrap(), first.failed_replicates));
    assert_eq!(best, leader, "{:?}", run.study.search);
}

fn assert_confirmed(run: &Run) {
    assert_agreement(run);
    let leaders = run.leaders(1);
    assert_eq!(Some(leaders[0].replicates + leaders[0].failed_replicates), run.study.search.max_replicates);
    assert!(leaders[0].fresh_runs.len() >= 4, "{:?}", run.study.search);
}

fn runs_by_individual(run: &Run) -> BTreeMap<u64, Vec<&Evaluation>> {
    let mut runs: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for evaluation in run.record.evaluations.iter().filter(|evaluation| Origin::counts(evaluation.origin)) {
        runs.entry(evaluation.individual.0).or_default().push(evaluation);
    }
    runs
}

#[test]
fn every_search_keeps_its_budget_and_confirms_its_best_under_fresh_seeds() {
    for study in studies("max_evaluations = 300") {
        let mut run = Run::new(&study, 5);
        run.finish(noisy_bowls);
        assert_confirmed(&run);
        let (all, standing) = (&run.record.evaluations, run.search.standing());
        assert!(all.len() <= 300 && (1..).zip(all).all(|(id, evaluation)| evaluation.id.0 == id));
        assert_eq!((standing.told + standing.cancelled, standing.planned), (all.len() as u64, Some(all.len() as u64)));
        for runs in runs_by_individual(&run).values() {
            assert!(runs.len() <= study.search.most_replicates() as usize);
            assert!(runs.iter().all(|evaluation| evaluation.point == runs[0].point));
            assert_eq!(runs.iter().map(|evaluation| evaluation.seed).collect::<BTreeSet<_>>().len(), runs.len());
        }
        let (counted, fresh): (Vec<_>, Vec<_>) = all.iter().partition(|evaluation| Origin::counts(evaluation.origin));
        let seeds: BTreeSet<u32> = counted.iter().map(|evaluation| evaluation.seed).collect();
        assert!(fresh.iter().all(|evaluation| !seeds.contains(&evaluation.seed)));
        let expected = if study.search.common_seeds { study.search.most_replicates() as usize } else { counted.len() };
        assert_eq!(seeds.len(), expected);
    }
}

#[test]
fn generational_and_windowed_races_are_the_same_for_any_workers_also_under_a_raised_limit() {
    for limit in ["generations = 9", "max_evaluations = 173", "stall = 1; generations = 12"] {
        let repeatable = |study: &Study| study.search.mode == Mode::Generational || study.search.window.is_some();
        for (study, longer) in studies(limit).zip(studies("max_evaluations = 400")).filter(|pair| repeatable(&pair.0)) {
            let [alone, crowd] = [1, 40].map(|workers| {
                let mut run = Run::finished(&study, workers, flaky_noisy_bowls);
                run.search.set_limits(&longer.search.limits);
                run.finish(flaky_noisy_bowls);
                run
            });
            assert!(crowd.record == alone.record, "{:?}", study.search);
            assert_eq!(crowd.search.standing(), alone.search.standing());
            assert_agreement(&crowd);
        }
    }
}

#[test]
fn at_every_moment_the_search_can_be_restored_and_agrees_with_its_results() {
    for study in studies("max_evaluations = 120") {
        let mut interrupted = Run::new(&study, 5);
        while interrupted.step(flaky_noisy_bowls) {
            assert_agreement(&interrupted);
            interrupted.search = Search::restore(&study, &interrupted.search.save()).unwrap();
        }
        let saved = interrupted.search.save();
        assert_eq!((interrupted.search.ask(), interrupted.search.save()), (None, saved));
        assert!(interrupted.record == Run::finished(&study, 5, flaky_noisy_bowls).record, "{:?}", study.search);
    }
}

#[test]
fn tiny_budgets_extreme_values_and_utter_failure_all_end() {
    let extremes = [f64::MAX, f64::MIN, 1e99, -1e99, 5e-324, 0.0, 1.0, f64::NAN];
    let extreme =
        |evaluation: &Evaluation| Some([1, 8].map(|by| extremes[(evaluation.seed / by) as usize % 8]).to_vec());
    for budget in [2, 3, 9, 150] {
        for study in studies(&format!("max_evaluations = {budget}")) {
            for model in [&extreme as &dyn Fn(&Evaluation) -> Reply, &noisy_bowls, &|_| None] {
                let run = Run::finished(&study, 4, model);
                assert!((1..=budget).contains(&run.record.evaluations.len()), "{:?}", study.search);
                assert_eq!(Search::restore(&study, &run.search.save()).unwrap().save(), run.search.save());
                assert_agreement(&run);
            }
        }
    }
}

#[test]
fn the_state_does_not_grow_with_the_run_and_still_knows_the_best() {
    for outputs in [ONE_GOAL, TWO_GOALS] {
        let [short, long] = [1500, 6000].map(|budget| {
            let search = format!("replicates = {{ max = 4 }}; max_evaluations = {budget}");
            let run = Run::finished(&study(REALS, outputs, &search), 4, noisy_bowls);
            assert_confirmed(&run);
            run.search.save().len()
        });
        assert!(long < 2 * short, "{short} bytes grew to {long}");
    }
}

#[test]
fn without_noise_the_individuals_are_those_of_a_search_without_replicates() {
    let points = |replicates: &str| -> Vec<Point> {
        let run =
            Run::finished(&study(REALS, ONE_GOAL, &format!("replicates = {replicates}; generations = 20")), 4, bowls);
        assert!(run.record.evaluations.len() < 1350);
        runs_by_individual(&run).values().map(|runs| runs[0].point.clone()).collect()
    };
    assert_eq!(points("{ max = 20 }"), points("1"));
}

#[test]
fn a_range_finds_better_points_than_a_fixed_number_and_fresh_runs_do_not_flatter_them() {
    let (mut truths, mut flattery) = ([0.0; 2], [0.0; 2]);
    for seed in 1..=12 {
        for (place, replicates) in ["10", "{ max = 20 }"].into_iter().enumerate() {
            let search = format!("replicates = {replicates}; max_evaluations = 1200; population = 20; seed = {seed}");
            let best = Run::finished(&study(REALS, ONE_GOAL, &search), 4, noisy_bowls).leaders(1).remove(0);
            let truth = distance(&best.evaluation, 1.0);
            truths[place] += truth / 12.0;
            if place == 1 {
                let fresh: f64 = best.fresh_runs.iter().map(|(outputs, _)| outputs[0].unwrap()).sum();
                flattery[0] += (truth - best.outputs[0].unwrap()) / 12.0;
                flattery[1] += (truth - fresh / best.fresh_runs.len() as f64) / 12.0;
            }
        }
    }
    assert!(truths[1] < truths[0] / 2.0, "{truths:?}");
    // The second has a standard error of 0.2.
    assert!(flattery[0] > 0.5 && flattery[1].abs() < 0.5, "{flattery:?}");
}

#[test]
fn a_sweep_runs_all_its_points_and_spends_the_rest_on_the_close_ones() {
    let model = |evaluation: &Evaluation| Some(vec![evaluation.point.0[0] + noise(evaluation.seed.into())]);
    let whole = "x = { min = 0, max = 39, type = 'int' }";
    let run =
        Run::finished(&study(whole, ONE_GOAL, "algorithm = 'grid'; replicates = { min = 2, max = 40 }"), 4, model);
    let counts: Vec<usize> = runs_by_individual(&run).values().map(Vec::len).collect();
    assert!(counts[0] == 40 && counts.len() == 40 && counts[6..].iter().all(|count| *count == 2), "{counts:?}");
    assert_eq!(run.best_point(), [0.0]);
    for samples in [1, 10, 700] {
        let search = format!("algorithm = 'lhs'; samples = {samples}; replicates = {{ max = 10 }}");
        assert_eq!(runs_by_individual(&Run::finished(&study(REALS, ONE_GOAL, &search), 4, model)).len(), samples);
    }
}

#[test]
fn the_worst_case_and_noisy_constraints_are_judged_on_all_runs() {
    // A lower `x` is cheaper on average, and wilder. The worst of 20 is least from 0.5 on.
    let wild = |evaluation: &Evaluation| {
        let x = evaluation.point.0[0];
        Some(vec![
            x + 4.0 * (0.5 - x).max(0.0) * noise(evaluation.seed.into()),
            x + 0.05 * noise(evaluation.seed.into()),
        ])
    };
    let search = "replicates = { min = 2, max = 20 }; max_evaluations = 1500; population = 20";
    let run =
        Run::finished(&study("x = { min = 0, max = 1 }", ONE_GOAL, &format!("{search}; aggregate = 'worst'")), 4, wild);
    assert!((0.4..0.6).contains(&run.best_point()[0]), "{:?}", run.best_point());
    let outputs = format!("{ONE_GOAL}\nreach = {{ min = 0.7 }}");
    let run = Run::finished(&study("x = { min = 0, max = 1 }", &outputs, search), 4, wild);
    assert!((0.67..0.75).contains(&run.best_point()[0]), "{:?}", run.best_point());
    assert_confirmed(&run);
}

#[test]
fn one_lucky_run_does_not_reach_the_target() {
    let search = "replicates = { max = 30 }; target = -3; max_evaluations = 1000";
    let mut run = Run::new(&study(REALS, ONE_GOAL, search), 4);
    assert_eq!(run.finish(noisy_bowls), StopReason::Evaluations);
    assert!(run.record.results.values().any(|(outputs, _)| outputs[0].unwrap() < -3.0));
    let mut run = Run::new(&study(REALS, ONE_GOAL, &search.replace("-3", "8")), 4);
    assert_eq!(run.finish(noisy_bowls), StopReason::Target);
    assert_confirmed(&run);
}

#[test]
fn a_design_that_mostly_crashes_is_marked_or_ruled_out() {
    let model = |evaluation: &Evaluation| match evaluation.point.0[0] {
        0.0 => Some(vec![2.0]),
        _ => evaluation.seed.is_multiple_of(3).then(|| vec![1.0]),
    };
    for replicates in ["30", "{ min = 10, max = 30 }"] {
        let run = |demand: &str| {
            let search = format!("algorithm = 'grid'; replicates = {replicates}; {demand}");
            Run::finished(&study("design = { choices = ['safe', 'risky'] }", ONE_GOAL, &search), 2, model)
        };
        let (lenient, strict) = (run(""), run("min_successes = 24"));
        let best = lenient.search.standing().best.unwrap();
        let own = &runs_by_individual(&lenient)[&2];
        let crashes = own.iter().filter(|evaluation| model(evaluation).is_none()).count() as u32;
        assert_eq!((best.fitness, best.failed_replicates), (1.0, Some(crashes)));
        assert_eq!(best.replicates.unwrap() + best.failed_replicates.unwrap(), 30);
        assert_eq!((strict.best(), strict.leaders(2).len()), (2.0, 1));
        [lenient, strict].iter().for_each(assert_agreement);
    }
}

#[test]
fn an_added_point_is_raced_outside_the_budget_and_wins_only_if_it_is_better() {
    let study = study(REALS, ONE_GOAL, "algorithm = 'random'; replicates = { max = 10 }; max_evaluations = 100");
    let mut run = Run::finished(&study, 4, noisy_bowls);
    let (before, spent) = (run.best(), run.record.evaluations.len());
    run.search.add(&[Point(vec![-5.0; 4])]).unwrap();
    run.finish(noisy_bowls);
    assert_eq!((run.best(), run.record.evaluations.len()), (before, spent + 1));
    run.search.add(&[Point(vec![1.0; 4])]).unwrap();
    run.finish(noisy_bowls);
    assert_eq!(run.best_point(), [1.0; 4]);
    assert_confirmed(&run);
}

#[test]
fn a_search_is_steered_in_the_middle_of_its_races() {
    let focus = Focus { ranges: [("load".to_owned(), Range::Between(-2.0, 1.0))].into(), ..Focus::default() };
    for study in studies("max_evaluations = 250").filter(|study| study.space.dimension_names()[0] == "load") {
        let mut run = Run::new(&study, 30);
        (0..70).for_each(|_| assert!(run.step(noisy_bowls)));
        let told = run.search.refocus(&focus, &[], &[]).unwrap();
        run.running.retain(|evaluation| !told.cancelled.contains(&evaluation.id));
        run.finish(noisy_bowls);
        assert_confirmed(&run);
    }
}

fn past(run: &Run) -> PastResults {
    let mut past = PastResults::new(&run.study, &Focus::default());
    for (id, (outputs, failed)) in &run.record.results {
        past.add(&run.record.evaluations[id.0 as usize - 1], outputs, *failed);
    }
    past
}

#[test]
fn a_retry_that_spoils_the_best_deposes_it() {
    for replicates in ["6", "{ max = 20 }"] {
        let study = study(REALS, ONE_GOAL, &format!("replicates = {replicates}; generations = 3"));
        let model = |evaluation: &Evaluation| noisy_bowls(evaluation).filter(|_| !evaluation.seed.is_multiple_of(2));
        let mut run = Run::finished(&study, 4, model);
        let old = run.leaders(1).remove(0).evaluation;
        let runs: Vec<_> = runs_by_individual(&run)[&old.individual.0].iter().map(|evaluation| evaluation.id).collect();
        let failed = runs.into_iter().find(|id| run.record.results[id].1).unwrap();
        run.record.results.insert(failed, (vec![Some(1e6)], false));
        let mut past = past(&run);
        past.note_mended(old.individual);
        run.search.start_from(&past.finish());
        run.finish(model);
        assert_ne!(run.search.standing().best.unwrap().evaluation, old.id);
        assert_agreement(&run);
    }
}

#[test]
fn a_search_that_takes_over_from_the_results_goes_on_with_their_contenders() {
    let study = study(REALS, ONE_GOAL, "replicates = { max = 10 }; generations = 4; population = 20");
    let mut run = Run::finished(&study, 4, noisy_bowls);
    let handover = Handover {
        evaluations: run.record.evaluations.len() as u64,
        extra_evaluations: 0,
        individuals: 80,
        added_individuals: 0,
        generations: 4,
        focus: Focus::default(),
        limits: gactl_study::Limits { generations: Some(8), ..Default::default() },
    };
    run.search = Search::take_over(&study, &handover, &past(&run).finish()).unwrap();
    assert_agreement(&run);
    run.finish(noisy_bowls);
    assert_confirmed(&run);
}

#[test]
fn a_search_that_closes_for_time_confirms_its_best_and_goes_on_with_more_time() {
    let study = study(REALS, ONE_GOAL, "replicates = { max = 10 }; max_time = '1h'; generations = 30");
    let mut run = Run::new(&study, 4);
    (0..500).for_each(|_| assert!(run.step(noisy_bowls)));
    let (asked, announced) = (run.record.evaluations.len(), run.search.closing_evaluations().unwrap());
    run.search.close_for_time();
    assert_eq!((run.finish(noisy_bowls), run.search.closing_evaluations()), (StopReason::Time, None));
    assert!(run.record.evaluations.len() <= asked + announced as usize);
    assert_confirmed(&run);
    run.search.set_limits(&gactl_study::Limits { max_time: None, ..study.search.limits.clone() });
    assert_eq!((run.finish(noisy_bowls), run.record.summaries.len()), (StopReason::Generations, 30));
}

#[test]
fn bad_replicates_are_refused_with_a_way_forward() {
    for (search, expected) in [
        ("replicates = { min = 2 }", "add `max = 30`"),
        ("replicates = { min = 9, max = 3 }", "above `max`"),
        ("replicates = { min = 0, max = 3 }", "from 1 to 10000"),
        ("replicates = { mni = 1, max = 3 }", "`min`"),
        ("replicates = [2, 30]", "{ min = 2, max = 30 }"),
        ("replicates = 5; min_successes = 6", "raise `replicates`"),
    ] {
        let error = Study::parse(&text(REALS, ONE_GOAL, search), ".".as_ref()).unwrap_err();
        assert!(format!("{} {}", error.cause(), error.help()).contains(expected), "{error}");
    }
    assert_eq!(study(REALS, ONE_GOAL, "replicates = { min = 3, max = 3 }"), study(REALS, ONE_GOAL, "replicates = 3"));
}
