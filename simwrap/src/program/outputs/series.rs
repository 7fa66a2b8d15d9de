//! Outputs that sum up a series: a table's column under a reduction, or its distance from a measured curve.

use gactl_study::table::TableReader;
use gactl_study::{Fit, Method, Reduce, Source};

pub struct Reducer {
    reduce: Reduce,
    value: f64,
    count: u64,
}

impl Reducer {
    pub fn new(reduce: Reduce) -> Self {
        Self { reduce, value: 0.0, count: 0 }
    }

    pub fn add(&mut self, next: f64) {
        self.count += 1;
        self.value = match self.reduce {
            _ if self.count == 1 => next,
            Reduce::Last => next,
            Reduce::First => self.value,
            Reduce::Min => self.value.min(next),
            Reduce::Max => self.value.max(next),
            Reduce::Mean | Reduce::Sum => self.value + next,
        };
    }

    /// The value, and in words how it came about.
    pub fn finish(self) -> Result<(f64, String), String> {
        let value = if self.reduce == Reduce::Mean { self.value / self.count as f64 } else { self.value };
        let how = format!("the {:?} of {} values", self.reduce, self.count).to_lowercase();
        if self.count == 0 { Err("there is no value to reduce".to_owned()) } else { Ok((value, how)) }
    }
}

enum Summary<'a> {
    Reduced(Reducer),
    Fitted(Fit<'a>, usize),
}

pub struct Series<'a> {
    table: TableReader,
    summary: Result<Summary<'a>, String>,
}

impl<'a> Series<'a> {
    /// `None` for an output of another kind.
    pub fn new(source: &'a Source) -> Option<Self> {
        let (columns, summary) = match &source.method {
            Method::Column { column, reduce } => (vec![column.clone()], Summary::Reduced(Reducer::new(*reduce))),
            Method::Fit { time, column, measured } => {
                (vec![time.clone(), column.clone()], Summary::Fitted(Fit::new(measured), measured.len()))
            }
            _ => return None,
        };
        Some(Self { table: TableReader::new(columns, source.decimal), summary: Ok(summary) })
    }

    pub fn line(&mut self, line: &str) {
        let Ok(summary) = &mut self.summary else { return };
        let taken = self.table.line(line).map_err(|error| error.to_string()).and_then(|row| {
            match (row, summary) {
                (Some(row), Summary::Reduced(reducer)) => reducer.add(row[0]),
                (Some(row), Summary::Fitted(fit, _)) => fit.point(row[0], row[1])?,
                (None, _) => {}
            }
            Ok(())
        });
        if let Err(cause) = taken {
            self.summary = Err(cause);
        }
    }

    pub fn finish(self) -> Result<(f64, String), String> {
        let summary = self.summary?;
        self.table.finish().map_err(|error| error.to_string())?;
        match summary {
            Summary::Reduced(reducer) => reducer.finish(),
            Summary::Fitted(fit, count) => {
                Ok((fit.sum_of_squares()?, format!("the sum of squares over {count} measurements")))
            }
        }
    }
}
