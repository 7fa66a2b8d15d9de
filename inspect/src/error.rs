//! Why a question about a run has no answer.

use gactl_controller::journal::JournalError;
use gactl_protocol::newer::NewerFile;
use gactl_study::StudyError;
use std::io;

pub type Result<T = (), E = Error> = std::result::Result<T, E>;

/// A `hint` is the next step, in words for the user.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The question is wrong: it names a column, an evaluation or a run that does not exist, for example.
    #[error("{message}")]
    Input { message: String, hint: Option<String> },
    /// The question is sound, but a file or a program let it down.
    #[error("{message}")]
    Failed { message: String, hint: Option<String> },
    #[error(transparent)]
    Journal(#[from] JournalError),
    #[error(transparent)]
    Study(#[from] StudyError),
    #[error(transparent)]
    Newer(#[from] NewerFile),
    /// An export could not be written to its sink.
    #[error("cannot write the output: {0}")]
    Output(#[source] io::Error),
    /// The caller cancelled simulations that the answer needed.
    #[error("the simulations were cancelled")]
    Cancelled,
}

impl Error {
    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::Input { message: message.into(), hint: None }
    }

    pub(crate) fn failed(message: impl Into<String>) -> Self {
        Self::Failed { message: message.into(), hint: None }
    }

    pub(crate) fn hint(mut self, next_step: impl Into<String>) -> Self {
        if let Self::Input { hint, .. } | Self::Failed { hint, .. } = &mut self {
            *hint = Some(next_step.into());
        }
        self
    }
}
