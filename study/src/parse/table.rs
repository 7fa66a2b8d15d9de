//! A table of the study file whose keys know their place, so that every error shows its line.

use super::{Document, Entry, FromEntry, Key, Kind, Result, STUDY_FILE, names};
use crate::{StudyError, suggest};
use std::{
    fmt::Display,
    ops::{Range, RangeInclusive},
    path::Path,
    time::Duration,
};
use toml::de::{DeTable, DeValue};

#[derive(Clone)]
pub(crate) struct Table<'a> {
    pub(super) document: &'a Document<'a>,
    /// The dotted key; empty for the whole file.
    pub(super) path: String,
    /// As declared: which keys it has.
    pub(super) kind: Kind,
    /// The table's name in the file. A table that the file leaves out has none, and no entries.
    pub(super) span: Option<Range<usize>>,
    pub(super) content: Option<&'a DeTable<'a>>,
}

impl<'a> Table<'a> {
    pub(super) fn root(document: &'a Document<'a>, content: &'a DeTable<'a>) -> Self {
        Self { document, path: String::new(), kind: STUDY_FILE.kind, span: None, content: Some(content) }
    }

    /// What `read` makes of a table in which none of `keys` is stated.
    pub(super) fn defaults<T>(keys: &'static [Key], read: fn(&Table) -> Result<T>) -> T {
        let document = Document { file: Path::new(""), dir: Path::new(""), text: "" };
        let table =
            Table { document: &document, path: String::new(), kind: Kind::Table(keys), span: None, content: None };
        read(&table).expect("the declared defaults are valid")
    }

    /// The same table under other declarations.
    pub(crate) fn with_keys(&self, keys: &'static [Key]) -> Self {
        Self { kind: Kind::Table(keys), ..self.clone() }
    }

