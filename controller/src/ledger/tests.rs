use super::*;
use crate::checkpoint::Restored;
use crate::testing::{study, study_of};
use gactl_search::StopReason;

/// Runs the search to its end, answering the newest evaluation first. Returns the records.
fn drive(ledger: &mut Ledger, fails: impl Fn(EvaluationId) -> bool) -> Vec<Record> {
    let (mut records, mut waiting) = (Vec::new(), Vec::new());
    loop {
        let record = match ledger.due(Timestamp(0)) {
            Some(due) => due,
            None if ledger.conclusion().is_some() => return records,
            None => {
                records.extend(ledger.ask(usize::MAX));
                waiting.extend(ledger.take_fresh());
                waiting.sort();
                let Some(id) = waiting.pop() else { continue };
                let evaluation = &ledger.open(id).unwrap().evaluation;
                let (status, outputs) = match fails(id) {
                    true => (ResultStatus::Failed, ledger.default_outputs()),
                    false => (ResultStatus::Ok, vec![Some(evaluation.point.0[0])]),
                };
                Record::Result(Box::new(EvaluationResult::new(evaluation, status, outputs, Timestamp(0))))
            }
        };
        ledger.apply(&record).unwrap();
        records.push(record);
    }
}

fn tuples(records: &[Record]) -> Vec<EvaluationResult> {
    let result = |record: &Record| if let Record::Result(tuple) = record { Some((**tuple).clone()) } else { None };
    let mut tuples: Vec<EvaluationResult> = records.iter().filter_map(result).collect();
    tuples.sort_by_key(|tuple| tuple.evaluation);
    tuples
}

fn small_space() -> Arc<Study> {
    study_of("x = { min = 1, max = 12, type = \"int\" }", "population = 8\ngenerations = 4")
}

#[test]
fn a_repeated_point_is_simulated_once_and_a_repeated_failure_stays_marked() {
    let tuples = tuples(&drive(&mut Ledger::new(small_space()).unwrap(), |id| id.0 % 2 == 0));
    assert!(tuples.iter().any(|tuple| tuple.is_failed() && tuple.cached_from.is_some()));
    for tuple in &tuples {
        let first = tuples.iter().find(|first| first.point == tuple.point).unwrap();
        assert_eq!(tuple.cached_from, Some(first.evaluation).filter(|id| *id != tuple.evaluation));
        assert_eq!((&tuple.outputs, tuple.is_failed(), tuple.seed), (&first.outputs, first.is_failed(), first.seed));
    }
}

#[test]
fn a_journal_cut_after_any_record_goes_on_to_the_same_tuples() {
    let whole = drive(&mut Ledger::new(small_space()).unwrap(), |id| id.0 == 3);
    for length in 0..whole.len() {
        let mut ledger = Ledger::new(small_space()).unwrap();
        whole[..length].iter().for_each(|record| ledger.apply(record).unwrap());
        let resumed = [&whole[..length], &drive(&mut ledger, |id| id.0 == 3)].concat();
        assert_eq!(tuples(&resumed), tuples(&whole), "cut after {length}");
    }
}

#[test]
fn every_checkpoint_goes_on_to_the_same_records() {
    let whole = drive(&mut Ledger::new(small_space()).unwrap(), |_| false);
    let (mut ledger, mut known, mut checkpoints) = (Ledger::new(small_space()).unwrap(), Vec::new(), 0);
    for (index, record) in whole.iter().enumerate() {
        ledger.apply(record).unwrap();
        let Record::Generation(summary) = record else { continue };
        let checkpoint = ledger.checkpoint(summary.clone());
        known.extend(checkpoint.known());
        let restored = Restored { state: checkpoint.state, known: known.clone() };
        assert_eq!(drive(&mut Ledger::restore(small_space(), restored).unwrap(), |_| false), whole[index + 1..]);
        checkpoints += 1;
    }
    assert!(checkpoints >= 2);
}

#[test]
fn a_journal_of_another_search_is_noticed() {
    let asked = Ledger::new(study("seed = 1")).unwrap().ask(5).unwrap();
    assert!(Ledger::new(study("seed = 2")).unwrap().apply(&asked).is_err());
}

#[test]
fn a_study_is_broken_only_if_its_first_evaluations_all_fail() {
    let conclusion = |fails: fn(EvaluationId) -> bool| {
        let mut ledger = Ledger::new(study("population = 40\ngenerations = 3")).unwrap();
        drive(&mut ledger, fails);
        (ledger.conclusion().unwrap(), ledger.counts().total())
    };
    assert_eq!(conclusion(|_| true), (Conclusion::Broken, 40));
    assert_eq!(conclusion(|id| id.0 != 1), (Conclusion::Finished(StopReason::Generations), 120));
}
