//! Durations and sizes as people write them, in study files and on the command line.

use crate::limits;
use std::time::Duration;

/// Why a text is not a duration or a size, and what to write instead.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}; {help}")]
pub struct UnitError {
    pub cause: String,
    pub help: String,
}

const DURATION_FORMS: &str = r#"write it like "200ms", "30s", "90m", "1h30m", "01:30:00" or "2-00:00:00""#;
const SIZE_FORMS: &str = r#"write it like "500MB", "4GB" or "512MiB""#;

/// Seconds in each unit, longest first, and its spellings.
const TIME_UNITS: [(f64, &[&str]); 7] = [
    (604_800.0, &["w", "week", "weeks"]),
    (86_400.0, &["d", "day", "days"]),
    (3_600.0, &["h", "hr", "hrs", "hour", "hours"]),
    (60.0, &["m", "min", "mins", "minute", "minutes"]),
    (1.0, &["s", "sec", "secs", "second", "seconds"]),
    (1e-3, &["ms", "msec", "millisecond", "milliseconds"]),
    (1e-6, &["us", "µs"]),
];

fn refuse<T>(cause: String, help: impl Into<String>) -> Result<T, UnitError> {
    Err(UnitError { cause, help: help.into() })
}

/// Reads `200ms`, `1.5h`, `1h30m`, `01:30:00`, Slurm's `2-00:00:00`, or a bare number of seconds.
pub fn parse_duration(text: &str) -> Result<Duration, UnitError> {
    let text = text.trim();
    refuse_sign_and_comma(text, DURATION_FORMS)?;
    let seconds = match text.parse::<f64>() {
        Ok(seconds) if !seconds.is_nan() => seconds,
        _ if text.contains([':', '-']) => clock_seconds(text)?,
        _ => unit_seconds(text)?,
    };
    if seconds > limits::DURATION_S as f64 {
        let limit = format_duration(Duration::from_secs(limits::DURATION_S));
        return refuse(format!("`{text}` is longer than the limit of {limit}"), "use a shorter time");
    }
    Ok(Duration::from_micros((seconds * 1e6).round() as u64))
}

fn refuse_sign_and_comma(text: &str, forms: &str) -> Result<(), UnitError> {
    if text.starts_with('-') {
        return refuse(format!("`{text}` is negative"), forms);
    }
    if text.contains(',') {
        return refuse(format!("`{text}` has a comma"), "write a decimal point, and no thousands separator");
    }
    Ok(())
}

