//! Reads `keep` and `warm_start`.

use super::{Entry, Key, Keyword, Kind, Result, Table, command, entry::Bytes, files};
use crate::{Keep, KeepWhich, Space, WarmStart, limits, suggest};

pub(super) const KEEP_KEYS: &[Key] = &[
    Key::word::<KeepWhich>("which").default("'failed'").about("Whose files are kept. \"best\" includes the failed."),
    Key::new("files", Kind::Texts).about("Patterns of the files to keep, such as \"*.log\". By default all."),
    Key::new("size", Kind::Size).default("'1GiB'").about("The cap for the whole run."),
    Key::whole("inodes", 10, limits::KEPT_INODES as i128)
        .default("10_000")
        .about("The most files and directories for the whole run."),
    Key::whole("count", 1, limits::KEPT_BEST as i128)
        .also_called(&["length", "len", "n"])
        .default("10")
        .about("How many of the best are kept."),
];

pub(super) const WARM_START_KEYS: &[Key] = &[
    Key::new("files", Kind::Texts).about("Patterns of the files to store."),
    Key::whole("neighbours", 1, limits::NEIGHBOURS as i128)
        .default("1")
        .about("How many neighbours' files an evaluation gets."),
    Key::new("weights", Kind::Named(&WEIGHT)).about("A weight for any searched parameter; the others have 1."),
    Key::new("radius", Kind::Number)
        .in_schema(r#"{"minimum": 0}"#)
        .about("The greatest distance of a neighbour. Each range counts as 1."),
    Key::new("transform", Kind::Texts).about("A command that runs first, when there is a neighbour."),
    Key::new("size", Kind::Size).default("'1GiB'").about("The cap on the stored files."),
    Key::whole("count", 1, limits::CHECKPOINTS as i128)
        .also_called(&["length", "len", "n"])
        .default("1000")
        .about("The most evaluations whose files are on offer."),
];

const WEIGHT: Key =
    Key::new("", Kind::Number).in_schema(r#"{"minimum": 0}"#).about("Multiplies the parameter's difference.");

impl Keyword for KeepWhich {
    const WORDS: &[(&str, Self)] =
        &[("none", Self::None), ("failed", Self::Failed), ("best", Self::Best), ("all", Self::All)];
}

impl Default for Keep {
    fn default() -> Self {
        Table::defaults(KEEP_KEYS, keep_table)
    }
}

pub(super) fn keep(simulator: &Table) -> Result<Keep> {
    match simulator.entry("keep") {
        Some(entry) if !entry.is_table() => Ok(Keep { which: entry.get()?, ..Keep::default() }),
        _ => keep_table(&simulator.table("keep")?),
    }
}

fn keep_table(table: &Table) -> Result<Keep> {
    table.refuse_unknown_keys()?;
    let which = table.get_or_default("which")?;
    if which != KeepWhich::Best {
        table.forbid(&["count"], "any `which` but \"best\"")?;
    }
    Ok(Keep {
        which,
        files: patterns(table)?,
        size_bytes: table.get_or_default::<Bytes>("size")?.0,
        inodes: table.get_or_default("inodes")?,
        count: table.get_or_default("count")?,
    })
}

pub(super) fn warm_start(simulator: &Table, space: &Space) -> Result<Option<WarmStart>> {
    let Some(table) = simulator.get::<Table>("warm_start")? else { return Ok(None) };
    table.refuse_unknown_keys()?;
    let files = patterns(&table)?;
    if files.is_empty() {
        return Err(table.error("files", "a warm start needs checkpoint files", "add `files = [\"restart.dat\"]`"));
    }
    Ok(Some(WarmStart {
        files,
        neighbours: table.get_or_default("neighbours")?,
        weights: weights(&table.table("weights")?, space)?,
        radius: table.entry("radius").map(|entry| not_negative(&entry)).transpose()?,
        transform: table.entry("transform").map(|entry| command::command(&entry)).transpose()?,
        size_bytes: table.get_or_default::<Bytes>("size")?.0,
        count: table.get_or_default("count")?,
    }))
}

fn weights(table: &Table, space: &Space) -> Result<Vec<f64>> {
    let names: Vec<_> = space.searched().map(|parameter| parameter.name.as_str()).collect();
    if let Some(entry) = table.entries().find(|entry| !names.contains(&entry.key)) {
        return Err(
            entry.key_error(format!("`{}` is not a searched parameter", entry.key), suggest::hint(entry.key, &names))
        );
    }
    let mut weights = Vec::new();
    for parameter in space.searched() {
        let weight = table.entry(&parameter.name).map_or(Ok(1.0), |entry| not_negative(&entry))?;
        weights.extend(std::iter::repeat_n(weight, parameter.count.unwrap_or(1)));
    }
    Ok(weights)
}

fn not_negative(entry: &Entry) -> Result<f64> {
    let number: f64 = entry.get()?;
    if number < 0.0 { Err(entry.expected("0 or more", "remove the sign")) } else { Ok(number) }
}

fn patterns(table: &Table) -> Result<Vec<String>> {
    let pattern = |entry: &Entry| {
        let pattern = files::in_work_directory(entry, &entry.get::<String>()?)?.to_string_lossy().into_owned();
        let help = "use * for any part of a name, as in \"*.log\" or \"results/*.vtk\"";
        glob::Pattern::new(&pattern)
            .map_err(|error| entry.error(format!("this is not a file pattern: {}", error.msg), help))?;
        Ok(pattern)
    };
    table.elements("files")?.iter().map(pattern).collect()
}
