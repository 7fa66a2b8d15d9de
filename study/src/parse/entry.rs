//! One value of the study file, and its conversion to Rust types.

use super::{Document, Key, Keyword, Kind, Result, Table, names};
use crate::{StudyError, limits, parse_duration, parse_size, text::number};
use serde_json::Value;
use std::{
    fmt::Display,
    ops::{Range, RangeInclusive},
    time::Duration,
};
use toml::{Spanned, de::DeValue};

/// A key with its value, or one element of the key's array.
#[derive(Clone)]
pub(crate) struct Entry<'a> {
    pub(super) document: &'a Document<'a>,
    pub(super) key: &'a str,
    pub(super) key_span: Range<usize>,
    /// The dotted key, for messages.
    pub(super) path: String,
    /// `None` for a key that is unknown, or that the user names in a table without a declaration.
    pub(super) declared: Option<&'static Key>,
    pub(super) value: &'a Spanned<DeValue<'a>>,
}

/// A type that a value of the study file can be read as.
pub(crate) trait FromEntry<'a>: Sized {
    fn from_entry(entry: &Entry<'a>) -> Result<Self>;
}

/// A size such as `"4GB"`.
pub(super) struct Bytes(pub(super) u64);

impl<'a> Entry<'a> {
    pub(super) fn get<T: FromEntry<'a>>(&self) -> Result<T> {
        T::from_entry(self)
    }

    pub(super) fn is_table(&self) -> bool {
        self.value.get_ref().is_table()
    }

    pub(super) fn is_array(&self) -> bool {
        self.value.get_ref().is_array()
    }

    /// The table that it could have been, with nothing in it, so that every key has its default.
    pub(super) fn empty_table(&self) -> Table<'a> {
        let kind = self.declared.map_or(Kind::Table(&[]), |key| key.kind);
        Table { document: self.document, path: self.path.clone(), kind, span: None, content: None }
    }

    /// The value as the file spells it.
    pub(super) fn source(&self) -> &'a str {
        self.document.text.get(self.value.span()).unwrap_or_default()
    }

    pub(super) fn error(&self, cause: impl Into<String>, help: impl Into<String>) -> StudyError {
        self.document.error(Some(self.value.span()), cause, help)
    }

    pub(super) fn key_error(&self, cause: impl Into<String>, help: impl Into<String>) -> StudyError {
        self.document.error(Some(self.key_span.clone()), cause, help)
    }

    /// The error for a value of the wrong type.
    pub(super) fn expected(&self, wanted: &str, help: impl Into<String>) -> StudyError {
        let found = match self.value.get_ref() {
            DeValue::String(_) => "text",
            DeValue::Integer(_) | DeValue::Float(_) | DeValue::Boolean(_) => self.source(),
            DeValue::Datetime(_) => "a date or time",
            DeValue::Array(_) => "an array",
            DeValue::Table(_) => "a table",
        };
        self.error(format!("`{}` must be {wanted}, not {found}", self.path), help)
    }

    /// A whole number in a range. `1e6` and `200.0` are whole.
    pub(super) fn within<T>(&self, range: RangeInclusive<T>) -> Result<T>
    where
        T: TryFrom<i128> + PartialOrd + Display,
    {
        let whole = match self.value.get_ref() {
            DeValue::Integer(integer) => i128::from_str_radix(integer.as_str(), integer.radix()).ok(),
            _ => match self.get::<f64>()? {
                number if number.fract() != 0.0 => return Err(self.expected("a whole number", "round it")),
                number => Some(number as i128),
            },
        };
        // `10.000` is how much of the world writes ten thousand.
        if let Some((thousands, "000")) = self.source().split_once('.').filter(|_| whole != Some(0)) {
            let cause = format!("`{}` could be {thousands} or {thousands}000", self.source());
            return Err(self.error(cause, "write the whole number without a point"));
        }
        whole.and_then(|whole| T::try_from(whole).ok()).filter(|whole| range.contains(whole)).ok_or_else(|| {
            let help = format!("use a whole number from {} to {}", range.start(), range.end());
            self.error(format!("`{}` is out of range", self.path), help)
        })
    }

    /// What one of a few words stands for. Where the words are fixed, implement [`Keyword`] and use [`Self::get`].
    pub(super) fn keyword<T: Clone>(&self, words: &[(&str, T)], synonyms: &[(&str, &[&str])]) -> Result<T> {
        let known: Vec<_> = words.iter().map(|word| word.0).collect();
        let Some(given) = self.value.get_ref().as_str() else {
            return Err(self.expected("a word in quotes", names::hint("", &known, &[])));
        };
        let found = words.iter().find(|word| word.0 == given).map(|word| word.1.clone());
        found.ok_or_else(|| {
            self.error(format!("unknown value `{given}` for `{}`", self.path), names::hint(given, &known, synonyms))
        })
    }

    /// A valid regular expression.
    pub(super) fn regex(&self) -> Result<regex::Regex> {
        let pattern: String = self.get()?;
        regex::RegexBuilder::new(&pattern).size_limit(limits::REGEX_BYTES).build().map_err(|error| {
            let message = error.to_string();
            let reason = message.lines().last().unwrap_or_default().trim_start_matches("error: ");
            self.error(
                format!("`{}` is not a valid regular expression: {reason}", self.path),
                r"put the pattern in 'single quotes', and a \ before any of ( ) [ ] { } . * + ? that means itself",
            )
        })
    }

    /// Text, or the spelling of a bare number or time, for values that carry a unit.
    fn quantity(&self, wanted: &str, example: &str) -> Result<String> {
        match self.value.get_ref() {
            DeValue::String(text) => Ok(text.to_string()),
            DeValue::Integer(_) | DeValue::Float(_) | DeValue::Datetime(_) => Ok(self.source().replace('_', "")),
            _ => Err(self.expected(wanted, format!("write it like {example}"))),
        }
    }
}

