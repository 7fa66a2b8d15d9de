//! The cache, and going on from a journal or a snapshot.

use super::*;
use crate::testing::{study, study_of};

/// Answers the newest evaluation first, until the search has no more or there are so many records.
fn drive(mut driver: Driver, most_records: usize, fails: impl Fn(EvaluationId) -> bool) -> Driver {
    let mut waiting = Vec::new();
    while driver.records.len() < most_records {
        driver.settle(usize::MAX);
        waiting.extend(driver.ledger.take_fresh());
        waiting.sort();
        let Some(id) = waiting.pop() else { break };
        let evaluation = &driver.ledger.open(id).unwrap().evaluation;
        let (status, outputs) = match fails(id) {
            true => (ResultStatus::Failed, driver.ledger.default_outputs()),
            false => (ResultStatus::Ok, vec![Some(evaluation.point.0[0])]),
        };
        driver.commit(Record::Result(Box::new(EvaluationResult::new(evaluation, status, outputs, Timestamp(0)))));
    }
    driver
}

fn to_the_end(driver: Driver) -> Driver {
    drive(driver, usize::MAX, |id| id.0 == 3)
}

fn small_space() -> Arc<Study> {
    study_of("x = { min = 1, max = 12, type = \"int\" }", "population = 8\ngenerations = 4")
}

#[test]
fn a_repeated_point_is_simulated_once_and_a_repeated_failure_stays_marked() {
    let results = results(&drive(Driver::new(&small_space()), usize::MAX, |id| id.0 % 2 == 1).records);
    assert!(results.values().any(|result| result.is_failed() && result.cached_from.is_some()));
    for result in results.values() {
        let first = results.values().find(|first| first.point == result.point).unwrap();
        assert_eq!(result.cached_from, Some(first.evaluation).filter(|id| *id != result.evaluation));
        assert_eq!((&result.outputs, result.is_failed(), result.seed), (&first.outputs, first.is_failed(), first.seed));
    }
}

#[test]
fn a_journal_cut_after_any_record_or_a_snapshot_there_goes_on_to_the_same_results() {
    let study = small_space();
    let whole = to_the_end(Driver::new(&study)).records;
    for length in 0..whole.len() {
        let replayed = to_the_end(Driver::replayed(&study, &whole[..length]));
        assert_eq!(results(&replayed.records), results(&whole), "cut after {length}");
        let restored = to_the_end(drive(Driver::new(&study), length, |id| id.0 == 3).through_a_snapshot());
        assert_eq!(results(&restored.records), results(&whole), "snapshot after {length}");
    }
}

#[test]
fn an_added_point_that_has_failed_is_simulated_again() {
    let mut driver = to_the_end(Driver::new(&small_space()));
    let point = results(&driver.records)[&EvaluationId(3)].point.clone();
    driver.steer(1, Wish::Add(vec![point]));
    let added = &results(&to_the_end(driver).records)[&EvaluationId(33)];
    assert_eq!((added.status, added.cached_from), (ResultStatus::Ok, None));
}

#[test]
fn a_search_that_would_propose_other_points_gives_way_to_the_journal() {
    let (old, new) =
        (study("population = 6\ngenerations = 5\nseed = 1"), study("population = 6\ngenerations = 5\nseed = 2"));
    let begun = drive(Driver::new(&old), 14, |_| false).records;
    let later_version = [Record::Search(SearchVersion { version: 99, ..search_version(&old) })];
    for (study, records) in [(&new, begun.clone()), (&old, [&later_version[..], &begun].concat())] {
        let mut driver = to_the_end(Driver::replayed(study, &records));
        let finished = results(&driver.records);
        assert!(driver.proposer.search.is_err() && finished.len() == 12, "the open evaluations finish first");
        let unbroken = results(&drive(Driver::new(&old), usize::MAX, |_| false).records);
        assert!(finished.iter().all(|(id, result)| *result == unbroken[id]));

        let reply = driver.begin_turn(Task::take_over(&driver.ledger));
        reply.records.into_iter().for_each(|record| driver.commit(record));
        let took_over = driver.records.len();
        let whole = to_the_end(driver).records;
        assert_eq!(results(&whole).len(), 30);
        assert_eq!(whole.iter().filter(|record| matches!(record, Record::Generation(_))).count(), 5);
        assert_eq!(results(&to_the_end(Driver::replayed(study, &whole[..took_over + 3])).records), results(&whole));
    }
}

/// These lines are the stored format. A change to one needs a new journal version, and a reader for this one.
#[test]
fn the_records_of_version_2_keep_their_form() {
    let proposal = r#"{"generation":1,"individual":2,"seed":3,"origin":"added","point":[0.5]}"#;
    let lines = [
        r#"{"search":{"build":"0.1.0","algorithm":"ga","version":1}}"#.to_owned(),
        r#"{"heard":7}"#.to_owned(),
        format!(r#"{{"proposed":{{"first":8,"count":1,"proposals":[{proposal}]}}}}"#),
        format!(r#"{{"reopened":{{"evaluation":8,"proposal":{proposal}}}}}"#),
        format!(r#"{{"scouted":{{"number":0,"proposal":{proposal},"has_succeeded":true,"wall_s":1.0}}}}"#),
        r#"{"excused":{"evaluation":8,"host":"a"}}"#.to_owned(),
        r#"{"cut_short":{"evaluation":8,"wall_s":60.0,"had_whole_job":true}}"#.to_owned(),
        r#"{"learned":{"start":[[0.5]],"best":[[8,[1.0]]]}}"#.to_owned(),
    ];
    for line in lines {
        assert_eq!(serde_json::to_string(&serde_json::from_str::<Record>(&line).unwrap()).unwrap(), line);
    }
}
