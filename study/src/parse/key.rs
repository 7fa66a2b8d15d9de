//! The declaration of a key of the study file. It stands beside the code that reads the key.
//!
//! Everything else about a key follows from it: that the key is allowed, its range and its default, the "did you
//! mean" hints, its entry in `study.schema.json`, and what a change to it does on a resume.

use crate::ChangeKind;

#[derive(Clone, Copy)]
pub(crate) struct Key {
    pub name: &'static str,
    /// For editors: one or more sentences.
    pub description: &'static str,
    pub kind: Kind,
    /// The value of an absent key, written as in TOML.
    pub default: Option<&'static str>,
    /// What other tools call it, in lower case and without punctuation, where no spelling distance would find it.
    pub synonyms: &'static [&'static str],
    /// If absent, as for the table that it stands in.
    pub on_resume: Option<ChangeKind>,
    /// Its dotted path in the serialized study, below that of its table.
    pub stored_at: &'static str,
    /// A JSON object of what the schema says about it beyond its kind.
    pub in_schema: Option<&'static str>,
}

#[derive(Clone, Copy)]
pub(crate) enum Kind {
    Whole {
        min: i128,
        max: i128,
    },
    /// Any finite number.
    Number,
    Between {
        min: f64,
        max: f64,
    },
    /// One of the words of a [`Keyword`].
    Word(fn() -> Vec<&'static str>),
    Flag,
    Text,
    /// One text, or an array of them.
    Texts,
    Duration,
    Size,
    /// A value of any of these JSON types, which the key's own code tells apart.
    AnyOf(&'static [&'static str]),
    /// A table with these keys.
    Table(&'static [Key]),
    /// A table whose keys the user names. Every value is as this one, whose name is empty.
    Named(&'static Key),
}

/// A type that the study file spells as one of a few words.
pub(crate) trait Keyword: Copy + 'static {
    const WORDS: &[(&str, Self)];
    /// Our word, and what other tools call it.
    const SYNONYMS: &[(&str, &[&str])] = &[];
}

fn words_of<T: Keyword>() -> Vec<&'static str> {
    T::WORDS.iter().map(|(word, _)| *word).collect()
}

impl Key {
    pub const fn new(name: &'static str, kind: Kind) -> Self {
        let (default, on_resume, in_schema) = (None, None, None);
        Self { name, description: "", kind, default, synonyms: &[], on_resume, stored_at: name, in_schema }
    }

    pub const fn whole(name: &'static str, min: i128, max: i128) -> Self {
        Self::new(name, Kind::Whole { min, max })
    }

    pub const fn between(name: &'static str, min: f64, max: f64) -> Self {
        Self::new(name, Kind::Between { min, max })
    }

    pub const fn word<T: Keyword>(name: &'static str) -> Self {
        Self::new(name, Kind::Word(words_of::<T>))
    }

    pub const fn about(self, description: &'static str) -> Self {
        Self { description, ..self }
    }

    pub const fn default(self, toml: &'static str) -> Self {
        Self { default: Some(toml), ..self }
    }

    pub const fn also_called(self, synonyms: &'static [&'static str]) -> Self {
        Self { synonyms, ..self }
    }

    /// Without this, and unless its table says otherwise, a resume refuses any change to the key.
    pub const fn on_resume(self, kind: ChangeKind) -> Self {
        Self { on_resume: Some(kind), ..self }
    }

    /// Needed only with [`Self::on_resume`], and only if the key is not stored under its own name.
    pub const fn stored_at(self, path: &'static str) -> Self {
        Self { stored_at: path, ..self }
    }

    pub const fn in_schema(self, json: &'static str) -> Self {
        Self { in_schema: Some(json), ..self }
    }
}

impl Kind {
    /// The keys that may stand in it; none unless it is a [`Kind::Table`].
    pub fn keys(self) -> &'static [Key] {
        if let Self::Table(keys) = self { keys } else { &[] }
    }

    /// The declaration of what stands in it under `name`.
    pub fn inner(self, name: &str) -> Option<&'static Key> {
        match self {
            Self::Named(each) => Some(each),
            _ => self.keys().iter().find(|key| key.name == name),
        }
    }
}
