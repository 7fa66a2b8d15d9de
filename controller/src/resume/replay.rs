//! Rebuilding the ledger: from the newest checkpoint that the journal bears out, then from the journal.

use crate::checkpoint::{Checkpoint, Database};
use crate::journal::{self, Lineage, Position, Reader, Record};
use crate::ledger::Ledger;
use crate::{Error, Surroundings};
use anyhow::{Context, ensure};
use gactl_protocol::host::Host;
use gactl_protocol::layout::RunDir;
use gactl_protocol::log::Event;
use gactl_study::Study;
use std::sync::Arc;

pub struct Recovered {
    pub ledger: Ledger,
    /// The inherited lineage, cut at the last record that was read.
    pub inherited: Option<Lineage>,
    pub end: Option<Position>,
    /// Absent if it could not be written; the next start rebuilds it.
    pub database: Option<Box<dyn Database>>,
    pub database_number: u32,
}

/// `reusable` numbers a database that no other controller can still have open.
pub fn recover(
    host: &dyn Host,
    run: &RunDir,
    epoch: u32,
    (study, inherited): (&Arc<Study>, Option<&Lineage>),
    reusable: Option<u32>,
    surroundings: &mut dyn Surroundings,
) -> Result<Recovered, Error> {
    let Some(lineage) = inherited else {
        let (ledger, database) = (Ledger::new(study.clone())?, Some(surroundings.database(epoch)));
        return Ok(Recovered { ledger, inherited: None, end: None, database, database_number: epoch });
    };
    // What a crashed controller wrote and never synced can be read, and must not be built on until it is safe.
    let tip = journal::path(run, lineage.tip().epoch);
    let sync = || host.sync(&tip).and_then(|()| host.sync(&run.journal()));
    sync()?;

    let restored = reusable.and_then(|number| {
        let mut database = surroundings.database(number);
        let restored = restore(host, lineage, &mut *database).inspect_err(|error| {
            surroundings.notice(&Event::new("checkpoint", format!("{error:#}; rebuilding it from the journal")));
        });
        Some((number, database, restored.ok()?))
    });
    let (database_number, database, resumed) = restored.unwrap_or_else(|| (epoch, surroundings.database(epoch), None));
    let (mut ledger, mut reader) = match resumed {
        Some(resumed) => resumed,
        None => (Ledger::new(lineage.segments()[0].header.study.clone())?, lineage.read(host)),
    };

    let mut database = Some(database);
    while let Some(entry) = reader.next_entry()? {
        let record = entry.record()?;
        ledger.apply(&record).map_err(|divergence| entry.damaged(divergence.to_string()))?;
        if let Record::Generation(summary) = record {
            save(&mut database, entry.position, &ledger.checkpoint(summary), surroundings);
        }
    }
    sync()?;
    let end = reader.end().filter(|end| end.epoch == lineage.tip().epoch && end.offset > 0);
    let end = end.ok_or(journal::JournalError::Short { path: tip.clone() })?;
    Ok(Recovered { ledger, inherited: Some(lineage.cut(end)), end: Some(end), database, database_number })
}

fn restore<'a>(
    host: &'a dyn Host,
    lineage: &Lineage,
    database: &mut dyn Database,
) -> anyhow::Result<Option<(Ledger, Reader<'a>)>> {
    let usable = |position| lineage.segment_at(position).is_some();
    let Some((position, restored)) = database.restore(lineage.tip().run, &usable)? else { return Ok(None) };
    let mut reader = lineage.read_from(host, position);
    let is_borne_out = reader.next_entry()?.is_some_and(|entry| entry.position == position && entry.is("generation"));
    ensure!(is_borne_out, "the checkpoint database is ahead of the journal");
    let study = lineage.segment_at(position).context("the checkpoint is of another branch")?.header.study.clone();
    Ok(Some((Ledger::restore(study, restored)?, reader)))
}

fn save(
    database: &mut Option<Box<dyn Database>>,
    position: Position,
    checkpoint: &Checkpoint,
    surroundings: &mut dyn Surroundings,
) {
    if let Some(Err(error)) = database.as_mut().map(|database| database.save(position, checkpoint)) {
        surroundings.notice(&Event::new("checkpoint", format!("{error:#}; going on without checkpoints")));
        *database = None;
    }
}
