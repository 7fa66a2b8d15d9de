use super::*;
use crate::ledger::Ledger;
use crate::testing::{header, study};
use gactl_protocol::directive::{Directive, Wish};
use gactl_protocol::host::{Host, RealHost};
use gactl_protocol::time::Timestamp;
use gactl_search::Evaluation;
use gactl_study::{EvaluationId, Generation, IndividualId, Point};
use std::{fs, sync::Arc};

struct Rig {
    host: Arc<dyn Host>,
    run: RunDir,
    _dir: tempfile::TempDir,
}

impl Rig {
    fn new() -> Self {
        let (host, dir) = (RealHost::shared(), tempfile::tempdir().unwrap());
        let run = RunDir::new(dir.path().join("run"));
        run.create(&*host).unwrap();
        Self { host, run, _dir: dir }
    }

    /// Writes a file with a batch for each list of evaluations, and returns where each result starts.
    fn write(&self, epoch: u32, branch: u32, parent: Option<Position>, batches: &[&[u64]]) -> Vec<Position> {
        let mut writer = Writer::new(&self.run, epoch);
        writer.append(&Record::Start(Arc::new(Header { epoch, branch, parent, ..header(study("")) })));
        writer.take().unwrap().write(&*self.host).unwrap();
        let mut positions = Vec::new();
        for batch in batches {
            positions.extend(batch.iter().map(|&number| writer.append(&result(number))));
            writer.take().unwrap().write(&*self.host).unwrap();
        }
        positions
    }

    fn read(&self, branch: Option<u32>) -> Result<Vec<u64>, JournalError> {
        let lineage = Lineage::open(&*self.host, &self.run, branch)?.unwrap();
        Results::new(&*self.host, &lineage).map(|tuple| Ok(tuple?.evaluation.0)).collect()
    }

    fn spoil(&self, position: Position) {
        let mut bytes = fs::read(path(&self.run, position.epoch)).unwrap();
        bytes[position.offset as usize + 30] ^= 1;
        fs::write(path(&self.run, position.epoch), bytes).unwrap();
    }
}

fn result(number: u64) -> Record {
    let (id, individual) = (EvaluationId(number), IndividualId(number));
    let evaluation =
        Evaluation { id, generation: Generation(1), individual, point: Point(vec![0.1]), seed: 1, origin: None };
    Record::Result(Box::new(EvaluationResult::new(&evaluation, ResultStatus::Ok, vec![Some(1.0)], Timestamp(0))))
}

#[test]
fn tuples_come_in_order_of_evaluation_with_gaps_for_the_unfinished() {
    let rig = Rig::new();
    rig.write(1, 1, None, &[&[3, 1], &[6, 2, 5]]);
    assert_eq!(rig.read(None).unwrap(), [1, 2, 3, 5, 6]);
}

#[test]
fn a_tail_torn_at_any_byte_loses_only_the_torn_records() {
    let rig = Rig::new();
    let positions = rig.write(1, 1, None, &[&[1], &[2, 3]]);
    let bytes = fs::read(path(&rig.run, 1)).unwrap();
    for length in positions[1].offset as usize..bytes.len() {
        fs::write(path(&rig.run, 1), &bytes[..length]).unwrap();
        let whole = if length >= positions[2].offset as usize { vec![1, 2] } else { vec![1] };
        assert_eq!(rig.read(None).unwrap(), whole);
    }
}

#[test]
fn a_hole_in_the_last_batch_is_a_torn_tail() {
    let rig = Rig::new();
    rig.spoil(rig.write(1, 1, None, &[&[1], &[2, 3, 4]])[2]);
    assert_eq!(rig.read(None).unwrap(), [1, 2]);
}

#[test]
fn damage_before_a_later_batch_is_reported_with_its_place() {
    let rig = Rig::new();
    let position = rig.write(1, 1, None, &[&[1, 2], &[3]])[1];
    rig.spoil(position);
    let message = rig.read(None).unwrap_err().to_string();
    assert!(message.contains(&format!("000001.log is damaged at byte {}", position.offset)), "{message}");
}

#[test]
fn a_file_shorter_than_its_successor_says_is_reported() {
    let rig = Rig::new();
    rig.write(1, 1, None, &[&[1]]);
    rig.write(2, 1, Some(Position { epoch: 1, offset: 1 << 20 }), &[&[2]]);
    assert!(matches!(rig.read(None), Err(JournalError::Short { .. })));
}

#[test]
fn what_a_deposed_controller_appends_is_not_counted_but_can_be_salvaged() {
    let rig = Rig::new();
    let takeover = rig.write(1, 1, None, &[&[1], &[7]])[1];
    let inherited = Lineage::before(&*rig.host, &rig.run, 2).unwrap().unwrap().cut(takeover);
    rig.write(2, 1, Some(takeover), &[&[2]]);
    assert_eq!(rig.read(None).unwrap(), [1, 2]);
    let mut salvage = Salvage::new(2, 1, Some(&inherited));
    let found = salvage.gather(&*rig.host, &rig.run);
    assert_eq!(found.results.iter().map(|tuple| tuple.evaluation.0).collect::<Vec<_>>(), [7]);
    assert!(salvage.gather(&*rig.host, &rig.run).results.is_empty());
}

#[test]
fn a_directive_that_a_deposed_controller_answered_is_salvaged() {
    let (rig, study) = (Rig::new(), study(""));
    let directive = Directive { id: Default::default(), branch: 1, by: String::new(), wish: Wish::Pause(Vec::new()) };
    let steered =
        Ledger::new(study.clone()).answer(directive.clone(), Ok(Default::default()), Vec::new(), Timestamp(0));
    let mut writer = Writer::new(&rig.run, 1);
    writer.append(&Record::Start(Arc::new(header(study))));
    let takeover = writer.append(&Record::Steered(Box::new(steered)));
    writer.take().unwrap().write(&*rig.host).unwrap();
    let inherited = Lineage::before(&*rig.host, &rig.run, 2).unwrap().unwrap().cut(takeover);
    assert_eq!(Salvage::new(2, 1, Some(&inherited)).gather(&*rig.host, &rig.run).directives, [directive]);
}

#[test]
fn a_branch_that_was_set_aside_stays_readable_and_is_never_salvaged() {
    let rig = Rig::new();
    let rewind = rig.write(1, 1, None, &[&[1], &[2, 3]])[1];
    rig.write(2, 2, Some(rewind), &[]);
    assert_eq!((rig.read(None).unwrap(), rig.read(Some(1)).unwrap()), (vec![1], vec![1, 2, 3]));
    assert!(Salvage::new(2, 2, None).gather(&*rig.host, &rig.run).results.is_empty());
}

#[test]
fn a_file_whose_header_was_torn_is_passed_over() {
    let rig = Rig::new();
    rig.write(1, 1, None, &[&[1]]);
    fs::write(path(&rig.run, 2), "1234abcd {\"start\":{\"vers").unwrap();
    assert_eq!(rig.read(None).unwrap(), [1]);
}
