//! How values are written into templates: in full, by a printf or Fortran format, or to fill a fixed width.

use super::memory;
use crate::{limits, text};
use minijinja::{
    Error, ErrorKind, State, Value,
    value::{Object, ObjectRepr, Rest, ValueKind},
};
use regex::{Captures, Regex};
use std::{
    fmt,
    sync::{Arc, LazyLock},
};

/// The kind of error for a value that its format cannot hold, and for a format that is none.
pub(super) const UNWRITABLE: ErrorKind = ErrorKind::BadSerialization;
pub(super) const HELP: &str = "use a format that holds the parameter's whole range, such as \"%12.4e\", \"%d\", \"%s\", \
                               \"F10.3\", \"ES12.4\" or \"I5\", or `width(10)` for as many digits as fit";

static PRINTF: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"%(?:%|([-+ 0]*)([0-9]*)(?:\.([0-9]*))?l?([difeEgGs]))?").expect("the pattern is valid")
});
static FORTRAN: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"^(?i-u)(ES|[FEDIAL])([0-9]+)(?:\.([0-9]+))?$").expect("the pattern is valid"));

/// Formatted text. It is not a string, so that `2 * x | format(…)` is an error and not the text twice.
#[derive(Debug)]
struct Formatted(String);

impl Object for Formatted {
    fn repr(self: &Arc<Self>) -> ObjectRepr {
        ObjectRepr::Plain
    }

