//! The checkpoint database: each completed generation with its results, in tables that people can query. It is only a
//! copy of the journal. One that is missing or damaged is rebuilt, and never stops a search.

mod copier;
mod sqlite;

pub(crate) use copier::Copier;
pub use sqlite::SqliteDatabase;

use crate::journal::{EvaluationResult, Header, Position};
use crate::ledger::{Known, PointKey};
use gactl_protocol::signals::Digest;
use gactl_search::GenerationSummary;
use gactl_study::Study;
use std::sync::Arc;

/// State to store with a checkpoint. A controller stores none, since it resumes from a snapshot.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct State {
    pub search: String,
    pub books: String,
}

#[derive(Clone, Debug)]
pub struct Checkpoint {
    pub study: Arc<Study>,
    pub summary: GenerationSummary,
    pub state: State,
    /// The results since the checkpoint before.
    pub tuples: Vec<EvaluationResult>,
}

impl Checkpoint {
    /// What the results add to the cache.
    pub fn known(&self) -> impl Iterator<Item = (PointKey, Known)> {
        let entry = |result: &EvaluationResult| {
            Some((PointKey::new(&self.study, &result.point, result.seed), Known::of(result)?))
        };
        self.tuples.iter().filter_map(entry)
    }
}

pub struct Restored {
    pub state: State,
    pub known: Vec<(PointKey, Known)>,
}

/// Only one controller ever has a database open. A position is where a generation's record starts.
pub trait Database: Send {
    /// Opens a database that exists, drops its checkpoints after the newest that is `usable`, and returns that one.
    fn restore(
        &mut self,
        run: Digest,
        usable: &dyn Fn(Position) -> bool,
    ) -> anyhow::Result<Option<(Position, Restored)>>;
    /// As [`Database::restore`], but returns only the checkpoint's position.
    fn reopen(&mut self, run: Digest, usable: &dyn Fn(Position) -> bool) -> anyhow::Result<Option<Position>> {
        Ok(self.restore(run, usable)?.map(|(position, _)| position))
    }
    /// Records a controller's start, with the chromosome map.
    fn note_start(&mut self, header: &Header) -> anyhow::Result<()>;
    /// One transaction. Safe to repeat.
    fn save(&mut self, position: Position, checkpoint: &Checkpoint) -> anyhow::Result<()>;
}
