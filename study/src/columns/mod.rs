//! Columns of numbers from tables as spreadsheets and simulators write them, a line at a time.
//!
//! Cells are separated by tabs, semicolons, bars, commas or blanks. Titles, units, rules, comments, blank rows, repeated
//! headers and closing remarks are passed over. A row that could be data but does not fit is an error.

mod cells;

use crate::number::{Decimal, NumberError, is_numeric, read_number};
use crate::{suggest, text::quote};
use cells::{SEPARATORS, Separator};
use serde::{Deserialize, Serialize};
use std::fmt;

/// A longer line is not taken for a header, which bounds the search for one.
const HEADER_BYTES: usize = 256 * 1024;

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

struct Layout {
    separator: Separator,
    header_line: String,
    width: usize,
    places: Vec<usize>,
}

pub struct TableReader {
    columns: Vec<Column>,
    /// As stated, or as the first cell that shows it.
    decimal: Decimal,
    layout: Option<Layout>,
    /// The line most like a header so far, and how many of the names it has.
    nearest: (usize, String),
    /// Whether the first row began with a number. `None` until there is a row.
    leads_with_number: Option<bool>,
    line_number: usize,
}

/// The chosen columns of a whole text.
pub fn read(text: &str, columns: &[Column], mut decimal: Decimal) -> Result<Vec<Vec<f64>>, TableError> {
    let text = crate::text::unix_lines(text);
    if decimal == Decimal::Unstated {
        // A later `0,75` settles an earlier `1,234`.
        let mut scout = TableReader::new(columns.to_vec(), decimal);
        for line in text.lines() {
            if scout.line(line).is_ok() && scout.decimal != decimal {
                break;
            }
        }
        decimal = scout.decimal;
    }
    let (mut reader, mut rows) = (TableReader::new(columns.to_vec(), decimal), Vec::new());
    for line in text.lines() {
        rows.extend(reader.line(line)?);
    }
    reader.finish().map(|()| rows)
}

impl TableReader {
    pub fn new(columns: Vec<Column>, decimal: Decimal) -> Self {
        Self { columns, decimal, layout: None, nearest: (0, String::new()), leads_with_number: None, line_number: 0 }
    }

    /// The chosen columns' values, if this line is a row.
    pub fn line(&mut self, line: &str) -> Result<Option<Vec<f64>>, TableError> {
        self.line_number += 1;
        self.row(line).map_err(|cause| TableError { line: Some(self.line_number), cause })
    }

    /// Says why, if no row was found.
    pub fn finish(&self) -> Result<(), TableError> {
        let names: Vec<_> = self.columns.iter().filter_map(Column::name).collect();
        let cause = match (&self.layout, self.leads_with_number) {
            (_, Some(_)) => return Ok(()),
            (Some(layout), None) => format!("no row of numbers follows the header `{}`", quote(&layout.header_line)),
            (None, None) if self.nearest.1.is_empty() => "it is empty".to_owned(),
            (None, None) if names.is_empty() => "it has no row of numbers".to_owned(),
            (None, None) => {
                format!("no header has {}; the nearest line is `{}`", suggest::list(&names), quote(&self.nearest.1))
            }
        };
        Err(TableError { line: None, cause })
    }

    fn row(&mut self, line: &str) -> Result<Option<Vec<f64>>, String> {
        // Until a row has been read, what looked like the header may have been a title.
        if self.leads_with_number.is_none() && line.len() <= HEADER_BYTES && self.takes_as_header(line)? {
            return Ok(None);
        }
        let Some(layout) = self.layout.as_ref().filter(|layout| !cells::is_filler(line) && layout.header_line != line)
        else {
            return Ok(None);
        };
        let cells = layout.separator.split(line);
        let cell = |place: usize| cells.get(place).map_or("", String::as_str);
        let first = cells.iter().find(|cell| !cell.is_empty()).map_or("", String::as_str);
        let is_remark = match self.leads_with_number {
            None => !layout.places.iter().any(|&place| is_numeric(cell(place))),
            // Such as `Total, 12.5`; but text in a chosen column of an otherwise whole row is a damaged row.
            Some(true) => {
                let is_damaged = layout.places.contains(&0)
                    && cells.len() == layout.width
                    && cells[1..].iter().any(|cell| is_numeric(cell));
                !is_numeric(first) && !is_damaged || is_summary(first)
            }
            Some(false) => !cells.iter().any(|cell| is_numeric(cell)) || is_summary(first),
        };
        if is_remark {
            return Ok(None);
        }
        let could_shift = match layout.separator {
            Separator::Blanks => cells.len() != layout.width,
            _ => cells.len() > layout.width,
        };
        if could_shift {
            let hint = if layout.separator == Separator::Mark(',') {
                "; with decimal commas, separate cells by `;`"
            } else {
                ""
            };
            return Err(format!(
                "`{}` has {} cells where the table has {}{hint}",
                quote(line),
                cells.len(),
                layout.width
            ));
        }
        self.leads_with_number.get_or_insert(is_numeric(first));
        if self.decimal == Decimal::Unstated {
            self.decimal = layout.places.iter().find_map(|&place| shown_separator(cell(place))).unwrap_or_default();
        }
        let value = |(&place, column): (&usize, &Column)| {
            read_number(cell(place), self.decimal).map_err(|error| match error {
                NumberError::Empty => format!("{column} is empty in `{}`", quote(line)),
                NumberError::Malformed if read_number(cell(place), Decimal::Unstated).is_ok() => {
                    format!("`{}` in {column} has another decimal separator than the rest", cell(place))
                }
                _ => format!("`{}` in {column} {error}", quote(cell(place))),
            })
        };
        layout.places.iter().zip(&self.columns).map(value).collect::<Result<_, _>>().map(Some)
    }

