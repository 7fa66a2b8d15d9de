//! Results as CSV.
//!
//! The `csv` crate does not serve here: it quotes for one delimiter, and text with a semicolon or a tab is quoted too.

use super::{Exporter, Sink, append_json};
use crate::error::{Error, Result};
use crate::query::{Cell, Column, Row};

pub struct Csv<'a> {
    columns: Vec<Column<'a>>,
    line: Vec<u8>,
    sink: Sink,
}

impl<'a> Csv<'a> {
    pub fn new(columns: Vec<Column<'a>>, mut sink: Sink) -> Result<Self> {
        let mut line = Vec::new();
        format_line(&mut line, columns.iter().map(|column| Cell::Text(&column.name)));
        sink.write_all(&line).map_err(Error::Output)?;
        Ok(Self { columns, line, sink })
    }
}

impl Exporter for Csv<'_> {
    fn write(&mut self, row: &Row) -> Result {
        format_line(&mut self.line, self.columns.iter().map(|column| column.field.cell(row)));
        self.sink.write_all(&self.line).map_err(Error::Output)
    }

    fn finish(&mut self) -> Result {
        self.sink.flush().map_err(Error::Output)
    }
}

fn format_line<'a>(line: &mut Vec<u8>, cells: impl Iterator<Item = Cell<'a>>) {
    line.clear();
    for cell in cells {
        match cell {
            Cell::Missing => {}
            Cell::Text(text) => append_text(text, line),
            Cell::Json(value) => append_text(&value.to_string(), line),
            plain => append_json(&plain, line),
        }
        line.push(b',');
    }
    line.pop();
    // Readers skip a blank line.
    line.extend_from_slice(if line.is_empty() { b"\"\"\n" } else { b"\n" });
}

/// A spreadsheet runs text that starts like a formula, unless an apostrophe comes first. One that is set to split at
/// semicolons or tabs starts a cell after each of those too.
fn append_text(text: &str, line: &mut Vec<u8>) {
    let is_formula = |text: &str| text.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@', '\t', '\r']);
    let is_quoted = text.bytes().any(|byte| matches!(byte, b',' | b'"' | b'\n' | b'\r' | b';' | b'\t'));
    if !is_quoted {
        line.extend(is_formula(text).then_some(b'\''));
        return line.extend_from_slice(text.as_bytes());
    }
    line.push(b'"');
    for part in text.split_inclusive([';', '\t', '\n', '\r']) {
        line.extend(is_formula(part).then_some(b'\''));
        line.extend_from_slice(part.replace('"', "\"\"").as_bytes());
    }
    line.push(b'"');
}
