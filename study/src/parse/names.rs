//! Names in the study file: which ones users may choose, and which of ours a wrong one stands for.

use super::{Entry, Result, table};
use crate::{limits, suggest};
use std::collections::HashMap;

/// Words that a template cannot use as a variable.
const RESERVED: &[&str] =
    &["and", "else", "false", "False", "if", "in", "is", "loop", "none", "None", "not", "or", "self", "true", "True"];

/// What to write instead of an unknown key or keyword. `synonyms` pairs some of `known` with other tools' words.
pub(super) fn hint(given: &str, known: &[&str], synonyms: &[(&str, &[&str])]) -> String {
    let folded = suggest::fold(given);
    match synonyms.iter().find(|(_, others)| others.contains(&folded.as_str())) {
        Some((ours, _)) => format!("did you mean `{ours}`?"),
        None => suggest::hint(given, known),
    }
}

/// The names of parameters and outputs. They share templates, CSV headers and SQL columns, where letter case does
/// not tell two apart.
#[derive(Default)]
pub(super) struct TakenNames(HashMap<String, String>);

impl TakenNames {
    /// Returns the name that it clashes with, if any.
    pub(super) fn insert(&mut self, name: &str) -> Option<String> {
        self.0.insert(name.to_ascii_lowercase(), name.to_owned())
    }

    /// Takes an entry's key as a new name.
    pub(super) fn claim(&mut self, entry: &Entry) -> Result<String> {
        let name = entry.key;
        let is_plain = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
        if name.chars().count() > limits::NAME_CHARS {
            return Err(entry.key_error(format!("this name is over {} characters", limits::NAME_CHARS), "shorten it"));
        }
        if name.is_empty() || name.starts_with(|first: char| first.is_ascii_digit()) || !name.chars().all(is_plain) {
            let plain = name.replace(|letter| !is_plain(letter), "_");
            let plain = plain.trim_matches('_');
            let prefix = if plain.starts_with(|first: char| first.is_ascii_alphabetic()) { "" } else { "x" };
            return Err(entry.key_error(
                format!("the name `{name}` would not work in templates and table headers"),
                format!("use ASCII letters, digits and _, and no digit first, as in `{prefix}{plain}`"),
            ));
        }
        if RESERVED.contains(&name) {
            let cause = format!("`{name}` has a meaning of its own in templates");
            return Err(entry.key_error(cause, format!("rename it, for example to `{name}_`")));
        }
        match self.insert(name) {
            None => Ok(name.to_owned()),
            Some(other) if other == name => Err(entry.key_error(
                format!("`{name}` is the name of both a parameter and an output"),
                "rename one of them: each is a column of the results",
            )),
            Some(other) => Err(entry.key_error(
                format!("`{name}` and `{other}` differ only in letter case"),
                "rename one of them: spreadsheets and SQL would take them for the same column",
            )),
        }
    }
}

/// The next step for a parameter or an output that is not a table, which may be a setting under the wrong heading.
pub(super) fn or_misplaced(entry: &Entry, help: String) -> String {
    match table::home_of(entry.key) {
        Some(home) => format!("{home}; otherwise {help}"),
        None => help,
    }
}
