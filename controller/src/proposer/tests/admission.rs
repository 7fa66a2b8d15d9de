//! Requirements and warm starts, with results in any order.

use super::*;
use gactl_protocol::attempt::AttemptId;
use gactl_protocol::warm::Neighbour;
use std::path::Path;

fn study(simulator: &str, search: &str) -> Arc<Study> {
    let text = format!(
        "[simulator]\ncommand = 'true'\n{simulator}\n[parameters]\nx = {{ min = 0, max = 100 }}\n\
         kind = {{ choices = ['a', 'b', 'c'] }}\n[outputs]\ny = {{ goal = 'minimize' }}\n[search]\npopulation = 12\n{search}"
    );
    Arc::new(Study::parse(&text, Path::new(".")).unwrap())
}

/// What a run gave: its results, and each simulated evaluation's neighbours.
#[derive(Default)]
struct Run {
    results: BTreeMap<EvaluationId, EvaluationResult>,
    neighbours: BTreeMap<EvaluationId, Vec<Neighbour>>,
}

/// `order` decides which waiting evaluation finishes next. With `restores`, a snapshot replaces all after each result.
fn drive(study: &Arc<Study>, order: u64, restores: bool, fails: bool) -> (Ledger, Run) {
    let (mut driver, mut waiting) = (Driver::new(study), Vec::new());
    let mut neighbours_given = BTreeMap::new();
    loop {
        let has_ended = driver.settle(5).is_some();
        if has_ended || driver.ledger.trial().have_first_evaluations_failed(study) {
            return (driver.ledger, Run { results: results(&driver.records), neighbours: neighbours_given });
        }
        waiting.extend(driver.ledger.take_fresh());
        waiting.sort_by_key(|id| id.0.wrapping_mul(order) % 101);
        let Some(id) = waiting.pop() else { continue };
        let Open { evaluation, neighbours, .. } = driver.ledger.open(id).unwrap();
        let needs = driver.ledger.warm_needs();
        let is_there = |other: &Neighbour| {
            needs.as_ref().unwrap().includes(&gactl_protocol::warm::name(other.evaluation, other.attempt))
        };
        assert!(neighbours.iter().all(is_there));
        neighbours_given.insert(id, neighbours.clone());
        let status = if fails { ResultStatus::Failed } else { ResultStatus::Ok };
        let result = EvaluationResult::new(evaluation, status, vec![Some(evaluation.point.0[0])], Timestamp(0));
        let (attempt, warm_bytes) = (Some(AttemptId(1, id.0)), Some(100 + id.0 * 37 % 200));
        driver.commit(Record::Result(Box::new(EvaluationResult { attempt, warm_bytes, attempts: 1, ..result })));
        if restores {
            driver = driver.through_a_snapshot();
            waiting.clear();
        }
    }
}

#[test]
fn rejected_points_are_never_simulated_and_do_not_make_a_study_broken() {
    let (ledger, run) = drive(&study("require = 'x > 97'", "algorithm = 'random'\ngenerations = 30"), 7, true, false);
    assert!(ledger.trial().has_passed() && ledger.counts().ok > 0);
    for result in run.results.values() {
        let is_admitted = result.point.0[0] > 97.0;
        assert_eq!(
            (result.is_rejected(), run.neighbours.contains_key(&result.evaluation)),
            (!is_admitted, is_admitted)
        );
        assert!(is_admitted || result.is_failed() && result.attempts == 0);
    }
}

#[test]
fn a_program_that_fails_every_admitted_point_is_still_found_out() {
    let (ledger, run) =
        drive(&study("require = 'x > 70'", "algorithm = 'random'\ngenerations = 100"), 100, false, true);
    assert!(ledger.trial().have_first_evaluations_failed(ledger.study()));
    assert!((12..20).contains(&run.neighbours.len()), "{} were simulated", run.neighbours.len());
}

#[test]
fn a_neighbour_is_the_nearest_by_weighted_distance_among_earlier_generations() {
    let settings = "warm_start = { files = 'state', neighbours = 2, weights = { x = 3, kind = 0.5 }, radius = 0.6 }";
    let (_, run) = drive(&study(settings, "algorithm = 'random'\ngenerations = 4"), 7, false, false);
    for (id, neighbours) in &run.neighbours {
        let own = &run.results[id];
        let distance = |other: &EvaluationResult| {
            let (one, other) = (&own.point.0, &other.point.0);
            (0.03 * (one[0] - other[0])).hypot(if one[1] == other[1] { 0.0 } else { 0.5 })
        };
        let mut earlier: Vec<_> = run.results.values().filter(|other| other.generation < own.generation).collect();
        earlier.retain(|other| distance(other) <= 0.6);
        earlier.sort_by(|one, other| distance(one).total_cmp(&distance(other)));
        let expected: Vec<_> = earlier.iter().take(2).map(|other| other.evaluation).collect();
        assert_eq!(neighbours.iter().map(|other| other.evaluation).collect::<Vec<_>>(), expected);
    }
}

#[test]
fn neighbours_under_a_tight_cap_depend_on_neither_timing_nor_resumes() {
    for algorithm in ["ga", "random"] {
        let settings = "require = 'x > 10'\nwarm_start = { files = 'state', neighbours = 2, size = '3000B' }";
        let study = study(settings, &format!("algorithm = '{algorithm}'\ngenerations = 6"));
        let (ledger, first) = drive(&study, 100, false, false);
        assert!(first.neighbours.values().filter(|neighbours| neighbours.len() == 2).count() > 30);
        for (order, restores) in [(1, false), (37, true), (59, true)] {
            assert_eq!(
                drive(&study, order, restores, false).1.neighbours,
                first.neighbours,
                "{algorithm}, order {order}"
            );
        }
        let needs = ledger.warm_needs().unwrap();
        let stored = first.results.values().filter(|result| needs.includes(&format!("{0}.1-{0}", result.evaluation)));
        assert!((1000..=3000).contains(&stored.filter_map(|result| result.warm_bytes).sum::<u64>()));
    }
}

#[test]
fn a_steady_search_offers_each_result_at_once() {
    let (_, run) = drive(&study("warm_start.files = 'state'", "mode = 'steady'\ngenerations = 2"), 100, false, false);
    assert_eq!(run.neighbours[&EvaluationId(6)].len(), 1);
}
