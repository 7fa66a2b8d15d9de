//! The start of a table with numbered columns. The first row is the first line that has numbers there, and the header
//! is what stands above it.

use super::{FirstRow, Heading, Wanted, has_row_name, is_marked_label, may_be_units, shape_of};
use crate::number::Decimal;
use crate::table::cells::{COMMA, PRINTED_SEPARATORS, Row, Separator, is_value};
use crate::table::header::headings;
use crate::table::shape::Shape;
use crate::table::words::{self, is_missing};
use crate::table::{Column, TableOptions};
use crate::{text::quote, time};
use std::collections::VecDeque;

/// So many lines above a first row of numbers are looked at for a damaged one.
const LINES_LOOKED_BACK: usize = 12;

#[derive(Default)]
pub(super) struct LinesAbove {
    /// The latest lines that had any text, the latest last.
    any: [String; 3],
    /// Those that are no comments, the latest first. A row that lacks its number may be among them.
    plain: VecDeque<String>,
}

impl LinesAbove {
    pub fn add(&mut self, line: &str) {
        self.any.rotate_left(1);
        line.clone_into(&mut self.any[2]);
        if !words::is_comment(line) && !words::is_message(line) {
            self.plain.truncate(LINES_LOOKED_BACK);
            self.plain.push_front(line.to_owned());
        }
    }

    pub fn latest(&self) -> &str {
        &self.any[2]
    }

    pub fn first_row(&self, line: &str, wanted: &Wanted, options: &TableOptions) -> Result<Option<FirstRow>, String> {
        let places: Vec<usize> = wanted.columns.iter().filter_map(Column::place).collect();
        let above = self.latest();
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
        if words::is_comment(self.latest()) && is_marked_label(shape, self.latest()) {
            return Some(self.latest());
        }
        for (distance, line) in self.plain.iter().enumerate() {
            let higher = self.plain.get(distance + 1).map_or("", String::as_str);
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
        let [highest, higher, above] = &self.any;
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

fn stated_shift(options: &TableOptions) -> usize {
    usize::from(options.row_names == Some(true))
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
