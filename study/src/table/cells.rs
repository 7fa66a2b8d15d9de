//! Reads one cell as a value of a parameter.

use crate::Domain;
use serde_json::Value;
use unicode_normalization::UnicodeNormalization;

/// As people type them, and as spreadsheets write them in English, German, French, Spanish, Italian and Dutch.
const TRUE: [&str; 10] = ["true", "yes", "y", "t", "on", "wahr", "vrai", "verdadero", "vero", "waar"];
const FALSE: [&str; 9] = ["false", "no", "n", "f", "off", "falsch", "faux", "falso", "onwaar"];

/// Which decimal marks some numbers are known to use.
#[derive(Clone, Copy, Default)]
pub(super) struct Marks {
    point: bool,
    comma: bool,
}

impl Marks {
    /// A number shows its mark if it can be read only one way: `0,5` and `1,234.5` do, `1,234` does not.
    pub fn shown_by(cell: &str) -> Self {
        let [point, comma] = ['.', ','].map(|mark| number(cell, mark).is_some());
        Self { point: point && !comma, comma: comma && !point }
    }

    pub fn and(self, other: Self) -> Self {
        Self { point: self.point || other.point, comma: self.comma || other.comma }
    }
}

pub(super) fn is_numeric(domain: &Domain) -> bool {
    match domain {
        Domain::Real { .. } | Domain::Int { .. } => true,
        Domain::Bool => false,
        Domain::Choice { choices } => choices.iter().all(Value::is_number),
        Domain::Fixed { value } => value.is_number(),
    }
}

/// `marks` are those of the whole file.
pub(super) fn coordinate(domain: &Domain, cell: &str, marks: Marks, delimiter: u8) -> Result<f64, String> {
    let as_text = || domain.coordinate(&cell.into()).or_else(|error| other_spelling(domain, cell).ok_or(error));
    if cell.is_empty() {
        return as_text().map_err(|_| format!("the cell is empty; it must be {domain}"));
    }
    if !is_numeric(domain) {
        return as_text();
    }
    let of = |number: f64| domain.coordinate(&number.into());
    match (number(cell, '.'), number(cell, ',')) {
        (None, None) => as_text(),
        (Some(only), None) | (None, Some(only)) => of(only),
        (Some(by_point), Some(by_comma)) => match (marks.point, marks.comma) {
            _ if by_point == by_comma => of(by_point),
            (true, false) => of(by_point),
            (false, true) => of(by_comma),
            (false, false) if delimiter != b';' && !cell.contains(',') => of(by_point),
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

/// The number that `cell` is if `mark` is its decimal mark. Whatever groups its digits must group them in threes.
fn number(cell: &str, mark: char) -> Option<f64> {
    let cell = cell.replace(['\u{2212}', '\u{2013}'], "-");
    let (mantissa, exponent) = cell.split_once(['e', 'E', 'd', 'D']).unwrap_or((&cell, "0"));
    let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
    let digits = whole.strip_prefix(['-', '+']).unwrap_or(whole);
    let is_separator = |letter: char| matches!(letter, '.' | ',' | '\'' | '\u{2019}') || letter.is_whitespace();
    let groups: Vec<&str> = digits.split(is_separator).collect();
    let is_grouped_well = groups.len() == 1
        || (!groups[0].starts_with('0')
            && (1..=3).contains(&groups[0].len())
            && groups[1..].iter().all(|group| group.len() == 3)
            && mantissa.len() == cell.len());
    let sign = if whole.starts_with('-') { "-" } else { "" };
    let is_digits = |text: &&str| text.bytes().all(|byte| byte.is_ascii_digit());
    let number: f64 = format!("{sign}{}.{fraction}e{exponent}", groups.concat()).parse().ok()?;
    (is_grouped_well && groups.iter().all(is_digits) && number.is_finite()).then_some(number)
}
