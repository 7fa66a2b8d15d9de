//! Tuples as a SQLite database with one table, `results`. It is built in a temporary file and copied to the sink.

use super::{Exporter, cells, columns};
use crate::error::{CommandError, Outcome};
use gactl_controller::journal::Tuple;
use gactl_study::Study;
use rusqlite::{Connection, params_from_iter, types::Value as Sql};
use serde_json::Value;
use std::{fs::File, io, sync::Arc};
use tempfile::TempPath;

/// SQLite's default limit, which other programs that open the file will have.
const MOST_COLUMNS: usize = 2000;

pub struct Sqlite {
    study: Arc<Study>,
    connection: Connection,
    insert: String,
    draft: TempPath,
    sink: Box<dyn io::Write>,
}

fn failed(error: impl std::fmt::Display) -> CommandError {
    CommandError::failed(format!("cannot build the database in {}: {error}", std::env::temp_dir().display()))
        .hint("Set TMPDIR to a directory with room for it")
}

impl Sqlite {
    pub fn new(study: Arc<Study>, sink: Box<dyn io::Write>) -> Outcome<Self> {
        let names: Vec<String> =
            columns(&study).iter().map(|name| format!("\"{}\"", name.replace('"', "\"\""))).collect();
        if names.len() > MOST_COLUMNS {
            let message = format!("the results have {} columns, and a SQLite table holds {MOST_COLUMNS}", names.len());
            return Err(CommandError::input(message).hint("Use --format jsonl or --format csv"));
        }
        let draft = tempfile::NamedTempFile::new().map_err(failed)?.into_temp_path();
        let connection = Connection::open(&draft).map_err(failed)?;
        let create = format!("CREATE TABLE results ({} INTEGER PRIMARY KEY, {})", names[0], names[1..].join(", "));
        let setup =
            format!("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA user_version = 1; BEGIN; {create}");
        connection.execute_batch(&setup).map_err(failed)?;
        let insert = format!("INSERT INTO results VALUES ({})", vec!["?"; names.len()].join(", "));
        Ok(Self { study, connection, insert, draft, sink })
    }
}

impl Exporter for Sqlite {
    fn write(&mut self, tuple: &Tuple) -> Outcome {
        let value = |cell: Value| match cell {
            Value::Null => Sql::Null,
            Value::Bool(truth) => Sql::Integer(truth.into()),
            Value::Number(number) => number.as_i64().map_or_else(|| number.as_f64().into(), Sql::Integer),
            Value::String(text) => Sql::Text(text),
            other => Sql::Text(other.to_string()),
        };
        let mut insert = self.connection.prepare_cached(&self.insert).map_err(failed)?;
        insert.execute(params_from_iter(cells(&self.study, tuple).into_iter().map(value))).map(drop).map_err(failed)
    }

    fn finish(mut self: Box<Self>) -> Outcome {
        self.connection.execute_batch("COMMIT").map_err(failed)?;
        io::copy(&mut File::open(&self.draft).map_err(failed)?, &mut self.sink)?;
        Ok(self.sink.flush()?)
    }
}
