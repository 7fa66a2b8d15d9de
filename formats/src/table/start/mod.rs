//! Where a table begins: its first row, and the header above that.

mod named;
mod numbered;

use super::cells::{self, Row, Separator, is_meant_as_value, is_value};
use super::header::{HEADER_BYTES, Spelling, WantedNames};
use super::shape::Shape;
use super::{Column, TableOptions, words};
use crate::text::quote;
use named::Headers;
use numbered::LinesAbove;

/// Punctuation tells a program's columns apart, as in `u`, `u'` and `|u|`.
const SPELLINGS: &[Spelling] = &[Spelling::Exact, Spelling::Words, Spelling::WithUnit];
/// What a table is looked for by.
#[derive(Clone)]
pub(super) struct Wanted {
    pub columns: Vec<Column>,
    /// So many of the first columns give values. The others serve a filter.
    pub values: usize,
    names: WantedNames,
}

impl Wanted {
    pub fn new(columns: Vec<Column>, values: usize) -> Self {
        let names = WantedNames::new(columns.iter().filter_map(Column::name).map(str::to_owned).collect(), SPELLINGS);
        Self { columns, values, names }
    }

    pub fn named(&self) -> usize {
        self.columns.iter().filter_map(Column::name).count()
    }

    pub fn is_named_in(&self, line: &str) -> bool {
        self.names.readings(line).iter().any(|header| header.found() == self.named())
    }
}

/// The lines above a table's first row.
#[derive(Default)]
pub(super) struct Heading {
    /// Empty if there is none.
    pub line: String,
    /// One for each column, if the line does head them.
    pub cells: Vec<String>,
    /// How many columns of row names it leaves out.
    pub shift: usize,
    /// That is taken to be so only because the first cell is 1, so the others must count on.
    pub counts_rows: bool,
    pub title: String,
    pub units: Vec<String>,
    /// MATLAB's, for all the values.
    pub factor: Option<f64>,
}

pub(super) struct FirstRow {
    pub shape: Shape,
    pub heading: Heading,
}

#[derive(Default)]
pub(super) struct Start {
    headers: Headers,
    above: LinesAbove,
}

impl Start {
    pub fn has_header(&self) -> bool {
        !self.headers.is_empty()
    }

    /// Says whether the line is the first row.
    pub fn line(&mut self, line: &str, wanted: &Wanted, options: &TableOptions) -> Result<Option<FirstRow>, String> {
        if line.len() > HEADER_BYTES && !self.has_header() || is_filler_rule(line, self.has_header()) {
            return Ok(None);
        }
        let found = match wanted.named() {
            0 if words::is_comment(line) => None,
            0 => self.above.first_row(line, wanted, options)?,
            _ if self.headers.take(line, self.above.latest(), wanted) => None,
            _ => self.headers.first_row(line, wanted, options)?,
        };
        self.note_text(line);
        Ok(found)
    }

    /// Takes a line that is known not to be a row.
    pub fn note_text(&mut self, line: &str) {
        self.above.add(&line[..line.floor_char_boundary(HEADER_BYTES)]);
    }

    pub fn why_no_table(&self, wanted: &Wanted) -> String {
        if self.above.latest().is_empty() {
            "it is empty".to_owned()
        } else if wanted.named() > 0 {
            self.headers.why_no_table(wanted)
        } else {
            let columns: Vec<String> = wanted.columns[..wanted.values].iter().map(Column::to_string).collect();
            let last = quote(self.above.latest());
            format!("it has no row of numbers in {}; its last line is `{last}`", columns.join(" and "))
        }
    }
}

/// Whether a line of words, in a table of labels, gives units. With `-` or nothing for a value, it is rather a row.
fn may_be_units(shape: &Shape, row: &Row, chosen: &[usize]) -> bool {
    let is_unit = |place: &usize| match row.cell(*place) {
        "" | "-" | "--" => shape.first_cell(row).is_empty() || shape.first_cell(row).starts_with(['-', '(', '[']),
        cell => words::may_be_a_unit(cell),
    };
    chosen.iter().all(is_unit)
}

/// Below a header, `""` is an empty cell.
fn is_filler_rule(line: &str, is_below_header: bool) -> bool {
    cells::is_rule(line) && !(is_below_header && line.trim() == "\"\"")
}

/// A line such as `#2,15` or `%idle,15` in a table of labels: a comment, or a row.
pub(super) fn is_marked_label(shape: &Shape, line: &str) -> bool {
    let row = shape.separator.row(line);
    let after_mark = shape.first_cell(&row).get(1..).unwrap_or_default();
    let is_attached = match line.trim_start().starts_with('#') {
        true => after_mark.starts_with(|first: char| first.is_ascii_digit()),
        false => after_mark.starts_with(char::is_alphanumeric),
    };
    shape.has_labels() && is_attached && row.width == shape.width && row.cells.iter().any(|cell| is_value(cell))
}

/// Whether a row that is one cell longer than its header begins with its name, as R and pandas print it: in quotes,
/// or to the left of the first heading.
fn has_row_name(separator: Separator, header: &str, row: &Row, starts_with_quote: bool) -> bool {
    let indent = header.len() - header.trim_start().len();
    let is_outdented = separator.is_blank() && indent >= row.cell(0).len();
    let is_word =
        separator.is_blank() && !is_meant_as_value(row.cell(0)) && row.cells[1..].iter().all(|cell| is_value(cell));
    starts_with_quote && header.starts_with('"') || is_outdented || is_word
}

/// Numbered columns are counted after a column of row names, where the study says so. So are the default columns of a
/// series, under the quoted row numbers that R writes.
fn shape_of(
    separator: Separator,
    width: usize,
    mut places: Vec<usize>,
    wanted: &Wanted,
    options: &TableOptions,
    heading: &Heading,
    (line, row): (&str, &Row),
) -> Shape {
    let is_unnamed = heading.shift == 1 || heading.cells.len() == width && heading.cells[0].is_empty();
    let has_row_numbers = is_unnamed && row.cell(0).parse::<u64>().is_ok();
    let is_default_series =
        options.times.is_some() && wanted.columns.starts_with(&[Column::Number(1), Column::Number(2)]);
    let is_from_r = has_row_numbers && line.trim_start().starts_with('"') && width > 2;
    if options.row_names.unwrap_or(is_default_series && is_from_r) {
        for (place, column) in places.iter_mut().zip(&wanted.columns) {
            *place += usize::from(column.place().is_some());
        }
    }
    let mut shape = Shape::new(separator, width, places, wanted.values, row);
    shape.has_row_numbers = has_row_numbers;
    shape
}
