//! Rebuilding the ledger: from the newest snapshot that the journal bears out, then from the journal. The search is
//! not run here, except for a journal of version 1; it catches up on its own thread.

use crate::Error;
use crate::journal::{self, Entry, Lineage, Position, Reader, Record};
use crate::ledger::{Divergence, Ledger};
use crate::proposer::{Proposer, Step};
use crate::snapshot;
use gactl_protocol::host::Host;
use gactl_protocol::layout::RunDir;
use gactl_study::Study;
use std::sync::Arc;

/// The state of a run, as far as its journal has been read.
pub struct Replay {
    pub ledger: Ledger,
    /// It must take `steps` to be as far as the ledger.
    pub proposer: Proposer,
    pub steps: Vec<Step>,
    /// The size of the records that have been replayed.
    pub bytes: u64,
    /// That of the file being read.
    version: u32,
}

impl Replay {
    pub fn new(study: &Arc<Study>) -> Result<Self, Error> {
        Ok(Self::from(Ledger::new(study.clone()), Proposer::new(study.clone())?))
    }

    pub fn from(ledger: Ledger, proposer: Proposer) -> Self {
        Self { ledger, proposer, steps: Vec::new(), bytes: 0, version: journal::JOURNAL_VERSION }
    }

    pub fn follow_entry(&mut self, entry: &Entry) -> Result<(), Error> {
        self.bytes += entry.end.offset - entry.position.offset;
        Ok(self.follow(&entry.record()?).map_err(|divergence| entry.damaged(divergence.to_string()))?)
    }

    pub fn follow(&mut self, record: &Record) -> Result<(), Divergence> {
        if let Record::Start(header) = record {
            self.version = header.version;
        }
        match self.version {
            1 => self.follow_version_1(record),
            _ => Step::follow(record, &mut self.ledger, &mut self.steps),
        }
    }

    /// In version 1 the search was told each result at once, and only the search knows the points that it proposed.
    fn follow_version_1(&mut self, record: &Record) -> Result<(), Divergence> {
        if let Record::Asked { first, count, digest } = *record {
            let proposals = self.proposer.recover_points(count, digest);
            let proposals = proposals
                .ok_or_else(|| Divergence(format!("the search asks for other points from evaluation {first} on")))?;
            return self.ledger.apply(&Record::Proposed { first, count, proposals });
        }
        Step::follow(record, &mut self.ledger, &mut self.steps)?;
        Step::follow(&Record::Heard(self.ledger.feed().total()), &mut self.ledger, &mut self.steps)?;
        self.steps.drain(..).for_each(|step| self.proposer.replay(step));
        Ok(())
    }
}

/// Returns the run's state at the end of the lineage, and where its last whole record ends.
pub fn recover(host: &dyn Host, run: &RunDir, lineage: &Lineage) -> Result<(Replay, Position), Error> {
    // What a crashed controller wrote and never synced can be read, and must not be built on until it is safe.
    let tip = journal::path(run, lineage.tip().epoch);
    let sync = || host.sync(&tip).and_then(|()| host.sync(&run.journal()));
    sync()?;
    let restored =
        snapshot::positions(host, run).into_iter().find_map(|position| restore(host, run, lineage, position));
    let (mut replay, mut reader) = match restored {
        Some(restored) => restored,
        None => (Replay::new(&lineage.segments()[0].header.study)?, lineage.read(host)),
    };
    while let Some(entry) = reader.next_entry()? {
        replay.follow_entry(&entry)?;
    }
    sync()?;
    let end = reader.end().filter(|end| end.epoch == lineage.tip().epoch && end.offset > 0);
    Ok((replay, end.ok_or(journal::JournalError::Short { path: tip.clone() })?))
}

/// Absent unless the snapshot is whole, and the record that it follows is in the lineage.
fn restore<'a>(
    host: &'a dyn Host,
    run: &RunDir,
    lineage: &Lineage,
    position: Position,
) -> Option<(Replay, Reader<'a>)> {
    let header = &lineage.segment_at(position)?.header;
    let mut reader = lineage.read_from(host, position);
    reader.next_entry().ok()?.filter(|entry| entry.position == position)?;
    let state = snapshot::read(host, run, header.run, position)?;
    let ledger = Ledger::restore(header.study.clone(), &state.ledger).ok()?;
    let proposer = Proposer::restore(header.study.clone(), &state.search, ledger.search_version());
    Some((Replay::from(ledger, proposer), reader))
}
