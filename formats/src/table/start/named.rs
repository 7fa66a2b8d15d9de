//! The start of a table with named columns. The header is a line that has the names, and the first row settles how both
//! are divided.

use super::{FirstRow, Heading, Wanted, has_row_name, is_marked_label, may_be_units, shape_of};
use crate::number::is_numeric;
use crate::table::cells::{self, COMMA, Row, Separator, is_meant_as_value, is_value};
use crate::table::header::Header;
use crate::table::shape::Shape;
use crate::table::words::{self, is_missing};
use crate::table::{Column, TableOptions};
use crate::{suggest, text::quote};

/// A header may have so many lines of units below it. More text makes it doubtful that it is one.
const UNIT_LINES: usize = 3;

#[derive(Default)]
pub(super) struct Headers {
    /// The latest last. There are several where comments follow a header and mention its names.
    candidates: Vec<Candidate>,
    /// The line most like a header so far, and how many of the names it has.
    nearest: (usize, String),
}

/// A line that has all the names.
struct Candidate {
    line: String,
    readings: Vec<Header>,
    title: String,
    /// The first lines between it and the first row.
    below: Vec<String>,
    is_doubtful: bool,
    /// A line below it that looked like a row, and did not fit.
    misfit: Option<String>,
}

impl Headers {
    pub fn is_empty(&self) -> bool {
        self.candidates.is_empty()
    }

    /// Says whether the line has all the names. `title` is the line above it.
    pub fn take(&mut self, line: &str, title: &str, wanted: &Wanted) -> bool {
        let mut readings = wanted.names.readings(line);
        let found = readings.iter().map(Header::found).max().unwrap_or(0);
        let is_wordy = !words::is_comment(line) && !is_numeric(line.trim_start_matches(['"', ' ']));
        if found > self.nearest.0 || self.nearest.0 == 0 && (is_wordy || self.nearest.1.is_empty()) {
            self.nearest = (found, line.trim().to_owned());
        }
        readings.retain(|header| header.found() == wanted.named());
        if readings.is_empty() {
            return false;
        }
        let may_be_a_remark = words::is_comment(line) || words::is_message(line);
        self.candidates.retain(|earlier| may_be_a_remark && !earlier.is_doubtful && earlier.misfit.is_none());
        if self.candidates.len() > UNIT_LINES {
            self.candidates.remove(1);
        }
        let (line, title) = (line.to_owned(), title.to_owned());
        self.candidates.push(Candidate { line, readings, title, below: Vec::new(), is_doubtful: false, misfit: None });
        true
    }

    pub fn first_row(
        &mut self,
        line: &str,
        wanted: &Wanted,
        options: &TableOptions,
    ) -> Result<Option<FirstRow>, String> {
        let mut found: Option<FirstRow> = None;
        for candidate in self.candidates.iter().rev().filter(|_| !words::is_comment(line)) {
            let Some(first) = candidate.first_row(line, wanted, options)? else { continue };
            match &found {
                Some(other) if other.shape.places != first.shape.places => {
                    let [one, other] = [&first, other].map(|first| quote(&first.heading.line));
                    return Err(format!("either `{one}` or `{other}` may be the header; give the column's number"));
                }
                _ => found = Some(first),
            }
        }
        if found.is_none() {
            self.candidates.iter_mut().rev().take(1).try_for_each(|candidate| candidate.note_line_below(line))?;
        }
        Ok(found)
    }

    pub fn why_no_table(&self, wanted: &Wanted) -> String {
        let names: Vec<_> = wanted.columns.iter().filter_map(Column::name).collect();
        match self.candidates.last() {
            Some(Candidate { misfit: Some(misfit), .. }) => misfit.clone(),
            Some(candidate) => format!("no row of numbers follows the header `{}`", quote(&candidate.line)),
            None => {
                format!("no header has {}; the nearest line is `{}`", suggest::list(&names), quote(&self.nearest.1))
            }
        }
    }
}

impl Candidate {
    fn first_row(&self, line: &str, wanted: &Wanted, options: &TableOptions) -> Result<Option<FirstRow>, String> {
        let starts_with_quote = line.trim_start().starts_with('"');
        for header in self.readings.iter().filter(|header| header.separator.suits(line)) {
            let (separator, width) = (header.separator, header.row.cells.len());
            let row = separator.row(line);
            let is_one_longer = row.cells.len() == width + 1 && options.row_names != Some(false);
            let is_evident = || {
                // Under one heading, `1 200` may be a single number.
                let may_be_grouped = width == 1 && cells::ungrouped(line.trim()) != line.trim();
                !may_be_grouped && has_row_name(separator, &self.line, &row, starts_with_quote)
            };
            let may_count = separator != COMMA && width > 1 && row.cell(0) == "1";
            let counts_rows = is_one_longer && options.row_names.is_none() && !is_evident() && may_count;
            let shift = usize::from(is_one_longer && (options.row_names == Some(true) || is_evident() || counts_rows));
            let fits = match separator {
                Separator::None => true,
                Separator::Mark(_) => row.cells.len() <= width + shift && (row.is_divided || is_value(row.cell(0))),
                _ => row.cells.len() == width + shift && row.is_divided,
            };
            if !fits {
                continue;
            }
            let places = self.places(header, wanted, shift)?;
            if !self.looks_like_row(separator, &row, &places[..wanted.values]) {
                continue;
            }
            let (line_above, cells, title) = (self.line.clone(), header.row.cells.clone(), self.title.clone());
            let heading =
                Heading { line: line_above, cells, shift, counts_rows, title, units: self.below.clone(), factor: None };
            let shape = shape_of(separator, width + shift, places, wanted, options, &heading, (line, &row));
            self.refuse_dropped_rows(&shape, wanted)?;
            return Ok(Some(FirstRow { shape, heading }));
        }
        Ok(None)
    }

