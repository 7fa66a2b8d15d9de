//! Reads one cell as a value of a parameter.

use super::cells::{self, Separator};
use crate::{Domain, number::Decimal};
use serde_json::Value;
use unicode_normalization::UnicodeNormalization;

/// As people type them, and as spreadsheets write them in English, German, French, Spanish, Italian and Dutch.
const TRUE: [&str; 10] = ["true", "yes", "y", "t", "on", "wahr", "vrai", "verdadero", "vero", "waar"];
const FALSE: [&str; 9] = ["false", "no", "n", "f", "off", "falsch", "faux", "falso", "onwaar"];

/// The decimal separators that the numbers of a file are known to use.
#[derive(Clone, Copy, Default)]
pub(super) struct Decimals {
    point: bool,
    comma: bool,
}

impl Decimals {
    pub fn notice(&mut self, domain: &Domain, cell: &str) {
        if is_numeric(domain) {
            let shown = cells::shown_decimal(cell);
            self.point |= shown == Some(Decimal::Point);
            self.comma |= shown == Some(Decimal::Comma);
        }
    }
}

fn is_numeric(domain: &Domain) -> bool {
    match domain {
        Domain::Real { .. } | Domain::Int { .. } => true,
        Domain::Bool => false,
        Domain::Choice { choices } => choices.iter().all(Value::is_number),
        Domain::Fixed { value } => value.is_number(),
    }
}

pub(super) fn coordinate(domain: &Domain, cell: &str, decimals: Decimals, separator: Separator) -> Result<f64, String> {
    let as_text = || domain.coordinate(&cell.into()).or_else(|error| other_spelling(domain, cell).ok_or(error));
    if cell.is_empty() {
        return as_text().map_err(|_| format!("the cell is empty; it must be {domain}"));
    }
    if !is_numeric(domain) {
        return as_text();
    }
    let of = |number: f64| domain.coordinate(&number.into());
    match (number(cell, Decimal::Point), number(cell, Decimal::Comma)) {
        (None, None) => as_text(),
        (Some(only), None) | (None, Some(only)) => of(only),
        (Some(by_point), Some(by_comma)) => match (decimals.point, decimals.comma) {
            _ if by_point == by_comma => of(by_point),
            (true, false) => of(by_point),
            (false, true) => of(by_comma),
            (false, false) if separator != Separator::Mark(';') && !cell.contains(',') => of(by_point),
            _ => match (of(by_point), of(by_comma)) {
                (Ok(_), Ok(_)) => {
                    let (small, large) =
                        if by_point.abs() < by_comma.abs() { (by_point, by_comma) } else { (by_comma, by_point) };
                    Err(format!("`{cell}` could be {small} or {large}; write `{cell}0` for the first, or `{large}`"))
                }
                (by_point, by_comma) => by_point.or(by_comma),
            },
        },
    }
}

/// Other letter case, a word for true or false, JSON, or the apostrophe that keeps a cell from being a formula.
fn other_spelling(domain: &Domain, cell: &str) -> Option<f64> {
    // macOS writes an accent as a character of its own.
    let plain = |text: &str| text.trim().to_lowercase().nfc().collect::<String>();
    let lower = plain(cell);
    let truth =
        (TRUE.contains(&lower.as_str()) || FALSE.contains(&lower.as_str())).then(|| TRUE.contains(&lower.as_str()));
    let labels = match domain {
        Domain::Choice { choices } => choices.as_slice(),
        Domain::Fixed { value } => std::slice::from_ref(value),
        _ => &[],
    };
    let mut alike = labels.iter().filter(|label| label.as_str().is_some_and(|label| plain(label) == lower));
    let only_alike = alike.next().filter(|_| alike.next().is_none()).cloned();
    let spellings = [only_alike, truth.map(Value::from), cell.parse().ok(), cell.strip_prefix('\'').map(Value::from)];
    spellings.iter().flatten().find_map(|value| domain.coordinate(value).ok())
}

/// Without a unit, which would change the value: a spreadsheet's `50%` is not 50.
fn number(cell: &str, decimal: Decimal) -> Option<f64> {
    let is_bare = !cells::ungrouped(cell).contains(char::is_whitespace) && !cell.ends_with(['%', ';', ',']);
    cells::number(cell, decimal).ok().filter(|_| is_bare)
}
