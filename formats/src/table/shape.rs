//! A table's shape, learnt from its first row, and whether a later line has it.

use super::cells::{self, Row, Separator, is_meant_as_value, is_value};
use super::words::{self, is_missing};

pub(super) struct Shape {
    pub separator: Separator,
    pub width: usize,
    /// Of the chosen columns, from 0.
    pub places: Vec<usize>,
    /// Which columns hold numbers.
    numeric: Vec<bool>,
    /// The first column that holds anything.
    first_place: usize,
    first_label: String,
    /// The first column is unnamed, and numbers the rows.
    pub has_row_numbers: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum LineKind {
    /// Perhaps a damaged one.
    Row,
    /// A row with more or fewer cells: a damaged one, or one of another table.
    OtherRow,
    Text,
}

/// What stands between a line and the row before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(super) enum Distance {
    #[default]
    Adjacent,
    /// Only blank lines, rules and comments.
    Apart,
    BelowText,
}

impl Shape {
    /// The first `values` of the `places` must hold numbers, whatever the first row has there.
    pub fn new(separator: Separator, width: usize, places: Vec<usize>, values: usize, first: &Row) -> Self {
        let is_numeric = |place: usize| is_meant_as_value(first.cell(place)) || places[..values].contains(&place);
        let numeric: Vec<bool> = (0..width).map(is_numeric).collect();
        let first_place = (0..width).find(|place| numeric[*place] || !first.cell(*place).is_empty()).unwrap_or(0);
        let first_label = first.cell(first_place).to_owned();
        Self { separator, width, places, numeric, first_place, first_label, has_row_numbers: false }
    }

    pub fn is_numeric(&self, place: usize) -> bool {
        self.numeric.get(place) == Some(&true)
    }

    /// Whether each row begins with a word, and not with a number.
    pub fn has_labels(&self) -> bool {
        !self.is_numeric(self.first_place)
    }

    pub fn first_cell<'a>(&self, row: &'a Row) -> &'a str {
        row.cell(self.first_place)
    }

    /// Where a footer would have its label.
    pub fn label_place(&self, row: &Row) -> usize {
        let first = self.first_cell(row);
        let is_behind_number = self.has_row_numbers && is_value(first);
        let is_indented = first.is_empty() && words::statistic(row.cell(self.first_place + 1)).is_some();
        self.first_place + usize::from(is_behind_number || is_indented)
    }

    pub fn classify(&self, line: &str, row: &Row, distance: Distance) -> LineKind {
        let is_row = match self.separator {
            Separator::None => self.is_single_cell(line, row, distance),
            Separator::Mark(_) if row.cells.len() <= self.width => self.is_marked_row(line, row, distance),
            _ if row.cells.len() == self.width => self.is_spaced_row(line, row, distance),
            _ => false,
        };
        match is_row {
            true => LineKind::Row,
            false if self.is_row_of_other_width(line, row, distance) => LineKind::OtherRow,
            false => LineKind::Text,
        }
    }

    /// How many cells hold words where the table has numbers.
    fn misfits(&self, row: &Row) -> usize {
        let is_word = |cell: &str| !cell.is_empty() && !is_meant_as_value(cell) && !is_missing(cell);
        (0..self.width).filter(|place| self.numeric[*place] && is_word(row.cell(*place))).count()
    }

    /// Whether any cell holds a number, or the lack of one, where the table has numbers.
    fn has_anchor(&self, row: &Row) -> bool {
        (0..self.width).any(|place| self.numeric[place] && (is_value(row.cell(place)) || is_missing(row.cell(place))))
    }

    pub fn has_only_words(&self, row: &Row) -> bool {
        self.misfits(row) > 0 && !self.has_anchor(row) && !row.cells.iter().any(|cell| is_meant_as_value(cell))
    }

    fn begins_as_row(&self, row: &Row) -> bool {
        let first = self.first_cell(row);
        !self.has_labels() && (is_meant_as_value(first) || is_missing(first))
    }

    /// As in `cost = 3` and `Elapsed: 3`.
    fn is_statement(&self, row: &Row) -> bool {
        let has_colon = self.first_cell(row).ends_with([':', '=']) && !self.first_label.ends_with([':', '=']);
        has_colon || row.cells.iter().zip(&self.numeric).any(|(cell, is_numeric)| *is_numeric && cell == "=")
    }

    fn is_single_cell(&self, line: &str, row: &Row, distance: Distance) -> bool {
        let (cell, is_one_word) = (row.cell(0), !row.cell(0).contains(' '));
        match distance {
            _ if is_value(cell) || is_missing(cell) || cell.is_empty() => true,
            Distance::BelowText => is_meant_as_value(cell) && cell.split_whitespace().count() <= 2,
            Distance::Apart => is_meant_as_value(cell),
            Distance::Adjacent => is_meant_as_value(cell) || is_one_word && !words::is_closing_remark(line),
        }
    }

    fn is_marked_row(&self, line: &str, row: &Row, distance: Distance) -> bool {
        if !row.is_divided {
            let first = row.cell(0);
            return !self.has_labels() && (is_value(first) || is_missing(first));
        }
        let is_below_text = distance == Distance::BelowText;
        if row.width < self.width {
            return self.begins_as_row(row) && (!is_below_text || self.has_anchor(row))
                || self.has_labels() && !is_below_text && !words::is_closing_remark(line);
        }
        let may_be_damaged = self.begins_as_row(row) || self.has_labels() && !words::is_closing_remark(line);
        self.misfits(row) == 0 || self.has_anchor(row) || may_be_damaged && !is_below_text
    }

    fn is_spaced_row(&self, line: &str, row: &Row, distance: Distance) -> bool {
        let misfits = self.misfits(row);
        if self.is_statement(row) {
            false
        } else if self.begins_as_row(row) {
            misfits <= 1 || distance != Distance::BelowText
        } else if !self.has_labels() {
            misfits == 1 && self.has_anchor(row)
        } else if self.has_anchor(row) || misfits == 0 {
            misfits <= 1 || distance != Distance::BelowText
        } else {
            let is_remark = words::is_sentence(line) && !self.first_label.starts_with(char::is_uppercase);
            distance == Distance::Adjacent && !is_remark && !words::is_closing_remark(line)
        }
    }

    fn is_row_of_other_width(&self, line: &str, row: &Row, distance: Distance) -> bool {
        let is_marked = matches!(self.separator, Separator::Mark(_));
        if self.separator == Separator::None
            || row.cells.len() == self.width
            || is_marked && row.cells.len() < self.width
        {
            return false;
        }
        let fits = |cell: &String| cell.is_empty() || is_value(cell) || is_missing(cell);
        let is_all_values = row.cells.iter().skip(usize::from(self.has_labels())).all(fits);
        let has_values = row.cells.iter().any(|cell| is_value(cell) || is_missing(cell));
        if !self.has_labels() {
            return self.begins_as_row(row) && (is_all_values || is_marked || distance == Distance::Adjacent);
        }
        let is_remark = self.is_statement(row) || words::begins_with_statistic(line) || words::is_closing_remark(line);
        match distance {
            _ if is_remark && !is_marked => false,
            Distance::Adjacent => has_values || row.cells.len() == 1,
            _ => has_values && (is_all_values || is_marked),
        }
    }

    /// Whether a line of text could head a table of this shape.
    pub fn could_be_headed_by(&self, headings: &Row) -> bool {
        let is_marked = matches!(self.separator, Separator::Mark(_));
        let fits = headings.cells.len() == self.width || is_marked && headings.cells.len() > 1;
        fits && !headings.cells.iter().any(|cell| cells::is_value(cell))
    }
}
