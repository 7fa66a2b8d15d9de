//! Results in the formats that people and other programs read. Each streams.

mod csv;
mod jsonl;
mod sqlite;
mod table;

pub use self::csv::Csv;
pub use jsonl::{JsonLines, named_outputs};
pub use sqlite::Sqlite;
pub use table::Table;

use crate::error::{Error, Result};
use crate::project::{Project, STUDY_FILE};
use crate::query::Row;
use serde::Serialize;
use std::{fs, io, path::Path};

pub type Sink = Box<dyn io::Write>;

pub trait Exporter {
    fn write(&mut self, row: &Row) -> Result;
    /// Writes what is still held, and flushes the sink.
    fn finish(&mut self) -> Result;

    /// How many columns were left out for lack of room on the screen. Known once it has finished.
    fn columns_left_out(&self) -> usize {
        0
    }
}

/// Numbers get the fewest digits that read back exactly.
fn append_json(value: &impl Serialize, buffer: &mut Vec<u8>) {
    serde_json::to_writer(buffer, value).expect("results have only text as map keys");
}

pub fn unwritable(path: &Path, cause: &dyn std::fmt::Display) -> Error {
    Error::input(format!("cannot write {}: {cause}", path.display())).hint("Name another file with --output")
}

/// Refuses to write over the study, or over a record of the run.
pub fn refuse_to_overwrite_run(project: &Project, path: &Path) -> Result {
    let Ok(existing) = fs::canonicalize(path) else { return Ok(()) };
    let is_record = existing.strip_prefix(project.run.path()).is_ok_and(|inner| {
        let name = inner.to_string_lossy();
        name.contains('/') || name == "manifest" || name.starts_with("checkpoint")
    });
    match is_record || existing == project.dir.join(STUDY_FILE) {
        true => Err(unwritable(path, &"the run needs that file")),
        false => Ok(()),
    }
}