impl<'a> FromEntry<'a> for Entry<'a> {
    fn from_entry(entry: &Entry<'a>) -> Result<Self> {
        Ok(entry.clone())
    }
}

impl<'a> FromEntry<'a> for Table<'a> {
    fn from_entry(entry: &Entry<'a>) -> Result<Self> {
        let content = entry.value.get_ref().as_table().ok_or_else(|| {
            entry.expected("a table", format!("write [{}] on a line of its own, with its keys below", entry.path))
        })?;
        let span = Some(entry.key_span.clone());
        Ok(Self { span, content: Some(content), ..entry.empty_table() })
    }
}

/// A lone value counts as an array of one.
impl<'a, T: FromEntry<'a>> FromEntry<'a> for Vec<T> {
    fn from_entry(entry: &Entry<'a>) -> Result<Self> {
        let Some(elements) = entry.value.get_ref().as_array() else { return Ok(vec![entry.get()?]) };
        refuse_decimal_commas(entry, elements)?;
        elements.iter().map(|value| Entry { value, ..entry.clone() }.get()).collect()
    }
}

/// `[0,5, 1,25]` is valid TOML for four integers, but its spacing says that two numbers were meant.
fn refuse_decimal_commas(entry: &Entry, elements: &[Spanned<DeValue>]) -> Result<()> {
    let joined = |pair: &[Spanned<DeValue>]| pair[0].span().end + 1 == pair[1].span().start;
    let lone_pairs = !elements.windows(3).any(|three| joined(&three[..2]) && joined(&three[1..]));
    if elements.len() > 2
        && lone_pairs
        && elements.iter().all(|element| element.get_ref().is_integer())
        && let Some(pair) = elements.windows(2).find(|pair| joined(pair))
    {
        return Err(entry.document.error(
            Some(pair[0].span().start..pair[1].span().end),
            "this could be one number with a decimal comma, or two numbers",
            "write a decimal point, or put a space after the comma",
        ));
    }
    Ok(())
}

