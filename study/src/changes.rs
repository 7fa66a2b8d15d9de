//! How a study differs from the one that a run was started with, and what each difference does to stored results.
//!
//! The comparison works on the serialized form, so a new key is covered as soon as it exists. What a change does is
//! declared with the key, or else with its table.

use crate::parse::{Key, Kind, STUDY_FILE};
use crate::{Study, format_duration, format_size};
use serde::Serialize;
use serde_json::{Map, Value};
use std::{fmt, time::Duration};

/// Ordered from harmless to grave.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum ChangeKind {
    /// Takes effect on a resume.
    Applies,
    /// May alter what the program computes; only the user knows whether results keep their meaning.
    Program,
    /// Gives stored results or the search's state another meaning.
    Meaning,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Change {
    /// The dotted key, such as `parameters.load.max`.
    pub key: String,
    pub old: String,
    pub new: String,
    pub kind: ChangeKind,
}

/// Levels of the serialized form that the study file does not have.
const INNER_LEVELS: &[&[&str]] =
    &[&["search", "limits"], &["search", "algorithm"], &["parameters", "*", "domain"], &["outputs", "*", "source"]];

const SHOWN_CHARS: usize = 200;

impl Study {
    /// Every key whose value differs in `newer`, defaults included.
    pub fn changes(&self, newer: &Study) -> Vec<Change> {
        let mut changes = Vec::new();
        compare(&[], &by_name(self), &by_name(newer), &mut changes);
        changes
    }
}

impl fmt::Display for Change {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}: {} -> {}", self.key, self.old, self.new)
    }
}

/// The serialized study, with its lists of named things turned into tables as in the file.
fn by_name(study: &Study) -> Value {
    let table = |list: Value, field: &str| -> Value {
        let named =
            list.as_array().into_iter().flatten().filter_map(|item| Some((item[field].as_str()?, item.clone())));
        named.collect()
    };
    let mut tree = serde_json::to_value(study).unwrap_or_default();
    tree["parameters"] = table(tree["space"].take(), "name");
    tree["outputs"] = table(tree["outputs"].take(), "name");
    tree["simulator"]["templates"] = table(tree["simulator"]["templates"].take(), "target");
    tree
}

fn compare(path: &[&str], old: &Value, new: &Value, changes: &mut Vec<Change>) {
    let (old, new) = match (old, new) {
        (Value::Object(before), Value::Object(after)) if as_duration(old).is_none() => {
            for key in before.keys().chain(after.keys().filter(|key| !before.contains_key(*key))) {
                compare(&[path, &[key]].concat(), &old[key], &new[key], changes);
            }
            // Points and results are stored by position.
            let order = |table: &Map<_, _>, other: &Map<_, _>| -> Vec<String> {
                table.keys().filter(|key| other.contains_key(*key)).cloned().collect()
            };
            let (before, after) = (order(before, after), order(after, before));
            if before == after || !matches!(path, ["parameters" | "outputs"]) {
                return;
            }
            (format!("in the order {}", before.join(", ")), format!("in the order {}", after.join(", ")))
        }
        _ if old == new => return,
        (Value::String(old), Value::String(new)) if old.contains('\n') || new.contains('\n') => {
            first_difference(old, new)
        }
        _ => (show(path, old, new), show(path, new, old)),
    };
    let kind = declared_kind(&STUDY_FILE, path).unwrap_or(ChangeKind::Meaning);
    let (old, new) = shorten(&old, &new);
    changes.push(Change { key: dotted(path), old, new, kind });
}

/// What the innermost declaration that says so makes of a change at `path`, which is below `key` in the serialized
/// form.
fn declared_kind(key: &Key, path: &[&str]) -> Option<ChangeKind> {
    let of_inner_key = |inner: &Key| {
        let stored_at: Vec<_> = inner.stored_at.split('.').collect();
        declared_kind(inner, path.strip_prefix(stored_at.as_slice())?)
    };
    let inner_kind = match (key.kind, path) {
        (Kind::Named(each), [_name, below @ ..]) => declared_kind(each, below),
        (kind, _) => kind.keys().iter().find_map(of_inner_key),
    };
    inner_kind.or(key.on_resume)
}

/// In `pattern`, `*` stands for any name.
fn starts_with(path: &[&str], pattern: &[&str]) -> bool {
    path.len() >= pattern.len() && path.iter().zip(pattern).all(|(part, wanted)| part == wanted || *wanted == "*")
}

fn dotted(path: &[&str]) -> String {
    let inner = INNER_LEVELS.iter().find(|level| starts_with(path, level)).map(|level| level.len() - 1);
    let parts = path.iter().enumerate().filter(|(depth, _)| Some(*depth) != inner).map(|(_, part)| match part {
        _ if part.contains(['.', '/', ' ']) => format!("\"{part}\""),
        _ if is_size(path) => part.trim_end_matches("_bytes").to_owned(),
        _ => (*part).to_owned(),
    });
    parts.collect::<Vec<_>>().join(".")
}

fn is_size(path: &[&str]) -> bool {
    matches!(path, [table, .., last] if last.ends_with("_bytes") && !["parameters", "outputs"].contains(table))
}

fn as_duration(value: &Value) -> Option<Duration> {
    value["secs"].as_u64().and(serde_json::from_value(value.clone()).ok())
}

fn show(path: &[&str], value: &Value, other: &Value) -> String {
    match (value, as_duration(value), value.as_u64()) {
        (_, Some(duration), _) => format_duration(duration),
        (_, _, Some(bytes)) if is_size(path) && other.as_u64().map(format_size) != Some(format_size(bytes)) => {
            format_size(bytes)
        }
        (Value::Null, ..) => "not set".to_owned(),
        (Value::Object(_), ..) if other.is_null() => "set".to_owned(),
        _ => value.to_string(),
    }
}

fn first_difference(old: &str, new: &str) -> (String, String) {
    let lines = |text| str::split_inclusive(text, '\n');
    let same = lines(old).zip(lines(new)).take_while(|(one, other)| one == other).count();
    let show = |text| format!("line {} is {:?}", same + 1, lines(text).nth(same).unwrap_or_default());
    (show(old), show(new))
}

/// Cuts long values down to the part where they begin to differ.
fn shorten(old: &str, new: &str) -> (String, String) {
    let same = old.chars().zip(new.chars()).take_while(|(one, other)| one == other).count();
    let skipped = if same > SHOWN_CHARS * 3 / 4 { same - SHOWN_CHARS / 4 } else { 0 };
    let cut = |text: &str| {
        let shown: String = text.chars().skip(skipped).take(SHOWN_CHARS).collect();
        let dots = |is_cut| if is_cut { "…" } else { "" };
        format!("{}{shown}{}", dots(skipped > 0), dots(text.chars().count() > skipped + SHOWN_CHARS))
    };
    (cut(old), cut(new))
}
