//! A measured series, from the text of its table.

use crate::fit::Measurement;
use crate::section::{Bounds, SectionReader, Selection};
use crate::table::{Account, Column, Gaps, TableError, TableOptions, TableReader};
use crate::time::TimeKind;

/// Loggers and archives write these for a missing value.
const LIKELY_MARKS: [f64; 8] = [-32768.0, -999.25, 32767.0, 65535.0, 9.96921e36, 1e20, 1e30, -1e30];

pub struct Measured {
    /// In order of time.
    pub series: Vec<Measurement>,
    pub times: TimeKind,
    pub account: Account,
}

/// It reads on past an error, since later rows may settle what earlier ones leave open.
struct Rows {
    reader: TableReader,
    rows: Vec<Vec<f64>>,
    error: Option<TableError>,
}

impl SectionReader for Rows {
    fn begin(&mut self, number: usize, line: &str, _: &str) {
        self.reader.set_next_line_number(number);
        self.error = self.error.take().or(self.reader.section_line(line).err());
    }

    fn line(&mut self, number: usize, line: &str) {
        self.reader.set_next_line_number(number);
        match self.reader.line(line) {
            Ok(row) => self.rows.extend(row),
            Err(error) => self.error = self.error.take().or(Some(error)),
        }
    }

    fn has_found(&self) -> bool {
        self.reader.has_table()
    }
}

/// `text` has LF line ends. `columns` are those of the time, the value, and perhaps the weight. Rows without a value are gaps.
pub fn read(text: &str, bounds: &Bounds, columns: &[Column], options: TableOptions) -> Result<Measured, TableError> {
    let times = Some(options.times.unwrap_or_default());
    // Repeated experiments may stand one below the other.
    let options = TableOptions { times, gaps: Gaps::SkipMarked, joins_tables: true, ..options };
    let pass = |options: &TableOptions| {
        let new_reader = || TableReader::with_options(columns.to_vec(), options.clone());
        let mut selection =
            Selection::new(bounds, move || Rows { reader: new_reader(), rows: Vec::new(), error: None });
        text.lines().for_each(|line| selection.line(line));
        selection.finish(false).map(|selected| selected.reader).map_err(|cause| TableError { line: None, cause })
    };
    let Rows { reader, rows, error } = pass(&pass(&options)?.reader.learnt_options())?;
    error.map_or_else(|| reader.finish(), Err)?;
    let mut series: Vec<Measurement> =
        rows.iter().map(|row| [row[0], row[1], row.get(2).copied().unwrap_or(1.0)].into()).collect();
    series.sort_by(|one, other| one.time.total_cmp(&other.time));
    Ok(Measured { series, times: reader.time_kind().unwrap_or_default(), account: reader.account().clone() })
}

/// A value that is more likely a mark for a missing one, and how often it occurs. It is one of the usual marks, such as
/// -9999 or 999.9, and lies farther outside the other values than they are spread.
pub fn likely_missing_mark(series: &[Measurement]) -> Option<(f64, usize)> {
    let values = || series.iter().filter(|point| point.weight != 0.0).map(|point| point.value);
    let usual = values().filter(|value| !is_usual_mark(*value));
    let (lowest, highest) = usual.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
    let spread = highest - lowest;
    let is_far = |value: f64| value < lowest - spread || value > highest + spread || value < 0.0 && lowest >= 0.0;
    let mark = values().find(|value| is_usual_mark(*value) && (lowest > highest || is_far(*value)))?;
    Some((mark, values().filter(|value| *value == mark).count()))
}

fn is_usual_mark(value: f64) -> bool {
    let digits = value.abs().to_string().replace('.', "");
    let least_nines = if value < 0.0 { 2 } else { 3 };
    let is_nines = value.abs() >= 99.0 && digits.len() >= least_nines && digits.bytes().all(|digit| digit == b'9');
    is_nines || LIKELY_MARKS.contains(&value)
}
