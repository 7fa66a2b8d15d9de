//! Where a table begins: its first row, and the header above that.
//!
//! With named columns, the header is a line that has the names, and the first row settles how both are divided. With
//! numbered ones, the first row is the first line that has numbers there, and the header is what stands above it.

use super::cells::{self, COMMA, PRINTED_SEPARATORS, Row, Separator, is_meant_as_value, is_value};
use super::header::{HEADER_BYTES, Header, Spelling, WantedNames, headings};
use super::shape::Shape;
use super::words::{self, is_missing};
use super::{Column, TableOptions};
use crate::number::{Decimal, is_numeric};
use crate::{suggest, text::quote, time};
use std::collections::VecDeque;

/// Punctuation tells a program's columns apart, as in `u`, `u'` and `|u|`.
const SPELLINGS: &[Spelling] = &[Spelling::Exact, Spelling::Words, Spelling::WithUnit];
/// A header may have so many lines of units below it. More text makes it doubtful that it is one.
const UNIT_LINES: usize = 3;
/// So many lines above a first row of numbers are looked at for a damaged one.
const LINES_LOOKED_BACK: usize = 12;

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

#[derive(Default)]
pub(super) struct Start {
    /// The latest last. There are several where comments follow a header and mention its names.
    candidates: Vec<Candidate>,
    /// The latest lines that had any text, the latest last.
    above: [String; 3],
    /// The latest lines that are no comments. A row that lacks its number may be among them, with remarks below it.
    plain_above: VecDeque<String>,
    /// The line most like a header so far, and how many of the names it has.
    nearest: (usize, String),
}

impl Start {
    pub fn has_header(&self) -> bool {
        !self.candidates.is_empty()
    }

    /// Says whether the line is the first row.
    pub fn line(&mut self, line: &str, wanted: &Wanted, options: &TableOptions) -> Result<Option<FirstRow>, String> {
        if line.len() > HEADER_BYTES && !self.has_header() || is_filler_rule(line, self.has_header()) {
            return Ok(None);
        }
        let found = match wanted.named() {
            0 if words::is_comment(line) => None,
            0 => self.row_of_numbers(line, wanted, options)?,
            _ if self.take_header(line, wanted) => None,
            _ => self.row_below_header(line, wanted, options)?,
        };
        self.note_text(line);
        Ok(found)
    }

    /// Takes a line that is known not to be a row.
    pub fn note_text(&mut self, line: &str) {
        self.above.rotate_left(1);
        let line = &line[..line.floor_char_boundary(HEADER_BYTES)];
        line.clone_into(&mut self.above[2]);
        if !words::is_comment(line) && !words::is_message(line) {
            self.plain_above.truncate(LINES_LOOKED_BACK);
            self.plain_above.push_front(line.to_owned());
        }
    }

    pub fn why_no_table(&self, wanted: &Wanted) -> String {
        let names: Vec<_> = wanted.columns.iter().filter_map(Column::name).collect();
        match self.candidates.last() {
            Some(Candidate { misfit: Some(misfit), .. }) => misfit.clone(),
            Some(candidate) => format!("no row of numbers follows the header `{}`", quote(&candidate.line)),
            None if self.above[2].is_empty() => "it is empty".to_owned(),
            None if names.is_empty() => {
                let columns: Vec<String> = wanted.columns[..wanted.values].iter().map(Column::to_string).collect();
                format!(
                    "it has no row of numbers in {}; its last line is `{}`",
                    columns.join(" and "),
                    quote(&self.above[2])
                )
            }
            None => {
                format!("no header has {}; the nearest line is `{}`", suggest::list(&names), quote(&self.nearest.1))
            }
        }
    }

    /// Says whether the line has all the names.
    fn take_header(&mut self, line: &str, wanted: &Wanted) -> bool {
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
        let (line, title) = (line.to_owned(), self.above[2].clone());
        self.candidates.push(Candidate { line, readings, title, below: Vec::new(), is_doubtful: false, misfit: None });
        true
    }

