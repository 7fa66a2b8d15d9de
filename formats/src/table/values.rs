//! The values of a table's row: its filter, its numbers and times, and its gaps.

use super::cells::{self, Row};
use super::{Column, Gaps, TableOptions, words};
use crate::expression::Expression;
use crate::number::{Decimal, NumberError};
use crate::text::quote;
use crate::time::{self, TimeKind, TimeReader};
use serde_json::Value;

pub(super) struct Values {
    /// As stated, or as the first cell that shows it.
    pub decimal: Decimal,
    times: Option<TimeReader>,
    /// As the first row has them.
    pub time_kind: Option<TimeKind>,
    /// A date has had a time of day of its own, other than midnight.
    has_own_clock: bool,
    /// A date at midnight has taken a later time of day from the next cell.
    has_replaced_midnight: bool,
}

/// Why a cell gives no value.
enum Lack {
    /// It is empty, or marked as missing.
    Gap(String),
    Text(String),
    /// It has a value, and which one is unclear.
    Unclear(String),
}

/// The columns that a filter names, each once.
pub(super) fn filter_columns(filter: &Expression) -> Vec<(String, Column)> {
    let mut columns: Vec<(String, Column)> = Vec::new();
    for (name, _) in filter.names() {
        let number = name.strip_prefix("column_").and_then(|number| number.parse().ok()).filter(|number| *number > 0);
        if name != "pi" && columns.iter().all(|(known, _)| known != name) {
            columns.push((name.clone(), number.map_or_else(|| Column::Name(name.clone()), Column::Number)));
        }
    }
    columns
}

impl Values {
    pub fn new(options: &TableOptions) -> Self {
        Self {
            decimal: options.decimal,
            times: options.times.map(TimeReader::new),
            time_kind: None,
            has_own_clock: false,
            has_replaced_midnight: false,
        }
    }

    pub fn time_reader(&self) -> Option<&TimeReader> {
        self.times.as_ref()
    }

    /// Call it for each row before anything else.
    pub fn learn_from(&mut self, row: &Row, places: &[usize]) {
        if self.decimal == Decimal::Unstated {
            self.decimal = places.iter().find_map(|&place| cells::shown_decimal(row.cell(place))).unwrap_or_default();
        }
    }

    /// `names` are the filter's, each with its place.
    pub fn meets(&self, filter: &Expression, names: &[(&str, usize)], row: &Row, line: &str) -> Result<bool, String> {
        let lookup = |name: &str| {
            let cell = row.cell(names.iter().find(|(own, _)| *own == name)?.1);
            Some(cells::number(cell, self.decimal).map_or_else(|_| Value::from(cell), Value::from))
        };
        filter.holds(&lookup).map_err(|error| format!("`where` cannot judge the row `{}`: {error}", quote(line)))
    }

    /// Absent for a row that is skipped.
    pub fn read(
        &mut self,
        (line, row): (&str, &Row),
        (columns, places): (&[Column], &[usize]),
        options: &TableOptions,
    ) -> Result<Option<Vec<f64>>, String> {
        let value_index = usize::from(self.times.is_some());
        let mut read = Vec::with_capacity(columns.len());
        for (index, (column, place)) in columns.iter().zip(places).enumerate() {
            let time = if index < value_index { self.time(row, *place, column, options) } else { None };
            read.push(time.unwrap_or_else(|| self.number(row.cell(*place), column, line, options)));
        }
        let is_skipped = |read: &Result<f64, Lack>| match read {
            Err(Lack::Gap(_)) => options.gaps != Gaps::Refuse,
            Err(Lack::Text(_)) => options.gaps == Gaps::SkipAll,
            _ => false,
        };
        // A value without its time or its weight is no gap: something was measured there.
        let judged = if self.times.is_some() { &read[value_index..=value_index] } else { &read[..] };
        if judged.iter().any(is_skipped) {
            return Ok(None);
        }
        let explain = |(index, read): (usize, Result<f64, Lack>)| match read {
            Ok(value) => Ok(value),
            Err(Lack::Text(cause)) if index == value_index && options.gaps == Gaps::SkipMarked => {
                Err(format!("{cause}; if it marks a gap, name it as `missing`"))
            }
            Err(Lack::Gap(cause) | Lack::Text(cause)) if index >= value_index && options.gaps == Gaps::Refuse => {
                Err(format!("{cause}; `skip_missing = true` passes over such rows"))
            }
            Err(Lack::Gap(cause) | Lack::Text(cause) | Lack::Unclear(cause)) => Err(cause),
        };
        read.into_iter().enumerate().map(explain).collect::<Result<_, _>>().map(Some)
    }

