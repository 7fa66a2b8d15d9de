//! Why a controller could not take the run.

use crate::journal::JournalError;
use gactl_protocol::lease::Lease;
use gactl_protocol::run_guard::RunLost;
use gactl_search::SearchError;
use gactl_study::Change;
use std::io;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("a controller already holds the run: {0}")]
    Held(Box<Lease>),
    #[error("the study has changed in a way that would give the run's results another meaning")]
    Changed(Vec<Change>),
    #[error("generation {asked} is not complete: the run has completed {completed}")]
    NoSuchGeneration { asked: u32, completed: u32 },
    #[error(transparent)]
    Search(#[from] SearchError),
    #[error(transparent)]
    Journal(#[from] JournalError),
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error(transparent)]
    Other(anyhow::Error),
}

impl From<anyhow::Error> for Error {
    fn from(error: anyhow::Error) -> Self {
        let error = match error.downcast() {
            Ok(error) => return Self::Io(error),
            Err(error) => error,
        };
        error.downcast().map_or_else(Self::Other, Self::Journal)
    }
}

impl From<RunLost> for Error {
    fn from(lost: RunLost) -> Self {
        Self::Other(lost.into())
    }
}

impl Error {
    /// What became of the run directory, if that is why the controller left.
    pub fn run_lost(&self) -> Option<RunLost> {
        match self {
            Self::Other(error) => error.downcast_ref().copied(),
            _ => None,
        }
    }

    /// Whether waiting may mend it, as it does a full disk, a server that is away or a stale handle.
    pub(crate) fn may_pass(&self) -> bool {
        use io::ErrorKind::{InvalidFilename, IsADirectory, NotADirectory, PermissionDenied, ReadOnlyFilesystem};
        let (Self::Io(error) | Self::Journal(JournalError::Io { source: error, .. })) = self else { return false };
        !matches!(error.kind(), InvalidFilename | IsADirectory | NotADirectory | PermissionDenied | ReadOnlyFilesystem)
    }
}
