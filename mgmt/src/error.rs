//! How a command fails: a cause, the next step, and a kind that picks the exit code.

use crate::output::say;
use gactl_controller::journal::JournalError;
use gactl_protocol::newer::NewerFile;
use gactl_study::StudyError;
use std::{io, process::ExitCode};

pub type Outcome<T = ()> = Result<T, CommandError>;

#[derive(Debug)]
pub struct CommandError {
    code: u8,
    /// Empty if the command has said all that there is to say.
    message: String,
    hint: Option<String>,
}

impl CommandError {
    pub fn failed(message: impl Into<String>) -> Self {
        Self { code: 1, message: message.into(), hint: None }
    }

    /// The study, a flag or another input is wrong.
    pub fn input(message: impl Into<String>) -> Self {
        Self { code: 2, ..Self::failed(message) }
    }

    /// Exit with this code, and say nothing more.
    pub fn silent(code: u8) -> Self {
        Self { code, ..Self::failed("") }
    }

    pub fn signalled(signal: i32) -> Self {
        Self::silent(128 + signal as u8)
    }

    /// The same error, as one of the user's input.
    pub fn of_input(self) -> Self {
        Self { code: 2, ..self }
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    /// For a message whose lines after the first are the next step.
    fn with_next_step(text: &str) -> Self {
        match text.split_once('\n') {
            Some((message, hint)) => Self::failed(message).hint(hint),
            None => Self::failed(text),
        }
    }
}

impl From<StudyError> for CommandError {
    fn from(error: StudyError) -> Self {
        Self::input(error.to_string())
    }
}

impl From<JournalError> for CommandError {
    fn from(error: JournalError) -> Self {
        Self::with_next_step(&error.to_string())
    }
}

impl From<gactl_inspect::Error> for CommandError {
    fn from(error: gactl_inspect::Error) -> Self {
        use gactl_inspect::Error;
        match error {
            Error::Input { message, hint } => Self { hint, ..Self::input(message) },
            Error::Failed { message, hint } => Self { hint, ..Self::failed(message) },
            Error::Journal(error) => error.into(),
            Error::Study(error) => error.into(),
            Error::Newer(error) => error.into(),
            Error::Output(error) => error.into(),
            Error::Cancelled => Self::failed(error.to_string()),
        }
    }
}

impl From<NewerFile> for CommandError {
    fn from(error: NewerFile) -> Self {
        Self::with_next_step(&error.to_string())
    }
}

impl From<anyhow::Error> for CommandError {
    fn from(error: anyhow::Error) -> Self {
        Self::with_next_step(&format!("{error:#}"))
    }
}

/// For writes to stdout. A reader that has had enough, as `head` has, is no failure.
impl From<io::Error> for CommandError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::silent(0),
            _ => Self::failed(format!("cannot write the output: {error}")),
        }
    }
}

pub fn exit_code(outcome: Outcome) -> ExitCode {
    let Err(CommandError { code, message, hint }) = outcome else { return ExitCode::SUCCESS };
    if !message.is_empty() {
        say!("error: {message}");
    }
    if let Some(hint) = hint {
        say!("  help: {}", hint.replace('\n', "\n        "));
    }
    ExitCode::from(code)
}
