//! Directives, and their replay.

use super::*;
use crate::testing::{header, study_of};
use gactl_protocol::directive::Wish;
use gactl_study::steering::{Adjustment, Limit, Overrides, Range};
use gactl_study::{IndividualId, Point};

fn study(limits: &str) -> Arc<Study> {
    study_of("x = { min = 1, max = 40, type = \"int\" }", &format!("population = 6\n{limits}"))
}

fn turn(change: impl FnOnce(&mut Overrides)) -> Wish {
    let mut turn = Adjustment::default();
    change(&mut turn.set);
    Wish::Steer { turn, start: vec![Point(vec![25.0])] }
}

/// What the operator wishes once there are so many results.
fn wish_at(results: u64) -> Option<Wish> {
    Some(match results {
        2 => Wish::Add(vec![Point(vec![1.0]), Point(vec![30.0])]),
        3 => Wish::Skip(vec![EvaluationId(6)]),
        9 => Wish::Replicate {
            evaluation: EvaluationId(8),
            individual: IndividualId(8),
            point: Point(vec![30.0]),
            count: 3,
        },
        15 => turn(|course| course.focus.ranges = [("x".to_owned(), Range::Between(28.0, 33.0))].into()),
        20 => turn(|course| course.limits = vec![Limit::Generations(Some(7))]),
        _ => return None,
    })
}

/// Runs a steered search whose outputs depend on the seed, to its end or until it has so many records.
fn drive(mut driver: Driver, most_records: usize) -> Driver {
    while driver.records.len() < most_records {
        driver.settle(usize::MAX);
        let ledger = &driver.ledger;
        let mut unanswered =
            (0..=ledger.counts().total()).filter(|count| !ledger.steering().has_answered(Digest(*count)));
        if let Some((count, wish)) = unanswered.find_map(|count| Some((count, wish_at(count)?))) {
            driver.steer(count, wish);
            continue;
        }
        let Some(Open { evaluation, .. }) = ledger.all_open().next() else { break };
        let outputs = vec![Some(evaluation.point.0[0] + f64::from(evaluation.seed) / 1e10)];
        let result = EvaluationResult::new(evaluation, ResultStatus::Ok, outputs, Timestamp(0));
        driver.commit(Record::Result(Box::new(result)));
    }
    driver
}

#[test]
fn steering_is_repeated_from_any_record_and_from_any_snapshot() {
    let study = study("generations = 4");
    let whole = drive(Driver::new(&study), usize::MAX).records;
    assert_eq!(
        whole.iter().filter(|record| matches!(record, Record::Steered(steered) if steered.answer.is_ok())).count(),
        5
    );
    assert_eq!(whole.iter().filter(|record| matches!(record, Record::Generation(_))).count(), 7);
    for length in 1..whole.len() {
        let replayed = drive(Driver::replayed(&study, &whole[..length]), usize::MAX);
        assert_eq!(results(&replayed.records), results(&whole), "cut after {length}");
        let restored = drive(drive(Driver::new(&study), length).through_a_snapshot(), usize::MAX);
        assert_eq!(results(&restored.records), results(&whole), "snapshot after {length}");
    }
}

#[test]
fn replicates_are_simulated_and_never_answer_for_their_point() {
    let records = drive(Driver::new(&study("generations = 4")), usize::MAX).records;
    let results =
        records.iter().filter_map(|record| if let Record::Result(result) = record { Some(result) } else { None });
    let (replicates, others): (Vec<_>, Vec<_>) =
        results.partition(|result| gactl_search::Origin::is_replicate(result.origin));
    assert_eq!(replicates.iter().map(|result| result.status).collect::<Vec<_>>(), [ResultStatus::Ok; 3]);
    assert!(others.iter().any(|result| result.point.0 == [30.0] && result.status == ResultStatus::Cached));
    assert!(
        others.iter().all(|result| replicates.iter().all(|replicate| result.cached_from != Some(replicate.evaluation)))
    );
}

#[test]
fn a_steered_limit_gives_way_only_to_an_edit_of_its_own_key() {
    let mut driver = Driver::new(&study("generations = 4\nstall = 3"));
    driver.steer(1, turn(|course| course.limits = vec![Limit::Generations(Some(9)), Limit::Stall(None)]));
    let mut ledger = driver.ledger;
    let mut resume = |limits| {
        ledger.apply(&Record::Start(Arc::new(header(study(limits))))).unwrap();
        (ledger.limits().generations, ledger.limits().stall)
    };
    assert_eq!(resume("generations = 4\nstall = 3"), (Some(9), None));
    assert_eq!(resume("generations = 4\nstall = 5"), (Some(9), Some(5)));
    assert_eq!(resume("generations = 6\nstall = 5"), (Some(6), Some(5)));
    assert_eq!(resume("generations = 4\nstall = 3"), (Some(4), Some(3)));
}