    fn render(self: &Arc<Self>, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

fn unwritable<T>(cause: String) -> Result<T, Error> {
    Err(Error::new(UNWRITABLE, cause))
}

/// A value at full precision. A real always has a point: without one, Fortran would imply it somewhere.
pub(super) fn plain(value: &Value) -> Result<String, Error> {
    match value.kind() {
        ValueKind::Bool => Ok(value.is_true().to_string()),
        ValueKind::Number if !value.is_integer() => Ok(with_point(text::number(real(value)?))),
        ValueKind::Number | ValueKind::String => Ok(value.to_string()),
        _ if value.downcast_object_ref::<Formatted>().is_some() => Ok(value.to_string()),
        ValueKind::Undefined | ValueKind::None => Err(ErrorKind::UndefinedError.into()),
        kind => unwritable(format!("a {kind} cannot be written")),
    }
}

fn with_point(mut number: String) -> String {
    if !number.contains('.') {
        number.insert_str(number.find('e').unwrap_or(number.len()), ".0");
    }
    number
}

fn real(value: &Value) -> Result<f64, Error> {
    let number = match value.kind() {
        ValueKind::Bool => Some(f64::from(value.is_true())),
        ValueKind::Number => f64::try_from(value.clone()).ok(),
        _ => None,
    };
    match number {
        Some(number) if number.is_finite() => Ok(number),
        Some(number) => Err(Error::new(ErrorKind::InvalidOperation, format!("the expression gives {number}"))),
        None => unwritable(format!("`{}` is not a number", plain(value)?)),
    }
}

fn whole(value: &Value) -> Result<String, Error> {
    if value.is_integer() {
        return plain(value);
    }
    match real(value)? {
        number if number.fract() == 0.0 => Ok(format!("{:.0}", number + 0.0)),
        number => unwritable(format!("{} is not a whole number; apply `round` first", text::number(number))),
    }
}

/// Applies `write` to a value, or to each element of an array.
fn each(state: &State, value: &Value, write: impl Fn(&Value) -> Result<String, Error>) -> Result<Value, Error> {
    let one = |value: &Value| {
        let text = write(value)?;
        memory::reserve(state, 1, text.len())?;
        Ok(Value::from_object(Formatted(text)))
    };
    match value.kind() {
        ValueKind::Seq | ValueKind::Iterable => value.try_iter()?.map(|element| one(&element)).collect(),
        _ => one(value),
    }
}

/// `value | format(pattern)`, or Jinja's `pattern | format(values…)`.
pub(super) fn format_filter(state: &State, subject: Value, arguments: Rest<Value>) -> Result<Value, Error> {
    let is_pattern = |text: &&str| !is_text(&subject) || text.contains('%') || FORTRAN.is_match(text);
    let (pattern, values) = match (arguments.as_slice(), subject.as_str()) {
        ([only], _) if only.as_str().filter(is_pattern).is_some() => (only.as_str(), std::slice::from_ref(&subject)),
        (values, pattern) => (pattern, values),
    };
    match (pattern, values) {
        (None, _) => unwritable("`format` needs a pattern in quotes".to_owned()),
        (Some(pattern), [value]) => each(state, value, |value| match FORTRAN.captures(pattern) {
            Some(descriptor) => fortran(&descriptor, value),
            None => printf(pattern, std::slice::from_ref(value)),
        }),
        (Some(pattern), values) => Ok(Value::from_object(Formatted(printf(pattern, values)?))),
    }
}

fn is_text(value: &Value) -> bool {
    value.kind() == ValueKind::String
}

/// `value | width(columns)`: numbers to the right with as many digits as fit, text to the left.
pub(super) fn width_filter(state: &State, subject: Value, columns: usize) -> Result<Value, Error> {
    let columns = size(&columns.to_string())?.unwrap_or(0).max(1);
    each(state, &subject, |value| {
        let is_real = value.is_number() && !value.is_integer();
        let fitted = if is_real { fit_width(real(value)?, columns) } else { None };
        pad(fitted.map_or_else(|| plain(value), Ok)?, columns, is_text(value))
    })
}

/// The text of at most `columns` characters, with a decimal point, that is nearest to `value`. `None` if not even
/// its first digit fits.
pub fn fit_width(value: f64, columns: usize) -> Option<String> {
    let pointed = |text: String| if text.contains('.') { text } else { text.replacen('e', ".e", 1) };
    let fixed = (0..columns.min(30)).map(|places| format!("{value:.places$}{}", if places == 0 { "." } else { "" }));
    let scientific = (0..columns.min(17)).map(|places| pointed(format!("{value:.places$e}")));
    let candidates = std::iter::once(with_point(text::number(value))).chain(fixed).chain(scientific);
    candidates
        .map(|text| if text.len() > columns { without_leading_zero(text) } else { text })
        .filter(|text| text.len() <= columns)
        .filter_map(|text| Some(((text.parse::<f64>().ok()? - value).abs(), text)))
        .filter(|(error, _)| *error <= value.abs() / 2.0)
        .min_by(|one, other| one.0.total_cmp(&other.0))
        .map(|best| best.1)
}

fn without_leading_zero(number: String) -> String {
    if number.trim_start_matches('-').starts_with("0.") { number.replacen('0', "", 1) } else { number }
}

/// A width of 0 is no width.
fn pad(text: String, width: usize, to_the_left: bool) -> Result<String, Error> {
    if width > 0 && text.chars().count() > width {
        return unwritable(format!("`{text}` does not fit in {width} columns"));
    }
    Ok(if to_the_left { format!("{text:<width$}") } else { format!("{text:>width$}") })
}

fn size(digits: &str) -> Result<Option<usize>, Error> {
    match digits.parse() {
        _ if digits.is_empty() => Ok(None),
        Ok(size @ ..=limits::FIELD_WIDTH) => Ok(Some(size)),
        _ => unwritable(format!("a width or precision of {digits} is past the limit of {}", limits::FIELD_WIDTH)),
    }
}

/// The digits of `value` with one before the point and `places` after it, and its power of ten.
fn scientific(value: f64, places: usize) -> (String, i32) {
    let text = format!("{value:.places$e}");
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    (digits.to_owned(), exponent.parse().unwrap_or(0))
}

fn printf(pattern: &str, values: &[Value]) -> Result<String, Error> {
    let wrong = || unwritable(format!("\"{pattern}\" is not a format for {} value(s)", values.len()));
    let (mut text, mut copied, mut unused) = (String::new(), 0, values.iter());
    for found in PRINTF.captures_iter(pattern) {
        let place = found.get_match();
        text += &pattern[copied..place.start()];
        copied = place.end();
        if place.as_str() == "%%" {
            text.push('%');
        } else if let (Some(_), Some(value)) = (found.get(4), unused.next()) {
            text += &conversion(&found, value)?;
        } else {
            return wrong();
        }
    }
    if unused.next().is_some() { wrong() } else { Ok(text + &pattern[copied..]) }
}

/// As C's printf, except that a value wider than its field is an error: it would shift the columns after it.
fn conversion(found: &Captures, value: &Value) -> Result<String, Error> {
    let (flags, letter) = (&found[1], &found[4]);
    let width = size(&found[2])?.unwrap_or(0);
    let precision = found.get(3).map(|digits| size(digits.as_str())).transpose()?.map(|size| size.unwrap_or(0));
    let places = precision.unwrap_or(6);
    let number = match letter {
        "s" => {
            return pad(
                plain(value)?.chars().take(precision.unwrap_or(usize::MAX)).collect(),
                width,
                flags.contains('-'),
            );
        }
        "d" | "i" => whole(value)?,
        "f" => format!("{:.places$}", real(value)?),
        "e" | "E" => {
            let (digits, exponent) = scientific(real(value)?, places);
            format!("{digits}{letter}{exponent:+03}")
        }
        _ => general(real(value)?, places.max(1), if letter == "G" { 'E' } else { 'e' }),
    };
    let sign = if number.starts_with('-') {
        "-"
    } else {
        ["+", " "].into_iter().find(|flag| flags.contains(flag)).unwrap_or("")
    };
    let fewest_digits = match precision {
        Some(digits) if matches!(letter, "d" | "i") => digits,
        _ if flags.contains('0') && !flags.contains('-') => width.saturating_sub(sign.len()),
        _ => 0,
    };
    pad(format!("{sign}{:0>fewest_digits$}", number.trim_start_matches('-')), width, flags.contains('-'))
}

/// printf's `%g`.
fn general(value: f64, significant: usize, exponent_letter: char) -> String {
    let trim = |digits: &str| {
        if digits.contains('.') { digits.trim_end_matches('0').trim_end_matches('.') } else { digits }.to_owned()
    };
    let (digits, exponent) = scientific(value, significant - 1);
    match usize::try_from(significant as i32 - 1 - exponent) {
        Ok(places) if exponent >= -4 => trim(&format!("{value:.places$}")),
        _ => format!("{}{exponent_letter}{exponent:+03}", trim(&digits)),
    }
}

/// A Fortran edit descriptor. Where Fortran would print asterisks, this is an error.
fn fortran(descriptor: &Captures, value: &Value) -> Result<String, Error> {
    let kind = descriptor[1].to_ascii_uppercase();
    let width = size(&descriptor[2])?.unwrap_or(0);
    let places = size(descriptor.get(3).map_or("", |digits| digits.as_str()))?;
    let power =
        |letter: &str, exponent: i32| format!("{}{exponent:+03}", if exponent.abs() > 99 { "" } else { letter });
    let text = match (kind.as_str(), places) {
        ("A", None) => return pad(plain(value)?, width, true),
        ("L", None) => (if real(value)? != 0.0 { "T" } else { "F" }).to_owned(),
        ("I", None) => whole(value)?,
        ("F", Some(0)) => format!("{:.0}.", real(value)?),
        ("F", Some(places)) => format!("{:.places$}", real(value)?),
        ("ES", Some(places @ 1..)) => {
            let (digits, exponent) = scientific(real(value)?, places);
            digits + &power("E", exponent)
        }
        ("E" | "D", Some(places @ 1..)) => {
            let number = real(value)?;
            let (digits, exponent) = scientific(number.abs(), places - 1);
            let sign = if number < 0.0 { "-" } else { "" };
            format!("{sign}0.{}{}", digits.replace('.', ""), power(&kind, exponent + i32::from(number != 0.0)))
        }
        _ => return unwritable(format!("\"{}\" is not a Fortran format that can be written", &descriptor[0])),
    };
    let is_tight = text.len() == width + 1 && kind != "ES" && !text.ends_with('.');
    pad(if is_tight { without_leading_zero(text) } else { text }, width, false)
}
