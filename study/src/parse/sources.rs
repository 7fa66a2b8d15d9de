//! Reads where each output comes from.

use super::{Entry, FromEntry, Key, Keyword, Kind, Result, Table, expressions::Scope, files};
use crate::table::{Column, read_columns};
use crate::{
    Interface, Measurement, Method, Reduce, Simulator, Source, StudyError, limits, number::Decimal, pest::Instructions,
};
use std::{collections::HashSet, path::PathBuf};

pub(super) const MEASURED_KEYS: &[Key] = &[
    Key::new("file", Kind::Text).about("The file of measurements."),
    Key::new("time", Kind::AnyOf(&["string", "integer"]))
        .default("1")
        .in_schema(r#"{"minimum": 1}"#)
        .about("The column of times. Its header, or its number from 1."),
    Key::new("column", Kind::AnyOf(&["string", "integer"]))
        .default("2")
        .in_schema(r#"{"minimum": 1}"#)
        .about("The column of values. Its header, or its number from 1."),
    Key::new("weight", Kind::AnyOf(&["string", "integer"]))
        .in_schema(r#"{"minimum": 1}"#)
        .about("The column of weights. Its header, or its number from 1."),
    Key::word::<Decimal>("decimal").about("The file's decimal separator."),
];

pub(super) const INSTRUCTION_FILE: Key = Key::new("", Kind::Text).about("The instruction file.");

/// Which of several lines or matches counts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Match {
    Last,
    First,
}

impl Keyword for Match {
    const WORDS: &[(&str, Self)] = &[("last", Self::Last), ("first", Self::First)];
}

impl Keyword for Reduce {
    const WORDS: &[(&str, Self)] = &[
        ("last", Self::Last),
        ("first", Self::First),
        ("min", Self::Min),
        ("max", Self::Max),
        ("mean", Self::Mean),
        ("sum", Self::Sum),
    ];
    const SYNONYMS: &[(&str, &[&str])] = &[("min", &["low", "lower"]), ("max", &["high", "upper"])];
}

impl Keyword for Decimal {
    const WORDS: &[(&str, Self)] = &[(".", Self::Point), (",", Self::Comma)];
}

/// The key that selects each method, and the others that go with it.
const METHODS: &[(&str, &[&str])] = &[
    ("expr", &[]),
    ("measured", &["file", "decimal", "column", "time"]),
    ("column", &["file", "decimal", "reduce"]),
    ("json", &["file", "decimal", "reduce"]),
    ("regex", &["file", "decimal", "match"]),
    ("label", &["file", "decimal", "match"]),
];

pub(super) fn source(name: &str, table: &Table, simulator: &Simulator, scope: &Scope) -> Result<Source> {
    let chosen = METHODS.iter().find(|(key, _)| table.has(key));
    let (key, companions) = chosen.copied().unwrap_or(("", &["file", "decimal", "match"]));
    let all = METHODS.iter().flat_map(|(key, companions)| companions.iter().chain([key]));
    let others: Vec<_> = all.copied().filter(|other| *other != key && !companions.contains(other)).collect();
    table.forbid(&others, &chosen.map_or("an output that is read by its name".to_owned(), |_| format!("`{key}`")))?;

    let file = files::optional(table, "file")?;
    let first = table.get_or_default::<Match>("match")? == Match::First;
    let reduce = table.get("reduce")?;
    let source =
        |file, method| Ok(Source { file, method, decimal: table.get("decimal")?.unwrap_or(simulator.decimal) });
    let Some(entry) = table.entry(key).filter(|_| chosen.is_some()) else {
        let is_plain = file.is_none() && !table.has("match");
        let reads_it = |entry: &&(_, Instructions)| entry.1.names().any(|own| own.eq_ignore_ascii_case(name));
        return match (simulator.instructions.iter().find(reads_it), &simulator.interface) {
            (Some((file, _)), _) if is_plain => source(Some(file.clone()), Method::Instructions),
            (_, Interface::Dakota { results_file }) if is_plain => source(Some(results_file.clone()), Method::Dakota),
            _ => source(file, Method::Name { label: name.to_owned(), first }),
        };
    };
    let method = match key {
        "expr" => Method::Expr { expr: scope.output(&entry)? },
        "measured" => {
            let (time, column) = (table.get_or_default("time")?, table.get("column")?.unwrap_or(Column::Number(2)));
            Method::Fit { time, column, measured: measured(&entry)? }
        }
        "column" => Method::Column { column: entry.get()?, reduce: reduce.unwrap_or(Reduce::Last) },
        "json" => Method::Json { json: pointer(&entry)?, reduce },
        "regex" => Method::Regex { regex: value_pattern(&entry)?, first },
        _ => Method::Name { label: label(&entry)?, first },
    };
    source(file, method)
}

pub(super) fn instructions(simulator: &Table) -> Result<Vec<(PathBuf, Instructions)>> {
    const FORM: &str =
        r#"write `instructions = { "model.out" = "model.ins" }`: the output file, then its instructions"#;
    if let Some(entry) = simulator.entry("instructions").filter(|entry| !entry.is_table()) {
        return Err(entry.expected("a table", FORM));
    }
    let (mut all, mut names) = (Vec::new(), HashSet::new());
    for entry in simulator.table("instructions")?.entries() {
        if entry.is_table() {
            return Err(entry.key_error("a dot in a bare key starts a table in TOML", FORM));
        }
        let (path, text) = files::text(&entry, limits::INSTRUCTIONS_BYTES)?;
        let help = "the instructions are lN, w, tN, a marked text, [name]1:8, (name)1:8 and !name!";
        let instructions = Instructions::parse(&text)
            .map_err(|error| StudyError::new(&path, error.cause, help).at(&text, error.span))?;
        if let Some(name) = instructions.names().find(|name| !names.insert((*name).to_owned())) {
            return Err(entry.error(format!("another instruction file reads `{name}` too"), "rename one of them"));
        }
        all.push((files::in_work_directory(&entry, entry.key)?, instructions));
    }
    Ok(all)
}

fn label(entry: &Entry) -> Result<String> {
    let label: String = entry.get()?;
    let is_word = !label.contains(|letter: char| letter.is_whitespace() || matches!(letter, '=' | ':'));
    if is_word && label.starts_with(|first: char| first.is_alphabetic() || first == '_') {
        return Ok(label);
    }
    Err(entry
        .error("a label is one word that starts with a letter", r"use a pattern, as in `regex = 'total cost: (\S+)'`"))
}

fn value_pattern(entry: &Entry) -> Result<String> {
    let regex = entry.regex()?;
    if regex.captures_len() < 2 {
        let help = r"put parentheses around the number, as in 'delay\s*=\s*(\S+)'";
        return Err(entry.error(format!("`{}` has no group to take the value from", entry.path), help));
    }
    Ok(regex.as_str().to_owned())
}

fn pointer(entry: &Entry) -> Result<String> {
    let pointer: String = entry.get()?;
    if pointer.is_empty() || pointer.starts_with('/') {
        return Ok(pointer);
    }
    let steps = pointer.trim_start_matches(['$', '.']).replace(['.', '['], "/").replace(']', "");
    Err(entry.error("a JSON pointer starts with `/`", format!("write \"/{steps}\"")))
}

impl FromEntry<'_> for Column {
    fn from_entry(entry: &Entry) -> Result<Self> {
        match entry.get::<String>() {
            Ok(name) if !name.trim().is_empty() => Ok(Self::Name(name.trim().to_owned())),
            _ if entry.get::<f64>().is_ok() => entry.within(1..=limits::COLUMNS).map(Self::Number),
            _ => Err(entry.expected("a column's name or number", "give its header in quotes, or count from 1")),
        }
    }
}

/// A file's name, or a table that also says which of its columns to take.
fn measured(entry: &Entry) -> Result<Vec<Measurement>> {
    let table: Table = if entry.is_table() { entry.get()? } else { entry.empty_table() };
    table.refuse_unknown_keys()?;
    let file = if entry.is_table() { table.require("file", "\"measured.csv\"")? } else { entry.clone() };
    let separator: Option<Decimal> = table.get("decimal")?;
    let mut columns: Vec<Column> = vec![table.get_or_default("time")?, table.get_or_default("column")?];
    columns.extend(table.get("weight")?);
    let (path, text) = files::text(&file, limits::SERIES_BYTES)?;
    let rows = read_columns(&text, &columns, separator.unwrap_or_default()).map_err(|error| {
        let help = "correct the file, or name its columns: `measured = { file = …, time = \"t\", column = \"volts\" }`";
        let fault = StudyError::new(&path, error.cause, help);
        let before = |line: usize| text.split_inclusive('\n').take(line - 1).map(str::len).sum::<usize>();
        match error.line {
            Some(line) => fault.at(&text, before(line)..text.len()),
            None => fault,
        }
    })?;
    if rows.len() > limits::MEASUREMENTS {
        let cause = format!("the series has {} points, and the limit is {}", rows.len(), limits::MEASUREMENTS);
        return Err(file.error(cause, "thin it out"));
    }
    let mut measured: Vec<Measurement> =
        rows.iter().map(|row| [row[0], row[1], row.get(2).copied().unwrap_or(1.0)].into()).collect();
    measured.sort_by(|one, other| one.time.total_cmp(&other.time));
    Ok(measured)
}
