//! One row of a table: its cells, and the numbers in them.

use crate::number::{Decimal, NumberError, is_grouped, is_numeric, read_number};
use crate::{text::quote, time};
use std::borrow::Cow;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Separator {
    Mark(char),
    Blanks,
    /// Blanks, and the brackets around vectors: `0.1 (1 2 3)` has four cells.
    Brackets,
    /// Blanks, except between a date and its time of day.
    Stamped,
    /// The table has one column.
    None,
}

pub(super) const COMMA: Separator = Separator::Mark(',');

/// From the least likely to stand inside a cell to the most.
pub(super) const SEPARATORS: [Separator; 6] =
    [Separator::Mark('\t'), Separator::Mark(';'), Separator::Mark('|'), COMMA, Separator::Blanks, Separator::None];

/// The same for what programs print.
pub(super) const PRINTED_SEPARATORS: [Separator; 8] = [
    Separator::Mark('\t'),
    Separator::Mark(';'),
    Separator::Mark('|'),
    COMMA,
    Separator::Brackets,
    Separator::Blanks,
    Separator::Stamped,
    Separator::None,
];

pub(super) struct Row {
    /// Trimmed and unquoted, without empty ones at the end.
    pub cells: Vec<String>,
    /// How many cells it has with those.
    pub width: usize,
    /// With its line end.
    pub bytes: usize,
    /// Whether the separator occurs in it.
    pub is_divided: bool,
    pub has_open_quote: bool,
}

impl Separator {
    /// The first row of `text`. It ends with the first line end that is not in quotes.
    pub(super) fn row(self, text: &str) -> Row {
        match self {
            Self::Brackets => Self::Blanks.split(&without_vector_brackets(text)),
            Self::Stamped => join_dates_and_times(Self::Blanks.split(text)),
            _ => self.split(text),
        }
    }

    /// Whether an empty cell leaves no trace.
    pub(super) fn is_blank(self) -> bool {
        matches!(self, Self::Blanks | Self::Brackets | Self::Stamped)
    }

    /// Whether it makes sense for a table whose first row is this line.
    pub(super) fn suits(self, line: &str) -> bool {
        match self {
            Self::Brackets => vector_words(line).iter().any(|word| open_brackets(word) != 0),
            Self::Stamped => self.row(line).cells.len() < Self::Blanks.row(line).cells.len(),
            _ => true,
        }
    }

    fn split(self, text: &str) -> Row {
        let ends_cell = |letter: char| match self {
            Self::Mark(mark) => letter == mark,
            Self::None => false,
            _ => letter.is_whitespace(),
        };
        let (mut cells, mut cell, mut is_quoted, mut bytes) = (Vec::new(), String::new(), false, text.len());
        let mut letters = text.char_indices().peekable();
        while let Some((place, letter)) = letters.next() {
            match letter {
                '"' if is_quoted && letters.next_if(|next| next.1 == '"').is_some() => cell.push('"'),
                '"' if is_quoted || cell.is_empty() => is_quoted = !is_quoted,
                _ if is_quoted => cell.push(letter),
                '\n' => {
                    bytes = place + 1;
                    break;
                }
                _ if ends_cell(letter) && (self != Self::Blanks || !cell.is_empty()) => {
                    cells.push(std::mem::take(&mut cell).trim_matches(is_blank).to_owned());
                }
                _ if is_blank(letter) && cell.is_empty() => {}
                _ => cell.push(letter),
            }
        }
        cells.push(cell.trim_matches(is_blank).to_owned());
        let has_mark = self != Self::Blanks && cells.len() > 1;
        let with_empty_ones = cells.len();
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        let width = if has_mark { with_empty_ones } else { cells.len() };
        Row { is_divided: has_mark || cells.len() > 1, cells, width, bytes, has_open_quote: is_quoted }
    }

    /// Refuses a row whose cells may stand under the wrong headings.
    pub(super) fn check_width(self, line: &str, cells: usize, width: usize) -> Result<(), String> {
        if cells == width || cells < width && !self.is_blank() { Ok(()) } else { Err(self.misfit(line, cells, width)) }
    }

    pub(super) fn misfit(self, line: &str, cells: usize, width: usize) -> String {
        let hint = if self == COMMA { "; with decimal commas, separate cells by `;`" } else { "" };
        format!("`{}` has {cells} cells where the table has {width}{hint}", quote(line))
    }
}