    fn number(&self, cell: &str, column: &Column, line: &str, options: &TableOptions) -> Result<f64, Lack> {
        let read = cells::number(cell, self.decimal);
        let is_mark =
            |mark: &String| mark.eq_ignore_ascii_case(cell) || read.is_ok_and(|value| mark.parse() == Ok(value));
        let cause = |what: &str| format!("`{}` in {column} {what}, in the row `{}`", quote(cell), quote(line));
        match read {
            _ if options.missing_marks.iter().any(is_mark) => Err(Lack::Gap(cause("marks a missing value"))),
            Ok(value) => Ok(value),
            Err(NumberError::Empty) => Err(Lack::Gap(format!("{column} is empty in `{}`", quote(line)))),
            Err(NumberError::Malformed) if cells::number(cell, Decimal::Unstated).is_ok() => {
                Err(Lack::Unclear(cause("has another decimal separator than the rest")))
            }
            Err(error) if words::is_missing(cell) => Err(Lack::Gap(cause(&error.to_string()))),
            Err(error @ (NumberError::NotFinite | NumberError::Overflowed)) => {
                Err(Lack::Text(cause(&error.to_string())))
            }
            Err(error) if cells::is_meant_as_value(cell) => Err(Lack::Unclear(cause(&error.to_string()))),
            Err(error) => Err(Lack::Text(cause(&error.to_string()))),
        }
    }

    /// Absent if the cell is no date or time of day. A time of day in the next cell belongs to a date.
    fn time(&mut self, row: &Row, place: usize, column: &Column, options: &TableOptions) -> Option<Result<f64, Lack>> {
        let (cell, next) = (row.cell(place), row.cell(place + 1));
        // A workbook's plain dates stand at midnight, and so do those of a file exported from one.
        let day = cell.strip_suffix("00:00:00").and_then(|day| day.strip_suffix([' ', 'T']));
        self.has_own_clock |= day.is_none() && cell.contains(':') && next.contains(':');
        let day = day.filter(|_| !self.has_own_clock);
        let joined = time::is_date(cell)
            .then(|| format!("{} {next}", day.unwrap_or(cell)))
            .filter(|joined| next.contains(':') && time::is_time(joined));
        let text = joined.as_deref().unwrap_or(cell);
        let unclear = |cause: &str| Some(Err(Lack::Unclear(format!("`{}` in {column} {cause}", quote(text)))));
        self.has_replaced_midnight |=
            day.is_some() && joined.is_some() && next.contains(|digit| matches!(digit, '1'..='9'));
        if self.has_own_clock && self.has_replaced_midnight {
            return unclear("has a time of day, and so has the next column; move one of them elsewhere");
        }
        let (kind, seconds) = match self.times.as_mut()?.read(text) {
            Some(Ok(time)) => (time.kind, Some(time.seconds)),
            Some(Err(cause)) => return unclear(&cause),
            None if self.number(cell, column, "", options).is_ok() => (TimeKind::Number, None),
            None => return None,
        };
        match *self.time_kind.get_or_insert(kind) {
            first if first == kind => seconds.map(Ok),
            first => unclear(&format!("is among times that are {first}")),
        }
    }
}
