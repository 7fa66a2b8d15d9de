//! The two file formats of PEST's model interface: templates for inputs, and instructions for outputs.

mod instructions;
mod reader;
mod template;
mod widths;

pub use instructions::Instructions;
pub use reader::{InstructionReader, Observation};
pub use template::{Field, PestTemplate};
pub use widths::FieldWidths;

use std::ops::Range;

/// What is wrong in a PEST file, and at which bytes.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct PestError {
    pub span: Range<usize>,
    pub cause: String,
}

impl PestError {
    fn new(span: Range<usize>, cause: impl Into<String>) -> Self {
        Self { span, cause: cause.into() }
    }
}

/// The delimiter after `keyword` on a file's first line, and where the second line starts.
fn heading(text: &str, keyword: &str) -> Option<(char, usize)> {
    let line_end = text.find(['\r', '\n']).unwrap_or(text.len());
    let line_end_bytes = if text[line_end..].starts_with("\r\n") { 2 } else { 1 };
    let line = &text[..text.len().min(line_end + line_end_bytes)];
    let (word, rest) = line.trim().split_at_checked(keyword.len())?;
    let mut letters = rest.trim().chars();
    let delimiter = letters.next().filter(|delimiter| !delimiter.is_alphanumeric() && letters.next().is_none())?;
    word.eq_ignore_ascii_case(keyword).then_some((delimiter, line.len()))
}

/// Each line from the byte `start` on, without its end, and the byte at which it starts.
fn lines(text: &str, start: usize) -> impl Iterator<Item = (usize, &str)> {
    crate::text::lines_with_ends(&text[start..]).scan(start, |offset, line| {
        Some((std::mem::replace(offset, *offset + line.len()), line.trim_end_matches(['\r', '\n'])))
    })
}
