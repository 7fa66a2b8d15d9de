//! The results of a branch, in order of evaluation number.

use super::{EvaluationResult, JournalError, Lineage, Position, Reader, Record};
use gactl_protocol::host::Files;
use gactl_study::EvaluationId;
use std::collections::{BTreeMap, BTreeSet};

/// Yields the latest result of each evaluation. It holds only those that finished before an earlier one, and those of
/// retries. After an error, it yields nothing more.
pub struct Results<'a> {
    host: &'a dyn Files,
    lineage: Lineage,
    reader: Option<Reader<'a>>,
    next: EvaluationId,
    /// A cancelled evaluation has no result.
    early: BTreeMap<EvaluationId, Option<Box<EvaluationResult>>>,
    /// The latest results of retried evaluations. They are looked for when the first failed result is met.
    retried: Option<BTreeMap<EvaluationId, Box<EvaluationResult>>>,
    /// Evaluations whose further results in the journal are in `retried`, or came too late for it.
    reopened: BTreeSet<EvaluationId>,
    /// Reported after the results that could be read.
    error: Option<JournalError>,
}

impl<'a> Results<'a> {
    pub fn new(host: &'a dyn Files, lineage: &Lineage) -> Self {
        Self {
            host,
            lineage: lineage.clone(),
            reader: Some(lineage.read(host)),
            next: EvaluationId(1),
            early: BTreeMap::new(),
            retried: None,
            reopened: BTreeSet::new(),
            error: None,
        }
    }

    fn read_one(&mut self) -> Result<(), JournalError> {
        let Some(reader) = &mut self.reader else { return Ok(()) };
        let Some(entry) = reader.next_entry()? else {
            self.reader = None;
            return Ok(());
        };
        if !entry.is("result") && !entry.is("cancelled") && !entry.is("reopened") {
            return Ok(());
        }
        let end = entry.end;
        match entry.record()? {
            Record::Result(result) if !self.reopened.contains(&result.evaluation) => {
                let latest = if result.is_failed() { self.latest(result, end) } else { result };
                self.early.insert(latest.evaluation, Some(latest));
            }
            Record::Cancelled(evaluation) => drop(self.early.insert(evaluation, None)),
            Record::Reopened { evaluation, .. } => drop(self.reopened.insert(evaluation)),
            _ => {}
        }
        Ok(())
    }

    fn latest(&mut self, failed: Box<EvaluationResult>, after: Position) -> Box<EvaluationResult> {
        let retried = self.retried.get_or_insert_with(|| retried_results(self.lineage.read_from(self.host, after)));
        retried.remove(&failed.evaluation).unwrap_or(failed)
    }
}

/// It stops at damage, which the reading that follows it reports.
fn retried_results(mut reader: Reader) -> BTreeMap<EvaluationId, Box<EvaluationResult>> {
    let (mut waiting, mut found) = (BTreeSet::new(), BTreeMap::new());
    while let Ok(Some(entry)) = reader.next_entry() {
        let may_matter = entry.is("reopened") || (entry.is("result") && !waiting.is_empty());
        match may_matter.then(|| entry.record()) {
            Some(Ok(Record::Reopened { evaluation, .. })) => drop(waiting.insert(evaluation)),
            Some(Ok(Record::Result(result))) if waiting.remove(&result.evaluation) => {
                found.insert(result.evaluation, result);
            }
            _ => {}
        }
    }
    found
}

impl Iterator for Results<'_> {
    type Item = Result<EvaluationResult, JournalError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            match self.early.first_entry() {
                Some(first) if *first.key() <= self.next || self.reader.is_none() => {
                    self.next = EvaluationId(first.key().0 + 1);
                    if let Some(result) = first.remove() {
                        return Some(Ok(*result));
                    }
                }
                None if self.reader.is_none() => return self.error.take().map(Err),
                _ => {
                    if let Err(error) = self.read_one() {
                        self.reader = None;
                        self.error = Some(error);
                    }
                }
            }
        }
    }
}