    /// Every key with its value, in the file's order.
    pub(super) fn entries(&self) -> impl Iterator<Item = Entry<'a>> {
        self.content.into_iter().flatten().map(|(key, value)| Entry {
            document: self.document,
            key: key.get_ref(),
            key_span: key.span(),
            path: self.path_of(key.get_ref()),
            declared: self.kind.inner(key.get_ref()),
            value,
        })
    }

    pub(super) fn entry(&self, key: &str) -> Option<Entry<'a>> {
        self.entries().find(|entry| entry.key == key)
    }

    pub(crate) fn has(&self, key: &str) -> bool {
        self.entry(key).is_some()
    }

    /// Refuses a key that is not declared, and says what was probably meant. Call it before reading values.
    pub(super) fn refuse_unknown_keys(&self) -> Result<()> {
        self.allow_only(&self.kind.keys().iter().map(|key| key.name).collect::<Vec<_>>())
    }

    /// The same, for a table whose keys follow from the rest of the study.
    pub(super) fn allow_only(&self, keys: &[&str]) -> Result<()> {
        let Some(entry) = self.entries().find(|entry| !keys.contains(&entry.key)) else { return Ok(()) };
        let cause = match self.path.as_str() {
            "" if entry.is_table() => format!("unknown table [{}]", entry.key),
            "" => format!("`{}` stands before any table", entry.key),
            path => format!("unknown key `{}` in `{path}`", entry.key),
        };
        let same_name = keys.iter().any(|key| suggest::fold(key) == suggest::fold(entry.key));
        let elsewhere = if same_name || entry.is_table() && self.path.is_empty() { None } else { home_of(entry.key) };
        let synonyms: Vec<_> = self.kind.keys().iter().map(|key| (key.name, key.synonyms)).collect();
        Err(entry.key_error(cause, elsewhere.unwrap_or_else(|| names::hint(entry.key, keys, &synonyms))))
    }

    /// Refuses the first of `keys` that is present: it does not go with `reason`.
    pub(crate) fn forbid(&self, keys: &[&str], reason: &str) -> Result<()> {
        match self.entries().find(|entry| keys.contains(&entry.key)) {
            Some(entry) => Err(entry
                .key_error(format!("`{}` does not go with {reason}", entry.path), format!("remove `{}`", entry.key))),
            None => Ok(()),
        }
    }

    /// The value of a key as any type that implements [`FromEntry`].
    pub(crate) fn get<T: FromEntry<'a>>(&self, key: &str) -> Result<Option<T>> {
        self.entry(key).map(|entry| entry.get()).transpose()
    }

    /// The value of a key that is declared with a default.
    pub(crate) fn get_or_default<T: for<'any> FromEntry<'any>>(&self, key: &str) -> Result<T> {
        Ok(self.get(key)?.unwrap_or_else(|| self.default_of(key)))
    }

    /// A key's declared default, read as if the file stated it.
    pub(super) fn default_of<T: for<'any> FromEntry<'any>>(&self, key: &str) -> T {
        let declared = self.kind.inner(key);
        let text = declared.and_then(|key| key.default).expect("the key is declared with a default");
        let value = DeValue::parse(text).expect("a declared default is TOML");
        let document = Document { text, ..*self.document };
        let entry =
            Entry { document: &document, key, key_span: 0..0, path: self.path_of(key), declared, value: &value };
        entry.get().expect("a declared default is valid")
    }

    /// Like [`Self::get`], for a key without a default. `example` is a value to show.
    pub(crate) fn require<T: FromEntry<'a>>(&self, key: &str, example: &str) -> Result<T> {
        self.get(key)?.ok_or_else(|| {
            let place = if self.path.contains('.') { String::new() } else { format!(" under [{}]", self.path) };
            self.error(key, format!("`{}` is missing", self.path_of(key)), format!("add `{key} = {example}`{place}"))
        })
    }

    /// The elements of an array; none if the key is absent.
    pub(super) fn elements(&self, key: &str) -> Result<Vec<Entry<'a>>> {
        Ok(self.get(key)?.unwrap_or_default())
    }

    /// A whole number in a range that depends on other keys. [`Self::get`] keeps to the declared range.
    pub(crate) fn within<T>(&self, key: &str, range: RangeInclusive<T>) -> Result<Option<T>>
    where
        T: TryFrom<i128> + PartialOrd + Display,
    {
        self.entry(key).map(|entry| entry.within(range)).transpose()
    }

    /// A duration of a millisecond or more.
    pub(crate) fn period(&self, key: &str) -> Result<Option<Duration>> {
        match self.get(key)? {
            Some(period) if period < Duration::from_millis(1) => Err(self.error(
                key,
                format!("`{}` must be at least 1ms", self.path_of(key)),
                "give a longer time, or remove the key",
            )),
            period => Ok(period),
        }
    }

    pub(super) fn period_or_default(&self, key: &str) -> Result<Duration> {
        Ok(self.period(key)?.unwrap_or_else(|| self.default_of(key)))
    }

    /// A table inside this one; an empty one if the file leaves it out.
    pub(super) fn table(&self, key: &str) -> Result<Self> {
        let kind = self.kind.inner(key).map_or(Kind::Table(&[]), |key| key.kind);
        let absent = || Self { document: self.document, path: self.path_of(key), kind, span: None, content: None };
        Ok(self.get(key)?.unwrap_or_else(absent))
    }

    /// An error at the value of `key`, or at the table if it has no such key.
    pub(crate) fn error(&self, key: &str, cause: impl Into<String>, help: impl Into<String>) -> StudyError {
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
    let mut homes = STUDY_FILE.kind.keys().iter().filter_map(|table| {
        let (keys, place) = match (table.kind, table.name) {
            (Kind::Named(each), "outputs") => (each.kind.keys(), "in an output's { … } under [outputs]".to_owned()),
            (Kind::Named(each), _) => (each.kind.keys(), "in a parameter's { … } under [parameters]".to_owned()),
            _ => (table.kind.keys(), format!("under [{}]", table.name)),
        };
        Some((keys.iter().find(|known| suggest::fold(known.name) == folded)?.name, place))
    });
    let (known, first) = homes.next()?;
    let places: Vec<_> = std::iter::once(first).chain(homes.map(|home| home.1)).collect();
    Some(format!("`{known}` belongs {}", places.join(", or ")))
}
