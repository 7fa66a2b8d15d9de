//! What the journal of the run's current branch says, read by the checker itself. No result may be in it twice.

use super::{Violation, ViolationKind};
use crate::cluster::{self, run_dir};
use crate::files::Disk;
use gactl_controller::Ending;
use gactl_controller::journal::{self, EvaluationResult, JournalError, Lineage, Position, Record, Steered};
use gactl_study::EvaluationId;
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};

/// Where a record stands in the journal.
#[derive(Clone, Copy, Debug, Default)]
pub struct Place {
    pub order: usize,
    /// The highest evaluation that this or an earlier record names. It was proposed before this record was made.
    pub proposed: EvaluationId,
    pub follows_a_success: bool,
}

#[derive(Default)]
pub struct History {
    /// Without those that have been reopened and have no new result yet.
    pub results: BTreeMap<EvaluationId, (EvaluationResult, Place)>,
    /// The first result of each evaluation that was reopened.
    pub replaced: BTreeMap<EvaluationId, (EvaluationResult, Place)>,
    /// Each time that an evaluation was reopened, with the place of the result that was taken back.
    pub reopened: Vec<(EvaluationId, Place)>,
    pub cancelled: BTreeSet<EvaluationId>,
    pub steered: Vec<(Steered, Place)>,
    latest: Place,
    /// How far it has been read.
    end: Option<Position>,
    /// The epochs and lengths of the journal's files then.
    files: Vec<(u32, usize)>,
}

fn unreadable(error: JournalError) -> Violation {
    ViolationKind::JournalUnreadable.with(format!("the journal cannot be read: {error}"))
}

impl History {
    /// Reads what is new, and says whether there may have been anything.
    pub fn update(&mut self, disk: &Disk) -> Result<bool, Violation> {
        let length = |epoch| disk.content(&journal::path(run_dir(), epoch)).map_or(0, |bytes| bytes.len());
        let epochs = journal::epochs(disk, run_dir()).map_err(unreadable)?;
        let files: Vec<(u32, usize)> = epochs.into_iter().map(|epoch| (epoch, length(epoch))).collect();
        if files == self.files {
            return Ok(false);
        }
        // A new epoch may go on from an earlier position, and a power cut may take back what was read.
        let has_only_grown = matches!((&files[..], &self.files[..]), ([new, older @ ..], [old, before @ ..])
            if older == before && new.0 == old.0 && new.1 > old.1 && self.end.is_some_and(|end| end.epoch == new.0));
        if !has_only_grown {
            *self = Self::default();
        }
        self.files = files;
        // A controller that starts after the study was found broken begins another branch, which is another story.
        let Some(lineage) = Lineage::open(disk, run_dir(), Some(1)).map_err(unreadable)? else { return Ok(true) };
        let mut reader = self.end.map_or_else(|| lineage.read(disk), |end| lineage.read_from(disk, end));
        while let Some(entry) = reader.next_entry().map_err(unreadable)? {
            self.end = Some(entry.end);
            if entry.is("reopened") {
                self.reopen(&entry.record().map_err(unreadable)?)?;
            } else if ["result", "cancelled", "steered", "failure", "loss"].into_iter().any(|kind| entry.is(kind)) {
                self.add(entry.record().map_err(unreadable)?)?;
            }
        }
        Ok(true)
    }

    fn place(&mut self, evaluation: EvaluationId) -> Place {
        self.latest.order += 1;
        self.latest.proposed = self.latest.proposed.max(evaluation);
        self.latest
    }

    fn add(&mut self, record: Record) -> Result<(), Violation> {
        let counted_twice = |id| Err(ViolationKind::CountedTwice.with(format!("evaluation {id} is counted twice")));
        match record {
            Record::Result(result) => {
                let (id, place) = (result.evaluation, self.place(result.evaluation));
                self.latest.follows_a_success |= !result.is_failed();
                if id.0 == 0 {
                    return Err(ViolationKind::WrongOutputs.with("a scout became a result"));
                }
                if self.results.insert(id, (*result, place)).is_some() || self.cancelled.contains(&id) {
                    return counted_twice(id);
                }
            }
            Record::Cancelled(id) if !self.cancelled.insert(id) || self.results.contains_key(&id) => {
                return counted_twice(id);
            }
            Record::Steered(steered) => {
                let place = self.place(steered.under_way.iter().copied().max().unwrap_or_default());
                self.steered.push((*steered, place));
            }
            Record::Failure(failed) => {
                self.place(failed.evaluation);
            }
            Record::Loss(loss) => {
                self.place(loss.evaluation);
            }
            _ => {}
        }
        Ok(())
    }

    /// Only a default fitness may be taken back.
    fn reopen(&mut self, record: &Record) -> Result<(), Violation> {
        let json = serde_json::to_value(record).expect("a record is JSON");
        let id = EvaluationId(evaluation_in(&json["reopened"]).expect("a `reopened` record names an evaluation"));
        match self.results.remove(&id) {
            Some(first) if first.0.is_failed() => {
                self.reopened.push((id, first.1));
                self.replaced.entry(id).or_insert(first);
            }
            _ => {
                return Err(
                    ViolationKind::CountedTwice.with(format!("evaluation {id} was reopened, and had not failed"))
                );
            }
        }
        Ok(())
    }

    /// What `gactl results` would show must be just these results.
    pub fn check_against_reader(&self, disk: &Disk, ending: Ending) -> Result<(), Violation> {
        let mut results = cluster::results(disk).map_err(unreadable)?;
        let is_open = |id: &EvaluationId| !self.results.contains_key(id) && !self.cancelled.contains(id);
        if let Some(id) = self.replaced.keys().find(|id| is_open(id) && ending != Ending::Broken) {
            return Err(ViolationKind::ResultLost.with(format!("evaluation {id} was reopened, and has no new result")));
        }
        results.retain(|result| {
            self.results.contains_key(&result.evaluation) || !self.replaced.contains_key(&result.evaluation)
        });
        if !results.iter().eq(self.results.values().map(|(result, _)| result)) {
            return Err(ViolationKind::CountedTwice.with("the journal's records and the results read from it differ"));
        }
        match (1..=self.latest.proposed.0).map(EvaluationId).find(is_open) {
            Some(id) if ending != Ending::Broken => {
                Err(ViolationKind::ResultLost.with(format!("the search finished without a result for evaluation {id}")))
            }
            _ => Ok(()),
        }
    }
}

/// A record's body is an evaluation's number, or has one under `evaluation`, or has the evaluation there.
fn evaluation_in(body: &Value) -> Option<u64> {
    body.as_u64().or_else(|| evaluation_in(body.get("evaluation").or(body.get("id"))?))
}
