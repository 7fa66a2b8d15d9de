//! What is wrong with a file that a user wrote, shown at its place in the source.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use std::{
    fmt,
    ops::Range,
    path::{Path, PathBuf},
};

/// Bytes of a long line that are shown on each side of the fault.
const CONTEXT_BYTES: usize = 100;

/// Displays as the cause, the file and line with the source, and the next step. It has no `error:` prefix.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FileError(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    file: PathBuf,
    place: Option<Place>,
    cause: String,
    help: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Place {
    line: usize,
    excerpt: String,
    marked: Range<usize>,
}

impl FileError {
    /// A fault of a whole file.
    pub fn new(file: &Path, cause: impl Into<String>, help: impl Into<String>) -> Self {
        Self(Box::new(Details { file: file.to_owned(), place: None, cause: cause.into(), help: help.into() }))
    }

    /// Marks the bytes `span` of the file's `text`, as far as their first line goes.
    pub fn at(mut self, text: &str, span: Range<usize>) -> Self {
        let start = text.floor_char_boundary(span.start.min(text.trim_end().len()));
        let line_start = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
        let line_end = text[start..].find(['\r', '\n']).map_or(text.len(), |length| start + length);
        let end = text.ceil_char_boundary(span.end.clamp(start, line_end.min(start + CONTEXT_BYTES)));
        let from = text.floor_char_boundary(start.saturating_sub(CONTEXT_BYTES).max(line_start));
        let to = text.ceil_char_boundary(line_end.min(end + CONTEXT_BYTES));
        let line = text[..start].matches('\n').count() + 1;
        self.0.place = Some(Place { line, excerpt: text[from..to].to_owned(), marked: start - from..end - from });
        self
    }

    pub fn file(&self) -> &Path {
        &self.0.file
    }

    /// Counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.place.as_ref().map(|place| place.line)
    }

    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    /// The next step.
    pub fn help(&self) -> &str {
        &self.0.help
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { file, place, cause, help } = &*self.0;
        let Some(place) = place else {
            return write!(formatter, "{}: {cause}\n  help: {help}", file.display());
        };
        let snippet = Snippet::source(&place.excerpt)
            .path(file.to_string_lossy())
            .line_start(place.line)
            .annotation(AnnotationKind::Primary.span(place.marked.clone()));
        let report = Group::with_title(Level::ERROR.no_name().primary_title(cause))
            .element(snippet)
            .element(Level::HELP.message(help));
        formatter.write_str(&Renderer::plain().render(&[report]))
    }
}

impl std::error::Error for FileError {}
