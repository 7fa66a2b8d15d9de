//! Results that an earlier controller journalled past the point that its successor continued from.
//!
//! A deposed controller may go on acknowledging results until it learns of its successor, and a successor on another
//! host may read a stale length. The wrappers have forgotten those results, so the successor goes on reading the tails.

use super::reader::{Reader, Span};
use super::{EvaluationResult, Lineage, Position, Record, ResultStatus, lineage};
use gactl_protocol::directive::Directive;
use gactl_protocol::host::Files;
use gactl_protocol::layout::RunDir;

/// How many epochs back tails are read.
const EPOCHS: u32 = 8;

#[derive(Debug, Default)]
pub struct Salvage {
    branch: u32,
    cursors: Vec<Position>,
}

#[derive(Debug, Default)]
pub struct Salvaged {
    pub results: Vec<EvaluationResult>,
    /// Their files have left the inbox.
    pub directives: Vec<Directive>,
}

impl Salvage {
    /// For the controller of `epoch`, which continues `inherited` on `branch`, having read it up to its last `end`.
    pub fn new(epoch: u32, branch: u32, inherited: Option<&Lineage>) -> Self {
        let segments = inherited.map_or(&[][..], Lineage::segments);
        let cursor = |epoch| {
            let segment = segments.iter().find(|segment| segment.header.epoch == epoch);
            Position { epoch, offset: segment.and_then(|segment| segment.end).unwrap_or(0) }
        };
        Self { branch, cursors: (epoch.saturating_sub(EPOCHS).max(1)..epoch).map(cursor).collect() }
    }

    pub fn is_over(&self) -> bool {
        self.cursors.is_empty()
    }

    /// The results and directives that have appeared since the last call. What cannot be read is tried next time.
    pub fn gather(&mut self, host: &dyn Files, run: &RunDir) -> Salvaged {
        let mut found = Salvaged::default();
        let _ = lineage::epochs(host, run);
        self.cursors.retain_mut(|cursor| {
            match lineage::read_header(host, run, cursor.epoch) {
                Ok(Some(header)) if header.branch != self.branch => return false,
                Ok(Some(_)) => {}
                _ => return true,
            }
            let mut reader = Reader::new(host, run, [Span { start: *cursor, end: None }].into());
            while let Ok(Some(entry)) = reader.next_entry() {
                *cursor = entry.end;
                match entry.record() {
                    Ok(Record::Result(result)) if matches!(result.status, ResultStatus::Ok | ResultStatus::Partial) => {
                        found.results.push(*result)
                    }
                    Ok(Record::Steered(steered)) if steered.answer.is_ok() => found.directives.push(steered.directive),
                    _ => {}
                }
            }
            true
        });
        found
    }
}
