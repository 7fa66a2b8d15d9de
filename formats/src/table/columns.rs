//! Columns of numbers from a table, a line at a time.
//!
//! Titles, units, rules, comments, blank rows, repeated headers and closing remarks are passed over. A row that could be
//! data but does not fit is an error.

use super::cells;
use super::header::{HEADER_BYTES, Header, Spelling, WantedNames};
use super::layout::Layout;
use crate::number::{Decimal, NumberError, is_numeric};
use crate::{suggest, text::quote};
use serde::{Deserialize, Serialize};
use std::fmt;

/// Punctuation tells a program's columns apart, as in `u`, `u'` and `|u|`.
const SPELLINGS: &[Spelling] = &[Spelling::Exact, Spelling::Words, Spelling::WithUnit];

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Column {
    /// Counted from 1.
    Number(usize),
    Name(String),
}

impl Column {
    fn name(&self) -> Option<&str> {
        if let Self::Name(name) = self { Some(name) } else { None }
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
    columns: Vec<Column>,
    /// The names of those columns that are chosen by name.
    names: WantedNames,
    /// As stated, or as the first cell that shows it.
    decimal: Decimal,
    layout: Option<Layout>,
    /// The line most like a header so far; with numbered columns, the last line that had any text.
    nearest_line: String,
    /// How many of the names that line has.
    nearest_found: usize,
    line_number: usize,
}

/// The chosen columns of a whole text.
pub fn read_columns(text: &str, columns: &[Column], mut decimal: Decimal) -> Result<Vec<Vec<f64>>, TableError> {
    let text = crate::text::unix_lines(text);
    if decimal == Decimal::Unstated {
        // A later `0,75` settles an earlier `1,234`.
        let mut first_pass = TableReader::new(columns.to_vec(), decimal);
        for line in text.lines() {
            if first_pass.line(line).is_ok() && first_pass.decimal != decimal {
                break;
            }
        }
        decimal = first_pass.decimal;
    }
    let (mut reader, mut rows) = (TableReader::new(columns.to_vec(), decimal), Vec::new());
    for line in text.lines() {
        rows.extend(reader.line(line)?);
    }
    reader.finish().map(|()| rows)
}

impl TableReader {
    pub fn new(columns: Vec<Column>, decimal: Decimal) -> Self {
        let names = WantedNames::new(columns.iter().filter_map(Column::name).map(str::to_owned).collect(), SPELLINGS);
        Self { columns, names, decimal, layout: None, nearest_line: String::new(), nearest_found: 0, line_number: 0 }
    }

    /// The chosen columns' values, if this line is a row.
    pub fn line(&mut self, line: &str) -> Result<Option<Vec<f64>>, TableError> {
        self.line_number += 1;
        self.row(line).map_err(|cause| TableError { line: Some(self.line_number), cause })
    }

    /// Says why, if no row was found.
    pub fn finish(&self) -> Result<(), TableError> {
        let names: Vec<_> = self.columns.iter().filter_map(Column::name).collect();
        let cause = match &self.layout {
            Some(layout) if layout.has_rows() => return Ok(()),
            Some(layout) => format!("no row of numbers follows the header `{}`", quote(&layout.header_line)),
            None if self.nearest_line.is_empty() => "it is empty".to_owned(),
            None if names.is_empty() => "it has no row of numbers".to_owned(),
            None => {
                format!("no header has {}; the nearest line is `{}`", suggest::list(&names), quote(&self.nearest_line))
            }
        };
        Err(TableError { line: None, cause })
    }

    fn row(&mut self, line: &str) -> Result<Option<Vec<f64>>, String> {
        // Until a row has been read, what looked like the header may have been a title.
        let has_rows = self.layout.as_ref().is_some_and(Layout::has_rows);
        if !has_rows && line.len() <= HEADER_BYTES {
            self.look_for_layout(line)?;
        }
        let Some(layout) = &mut self.layout else { return Ok(None) };
        let Some(cells) = layout.row(line)? else { return Ok(None) };
        let cell = |place: usize| cells.get(place).map_or("", String::as_str);
        if self.decimal == Decimal::Unstated {
            self.decimal =
                layout.places.iter().find_map(|&place| cells::shown_decimal(cell(place))).unwrap_or_default();
        }
        let value = |(&place, column): (&usize, &Column)| {
            cells::number(cell(place), self.decimal).map_err(|error| match error {
                NumberError::Empty => format!("{column} is empty in `{}`", quote(line)),
                NumberError::Malformed if cells::number(cell(place), Decimal::Unstated).is_ok() => {
                    format!("`{}` in {column} has another decimal separator than the rest", cell(place))
                }
                _ => format!("`{}` in {column} {error}", quote(cell(place))),
            })
        };
        layout.places.iter().zip(&self.columns).map(value).collect::<Result<_, _>>().map(Some)
    }

    fn look_for_layout(&mut self, line: &str) -> Result<(), String> {
        let named = self.columns.iter().filter_map(Column::name).count();
        if named == 0 {
            self.layout = Layout::of_row(line, &self.nearest_line, &self.columns, self.decimal)?;
            if !line.trim().is_empty() {
                line.clone_into(&mut self.nearest_line);
            }
            return Ok(());
        }
        let header = self.names.header(line);
        let found = header.as_ref().map_or(0, Header::found);
        let is_wordy = !cells::is_filler(line) && !is_numeric(line.trim_start_matches(['"', ' ']));
        if found > self.nearest_found || self.nearest_found == 0 && (is_wordy || self.nearest_line.is_empty()) {
            (self.nearest_found, self.nearest_line) = (found, line.trim().to_owned());
        }
        if let Some(header) = header.filter(|_| found == named) {
            self.layout = Some(Layout::of_header(line, header, &self.columns)?);
        }
        Ok(())
    }
}
