//! Columns of numbers from a table among other text, a line at a time.
//!
//! [`Start`] finds the first row, [`Body`] judges the lines from there on, and [`Values`] reads the cells.

use super::body::{Body, Line};
use super::cells::Row;
use super::start::{Start, Wanted};
use super::values::{Values, filter_columns};
use super::words;
use super::{Account, TableOptions};
use crate::number::Decimal;
use crate::time::{TimeKind, TimeOptions, TimeReader};
use serde::{Deserialize, Serialize};
use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Column {
    /// Counted from 1.
    Number(usize),
    Name(String),
}

impl Column {
    pub(super) fn name(&self) -> Option<&str> {
        if let Self::Name(name) = self { Some(name) } else { None }
    }

    /// Counted from 0.
    pub(super) fn place(&self) -> Option<usize> {
        if let Self::Number(number) = self { Some(number.saturating_sub(1)) } else { None }
    }
}

impl fmt::Display for Column {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(formatter, "column {number}"),
            Self::Name(name) => write!(formatter, "column `{name}`"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}{cause}", .line.map(|line| format!("line {line}: ")).unwrap_or_default())]
pub struct TableError {
    /// Counted from 1.
    pub line: Option<usize>,
    pub cause: String,
}

pub struct TableReader {
    wanted: Wanted,
    options: TableOptions,
    /// The names that the filter uses, for the columns after those that give values.
    filter_names: Vec<String>,
    start: Start,
    body: Option<Body>,
    values: Values,
    account: Account,
    rows: u64,
    line_number: usize,
}

/// The chosen columns of a whole text.
pub fn read_columns(text: &str, columns: &[Column], decimal: Decimal) -> Result<Vec<Vec<f64>>, TableError> {
    read_table(text, columns, TableOptions { decimal, ..TableOptions::default() })
}

/// As [`read_columns`], with all options.
pub fn read_table(text: &str, columns: &[Column], options: TableOptions) -> Result<Vec<Vec<f64>>, TableError> {
    let text = crate::text::unix_lines(text);
    let mut first_pass = TableReader::with_options(columns.to_vec(), options);
    text.lines().for_each(|line| drop(first_pass.line(line)));
    let (mut reader, mut rows) = (TableReader::with_options(columns.to_vec(), first_pass.learnt_options()), Vec::new());
    for line in text.lines() {
        rows.extend(reader.line(line)?);
    }
    reader.finish().map(|()| rows)
}

impl TableReader {
    pub fn new(columns: Vec<Column>, decimal: Decimal) -> Self {
        Self::with_options(columns, TableOptions { decimal, ..TableOptions::default() })
    }

    pub fn with_options(mut columns: Vec<Column>, options: TableOptions) -> Self {
        let values = columns.len();
        let (filter_names, filtered): (_, Vec<_>) = options.filter.iter().flat_map(filter_columns).unzip();
        columns.extend(filtered);
        Self {
            wanted: Wanted::new(columns, values),
            values: Values::new(&options),
            options,
            filter_names,
            start: Start::default(),
            body: None,
            account: Account::default(),
            rows: 0,
            line_number: 0,
        }
    }

    /// The chosen columns' values, if this line is a row that counts.
    pub fn line(&mut self, line: &str) -> Result<Option<Vec<f64>>, TableError> {
        self.line_number += 1;
        self.read_line(line).map_err(|cause| TableError { line: Some(self.line_number), cause })
    }

    /// For a caller that leaves lines out: the number that the next line has in its file.
    pub fn set_next_line_number(&mut self, number: usize) {
        self.line_number = number.saturating_sub(1);
    }

    /// Takes the line with which a section of the text begins. It may be the header, and is never a row.
    pub fn section_line(&mut self, line: &str) -> Result<(), TableError> {
        let is_header = self.wanted.named() > 0 && self.wanted.is_named_in(line);
        match &mut self.body {
            _ if is_header => return self.line(line).map(drop),
            Some(body) => body.join(),
            None => self.start.note_text(line),
        }
        self.line_number += 1;
        Ok(())
    }

