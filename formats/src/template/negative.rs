//! Negative numbers as arguments. Option parsers such as Python's argparse take `-0.000004` for a number, but `-4.0e-6`
//! for an option, so a number that is a word of its own is written without an exponent.

use super::engine::MARK;

/// Encloses such a number in a filled-in command, until it is known what stands around it.
pub(super) const NEGATIVE_MARK: char = '\u{1}';

/// A longer text keeps its exponent: Fortran programs often read an argument into this many characters.
const LONGEST_CHARS: usize = 32;

/// `number` is a real as a placeholder writes it.
pub(super) fn marked(number: String) -> String {
    if number.starts_with('-') && number.contains('e') {
        format!("{NEGATIVE_MARK}{number}{NEGATIVE_MARK}")
    } else {
        number
    }
}

pub(super) fn unmark(text: &str) -> String {
    text.replace(NEGATIVE_MARK, "")
}

/// Removes the marks, and writes out the numbers that stand alone.
pub(super) fn write_out(text: &str) -> String {
    const WRAPPING: [char; 3] = [MARK, '"', '\''];
    let parts: Vec<&str> = text.split(NEGATIVE_MARK).collect();
    let mut written = String::new();
    for (index, part) in parts.iter().enumerate() {
        let before = written.trim_end_matches(WRAPPING).chars().next_back();
        let after = parts.get(index + 1).and_then(|next| next.trim_start_matches(WRAPPING).chars().next());
        let stands_alone = index % 2 == 1
            && before.is_none_or(char::is_whitespace)
            && after.is_none_or(|next| next.is_whitespace() || ";&|)>".contains(next));
        written += stands_alone.then(|| without_exponent(part)).flatten().as_deref().unwrap_or(part);
    }
    written
}

fn without_exponent(number: &str) -> Option<String> {
    let text = number.parse::<f64>().ok()?.to_string();
    Some(if text.contains('.') { text } else { text + ".0" }).filter(|text| text.len() <= LONGEST_CHARS)
}
