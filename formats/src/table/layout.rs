//! A table's shape, learnt from its header or its first row, and which later lines are rows of it.

use super::Column;
use super::cells::{self, COMMA, SEPARATORS, Separator};
use super::header::{Header, headings};
use crate::number::{Decimal, NumberError, is_numeric};
use crate::text::quote;

pub(super) struct Layout {
    separator: Separator,
    header: Option<Header>,
    pub(super) header_line: String,
    width: usize,
    /// Of the chosen columns, from 0.
    pub(super) places: Vec<usize>,
    /// Whether the first row began with a number. `None` until there is a row.
    leads_with_number: Option<bool>,
    last_seen: LastSeen,
}

/// What the latest lines were.
#[derive(PartialEq)]
enum LastSeen {
    /// The table's own, and perhaps a line of units.
    Header,
    Row,
    /// A row, and then a blank line, a rule or a comment.
    Gap,
    /// A line that reads like the header of another table.
    OtherHeader(String),
}

impl Layout {
    /// `header` has every column that has a name.
    pub(super) fn of_header(line: &str, header: Header, columns: &[Column]) -> Result<Self, String> {
        let mut named = header.places.iter();
        let place = |column: &Column| match column {
            Column::Number(number) => Ok(number.saturating_sub(1)),
            Column::Name(_) => match named.next().map(Vec::as_slice) {
                Some(&[place]) => Ok(place),
                _ => Err(format!("`{}` has more than one {column}; give the column's number", quote(line))),
            },
        };
        Ok(Self {
            places: columns.iter().map(place).collect::<Result<_, _>>()?,
            separator: header.separator,
            width: header.row.cells.len(),
            header: Some(header),
            header_line: line.to_owned(),
            leads_with_number: None,
            last_seen: LastSeen::Header,
        })
    }

    /// For numbered columns, if `line` is the first row. `above` is the last line with any text.
    pub(super) fn of_row(
        line: &str,
        above: &str,
        columns: &[Column],
        decimal: Decimal,
    ) -> Result<Option<Self>, String> {
        let place = |column: &Column| if let Column::Number(number) = column { number.saturating_sub(1) } else { 0 };
        let places: Vec<_> = columns.iter().map(place).collect();
        let fits = |(separator, cells): &(Separator, Vec<String>)| {
            let has_chosen = places.iter().all(|&place| cells.get(place).is_some_and(|cell| is_number(cell)));
            let is_plausible = match *separator {
                Separator::None => return has_chosen,
                // Words make it a sentence, such as `Run 2 of 5`; only a longer row may start with a label.
                Separator::Blanks => cells.iter().skip(usize::from(cells.len() > 2)).all(|cell| is_number(cell)),
                // Not if the commas are decimal ones, as in `0,5 1,25`.
                COMMA => {
                    (decimal != Decimal::Comma || line.contains('"'))
                        && !cells.iter().any(|cell| cell.contains(char::is_whitespace) && is_numeric(cell))
                }
                Separator::Mark(_) => true,
            };
            has_chosen && is_plausible && cells.len() > 1
        };
        let mut splits = SEPARATORS.into_iter().map(|separator| (separator, separator.row(line).cells));
        let Some((separator, cells)) = splits.find(fits).filter(|_| !cells::is_filler(line)) else { return Ok(None) };
        let could_be_one = separator == COMMA && places == [0] && !line.contains('.') && is_number(line.trim());
        if could_be_one && decimal == Decimal::Unstated && above.split(',').count() != 2 {
            return Err(format!(
                "`{}` may be one number or two; state `decimal = \",\"` or `decimal = \".\"`",
                quote(line)
            ));
        }
        let layout = Self {
            separator,
            header: None,
            header_line: String::new(),
            width: cells.len(),
            places,
            leads_with_number: None,
            last_seen: LastSeen::Header,
        };
        if !cells::is_filler(above) && layout.is_shaped_as_row(&separator.row(above).cells) {
            return Err(format!(
                "the line above, `{}`, may be a header or a damaged row; mend it, or name the columns",
                quote(above)
            ));
        }
        Ok(Some(layout))
    }

    pub(super) fn has_rows(&self) -> bool {
        self.leads_with_number.is_some()
    }

    /// The cells of `line`, unless it is a title, a unit, a rule or a remark.
    pub(super) fn row(&mut self, line: &str) -> Result<Option<Vec<String>>, String> {
        if self.header.as_ref().is_some_and(|header| header.is_repeated_in(line)) {
            self.last_seen = LastSeen::Header;
            return Ok(None);
        }
        if cells::is_filler(line) {
            if self.last_seen == LastSeen::Row {
                self.last_seen = LastSeen::Gap;
            }
            return Ok(None);
        }
        let cells = self.separator.row(line).cells;
        let first = cells.iter().find(|cell| !cell.is_empty()).map_or("", String::as_str);
        let starts_as_row = match self.leads_with_number {
            None => self.places.iter().any(|&place| cells.get(place).is_some_and(|cell| is_numeric(cell))),
            Some(true) => is_numeric(first),
            Some(false) => cells.iter().any(|cell| is_numeric(cell)),
        };
        if is_summary(first) || !starts_as_row && !self.is_shaped_as_row(&cells) {
            if self.is_other_header(line) {
                self.last_seen = LastSeen::OtherHeader(quote(line));
            }
            return Ok(None);
        }
        if let LastSeen::OtherHeader(other) = std::mem::replace(&mut self.last_seen, LastSeen::Row) {
            return Err(format!(
                "this row may belong to another table, under `{other}`; use a `regex`, or cut the table out in a later step"
            ));
        }
        self.separator.check_width(line, cells.len(), self.width)?;
        self.leads_with_number.get_or_insert(is_numeric(first));
        Ok(Some(cells))
    }

    /// Words in the table's shape. Directly after a row, those with blanks are more likely a remark.
    fn is_other_header(&self, line: &str) -> bool {
        let is_apart = self.last_seen == LastSeen::Gap || self.last_seen == LastSeen::Row && !line.trim().contains(' ');
        let words = headings(self.separator, line).cells;
        let fits = words.len() == self.width || matches!(self.separator, Separator::Mark(_)) && words.len() > 1;
        self.header.is_some() && is_apart && fits && !words.iter().any(|word| is_numeric(word))
    }

    /// A line with text where a number should be is a damaged row, not a remark, if the rest of it fits. Between
    /// blanks, `Elapsed 12.5` fits by chance.
    fn is_shaped_as_row(&self, cells: &[String]) -> bool {
        let fits = match self.separator {
            Separator::Blanks => cells.len() == self.width && self.places.contains(&0),
            _ => cells.len() == self.width || cells.first().is_some_and(|cell| is_number(cell)),
        };
        fits && cells.len() <= self.width && cells.iter().any(|cell| is_number(cell))
    }
}

/// A whole cell that is one number, or a number's failure such as NaN.
fn is_number(cell: &str) -> bool {
    is_numeric(cell)
        && !cells::ungrouped(cell).contains(char::is_whitespace)
        && cells::number(cell, Decimal::Unstated) != Err(NumberError::Malformed)
}

fn is_summary(first_cell: &str) -> bool {
    ["total", "sum", "mean", "average"].contains(&first_cell.trim_end_matches(':').to_lowercase().as_str())
}
