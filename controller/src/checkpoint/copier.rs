//! Copying the journal into the checkpoint database, a generation at a time.

use super::{Checkpoint, Database, State};
use crate::journal::{EvaluationResult, Header, Lineage, Position, Record};
use anyhow::ensure;
use gactl_protocol::host::Host;
use std::{sync::Arc, time::Duration};

/// One call copies for about this long, so that a controller can leave in the middle of a long rebuild.
const SLICE: Duration = Duration::from_millis(250);

pub struct Copier {
    database: Box<dyn Database>,
    /// This controller's, until it is in the database.
    start: Option<Arc<Header>>,
    /// The end of the last generation's record that the database has.
    cursor: Position,
}

impl Copier {
    /// For a database that does not exist yet.
    pub fn new(database: Box<dyn Database>) -> Self {
        Self { database, start: None, cursor: Position { epoch: 0, offset: 0 } }
    }

    /// For the database of an earlier controller, which has certainly ended.
    pub fn reopen(mut database: Box<dyn Database>, host: &dyn Host, lineage: &Lineage) -> anyhow::Result<Self> {
        let usable = |position| lineage.segment_at(position).is_some();
        let Some(position) = database.reopen(lineage.tip().run, &usable)? else { return Ok(Self::new(database)) };
        let mut reader = lineage.read_from(host, position);
        let entry = reader.next_entry()?.filter(|entry| entry.position == position && entry.is("generation"));
        ensure!(entry.is_some(), "the checkpoint database is ahead of the journal");
        Ok(Self { cursor: entry.map_or(position, |entry| entry.end), ..Self::new(database) })
    }

    pub fn note_start(&mut self, header: Arc<Header>) {
        self.start = Some(header);
    }

    /// Returns whether the database now has every generation of the lineage, which must all be synced.
    pub fn copy(&mut self, host: &dyn Host, lineage: &Lineage) -> anyhow::Result<bool> {
        // The database does not write through the host, so the host's guard is asked first.
        if let Some(header) = &self.start {
            host.may_write()?;
            self.database.note_start(header)?;
            self.start = None;
        }
        let (began, mut reader) = (host.now(), lineage.read_from(host, self.cursor));
        let mut results: Vec<EvaluationResult> = Vec::new();
        while let Some(entry) = reader.next_entry()? {
            if !entry.is("result") && !entry.is("generation") {
                continue;
            }
            match entry.record()? {
                Record::Result(result) => results.push(*result),
                Record::Generation(summary) => {
                    let study = lineage.tip().study.clone();
                    let checkpoint =
                        Checkpoint { study, summary, state: State::default(), tuples: std::mem::take(&mut results) };
                    host.may_write()?;
                    self.database.save(entry.position, &checkpoint)?;
                    self.cursor = entry.end;
                    if host.now().since(began) > SLICE {
                        return Ok(false);
                    }
                }
                _ => {}
            }
        }
        Ok(true)
    }
}
