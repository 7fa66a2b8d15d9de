use super::*;
use crate::checkpoint::Restored;
use crate::testing::{header, study_of};
use gactl_protocol::directive::{Directive, Wish};
use gactl_study::steering::{Course, Limit, Range, Turn};
use gactl_study::{IndividualId, Point};

fn study(limits: &str) -> Arc<Study> {
    study_of("x = { min = 1, max = 40, type = \"int\" }", &format!("population = 6\n{limits}"))
}

fn steer(ledger: &mut Ledger, id: u64, wish: Wish) -> Record {
    let directive = Directive { id: Digest(id), branch: 1, by: String::new(), wish };
    Record::Steered(Box::new(ledger.steer(1, directive, Vec::new(), Timestamp(0))))
}

fn turn(change: impl FnOnce(&mut Course)) -> Wish {
    let mut turn = Turn::default();
    change(&mut turn.set);
    Wish::Steer { turn, start: vec![Point(vec![25.0])] }
}

/// What the operator wishes once there are so many tuples.
fn wish_at(tuples: u64) -> Option<Wish> {
    Some(match tuples {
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

/// Takes one step of a steered search whose outputs depend on the seed. Absent at its end.
fn step(ledger: &mut Ledger) -> Option<Record> {
    let mut unanswered = (0..=ledger.counts().total()).filter(|tuples| !ledger.has_answered(Digest(*tuples)));
    let wish = unanswered.find_map(|tuples| Some((tuples, wish_at(tuples)?)));
    let record = match (ledger.due(Timestamp(0)), wish) {
        (Some(due), _) => due,
        (None, Some((tuples, wish))) => return Some(steer(ledger, tuples, wish)),
        (None, None) => match ledger.ask(usize::MAX) {
            Some(asked) => return Some(asked),
            None => {
                let evaluation = &ledger.books.open.values().next()?.evaluation;
                let outputs = vec![Some(evaluation.point.0[0] + f64::from(evaluation.seed) / 1e10)];
                Record::Result(Box::new(EvaluationResult::new(evaluation, ResultStatus::Ok, outputs, Timestamp(0))))
            }
        },
    };
    ledger.apply(&record).unwrap();
    Some(record)
}

fn drive(ledger: &mut Ledger) -> Vec<Record> {
    std::iter::from_fn(|| step(ledger)).collect()
}

#[test]
fn steering_is_repeated_from_any_record_and_from_any_checkpoint() {
    let study = study("generations = 4");
    let whole = drive(&mut Ledger::new(study.clone()).unwrap());
    assert_eq!(
        whole.iter().filter(|record| matches!(record, Record::Steered(steered) if steered.answer.is_ok())).count(),
        5
    );
    assert_eq!(whole.iter().filter(|record| matches!(record, Record::Generation(_))).count(), 7);
    for length in 1..whole.len() {
        let mut ledger = Ledger::new(study.clone()).unwrap();
        for record in &whole[..length] {
            ledger.apply(&serde_json::from_str(&serde_json::to_string(record).unwrap()).unwrap()).unwrap();
        }
        if let Record::Generation(summary) = &whole[length - 1] {
            let checkpoint = ledger.checkpoint(summary.clone());
            let restored = Restored { known: checkpoint.known().collect(), state: checkpoint.state };
            ledger = Ledger::restore(study.clone(), restored).unwrap();
        }
        assert_eq!(drive(&mut ledger), whole[length..], "cut after {length}");
    }
}

#[test]
fn replicates_are_simulated_and_never_answer_for_their_point() {
    let records = drive(&mut Ledger::new(study("generations = 4")).unwrap());
    let tuples =
        records.iter().filter_map(|record| if let Record::Result(tuple) = record { Some(tuple) } else { None });
    let (replicates, others): (Vec<_>, Vec<_>) =
        tuples.partition(|tuple| gactl_search::Origin::is_replicate(tuple.origin));
    assert_eq!(replicates.iter().map(|tuple| tuple.status).collect::<Vec<_>>(), [ResultStatus::Ok; 3]);
    assert!(others.iter().any(|tuple| tuple.point.0 == [30.0] && tuple.status == ResultStatus::Cached));
    assert!(
        others.iter().all(|tuple| replicates.iter().all(|replicate| tuple.cached_from != Some(replicate.evaluation)))
    );
}

#[test]
fn a_steered_limit_gives_way_only_to_an_edit_of_its_own_key() {
    let mut ledger = Ledger::new(study("generations = 4\nstall = 3")).unwrap();
    steer(&mut ledger, 1, turn(|course| course.limits = vec![Limit::Generations(Some(9)), Limit::Stall(None)]));
    let mut resume = |limits| {
        ledger.apply(&Record::Start(Arc::new(header(study(limits))))).unwrap();
        (ledger.limits().generations, ledger.limits().stall)
    };
    assert_eq!(resume("generations = 4\nstall = 3"), (Some(9), None));
    assert_eq!(resume("generations = 4\nstall = 5"), (Some(9), Some(5)));
    assert_eq!(resume("generations = 6\nstall = 5"), (Some(6), Some(5)));
    assert_eq!(resume("generations = 4\nstall = 3"), (Some(4), Some(3)));
}

#[test]
fn a_directive_for_another_branch_is_refused() {
    let mut ledger = Ledger::new(study("generations = 4")).unwrap();
    let directive = Directive { id: Digest(1), branch: 1, by: String::new(), wish: Wish::Pause(Vec::new()) };
    assert!(ledger.steer(2, directive, Vec::new(), Timestamp(0)).answer.is_err());
    assert!(ledger.has_answered(Digest(1)) && !ledger.steering().is_paused);
}
