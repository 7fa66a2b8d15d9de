//! Outputs that sum up a series: a table's column under a reduction, or its distance from a measured curve.

use super::Found;
use gactl_formats::table::{RowsUsed, TableError, TableOptions, TableReader};
use gactl_formats::time::TimeKind;
use gactl_study::{Fit, Measurement, Method, Reduce, Source, text::number};

/// So many measurements are shown beside their simulated values.
const PAIRS_SHOWN: usize = 3;

#[derive(Clone)]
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
        let plural = if self.count == 1 { "" } else { "s" };
        let how = format!("the {:?} of {} value{plural}", self.reduce, self.count).to_lowercase();
        if self.count == 0 { Err("there is no value to reduce".to_owned()) } else { Ok((value, how)) }
    }
}

enum Summary<'a> {
    Reduced(Reducer),
    Fitted(Fit<'a>, &'a [Measurement]),
}

pub struct Series<'a> {
    source: &'a Source,
    table: TableReader,
    summary: Result<Summary<'a>, String>,
}

impl<'a> Series<'a> {
    /// For an output that is a column or a fit.
    pub fn new(source: &'a Source) -> Self {
        let options = source.options.for_table(source.decimal);
        let (columns, options, summary) = match &source.method {
            Method::Column { column, reduce } => {
                let rows_used = match reduce {
                    Reduce::First => RowsUsed::First,
                    Reduce::Last => RowsUsed::Last,
                    _ => RowsUsed::All,
                };
                (
                    vec![column.clone()],
                    TableOptions { rows_used, ..options },
                    Ok(Summary::Reduced(Reducer::new(*reduce))),
                )
            }
            Method::Fit { time, column, measured } => {
                let fit = Fit::with_times(measured, source.options.measured_times.unwrap_or_default());
                let options = TableOptions { times: Some(source.options.times()), ..options };
                (vec![time.clone(), column.clone()], options, Ok(Summary::Fitted(fit, measured)))
            }
            _ => (Vec::new(), options, Err("it is no table".to_owned())),
        };
        Self { source, table: TableReader::with_options(columns, options), summary }
    }

    pub fn section_line(&mut self, number: usize, line: &str) {
        self.take(number, |table| table.section_line(line).map(|()| None));
    }

    pub fn line(&mut self, number: usize, line: &str) {
        self.take(number, |table| table.line(line));
    }

    fn take(&mut self, number: usize, read: impl FnOnce(&mut TableReader) -> Result<Option<Vec<f64>>, TableError>) {
        let Ok(summary) = &mut self.summary else { return };
        self.table.set_next_line_number(number);
        let taken = read(&mut self.table).map_err(|error| error.to_string()).and_then(|row| {
            match (row, summary) {
                (Some(row), Summary::Reduced(reducer)) => reducer.add(row[0]),
                (Some(row), Summary::Fitted(fit, _)) => {
                    compare_times(self.table.time_kind().unwrap_or_default(), self.source)?;
                    fit.point(row[0], row[1])?;
                }
                (None, _) => {}
            }
            Ok(())
        });
        if let Err(cause) = taken {
            self.summary = Err(cause);
        }
    }

    pub fn has_table(&self) -> bool {
        self.table.has_table() || self.summary.is_err()
    }

    pub fn finish(self) -> Result<Found, String> {
        let summary = self.summary?;
        self.table.finish().map_err(|error| error.to_string())?;
        let (account, options) = (self.table.account(), &self.source.options);
        let mut found = match summary {
            Summary::Reduced(reducer) => reducer.finish().map(|(value, how)| Found::new(value, how))?,
            Summary::Fitted(fit, measured) => {
                let time = |place: usize| options.measured_times.unwrap_or_default().show(measured[place].time);
                fitted(measured, fit.simulated()?, self.source, |place| format!("at {}", time(place)))
            }
        };
        found.details.splice(..0, account.describe().into_iter().chain(options.measured_notes.0.iter().cloned()));
        if let Some(line) = account.restart.filter(|_| options.section.is_none()) {
            found
                .warnings
                .push(format!("the table starts again at line {line}; to read another part, select it with `after`"));
        }
        Ok(found)
    }
}

fn compare_times(simulated: TimeKind, source: &Source) -> Result<(), String> {
    let measured = source.options.measured_times.unwrap_or_default();
    let help = match (simulated, measured) {
        _ if simulated == measured => return Ok(()),
        (TimeKind::Number, _) => "in `measured`, state the `unit` of the simulation's time, and its `start`",
        (TimeKind::Date, TimeKind::ZonedDate) | (TimeKind::ZonedDate, TimeKind::Date) => {
            "state the `zone` of those that have none"
        }
        _ => "choose another column as `time`, or write the measured times in the same way",
    };
    Err(format!("its times are {simulated}, and the measured ones are {measured}; {help}"))
}

/// `label` says which measurement is at a place.
pub(super) fn fitted(
    measured: &[Measurement],
    simulated: Vec<f64>,
    source: &Source,
    label: impl Fn(usize) -> String,
) -> Found {
    let metric = source.options.metric.unwrap_or_default();
    let pair = |(place, (point, simulated)): (usize, (&Measurement, &f64))| {
        format!("  {}: measured {}, simulated {}", label(place), number(point.value), number(*simulated))
    };
    let pairs = measured.iter().zip(&simulated).enumerate().take(PAIRS_SHOWN).map(pair);
    let more = (measured.len() > PAIRS_SHOWN).then(|| "  …".to_owned());
    let how = format!("{} over {} measurements", metric.name(), measured.len());
    let details = ["compared:".to_owned()].into_iter().chain(pairs).chain(more).collect();
    let found = Found::new(metric.of(measured, &simulated), how);
    Found { details, simulated, ..found }
}
