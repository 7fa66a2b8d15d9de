//! Numbers, times and text as people read them.

use gactl_controller::journal::EvaluationResult;
use serde_json::Value;

/// The spaces between the columns of a table.
pub const COLUMN_GAP: usize = 2;

/// Six significant digits.
pub fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}

pub fn maybe_number(value: Option<f64>) -> String {
    value.map_or_else(|| "-".to_owned(), number)
}

/// A parameter's value, shortened for a table.
pub fn cell(value: &Value) -> String {
    match value {
        Value::Number(real) if real.is_f64() => maybe_number(real.as_f64()),
        Value::String(text) => printable(text),
        other => other.to_string(),
    }
}

/// Formats for programs have `failed` for a rejected point too.
pub fn status(result: &EvaluationResult) -> &'static str {
    if result.is_rejected() { "rejected" } else { result.status.as_str() }
}

/// A program's or a user's text, without what would drive the terminal.
pub fn printable(text: &str) -> String {
    text.replace(|letter: char| letter.is_control() && letter != '\n', " ")
}

/// As [`printable`], on one line.
pub fn line(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// The last lines that have words or numbers in them.
pub fn last_lines(text: &str, most: usize) -> Vec<&str> {
    let mut lines: Vec<&str> =
        text.lines().rev().filter(|line| line.contains(char::is_alphanumeric)).take(most).collect();
    lines.reverse();
    lines
}

pub fn capitalized(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// One word of a command that the user may paste.
pub fn quoted(word: &str) -> String {
    shlex::try_quote(&line(word)).unwrap_or_default().into_owned()
}

/// A sort key that puts `local-2` before `local-10`. Use it in a stable sort, on names already in alphabetical order.
pub fn natural_order(name: &str) -> (String, usize) {
    (name.trim_end_matches(|letter: char| letter.is_ascii_digit()).to_owned(), name.len())
}

/// As in `4, 9 and 12 more`.
pub fn some_of(items: impl IntoIterator<Item: ToString>, most: usize) -> String {
    let mut items = items.into_iter();
    let shown = items.by_ref().take(most).map(|item| item.to_string()).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

pub fn seconds(span: std::time::Duration) -> String {
    duration(span.as_secs_f64())
}

/// The two largest units.
pub fn duration(seconds: f64) -> String {
    let whole = seconds.max(0.0).round() as u64;
    match whole {
        0 if seconds < 0.0995 => format!("{:.0}ms", seconds.max(0.0) * 1e3),
        0..10 => format!("{:.1}s", seconds.max(0.0)),
        10..60 => format!("{whole}s"),
        60..3600 => format!("{}m {:02}s", whole / 60, whole % 60),
        3600..86400 => format!("{}h {:02}m", whole / 3600, whole / 60 % 60),
        _ => format!("{}d {:02}h", whole / 86400, whole / 3600 % 24),
    }
}

/// `1 worker`, `2 workers`.
pub fn count(number: impl TryInto<u64>, noun: &str) -> String {
    let number = number.try_into().unwrap_or(u64::MAX);
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// How many columns of these widths, from the left, fit in a `screen` of so many characters. At least one does.
pub fn columns_that_fit(widths: &[usize], screen: Option<usize>) -> usize {
    let Some(screen) = screen else { return widths.len() };
    let mut start = 0;
    for (index, width) in widths.iter().enumerate() {
        if index > 0 && start + width > screen {
            return index;
        }
        start += width + COLUMN_GAP;
    }
    widths.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_six_digits_at_any_size() {
        let shown = [0.0, 0.123456789, 1234567.8, -2.5e-7, 3e20].map(number);
        assert_eq!(shown, ["0", "0.123457", "1234570", "-2.5e-7", "3e20"]);
    }

    #[test]
    fn durations_show_their_two_largest_units() {
        assert_eq!([0.0, 0.012, 0.0999].map(duration), ["0ms", "12ms", "0.1s"]);
        assert_eq!([0.31, 42.0, 61.0, 7260.0, 90000.0].map(duration), ["0.3s", "42s", "1m 01s", "2h 01m", "1d 01h"]);
    }

    #[test]
    fn columns_that_would_wrap_do_not_fit() {
        let fit = |screen| columns_that_fit(&[2, 3, 1], screen);
        assert_eq!([None, Some(10), Some(9), Some(1)].map(fit), [3, 3, 2, 1]);
    }

    #[test]
    fn escape_codes_do_not_reach_the_terminal() {
        assert_eq!(printable("a\x1b[2Jb\nc"), "a [2Jb\nc");
    }
}
