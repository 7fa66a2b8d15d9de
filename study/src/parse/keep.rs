//! Reads `keep` and `warm_start`.

use super::{Entry, Result, Table, command, entry::Bytes, files};
use crate::{Keep, KeepWhich, Space, WarmStart, limits, suggest};

const WHICH: &[(&str, KeepWhich)] =
    &[("none", KeepWhich::None), ("failed", KeepWhich::Failed), ("best", KeepWhich::Best), ("all", KeepWhich::All)];

pub(super) fn keep(simulator: &Table) -> Result<Keep> {
    let usual = Keep::default();
    let Some(entry) = simulator.entry("keep") else { return Ok(usual) };
    if !entry.is_table() {
        return Ok(Keep { which: entry.keyword(WHICH)?, ..usual });
    }
    let table: Table = entry.get()?;
    table.allow(&["which", "files", "size", "inodes", "count"])?;
    let which = table.keyword("which", WHICH)?.unwrap_or(usual.which);
    if which != KeepWhich::Best {
        table.forbid(&["count"], "any `which` but \"best\"")?;
    }
    Ok(Keep {
        which,
        files: patterns(&table)?,
        size_bytes: table.get("size")?.map_or(usual.size_bytes, |Bytes(bytes)| bytes),
        inodes: table.within("inodes", 10..=limits::KEPT_INODES)?.unwrap_or(usual.inodes),
        count: table.within("count", 1..=limits::KEPT_BEST)?.unwrap_or(usual.count),
    })
}

pub(super) fn warm_start(simulator: &Table, space: &Space) -> Result<Option<WarmStart>> {
    let Some(table) = simulator.get::<Table>("warm_start")? else { return Ok(None) };
    table.allow(&["files", "neighbours", "weights", "radius", "transform", "size", "count"])?;
    let files = patterns(&table)?;
    if files.is_empty() {
        return Err(table.error("files", "a warm start needs checkpoint files", "add `files = [\"restart.dat\"]`"));
    }
    Ok(Some(WarmStart {
        files,
        neighbours: table.within("neighbours", 1..=limits::NEIGHBOURS)?.unwrap_or(1),
        weights: weights(&table.table("weights")?, space)?,
        radius: table.entry("radius").map(|entry| not_negative(&entry)).transpose()?,
        transform: table.entry("transform").map(|entry| command::command(&entry)).transpose()?,
        size_bytes: table.get("size")?.map_or(1 << 30, |Bytes(bytes)| bytes),
        count: table.within("count", 1..=limits::CHECKPOINTS)?.unwrap_or(1_000),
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
