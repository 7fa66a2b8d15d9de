//! Tuples as CSV.

use super::{Exporter, cells, columns};
use crate::error::Outcome;
use gactl_controller::journal::Tuple;
use gactl_study::Study;
use serde_json::Value;
use std::{io, sync::Arc};

pub struct Csv {
    study: Arc<Study>,
    writer: csv::Writer<Box<dyn io::Write>>,
}

impl Csv {
    pub fn new(study: Arc<Study>, sink: Box<dyn io::Write>) -> Outcome<Self> {
        let mut writer = csv::Writer::from_writer(sink);
        writer.write_record(columns(&study).into_iter().map(inert)).map_err(into_io)?;
        Ok(Self { study, writer })
    }
}

impl Exporter for Csv {
    fn write(&mut self, tuple: &Tuple) -> Outcome {
        let field = |cell: Value| match cell {
            Value::Null => String::new(),
            Value::String(text) => inert(text),
            other => other.to_string(),
        };
        Ok(self.writer.write_record(cells(&self.study, tuple).into_iter().map(field)).map_err(into_io)?)
    }

    fn finish(mut self: Box<Self>) -> Outcome {
        Ok(self.writer.flush()?)
    }
}

/// A spreadsheet runs text that starts like a formula, unless an apostrophe comes first.
fn inert(text: String) -> String {
    if text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r', '\n']) {
        format!("'{text}")
    } else {
        text
    }
}

/// Keeps the kind of an I/O error, so that a closed pipe is still known as one.
fn into_io(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}
