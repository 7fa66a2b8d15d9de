//! Text with `{{ placeholders }}`: input files, and the words of a command.

mod command;
mod engine;
mod format;
mod memory;
mod negative;
mod parts;
mod program;
mod rounding;
mod shell;
mod syntax;

pub use command::CommandTemplate;
pub use engine::{TextTemplate, Variables};
pub use format::fit_width;
pub use parts::{Part, PartsTemplate};
pub use syntax::Delimiters;

use crate::pest::PestError;
use std::ops::Range;

/// Why a template cannot be compiled or filled in.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct TemplateError {
    /// Bytes of the template's text.
    pub span: Option<Range<usize>>,
    pub cause: String,
    /// The next step.
    pub help: String,
    /// Failed arithmetic, such as a division by zero, which other values may not meet.
    pub is_arithmetic: bool,
}

impl TemplateError {
    pub fn new(span: Option<Range<usize>>, cause: impl Into<String>, help: impl Into<String>) -> Self {
        Self { span, cause: cause.into(), help: help.into(), is_arithmetic: false }
    }
}

impl From<PestError> for TemplateError {
    fn from(error: PestError) -> Self {
        let help =
            "a field is a parameter's name between two delimiters, spaced out to the columns that the value may fill";
        Self::new(Some(error.span), error.cause, help)
    }
}
