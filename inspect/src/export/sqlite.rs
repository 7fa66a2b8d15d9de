//! Results as a SQLite database with one table, `results`. It is built in a temporary file and copied to the sink.

use super::{Exporter, Sink};
use crate::error::{Error, Result};
use crate::query::{Cell, Column, Field, Row};
use rusqlite::{Connection, params_from_iter, types::Null, types::ToSqlOutput};
use std::{fs::File, io};
use tempfile::TempPath;

/// SQLite's default limit, which other programs that open the file will have.
const MOST_COLUMNS: usize = 2000;

pub struct Sqlite<'a> {
    columns: Vec<Column<'a>>,
    connection: Connection,
    insert: String,
    draft: TempPath,
    sink: Sink,
}

fn failed(error: impl std::fmt::Display) -> Error {
    Error::failed(format!("cannot build the database in {}: {error}", std::env::temp_dir().display()))
        .hint("Set TMPDIR to a directory with room for it")
}

impl<'a> Sqlite<'a> {
    pub fn new(columns: Vec<Column<'a>>, sink: Sink) -> Result<Self> {
        let declare = |column: &Column| {
            let key = if column.field == Field::Evaluation { " INTEGER PRIMARY KEY" } else { "" };
            format!("\"{}\"{key}", column.name.replace('"', "\"\""))
        };
        let names: Vec<String> = columns.iter().map(declare).collect();
        if names.len() > MOST_COLUMNS {
            let message = format!("the results have {} columns, and a SQLite table holds {MOST_COLUMNS}", names.len());
            return Err(Error::input(message).hint("Choose some with --columns, or use --format csv"));
        }
        let draft = tempfile::NamedTempFile::new().map_err(failed)?.into_temp_path();
        let connection = Connection::open(&draft).map_err(failed)?;
        let create = format!("CREATE TABLE results ({})", names.join(", "));
        let setup =
            format!("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA user_version = 1; BEGIN; {create}");
        connection.execute_batch(&setup).map_err(failed)?;
        let insert = format!("INSERT INTO results VALUES ({})", vec!["?"; names.len()].join(", "));
        Ok(Self { columns, connection, insert, draft, sink })
    }
}

impl Exporter for Sqlite<'_> {
    fn write(&mut self, row: &Row) -> Result {
        let values = self.columns.iter().map(|column| match column.field.cell(row) {
            Cell::Missing => ToSqlOutput::from(Null),
            Cell::Whole(whole) => whole.into(),
            Cell::Real(real) => real.into(),
            Cell::Flag(flag) => flag.into(),
            Cell::Text(text) => text.into(),
            Cell::Json(value) => value.to_string().into(),
        });
        let mut insert = self.connection.prepare_cached(&self.insert).map_err(failed)?;
        insert.execute(params_from_iter(values)).map(drop).map_err(failed)
    }

    fn finish(&mut self) -> Result {
        self.connection.execute_batch("COMMIT").map_err(failed)?;
        io::copy(&mut File::open(&self.draft).map_err(failed)?, &mut self.sink).map_err(Error::Output)?;
        self.sink.flush().map_err(Error::Output)
    }
}
