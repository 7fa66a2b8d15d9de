//! Reads `[outputs]`.

use super::{
    Entry, Result, Table,
    expressions::Scope,
    names::{self, Names},
    sources,
};
use crate::{Goal, Interface, Method, Output, Simulator, Space, limits};

pub(super) const KEYS: &[&str] = &[
    "goal",
    "min",
    "max",
    "on_failure",
    "optional",
    "file",
    "label",
    "regex",
    "match",
    "json",
    "column",
    "reduce",
    "measured",
    "time",
    "expr",
    "decimal",
];

pub(super) fn parse(table: &Table, space: &Space, simulator: &Simulator, mut scope: Scope) -> Result<Vec<Output>> {
    if let Some(entry) = table.entries().nth(limits::OUTPUTS) {
        let cause = format!("there are more outputs than the limit of {}", limits::OUTPUTS);
        return Err(entry.key_error(cause, "list only those that the search or your analysis needs"));
    }
    let mut names = Names::default();
    for parameter in &space.parameters {
        names.insert(&parameter.name);
    }
    for derived in &simulator.derived {
        names.insert(&derived.name);
    }
    let mut outputs = Vec::new();
    for entry in table.entries() {
        outputs.push(output(&entry, &mut names, simulator, &scope)?);
        scope.add_output(entry.key);
    }
    let is_answered = |output: &Output| {
        output.source.file.is_none() && matches!(output.source.method, Method::Name { .. } | Method::Json { .. })
    };
    if matches!(simulator.interface, Interface::Persistent { .. }) && !outputs.iter().any(is_answered) {
        let help = "add an output that is a key of the answer, as in `done = {}`";
        return Err(table.own_error(
            "no output is in the persistent program's answer, so it cannot be told from other lines",
            help,
        ));
    }
    if outputs.iter().all(|output| output.goal.is_none()) {
        let name = outputs.first().map_or("cost", |output| &output.name);
        return Err(table.own_error(
            "no output has a goal",
            format!(r#"under [outputs], write `{name} = {{ goal = "minimize" }}`, or "maximize""#),
        ));
    }
    Ok(outputs)
}

fn output(entry: &Entry, names: &mut Names, simulator: &Simulator, scope: &Scope) -> Result<Output> {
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
    let optional = table.get("optional")? == Some(true);
    if optional {
        table.forbid(&["goal", "min", "max"], "an `optional` output, which is only recorded")?;
    }
    Ok(Output {
        goal: table.keyword("goal", &[("minimize", Goal::Minimize), ("maximize", Goal::Maximize)])?,
        min,
        max,
        on_failure: table.get("on_failure")?,
        optional,
        source: sources::source(&name, &table, simulator, scope)?,
        name,
    })
}
