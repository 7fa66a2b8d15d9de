//! The ledger and the search together, without simulators.

mod admission;
mod replay;
mod steering;

use super::*;
use crate::journal::{EvaluationResult, ResultStatus};
use crate::ledger::{Ledger, Open};
use crate::resume::Replay;
use gactl_protocol::directive::{Directive, Wish};
use gactl_protocol::time::Timestamp;
use gactl_search::{PastResults, StopReason};
use std::collections::BTreeMap;

/// Gives the search the results among these records.
pub struct FromRecords<'a>(pub &'a Study, pub &'a [Record]);

impl Environment for FromRecords<'_> {
    fn may_go_on(&mut self) -> bool {
        true
    }

    fn findings(&mut self, focus: &Focus, _: &BTreeSet<EvaluationId>) -> Option<Findings> {
        let mut past = PastResults::new(self.0, focus);
        for result in results(self.1).values() {
            past.add(&result.to_evaluation(), &result.outputs, result.is_failed());
        }
        Some(past.finish())
    }
}

/// The latest of each evaluation.
fn results(records: &[Record]) -> BTreeMap<EvaluationId, EvaluationResult> {
    let result = |record: &Record| if let Record::Result(result) = record { Some((**result).clone()) } else { None };
    records.iter().filter_map(result).map(|result| (result.evaluation, result)).collect()
}

/// Does the dispatcher's part, with turns that take no time.
struct Driver {
    ledger: Ledger,
    proposer: Proposer,
    records: Vec<Record>,
}

impl Driver {
    fn new(study: &Arc<Study>) -> Self {
        Self::replayed(study, &[])
    }

    fn replayed(study: &Arc<Study>, records: &[Record]) -> Self {
        let mut replay = Replay::new(study).unwrap();
        for record in records {
            replay.follow(&serde_json::from_str(&serde_json::to_string(record).unwrap()).unwrap()).unwrap();
        }
        replay.steps.into_iter().for_each(|step| replay.proposer.replay(step));
        Self { ledger: replay.ledger, proposer: replay.proposer, records: records.to_vec() }
    }

    fn through_a_snapshot(mut self) -> Self {
        let reply = self.begin_turn(Task::Ask { count: 0, workers: None, last_generation: None });
        reply.records.into_iter().for_each(|record| self.commit(record));
        let study = self.ledger.study().clone();
        let ledger = Ledger::restore(study.clone(), &self.ledger.save()).unwrap();
        Self { proposer: Proposer::restore(study, &reply.saved.unwrap(), None), ledger, records: self.records }
    }

    fn commit(&mut self, record: Record) {
        self.ledger.apply(&record).unwrap();
        self.records.push(record);
    }

    fn begin_turn(&mut self, task: Task) -> Reply {
        let (heard, total) = (self.ledger.feed().heard(), self.ledger.feed().total());
        let answers = self.ledger.feed().between(heard, total);
        let turn = Turn { answers, limits: self.ledger.limits(), task, wants_saving: true };
        let reply = self.proposer.take_turn(turn, &mut FromRecords(self.ledger.study(), &self.records));
        if total > heard {
            self.commit(Record::Heard(total));
        }
        reply
    }

    /// Asks for up to `count` evaluations, and journals all that follows. Returns why the search has stopped, if it has.
    fn settle(&mut self, mut count: usize) -> Option<StopReason> {
        loop {
            while let Some(due) = self.ledger.due(Timestamp(0)) {
                self.commit(due);
            }
            let wanted = if self.ledger.is_admission_waiting() { 0 } else { count };
            let reply = self.begin_turn(Task::Ask { count: wanted, workers: None, last_generation: None });
            reply.records.into_iter().for_each(|record| self.commit(record));
            if self.ledger.due(Timestamp(0)).is_none() {
                return reply.view.ok()?.stop_reason;
            }
            count = if count == usize::MAX { count } else { 0 };
        }
    }

    fn steer(&mut self, id: u64, wish: Wish) {
        let change = self.ledger.steering().search_change(&wish, &[]);
        let reply = change.map(|change| self.begin_turn(Task::Change(change)));
        let effect = reply.as_ref().and_then(|reply| reply.effect.clone()).unwrap_or(Ok(Effect::default()));
        let directive = Directive { id: Digest(id), branch: 1, by: String::new(), wish };
        self.commit(Record::Steered(Box::new(self.ledger.answer(directive, effect, Vec::new(), Timestamp(0)))));
        reply.into_iter().flat_map(|reply| reply.records).for_each(|record| self.commit(record));
    }
}
