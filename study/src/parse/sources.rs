//! Reads where each output comes from.

use super::{Entry, FromEntry, Key, Keyword, Kind, Result, Table, expressions::Scope, files, measured, read_options};
use crate::{
    Context, Interface, Method, ReadOptions, Reduce, Simulator, Source, StudyError, is_one_word, limits, suggest,
};
use crate::{number::Decimal, pest::Instructions, table::Column, template::FileName};
use gactl_formats::fit::{Measurement, Metric};
use std::{collections::HashSet, path::PathBuf};

const LABEL_CHARS: usize = 200;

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

/// The keys of every output that is read from text.
const TEXT: &[&str] = &["file", "pick", "decimal", "after", "until", "section", "ignore"];
const ROWS: &[&str] = &["where", "skip", "skip_missing", "missing", "footer", "row_names"];
const MATCHES: &[&str] = &["match", "reduce", "skip", "skip_missing", "missing"];

/// The key that selects each method, and the others that go with it.
const METHODS: &[(&str, &[&[&str]])] = &[
    ("expr", &[]),
    ("measured", &[TEXT, ROWS, &["column", "time", "metric", "dates", "zone"]]),
    ("observations", &[&["decimal", "metric", "missing"]]),
    ("column", &[TEXT, ROWS, &["reduce"]]),
    ("json", &[TEXT, &["reduce"]]),
    ("regex", &[TEXT, MATCHES]),
    ("label", &[TEXT, MATCHES]),
];

pub(super) fn source(name: &str, table: &Table, simulator: &Simulator, scope: &Scope) -> Result<Source> {
    let chosen = METHODS.iter().find(|(key, _)| table.has(key));
    let (key, companions) =
        chosen.map_or(("", [TEXT, MATCHES].concat()), |(key, companions)| (key, companions.concat()));
    let all = METHODS.iter().flat_map(|(key, companions)| companions.concat().into_iter().chain([*key]));
    let others: Vec<_> = all.filter(|other| *other != key && !companions.contains(other)).collect();
    table.forbid(&others, &chosen.map_or("an output that is read by its name".to_owned(), |_| format!("`{key}`")))?;

    let pick = table.get("pick")?;
    let mut file = output_file(table, simulator, scope)?;
    let first = table.get_or_default::<Match>("match")? == Match::First;
    let reduce = table.get("reduce")?;
    let mut options = read_options::shared(table)?;
    (options.pick, options.skip_missing) = (pick, table.get("skip_missing")?);
    let method = match (key, table.entry(key).filter(|_| chosen.is_some())) {
        ("expr", Some(entry)) => Method::Expr { expr: scope.output(&entry)? },
        ("measured", Some(entry)) => fit(table, &entry, &mut options)?,
        ("observations", Some(entry)) => {
            let observations = super::observations::read(&entry, simulator, &mut options)?;
            options.metric = metric(table, &observations.measured)?;
            Method::Observations { observations }
        }
        ("column", Some(entry)) => Method::Column { column: entry.get()?, reduce: reduce.unwrap_or(Reduce::Last) },
        ("json", Some(entry)) => Method::Json { json: pointer(&entry)?, reduce },
        ("regex", Some(entry)) => Method::Regex { regex: value_pattern(&entry)?, first },
        (_, Some(entry)) => Method::Name { label: label(&entry)?, first },
        (_, None) => match interface_source(name, simulator).filter(|_| file.is_none() && !table.has("match")) {
            Some((results, method)) => {
                let selecting = ["after", "until", "section", "ignore", "reduce", "skip", "skip_missing"];
                table.forbid(
                    &selecting,
                    &format!("an output whose place in `{}` is given; add a `file`", results.display()),
                )?;
                file = Some(results);
                method
            }
            None => Method::Name { label: name.to_owned(), first },
        },
    };
    if matches!(method, Method::Name { .. } | Method::Regex { .. }) {
        options.reduce_matches = reduce;
        match reduce {
            Some(_) => table.forbid(&["match"], "`reduce`, which takes all matches")?,
            None => table.forbid(&["skip", "skip_missing"], "a single match; add a `reduce`")?,
        }
    }
    Ok(Source { file, method, options, decimal: table.get("decimal")?.unwrap_or(simulator.decimal) })
}

/// Where PEST instructions or Dakota's interface put an output of this name.
fn interface_source(name: &str, simulator: &Simulator) -> Option<(PathBuf, Method)> {
    let reads_it = |entry: &&(_, Instructions)| entry.1.names().any(|own| own.eq_ignore_ascii_case(name));
    match (simulator.instructions.iter().find(reads_it), &simulator.interface) {
        (Some((file, _)), _) => Some((file.clone(), Method::Instructions)),
        (_, Interface::Dakota { results_file }) => Some((results_file.clone(), Method::Dakota)),
        _ => None,
    }
}

fn output_file(table: &Table, simulator: &Simulator, scope: &Scope) -> Result<Option<PathBuf>> {
    let file = files::optional(table, "file")?;
    if !file.as_ref().is_some_and(|file| file.to_string_lossy().contains(['*', '?'])) {
        table.forbid(&["pick"], "an output whose `file` has no wildcard")?;
    }
    let Some(file) = file else { return Ok(None) };
    let template = FileName::new(&file, simulator).map_err(|error| table.error("file", error.cause, error.help))?;
    if let Some(template) = template {
        let inputs = scope.inputs();
        let known: Vec<&str> = inputs.keys().map(String::as_str).chain(Context::NAMES).collect();
        if let Some(name) = template.names().iter().find(|name| !known.contains(&name.as_str())) {
            return Err(table.error("file", format!("there is no parameter `{name}`"), suggest::hint(name, &known)));
        }
        let rendered = template.render(&inputs, &Context::default());
        rendered.map_err(|cause| table.error("file", cause, "correct the placeholder"))?;
    }
    Ok(Some(file))
}

fn fit(table: &Table, entry: &Entry, options: &mut ReadOptions) -> Result<Method> {
    let (time, column) = (table.get_or_default("time")?, table.get("column")?.unwrap_or(Column::Number(2)));
    let measured = measured::series(entry, options)?;
    options.metric = metric(table, &measured)?;
    Ok(Method::Fit { time, column, measured })
}

/// Absent for the default.
fn metric(table: &Table, measured: &[Measurement]) -> Result<Option<Metric>> {
    let metric: Metric = table.get_or_default("metric")?;
    metric.check(measured).map_err(|cause| table.error("metric", cause, "choose another `metric`"))?;
    Ok(Some(metric).filter(|metric| *metric != Metric::SumOfSquares))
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

/// Without the `=`, `:` or dots that lead from it to the value.
fn label(entry: &Entry) -> Result<String> {
    let written: String = entry.get()?;
    if is_one_word(&written) {
        return Ok(written);
    }
    let label = written.trim_end_matches([' ', '=', ':']).split_whitespace().collect::<Vec<_>>().join(" ");
    let label = if label.ends_with("..") { label.trim_end_matches(['.', ' ']).to_owned() } else { label };
    if label.contains(char::is_alphabetic) && label.chars().count() <= LABEL_CHARS {
        return Ok(label);
    }
    let cause = format!("a label has a letter, and at most {LABEL_CHARS} characters");
    Err(entry.error(cause, r"use a pattern, as in `regex = 'total cost: (\S+)'`"))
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