/// `H:M:S`, or Slurm's `D-H`, `D-H:M` and `D-H:M:S`.
fn clock_seconds(text: &str) -> Result<f64, UnitError> {
    let (days, clock) = text.split_once('-').map_or((None, text), |(days, clock)| (Some(days), clock));
    let fields: Option<Vec<_>> = days.into_iter().chain(clock.split(':')).map(plain_number).collect();
    match (days, fields.as_deref()) {
        (None, Some([first, second])) => refuse(
            format!("`{text}` could be hours and minutes, or minutes and seconds"),
            format!(r#"write "{first}h{second}m" or "{first}m{second}s""#),
        ),
        (None, Some(&[hours, minutes, seconds])) if minutes < 60.0 && seconds < 60.0 => {
            Ok(hours * 3_600.0 + minutes * 60.0 + seconds)
        }
        (Some(_), Some(fields @ [_, _, small @ ..])) if small.len() <= 2 && small.iter().all(|field| *field < 60.0) => {
            Ok(fields.iter().zip([86_400.0, 3_600.0, 60.0, 1.0]).map(|(field, unit)| field * unit).sum())
        }
        _ => refuse(format!("`{text}` is not a duration"), DURATION_FORMS),
    }
}

fn unit_seconds(text: &str) -> Result<f64, UnitError> {
    let (mut rest, mut seconds, mut previous_unit) = (text, 0.0, f64::INFINITY);
    loop {
        let (Some(amount), unit, after) = split_amount(rest) else {
            return refuse(format!("`{text}` is not a duration"), DURATION_FORMS);
        };
        if unit == "M" {
            return refuse(
                format!("`{text}` could be minutes or months"),
                format!(r#"write "{amount}m" for minutes, or give days, as in "30d""#),
            );
        }
        match TIME_UNITS.iter().find(|(_, names)| names.contains(&unit.to_lowercase().as_str())) {
            Some(&(length, _)) if length < previous_unit => {
                seconds += amount * length;
                previous_unit = length;
            }
            Some(_) => return refuse(format!("`{text}` does not go from long units to short ones"), DURATION_FORMS),
            None if unit.is_empty() => return refuse(format!("{amount} in `{text}` has no unit"), DURATION_FORMS),
            None => return refuse(format!("`{unit}` is not a unit of time"), "use ms, s, m, h, d or w"),
        }
        if after.is_empty() {
            return Ok(seconds);
        }
        rest = after;
    }
}

/// A leading number, the word after it, and the rest.
fn split_amount(text: &str) -> (Option<f64>, &str, &str) {
    let after_number = text.trim_start_matches(|letter: char| letter.is_ascii_digit() || letter == '.');
    let word = after_number.trim_start();
    let rest = word.trim_start_matches(char::is_alphabetic);
    (plain_number(&text[..text.len() - after_number.len()]), &word[..word.len() - rest.len()], rest.trim_start())
}

fn plain_number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|_| text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.'))
}

/// `200ms`, `1.5s`, `1h30m`, `2d12h`: exact to the millisecond, and readable by [`parse_duration`].
pub fn format_duration(duration: Duration) -> String {
    match (duration.as_millis(), duration.subsec_micros()) {
        (0, 0) => return "0s".to_owned(),
        (0, micros) => return format!("{micros}us"),
        (millis @ ..1_000, _) => return format!("{millis}ms"),
        _ => {}
    }
    let whole = duration.as_secs();
    let seconds = (whole % 60 * 1_000 + u64::from(duration.subsec_millis())) as f64 / 1e3;
    [
        ((whole / 86_400) as f64, "d"),
        ((whole / 3_600 % 24) as f64, "h"),
        ((whole / 60 % 60) as f64, "m"),
        (seconds, "s"),
    ]
    .iter()
    .filter(|(amount, _)| *amount > 0.0)
    .map(|(amount, unit)| format!("{amount}{unit}"))
    .collect()
}

/// Reads a size in bytes. `GB` is a power of 1000; `GiB` is one of 1024, and so is a bare `G`, as in Slurm.
pub fn parse_size(text: &str) -> Result<u64, UnitError> {
    let text = text.trim();
    refuse_sign_and_comma(text, SIZE_FORMS)?;
    let (Some(amount), unit, "") = split_amount(text) else {
        return refuse(format!("`{text}` is not a size"), SIZE_FORMS);
    };
    let unit = unit.to_lowercase();
    let power =
        ["k", "m", "g", "t", "p"].iter().zip(1..).find_map(|(prefix, power)| Some((unit.strip_prefix(prefix)?, power)));
    let unit_bytes = match (unit.as_str(), power) {
        ("", _) => {
            return refuse(
                format!("`{text}` has no unit, so it could be bytes or megabytes"),
                format!(r#"write "{text}MB", "{text}GB" or "{text}B""#),
            );
        }
        ("b" | "byte" | "bytes", _) => 1,
        (_, Some(("b", power))) => 1_000_u64.pow(power),
        (_, Some(("" | "i" | "ib", power))) => 1_024_u64.pow(power),
        _ => return refuse(format!("`{text}` has no known unit of size"), SIZE_FORMS),
    };
    let bytes = (amount * unit_bytes as f64).round();
    if bytes >= i64::MAX as f64 { refuse(format!("`{text}` is too large"), SIZE_FORMS) } else { Ok(bytes as u64) }
}

/// `512MiB`, `4GB` where that is exact, else to a tenth of a binary unit. Readable by [`parse_size`].
pub fn format_size(bytes: u64) -> String {
    for (prefix, power) in ["P", "T", "G", "M", "K"].iter().zip((1..=5).rev()) {
        let (binary, decimal) = (1_024_u64.pow(power), 1_000_u64.pow(power));
        if bytes >= decimal && bytes.is_multiple_of(decimal) {
            return format!("{}{prefix}B", bytes / decimal);
        }
        if bytes >= binary {
            return format!("{}{prefix}iB", (bytes as f64 / binary as f64 * 10.0).round() / 10.0);
        }
    }
    format!("{bytes}B")
}
