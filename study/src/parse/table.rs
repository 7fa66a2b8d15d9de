//! A table of the study file whose keys know their place, so that every error shows its line.

use super::{Document, Entry, FromEntry, Result, TABLES, names};
use crate::{StudyError, suggest};
use std::{
    fmt::Display,
    ops::{Range, RangeInclusive},
    time::Duration,
};
use toml::de::DeTable;

#[derive(Clone)]
pub(super) struct Table<'a> {
    pub(super) document: &'a Document<'a>,
    /// The dotted key; empty for the whole file.
    pub(super) path: String,
    /// The table's name in the file. A table that the file leaves out has none, and no entries.
    pub(super) span: Option<Range<usize>>,
    pub(super) content: Option<&'a DeTable<'a>>,
}

impl<'a> Table<'a> {
    pub(super) fn root(document: &'a Document<'a>, content: &'a DeTable<'a>) -> Self {
        Self { document, path: String::new(), span: None, content: Some(content) }
    }

    /// Every key with its value, in the file's order.
    pub(super) fn entries(&self) -> impl Iterator<Item = Entry<'a>> {
        self.content.into_iter().flatten().map(|(key, value)| Entry {
            document: self.document,
            key: key.get_ref(),
            key_span: key.span(),
            path: self.path_of(key.get_ref()),
            value,
        })
    }

    pub(super) fn entry(&self, key: &str) -> Option<Entry<'a>> {
        self.entries().find(|entry| entry.key == key)
    }

    pub(super) fn has(&self, key: &str) -> bool {
        self.entry(key).is_some()
    }

    /// Refuses any other key, and says what was probably meant. Call it before reading values.
    pub(super) fn allow(&self, keys: &[&str]) -> Result<()> {
        let Some(entry) = self.entries().find(|entry| !keys.contains(&entry.key)) else { return Ok(()) };
        let cause = match self.path.as_str() {
            "" if entry.is_table() => format!("unknown table [{}]", entry.key),
            "" => format!("`{}` stands before any table", entry.key),
            path => format!("unknown key `{}` in `{path}`", entry.key),
        };
        let same_name = keys.iter().any(|key| suggest::fold(key) == suggest::fold(entry.key));
        let elsewhere = if same_name || entry.is_table() && self.path.is_empty() { None } else { home_of(entry.key) };
        Err(entry.key_error(cause, elsewhere.unwrap_or_else(|| names::hint(entry.key, keys))))
    }

    /// Refuses the first of `keys` that is present: it does not go with `reason`.
    pub(super) fn forbid(&self, keys: &[&str], reason: &str) -> Result<()> {
        match self.entries().find(|entry| keys.contains(&entry.key)) {
            Some(entry) => Err(entry
                .key_error(format!("`{}` does not go with {reason}", entry.path), format!("remove `{}`", entry.key))),
            None => Ok(()),
        }
    }

    /// The value of a key as any type that implements [`FromEntry`].
    pub(super) fn get<T: FromEntry<'a>>(&self, key: &str) -> Result<Option<T>> {
        self.entry(key).map(|entry| entry.get()).transpose()
    }

    /// Like [`Self::get`], for a key without a default. `example` is a value to show.
    pub(super) fn require<T: FromEntry<'a>>(&self, key: &str, example: &str) -> Result<T> {
        self.get(key)?.ok_or_else(|| {
            let place = if self.path.contains('.') { String::new() } else { format!(" under [{}]", self.path) };
            self.error(key, format!("`{}` is missing", self.path_of(key)), format!("add `{key} = {example}`{place}"))
        })
    }

    /// The elements of an array; none if the key is absent.
    pub(super) fn elements(&self, key: &str) -> Result<Vec<Entry<'a>>> {
        Ok(self.get(key)?.unwrap_or_default())
    }

    /// A whole number in a range.
    pub(super) fn within<T>(&self, key: &str, range: RangeInclusive<T>) -> Result<Option<T>>
    where
        T: TryFrom<i128> + PartialOrd + Display,
    {
        self.entry(key).map(|entry| entry.within(range)).transpose()
    }

    /// A duration of a millisecond or more.
    pub(super) fn period(&self, key: &str) -> Result<Option<Duration>> {
        match self.get(key)? {
            Some(period) if period < Duration::from_millis(1) => Err(self.error(
                key,
                format!("`{}` must be at least 1ms", self.path_of(key)),
                "give a longer time, or remove the key",
            )),
            period => Ok(period),
        }
    }

    /// What one of a few words stands for.
    pub(super) fn keyword<T: Clone>(&self, key: &str, words: &[(&str, T)]) -> Result<Option<T>> {
        self.entry(key).map(|entry| entry.keyword(words)).transpose()
    }

    /// A table inside this one; an empty one if the file leaves it out.
    pub(super) fn table(&self, key: &str) -> Result<Self> {
        let absent = || Self { document: self.document, path: self.path_of(key), span: None, content: None };
        Ok(self.get(key)?.unwrap_or_else(absent))
    }

    /// An error at the value of `key`, or at the table if it has no such key.
    pub(super) fn error(&self, key: &str, cause: impl Into<String>, help: impl Into<String>) -> StudyError {
        match self.entry(key) {
            Some(entry) => entry.error(cause, help),
            None => self.own_error(cause, help),
        }
    }

    /// An error at the table's name.
    pub(super) fn own_error(&self, cause: impl Into<String>, help: impl Into<String>) -> StudyError {
        self.document.error(self.span.clone(), cause, help)
    }

    fn path_of(&self, key: &str) -> String {
        if self.path.is_empty() { key.to_owned() } else { format!("{}.{key}", self.path) }
    }
}

/// Where a key that stands in the wrong table belongs.
pub(super) fn home_of(key: &str) -> Option<String> {
    let folded = suggest::fold(key);
    let mut homes = TABLES
        .iter()
        .filter_map(|(_, place, keys)| Some((keys.iter().find(|known| suggest::fold(known) == folded)?, *place)));
    let (known, first) = homes.next()?;
    let places: Vec<_> = std::iter::once(first).chain(homes.map(|home| home.1)).collect();
    Some(format!("`{known}` belongs {}", places.join(", or ")))
}
