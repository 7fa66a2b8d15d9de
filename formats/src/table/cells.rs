//! One row of a table: its cells, and the numbers in them.

use crate::number::{Decimal, NumberError, is_grouped, read_number};
use crate::text::quote;
use std::borrow::Cow;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Separator {
    Mark(char),
    Blanks,
    /// The table has one column.
    None,
}

pub(super) const COMMA: Separator = Separator::Mark(',');

/// From the least likely to stand inside a cell to the most.
pub(super) const SEPARATORS: [Separator; 6] =
    [Separator::Mark('\t'), Separator::Mark(';'), Separator::Mark('|'), COMMA, Separator::Blanks, Separator::None];

pub(super) struct Row {
    /// Trimmed and unquoted, without empty ones at the end.
    pub cells: Vec<String>,
    /// With its line end.
    pub bytes: usize,
    /// Whether the separator occurs in it.
    pub is_divided: bool,
    pub has_open_quote: bool,
}

impl Separator {
    /// The first row of `text`. It ends with the first line end that is not in quotes.
    pub(super) fn row(self, text: &str) -> Row {
        let ends_cell = |letter: char| match self {
            Self::Mark(mark) => letter == mark,
            Self::Blanks => letter.is_whitespace(),
            Self::None => false,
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
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        Row { is_divided: has_mark || cells.len() > 1, cells, bytes, has_open_quote: is_quoted }
    }

    /// Refuses a row whose cells may stand under the wrong headings.
    pub(super) fn check_width(self, line: &str, cells: usize, width: usize) -> Result<(), String> {
        if cells == width || cells < width && self != Self::Blanks {
            return Ok(());
        }
        let hint = if self == COMMA { "; with decimal commas, separate cells by `;`" } else { "" };
        Err(format!("`{}` has {cells} cells where the table has {width}{hint}", quote(line)))
    }
}

/// Also what cannot be seen: a stray byte-order mark, a zero-width space, and DOS's end of file.
fn is_blank(letter: char) -> bool {
    letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}' | '\u{1a}')
}

/// A blank row, or one such as `-----`.
pub(super) fn is_rule(line: &str) -> bool {
    line.chars().all(|letter| is_blank(letter) || "-=_+|,;:\"".contains(letter))
}

/// A rule or a comment.
pub(super) fn is_filler(line: &str) -> bool {
    // These are a spreadsheet's errors.
    let is_comment = line.trim_start().starts_with(['#', '%'])
        && !["#N/A", "#DIV/", "#VALUE!", "#NUM!", "#REF!"].iter().any(|error| line.starts_with(error));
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

/// The decimal separator that a cell proves, by having a value under only one: `0,5` and `1,234.5` do, `1,234` does not.
pub(super) fn shown_decimal(cell: &str) -> Option<Decimal> {
    match (number(cell, Decimal::Point).is_ok(), number(cell, Decimal::Comma).is_ok()) {
        (true, false) => Some(Decimal::Point),
        (false, true) => Some(Decimal::Comma),
        _ => None,
    }
}
