//! The result tuples of a branch, in order of evaluation number.

use super::{EvaluationResult, JournalError, Lineage, Reader, Record};
use gactl_protocol::host::Files;
use gactl_study::EvaluationId;
use std::collections::BTreeMap;

/// Holds only the tuples that finished before an earlier one. After an error, it yields nothing more.
pub struct Results<'a> {
    reader: Option<Reader<'a>>,
    next: EvaluationId,
    /// A cancelled evaluation has no tuple.
    early: BTreeMap<EvaluationId, Option<Box<EvaluationResult>>>,
    /// Reported after the tuples that could be read.
    error: Option<JournalError>,
}

impl<'a> Results<'a> {
    pub fn new(host: &'a dyn Files, lineage: &Lineage) -> Self {
        Self { reader: Some(lineage.read(host)), next: EvaluationId(1), early: BTreeMap::new(), error: None }
    }

    fn read_one(&mut self) -> Result<(), JournalError> {
        let Some(reader) = &mut self.reader else { return Ok(()) };
        match reader.next_entry()? {
            Some(entry) if entry.is("result") || entry.is("cancelled") => match entry.record()? {
                Record::Result(tuple) => drop(self.early.insert(tuple.evaluation, Some(tuple))),
                Record::Cancelled(evaluation) => drop(self.early.insert(evaluation, None)),
                _ => {}
            },
            Some(_) => {}
            None => self.reader = None,
        }
        Ok(())
    }
}

impl Iterator for Results<'_> {
    type Item = Result<EvaluationResult, JournalError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            match self.early.first_entry() {
                Some(first) if *first.key() <= self.next || self.reader.is_none() => {
                    self.next = EvaluationId(first.key().0 + 1);
                    if let Some(tuple) = first.remove() {
                        return Some(Ok(*tuple));
                    }
                }
                None if self.reader.is_none() => return self.error.take().map(Err),
                _ => {
                    if let Err(error) = self.read_one() {
                        (self.reader, self.error) = (None, Some(error));
                    }
                }
            }
        }
    }
}