impl FromEntry<'_> for String {
    fn from_entry(entry: &Entry) -> Result<Self> {
        let text = entry.value.get_ref().as_str().ok_or_else(|| entry.expected("text", "put it in \"quotes\""))?;
        if text.contains(|letter: char| letter.is_control() && !matches!(letter, '\n' | '\t' | '\r')) {
            return Err(entry.error(
                format!("a backslash in `{}` makes a control character", entry.path),
                "use 'single quotes', in which a backslash is itself; write paths with /",
            ));
        }
        Ok(text.to_owned())
    }
}

impl FromEntry<'_> for bool {
    fn from_entry(entry: &Entry) -> Result<Self> {
        entry.value.get_ref().as_bool().ok_or_else(|| entry.expected("true or false", "write it without quotes"))
    }
}

impl<T: Keyword> FromEntry<'_> for T {
    fn from_entry(entry: &Entry) -> Result<Self> {
        entry.keyword(T::WORDS, T::SYNONYMS)
    }
}

macro_rules! whole_numbers {
    ($($type:ty),*) => {$(
        /// In the key's declared range.
        impl FromEntry<'_> for $type {
            fn from_entry(entry: &Entry) -> Result<Self> {
                let Some(Kind::Whole { min, max }) = entry.declared.map(|key| key.kind) else {
                    panic!("`{}` is not declared as a whole number", entry.path);
                };
                entry.within(Self::try_from(min).unwrap_or(Self::MIN)..=Self::try_from(max).unwrap_or(Self::MAX))
            }
        }
    )*};
}

whole_numbers!(u32, u64, usize);

/// Always finite, and in the key's declared range if it has one.
impl FromEntry<'_> for f64 {
    fn from_entry(entry: &Entry) -> Result<Self> {
        let parsed: Option<f64> = match entry.value.get_ref() {
            DeValue::Integer(integer) if integer.radix() == 10 => integer.as_str().parse().ok(),
            DeValue::Integer(integer) => {
                i128::from_str_radix(integer.as_str(), integer.radix()).ok().map(|whole| whole as f64)
            }
            DeValue::Float(float) => float.as_str().parse().ok(),
            _ => return Err(entry.expected("a number", "write it like 12, 0.5 or 1e-6, without quotes or a unit")),
        };
        let Some(value) = parsed.filter(|value| value.is_finite()) else {
            return Err(entry.expected("a finite number", "use a number between -1e308 and 1e308"));
        };
        match entry.declared.map(|key| key.kind) {
            Some(Kind::Between { min, max }) if !(min..=max).contains(&value) => {
                let help = format!("use a number from {} to {}", number(min), number(max));
                Err(entry.error(format!("`{}` is out of range", entry.path), help))
            }
            _ => Ok(value),
        }
    }
}

impl FromEntry<'_> for Duration {
    fn from_entry(entry: &Entry) -> Result<Self> {
        parse_duration(&entry.quantity("a duration", "\"90m\"")?).map_err(|error| entry.error(error.cause, error.help))
    }
}

impl FromEntry<'_> for Bytes {
    fn from_entry(entry: &Entry) -> Result<Self> {
        parse_size(&entry.quantity("a size", "\"4GB\"")?)
            .map(Self)
            .map_err(|error| entry.error(error.cause, error.help))
    }
}

impl FromEntry<'_> for Value {
    fn from_entry(entry: &Entry) -> Result<Self> {
        Ok(match entry.value.get_ref() {
            DeValue::String(_) => entry.get::<String>()?.into(),
            DeValue::Integer(_) => entry.within(i64::MIN..=i64::MAX)?.into(),
            DeValue::Float(_) => entry.get::<f64>()?.into(),
            DeValue::Boolean(flag) => (*flag).into(),
            DeValue::Datetime(_) => entry.source().into(),
            DeValue::Array(_) => entry.get::<Vec<Self>>()?.into(),
            DeValue::Table(_) => {
                let table: Table = entry.get()?;
                Self::Object(
                    table.entries().map(|inner| Ok((inner.key.to_owned(), inner.get()?))).collect::<Result<_>>()?,
                )
            }
        })
    }
}