    fn places(&self, header: &Header, wanted: &Wanted, shift: usize) -> Result<Vec<usize>, String> {
        let mut named = header.places.iter();
        let place = |column: &Column| match (column.place(), column.name().and_then(|_| named.next())) {
            (Some(place), _) => Ok(place),
            (_, Some(places)) if places.len() == 1 => Ok(places[0] + shift),
            _ => Err(format!("`{}` has more than one {column}; give the column's number", quote(&self.line))),
        };
        wanted.columns.iter().map(place).collect()
    }

    fn looks_like_row(&self, separator: Separator, row: &Row, chosen: &[usize]) -> bool {
        let lacks_value = |cell: &str| is_missing(cell) && !words::may_be_a_unit(cell);
        let is_filled = |place: &usize| is_meant_as_value(row.cell(*place)) || lacks_value(row.cell(*place));
        let is_empty_cell = separator == Separator::None && row.cells.is_empty();
        // Far below a line that only mentions the name, a sentence with a number in it fits by chance.
        let is_prose = || row.cells.iter().skip(1).any(|cell| !is_value(cell) && !is_missing(cell));
        let is_unit =
            || row.cells.iter().all(|cell| !is_value(cell)) && row.cells.iter().any(|cell| cell.starts_with("1/"));
        (chosen.iter().any(is_filled) || row.cells.iter().any(|cell| is_value(cell)) || is_empty_cell)
            && !is_unit()
            && !(self.is_doubtful && separator.is_blank() && is_prose())
    }

    /// A line between the header and the first row must not have been a row itself.
    fn refuse_dropped_rows(&self, shape: &Shape, wanted: &Wanted) -> Result<(), String> {
        if let Some(misfit) = self.misfit.as_ref().filter(|_| !self.is_doubtful) {
            return Err(misfit.clone());
        }
        let may_be_a_row = |line: &&String| {
            let row = shape.separator.row(line);
            match words::is_comment(line) {
                true => is_marked_label(shape, line),
                false if shape.separator == Separator::None => {
                    !words::may_be_a_unit(row.cell(0)) && !row.cell(0).contains(' ')
                }
                false => {
                    let is_labelled = shape.has_labels() && !matches!(shape.first_cell(&row), "" | "-");
                    // Between blanks, an empty cell leaves a row short.
                    let is_short =
                        shape.separator.is_blank() && row.width + 1 == shape.width && !words::is_sentence(line);
                    is_labelled
                        && (row.width == shape.width || is_short)
                        && !may_be_units(shape, &row, &shape.places[..wanted.values])
                }
            }
        };
        match self.below.iter().filter(|line| !words::is_message(line)).find(may_be_a_row) {
            Some(line) => Err(format!(
                "`{}`, below the header, may be a row; if it is none, pass over it with `ignore`",
                quote(line)
            )),
            None => Ok(()),
        }
    }

    fn note_line_below(&mut self, line: &str) -> Result<(), String> {
        if self.below.len() < UNIT_LINES {
            self.below.push(line.to_owned());
        }
        if words::is_comment(line) || words::is_message(line) {
            return Ok(());
        }
        let header = self.readings.iter().find(|header| header.separator != Separator::Brackets);
        let header = header.unwrap_or(&self.readings[0]);
        let row = header.separator.row(line);
        let misfit = || header.separator.misfit(line, row.cells.len(), header.row.cells.len());
        if !self.is_doubtful && row.cells.len() > 1 && row.cells.iter().all(|cell| is_value(cell)) {
            let hint = "; if the first cell names the row, state `row_names = true`";
            return Err(misfit() + if row.cells.len() == header.row.cells.len() + 1 { hint } else { "" });
        }
        if is_value(row.cell(0))
            || row.cells.last().is_some_and(|last| is_value(last) || is_missing(last) && !words::may_be_a_unit(last))
        {
            self.misfit.get_or_insert_with(misfit);
        } else {
            self.is_doubtful |= self.below.len() == UNIT_LINES || row.cells.len() > header.row.cells.len();
        }
        Ok(())
    }
}
