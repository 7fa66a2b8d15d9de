//! Reads `[outputs]`.

use super::{
    Entry, Result, Table, files,
    names::{self, Names},
};
use crate::{Goal, Output, Source, Space, limits};

pub(super) const KEYS: &[&str] = &["goal", "min", "max", "on_failure", "file", "regex"];

pub(super) fn parse(table: &Table, space: &Space) -> Result<Vec<Output>> {
    if let Some(entry) = table.entries().nth(limits::OUTPUTS) {
        let cause = format!("there are more outputs than the limit of {}", limits::OUTPUTS);
        return Err(entry.key_error(cause, "list only those that the search or your analysis needs"));
    }
    let mut names = Names::default();
    for parameter in &space.parameters {
        names.insert(&parameter.name);
    }
    let outputs: Vec<_> = table.entries().map(|entry| output(&entry, &mut names)).collect::<Result<_>>()?;
    if outputs.iter().all(|output| output.goal.is_none()) {
        let name = outputs.first().map_or("cost", |output| &output.name);
        return Err(table.own_error(
            "no output has a goal",
            format!(r#"under [outputs], write `{name} = {{ goal = "minimize" }}`, or "maximize""#),
        ));
    }
    Ok(outputs)
}

fn output(entry: &Entry, names: &mut Names) -> Result<Output> {
    if !entry.is_table() {
        let goal = if entry.source().to_lowercase().contains("max") { "maximize" } else { "minimize" };
        let help = format!(r#"write `{} = {{ goal = "{goal}" }}`, or {{}} to only record it"#, entry.key);
        return Err(entry.expected("a table", names::or_misplaced(entry, help)));
    }
    let name = names.claim(entry)?;
    let table: Table = entry.get()?;
    table.allow(KEYS)?;
    let (min, max) = (table.get("min")?, table.get("max")?);
    if min.zip(max).is_some_and(|(min, max)| min > max) {
        return Err(table.error(
            "min",
            format!("no value of `{name}` can be above `min` and below `max`"),
            "swap them",
        ));
    }
    Ok(Output {
        name,
        goal: table.keyword("goal", &[("minimize", Goal::Minimize), ("maximize", Goal::Maximize)])?,
        min,
        max,
        on_failure: table.get("on_failure")?,
        source: source(&table)?,
    })
}

fn source(table: &Table) -> Result<Source> {
    let file = table.entry("file").map(|entry| files::in_work_directory(&entry, &entry.get::<String>()?));
    Ok(Source { file: file.transpose()?, regex: table.entry("regex").map(|entry| value_pattern(&entry)).transpose()? })
}

fn value_pattern(entry: &Entry) -> Result<String> {
    let regex = entry.regex()?;
    if regex.captures_len() < 2 {
        let help = r"put parentheses around the number, as in 'delay\s*=\s*(\S+)'";
        return Err(entry.error(format!("`{}` has no group to take the value from", entry.path), help));
    }
    Ok(regex.as_str().to_owned())
}