    pub fn has_table(&self) -> bool {
        self.body.is_some()
    }

    /// Says why, if no row was found or the table's end leaves a doubt.
    pub fn finish(&self) -> Result<(), TableError> {
        let checked = match &self.body {
            None => Err(self.start.why_no_table(&self.wanted)),
            Some(_) if self.account.rows_used() == 0 && self.account.filtered() > 0 => {
                Err("`where` and `skip` leave no row with a value".to_owned())
            }
            Some(_) if self.account.rows_used() == 0 => Err("no row has a value".to_owned()),
            Some(body) => body.finish(),
        };
        checked.map_err(|cause| TableError { line: None, cause })
    }

    /// For a second pass: a later `0,75` settles an earlier `1,234`, and a later `13/01/2020` an earlier `02/01/2020`.
    pub fn learnt_options(&self) -> TableOptions {
        let order = self.values.time_reader().and_then(TimeReader::date_order);
        let times = self.options.times.map(|times| TimeOptions { order, ..times });
        TableOptions { decimal: self.values.decimal, times, ..self.options.clone() }
    }

    pub fn account(&self) -> &Account {
        &self.account
    }

    /// What the times in the first column are, once a row has been read.
    pub fn time_kind(&self) -> Option<TimeKind> {
        self.values.time_kind
    }

    fn read_line(&mut self, line: &str) -> Result<Option<Vec<f64>>, String> {
        if self.body.is_none() {
            let Some(first) = self.start.line(line, &self.wanted, &self.options)? else { return Ok(None) };
            if words::is_list_of_rows(line) {
                return Err(format!(
                    "`{}` holds several rows; have the program print one on each line",
                    crate::text::quote(line)
                ));
            }
            let body = self.body.insert(Body::new(first, line, &self.options));
            self.account.set_columns(
                body.shape.places[..self.wanted.values].iter().map(|place| name_column(body, *place)).collect(),
            );
        }
        let Some(body) = &mut self.body else { return Ok(None) };
        match body.line(line, &self.wanted, &self.options)? {
            Line::Row(row) => return self.read_row(line, &row),
            Line::Restart(row) => {
                self.account.restart.get_or_insert(self.line_number);
                return self.read_row(line, &row);
            }
            Line::PassedOver => self.account.note_passed_over(self.line_number, line),
            Line::Nothing => {}
        }
        Ok(None)
    }

    fn read_row(&mut self, line: &str, row: &Row) -> Result<Option<Vec<f64>>, String> {
        let Some(body) = &self.body else { return Ok(None) };
        let (places, filter_places) = body.shape.places.split_at(self.wanted.values);
        self.rows += 1;
        self.values.learn_from(row, places);
        let is_left_out = match &self.options.filter {
            _ if self.rows <= self.options.skip => true,
            Some(filter) => {
                let names: Vec<_> =
                    self.filter_names.iter().map(String::as_str).zip(filter_places.iter().copied()).collect();
                !self.values.meets(filter, &names, row, line)?
            }
            None => false,
        };
        if is_left_out {
            self.account.note_filtered(self.line_number, line);
            return Ok(None);
        }
        let columns = &self.wanted.columns[..self.wanted.values];
        let Some(mut values) = self.values.read((line, row), (columns, places), &self.options)? else {
            self.account.note_gap(self.line_number, line);
            return Ok(None);
        };
        if let Some(factor) = body.heading.factor {
            values.iter_mut().for_each(|value| *value *= factor);
        }
        self.account.note_used(self.line_number, line);
        Ok(Some(values))
    }
}

/// As in "column 2 (`flow`)".
fn name_column(body: &Body, place: usize) -> String {
    let heading = &body.heading;
    let heads_columns = heading.cells.len() + heading.shift == body.shape.width;
    let name = place.checked_sub(heading.shift).and_then(|place| heading.cells.get(place));
    match name.filter(|name| heads_columns && !name.is_empty()) {
        Some(name) => format!("column {} (`{}`)", place + 1, crate::text::quote(name)),
        None => format!("column {}", place + 1),
    }
}
