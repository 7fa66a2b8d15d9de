//! Values as people type them into the cells of a [`Sheet`](super::Sheet): numbers, booleans and words.

use super::cells;
use crate::number::Decimal;
use unicode_normalization::UnicodeNormalization;

/// As people type them, and as spreadsheets write them in English, German, French, Spanish, Italian and Dutch.
const TRUE: [&str; 10] = ["true", "yes", "y", "t", "on", "wahr", "vrai", "verdadero", "vero", "waar"];
const FALSE: [&str; 9] = ["false", "no", "n", "f", "off", "falsch", "faux", "falso", "onwaar"];

/// What a cell says as a number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reading {
    NotANumber,
    Number(f64),
    /// Such as `1,234`, in a file that does not show which decimal separator it uses.
    Ambiguous {
        by_point: f64,
        by_comma: f64,
    },
}

/// Reads the numbers of one file, by the decimal separators that the file's own cells prove it to use.
#[derive(Clone, Copy, Debug)]
pub struct NumberCells {
    shows_point: bool,
    shows_comma: bool,
    has_semicolons: bool,
}

impl NumberCells {
    /// `has_semicolons` is [`Sheet::has_semicolons`](super::Sheet::has_semicolons).
    pub fn new(has_semicolons: bool) -> Self {
        Self { shows_point: false, shows_comma: false, has_semicolons }
    }

    /// Call it for every numeric cell before reading any: a later `0,75` settles an earlier `1,234`.
    pub fn learn_from(&mut self, cell: &str) {
        let shown = cells::shown_decimal(cell);
        self.shows_point |= shown == Some(Decimal::Point);
        self.shows_comma |= shown == Some(Decimal::Comma);
    }

    pub fn read(&self, cell: &str) -> Reading {
        let (by_point, by_comma) = match (bare_number(cell, Decimal::Point), bare_number(cell, Decimal::Comma)) {
            (None, None) => return Reading::NotANumber,
            (Some(only), None) | (None, Some(only)) => return Reading::Number(only),
            (Some(by_point), Some(by_comma)) => (by_point, by_comma),
        };
        let hints_at_comma = self.has_semicolons || cell.contains(',');
        match (self.shows_point, self.shows_comma) {
            _ if by_point == by_comma => Reading::Number(by_point),
            (true, false) => Reading::Number(by_point),
            (false, true) => Reading::Number(by_comma),
            (false, false) if !hints_at_comma => Reading::Number(by_point),
            _ => Reading::Ambiguous { by_point, by_comma },
        }
    }
}

/// A number without a unit, which would change the value: a spreadsheet's `50%` is not 50.
fn bare_number(cell: &str, decimal: Decimal) -> Option<f64> {
    let is_bare = !cells::ungrouped(cell).contains(char::is_whitespace) && !cell.ends_with(['%', ';', ',']);
    cells::number(cell, decimal).ok().filter(|_| is_bare)
}

/// Whether a cell is empty, or has a word or a spreadsheet's error for a missing number.
pub fn is_gap(cell: &str) -> bool {
    cell.is_empty() || cell.eq_ignore_ascii_case("nan") || super::words::is_missing(cell)
}

/// What a word such as `yes` or `FALSCH` stands for.
pub fn boolean(cell: &str) -> Option<bool> {
    let word = comparable(cell);
    if TRUE.contains(&word.as_str()) { Some(true) } else { FALSE.contains(&word.as_str()).then_some(false) }
}

/// A word in a form that is the same however it was typed: in any letter case, and with an accent as a character of
/// its own, as macOS writes it.
pub fn comparable(word: &str) -> String {
    word.trim().to_lowercase().nfc().collect()
}