impl Row {
    /// Counted from 0. It is empty if the row ends before it.
    pub fn cell(&self, place: usize) -> &str {
        self.cells.get(place).map_or("", String::as_str)
    }
}

fn open_brackets(word: &str) -> isize {
    word.matches(['(', '[']).count() as isize - word.matches([')', ']']).count() as isize
}

/// A comma between digits may be a decimal one, unless nothing else divides the line.
fn vector_words(line: &str) -> Vec<String> {
    let line = line.trim();
    let spaced = match line.contains(char::is_whitespace) {
        true => line.replace(",(", " (").replace(",[", " [").replace("),", ") ").replace("],", "] ").replace(", ", " "),
        false => line.replace(',', " "),
    };
    spaced.split_whitespace().map(str::to_owned).collect()
}

/// A word keeps brackets that are its own: `v(out)`, a unit such as `[s]`, and an accountant's `(5)`.
fn without_vector_brackets(line: &str) -> String {
    let bare = |word: &String| {
        let inner = word.trim_start_matches("array(").trim_matches(['(', ')', '[', ']']);
        let are_its_own = open_brackets(word) == 0 && (word.starts_with('(') || !is_numeric(inner));
        if are_its_own { word.clone() } else { inner.to_owned() }
    };
    vector_words(line).iter().map(bare).collect::<Vec<_>>().join(" ")
}

fn join_dates_and_times(mut row: Row) -> Row {
    row.cells.dedup_by(|cell, before| {
        let belongs_to_it = time::is_date(before) && time::is_time(&format!("{before} {cell}"));
        if belongs_to_it {
            before.extend([" ", cell]);
        }
        belongs_to_it
    });
    Row { width: row.cells.len(), ..row }
}

/// Also what cannot be seen: a stray byte-order mark, a zero-width space, and DOS's end of file.
fn is_blank(letter: char) -> bool {
    letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}' | '\u{1a}')
}

/// A blank row, or one such as `-----`.
pub(super) fn is_rule(line: &str) -> bool {
    line.chars().all(|letter| is_blank(letter) || "-=_+|,;:\"".contains(letter))
}

/// A rule, or a comment as people write them in lists.
pub(super) fn is_filler(line: &str) -> bool {
    let is_comment = line.trim_start().starts_with(['#', '%']) && !super::words::is_missing(line);
    is_comment || is_rule(line)
}

/// A cell holds one value, so blanks and apostrophes between its digits can only group them: `1 200,5`, `1'200.5`.
pub(super) fn ungrouped(cell: &str) -> Cow<'_, str> {
    let is_gap = |letter: char| letter.is_whitespace() || matches!(letter, '\'' | '’');
    let unsigned = cell.trim_start_matches(['+', '-', '−', '–']);
    let rest = unsigned.trim_start_matches(|letter: char| letter.is_ascii_digit() || is_gap(letter));
    let (sign, whole) = (&cell[..cell.len() - unsigned.len()], &unsigned[..unsigned.len() - rest.len()]);
    match whole.contains(is_gap) && is_grouped(&whole.replace(is_gap, " "), ' ') {
        true => [sign, &whole.replace(is_gap, ""), rest].concat().into(),
        false => cell.into(),
    }
}

pub(super) fn number(cell: &str, decimal: Decimal) -> Result<f64, NumberError> {
    read_number(&ungrouped(cell), decimal)
}

/// A whole cell that is one number, a number's failure such as NaN, or a date or time of day.
pub(super) fn is_value(cell: &str) -> bool {
    let is_number = || {
        is_numeric(cell)
            && !ungrouped(cell).contains(char::is_whitespace)
            && number(cell, Decimal::Unstated) != Err(NumberError::Malformed)
    };
    is_number() || time::is_time(cell)
}

/// A cell that is meant as a value, even if it has none.
pub(super) fn is_meant_as_value(cell: &str) -> bool {
    is_numeric(cell) || time::is_time(cell)
}

/// The decimal separator that a cell proves, by having a value under only one: `0,5` and `1,234.5` do, `1,234` does not.
pub(super) fn shown_decimal(cell: &str) -> Option<Decimal> {
    match (number(cell, Decimal::Point).is_ok(), number(cell, Decimal::Comma).is_ok()) {
        (true, false) => Some(Decimal::Point),
        (false, true) => Some(Decimal::Comma),
        _ => None,
    }
}
