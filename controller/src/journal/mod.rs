//! The journal: the record of a run. Everything else can be rebuilt from it.
//!
//! Each controller epoch appends to a file of its own, whose header names the position in an earlier file that it
//! continues from. What a deposed controller appends past that position is not part of the run; continuing from an
//! earlier position makes a branch.

mod discoveries;
mod line;
mod lineage;
mod reader;
mod record;
mod results;
mod salvage;
#[cfg(test)]
mod tests;
mod writer;

pub use discoveries::latest_discoveries;
pub use lineage::{Lineage, Segment, epochs};
pub use reader::{Entry, Reader};
pub use record::{
    Conclusion, CutShort, EvaluationResult, FailedAttempt, Header, JOURNAL_VERSION, Loss, Position, Proposal, Record,
    ResultStatus, Scouted, SearchVersion, Steered,
};
pub use results::Results;
pub(crate) use salvage::{Salvage, Salvaged};
pub(crate) use writer::{Batch, Writer};

use gactl_protocol::layout::RunDir;
use std::{io, path::PathBuf};

/// The names under which these types were first released.
pub use {EvaluationResult as Tuple, ResultStatus as TupleStatus, Results as Tuples};

pub fn path(run: &RunDir, epoch: u32) -> PathBuf {
    run.journal().join(format!("{epoch:06}.log"))
}

const WAY_FORWARD: &str = "Restore the file from a backup, or go on from a generation before the damage with \
                           `gactl start --resume-gen N`";

#[derive(Debug, thiserror::Error)]
pub enum JournalError {
    #[error("cannot read {}: {source}", path.display())]
    Io { path: PathBuf, source: io::Error },
    #[error("{} is damaged at byte {offset}: {problem}\n{WAY_FORWARD}", path.display())]
    Damaged { path: PathBuf, offset: u64, problem: String },
    #[error("{} is missing or cut short, though a later journal file continues from it\n{WAY_FORWARD}", path.display())]
    Short { path: PathBuf },
    #[error("{} has format version {version}, from a later gactl\nUpgrade gactl on this host", path.display())]
    Newer { path: PathBuf, version: u32 },
}