    fn row_below_header(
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

    fn row_of_numbers(&self, line: &str, wanted: &Wanted, options: &TableOptions) -> Result<Option<FirstRow>, String> {
        let places: Vec<usize> = wanted.columns.iter().filter_map(Column::place).collect();
        let above = &self.above[2];
        let fits = |(separator, row): &(Separator, Row)| {
            let is_below_header = || above.is_empty() || headings(*separator, above).cells.len() == row.width;
            let may_lack_values = options.allows_gaps() && (is_value(row.cell(0)) || is_below_header());
            let time_place = options.times.map(|_| places[0] + stated_shift(options));
            let is_chosen = |place: &usize| match row.cell(*place) {
                cell if is_value(cell) => Some(*place) == time_place || !time::is_time(cell),
                cell => may_lack_values && (is_missing(cell) || cell.is_empty() && *place < row.width),
            };
            let has_values = row.cells.iter().any(|cell| is_value(cell) || is_missing(cell));
            let shifted: Vec<usize> = places.iter().map(|place| place + stated_shift(options)).collect();
            has_values
                && shifted[..wanted.values].iter().all(is_chosen)
                && is_plausible_row(*separator, line, row, options)
        };
        let suited = PRINTED_SEPARATORS.into_iter().filter(|separator| separator.suits(line));
        let Some((separator, row)) = suited.map(|separator| (separator, separator.row(line))).find(fits) else {
            return Ok(None);
        };
        if is_header_of_numbers(&row) || words::common_factor(line).is_some() {
            return Ok(None);
        }
        let could_be_one = separator == COMMA && places == [0] && !line.contains('.') && is_value(line.trim());
        if could_be_one && options.decimal == Decimal::Unstated && above.split(',').count() != 2 {
            return Err(format!(
                "`{}` may be one number or two; state `decimal = \",\"` or `decimal = \".\"`",
                quote(line)
            ));
        }
        let heading = self.heading_above(separator, &row);
        let width = if separator.is_blank() { row.width } else { row.width.max(heading.cells.len()) };
        let shape = shape_of(separator, width, places, wanted, options, &heading, (line, &row));
        if let Some(damaged) = self.damaged_row_above(&shape, wanted).filter(|_| heading.factor.is_none()) {
            return Err(format!(
                "the line above, `{}`, may be a header or a damaged row; name the columns, or state `skip_missing = true`",
                quote(damaged)
            ));
        }
        Ok(Some(FirstRow { shape, heading }))
    }

    /// It looks back past remarks, as far as a line that could be the header.
    fn damaged_row_above(&self, shape: &Shape, wanted: &Wanted) -> Option<&str> {
        if words::is_comment(&self.above[2]) && is_marked_label(shape, &self.above[2]) {
            return Some(&self.above[2]);
        }
        for (distance, line) in self.plain_above.iter().enumerate() {
            let higher = self.plain_above.get(distance + 1).map_or("", String::as_str);
            let could_be_header = |line: &str| shape.could_be_headed_by(&headings(shape.separator, line));
            // Farther up, a preamble has numbers of its own, and only a line directly below a header is suspect.
            if (distance == 0 || could_be_header(higher)) && is_damaged_row(shape, wanted, line, higher) {
                return Some(line);
            }
            if could_be_header(line) && !words::is_sentence(line) && !is_damaged_row(shape, wanted, line, higher) {
                return None;
            }
        }
        None
    }

    fn heading_above(&self, separator: Separator, row: &Row) -> Heading {
        let [highest, higher, above] = &self.above;
        let cells_of = |line: &str| headings(separator, line).cells;
        let are_units = cells_of(above).iter().all(|cell| words::may_be_a_unit(cell))
            && cells_of(higher).len() >= row.cells.len().max(2)
            && cells_of(higher).len() <= row.width + usize::from(!separator.is_blank())
            && !words::is_comment(higher);
        let (title, line, units) =
            if are_units { (highest, higher, vec![above.clone()]) } else { (higher, above, vec![]) };
        let cells = cells_of(line);
        let shift = usize::from(cells.len() + 1 == row.width && has_row_name(separator, line, row, true));
        Heading {
            line: line.clone(),
            cells,
            shift,
            counts_rows: false,
            title: title.clone(),
            units,
            factor: words::common_factor(above),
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

fn stated_shift(options: &TableOptions) -> usize {
    usize::from(options.row_names == Some(true))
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

/// pandas heads unnamed columns `,0,1,2`.
fn is_header_of_numbers(row: &Row) -> bool {
    let counts = || row.cells[1..].iter().zip(0_usize..).all(|(cell, number)| *cell == number.to_string());
    row.cells.len() > 1 && row.cell(0).is_empty() && counts()
}

fn is_plausible_row(separator: Separator, line: &str, row: &Row, options: &TableOptions) -> bool {
    let fits = |cell: &String| is_value(cell) || is_missing(cell);
    match separator {
        Separator::None => true,
        // Not if the commas are decimal ones, as in `0,5 1,25`.
        COMMA if !line.contains('"') => {
            let is_two_numbers =
                |cell: &String| cell.contains([' ', '\t']) && !is_value(cell) && cell.split_whitespace().all(is_value);
            row.is_divided && options.decimal != Decimal::Comma && !row.cells.iter().any(is_two_numbers)
        }
        Separator::Mark(_) => row.is_divided,
        // Words make it a sentence, such as `Run 2 of 5`; only a longer row may start with a label.
        _ => row.is_divided && row.cells.iter().skip(usize::from(row.cells.len() > 2)).all(fits),
    }
}

/// Whether the line `above` the first row of numbers may be a row that lacks one.
fn is_damaged_row(shape: &Shape, wanted: &Wanted, above: &str, higher: &str) -> bool {
    let (row, chosen) = (shape.separator.row(above), &shape.places[..wanted.values]);
    let has_value = row.cells.iter().any(|cell| is_value(cell)) && !is_header_of_numbers(&row);
    let lacks_value =
        chosen.iter().any(|place| is_missing(row.cell(*place)) && !words::may_be_a_unit(row.cell(*place)));
    let is_below_header = headings(shape.separator, higher).cells.len() == shape.width
        && shape.could_be_headed_by(&headings(shape.separator, higher));
    match shape.separator {
        Separator::None => lacks_value,
        Separator::Mark(_) if row.cells.len() > shape.width => false,
        Separator::Mark(_) if row.width < shape.width => is_value(row.cell(0)) && row.is_divided,
        Separator::Mark(_) => {
            let is_title = higher.contains(' ') && !above.contains(' ');
            has_value
                || lacks_value
                || shape.has_labels() && is_below_header && !is_title && !may_be_units(shape, &row, chosen)
        }
        _ => {
            let is_in_table = chosen.contains(&0) || is_value(row.cell(0)) || is_below_header;
            let is_labelled_row = shape.has_labels() && is_below_header && !may_be_units(shape, &row, chosen);
            let is_short = row.width + 1 == shape.width && is_below_header && (has_value || is_labelled_row);
            // As in `0 1.5 # initial` and `0 did not converge`.
            let has_remark = row.width > shape.width
                && is_value(row.cell(0))
                && (is_below_header || words::is_comment(row.cell(shape.width)));
            is_short
                || has_remark
                || row.width == shape.width && (lacks_value || has_value && is_in_table || is_labelled_row)
        }
    }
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