    fn takes_as_header(&mut self, line: &str) -> Result<bool, String> {
        let named = self.columns.iter().filter_map(Column::name).count();
        if named == 0 {
            self.layout = self.layout_of_numbers(line)?;
            if self.layout.is_none() && !line.trim().is_empty() {
                line.clone_into(&mut self.nearest.1);
            }
            return Ok(self.layout.is_none());
        }
        let (found, separator, header) = cells::as_header(line, &self.columns);
        let is_wordy = !cells::is_filler(line) && !is_numeric(line.trim_start_matches(['"', ' ']));
        if found > self.nearest.0 || self.nearest.0 == 0 && (is_wordy || self.nearest.1.is_empty()) {
            self.nearest = (found, line.trim().to_owned());
        }
        if found < named {
            return Ok(false);
        }
        let place = |column: &Column| match column {
            Column::Number(number) => Ok(number.saturating_sub(1)),
            Column::Name(name) => match cells::places(&header, name)[..] {
                [place] => Ok(place),
                _ => Err(format!("`{}` has more than one {column}; give the column's number", quote(line))),
            },
        };
        let places = self.columns.iter().map(place).collect::<Result<_, _>>()?;
        self.layout = Some(Layout { separator, header_line: line.to_owned(), width: header.len(), places });
        Ok(true)
    }

    /// The layout of a table without named columns, if `line` is its first row.
    fn layout_of_numbers(&self, line: &str) -> Result<Option<Layout>, String> {
        let number = |column: &Column| if let Column::Number(number) = column { number.saturating_sub(1) } else { 0 };
        let places: Vec<_> = self.columns.iter().map(number).collect();
        let is_number = |cell: &str| {
            is_numeric(cell)
                && !cell.contains(char::is_whitespace)
                && read_number(cell, Decimal::Unstated) != Err(NumberError::Malformed)
        };
        for separator in SEPARATORS.into_iter().filter(|_| !cells::is_filler(line)) {
            let cells = separator.split(line);
            let is_split = cells.len() > 1 || separator == Separator::None;
            let has_chosen = places.iter().all(|&place| cells.get(place).is_some_and(|cell| is_number(cell)));
            // Between blanks, words make it a sentence such as `Run 2 of 5`.
            let is_sentence = separator == Separator::Blanks && !cells.iter().skip(1).all(|cell| is_number(cell))
                || separator == Separator::Blanks && cells.len() == 2 && !is_number(&cells[0]);
            let is_comma = separator == Separator::Mark(',');
            if !is_split
                || !has_chosen
                || is_sentence
                || is_comma && self.decimal == Decimal::Comma && !line.contains('"')
            {
                continue;
            }
            if is_comma && cells.iter().any(|cell| cell.contains(char::is_whitespace) && is_numeric(cell)) {
                continue;
            }
            let could_be_one = is_comma
                && self.decimal == Decimal::Unstated
                && places == [0]
                && !line.contains('.')
                && is_number(line.trim());
            if could_be_one && self.nearest.1.split(',').count() != 2 {
                return Err(format!(
                    "`{}` may be one number or two; state `decimal = \",\"` or `decimal = \".\"`",
                    quote(line)
                ));
            }
            return Ok(Some(Layout { separator, header_line: String::new(), width: cells.len(), places }));
        }
        Ok(None)
    }
}

fn is_summary(first_cell: &str) -> bool {
    ["total", "sum", "mean", "average"].contains(&first_cell.trim_end_matches(':').to_lowercase().as_str())
}

/// The decimal separator that a cell proves, by having a value under only one.
fn shown_separator(cell: &str) -> Option<Decimal> {
    match (read_number(cell, Decimal::Point).is_ok(), read_number(cell, Decimal::Comma).is_ok()) {
        (true, false) => Some(Decimal::Point),
        (false, true) => Some(Decimal::Comma),
        _ => None,
    }
}
