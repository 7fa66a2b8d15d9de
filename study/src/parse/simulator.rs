//! Reads `[simulator]`.

use super::{
    Entry, Result, Table, command,
    entry::Bytes,
    expressions::Scope,
    files,
    inputs::{self, Inputs},
    interface, keep, sources,
};
use crate::{
    Derived, GiveUpAfter, OnTimeout, Simulator, Space, StudyError, format_size, limits,
    template::{Origin, PlacedError},
};
use serde_json::Value;
use std::time::Duration;

pub(super) const KEYS: &[&str] = &[
    "command",
    "steps",
    "stdin",
    "env",
    "interface",
    "results_file",
    "persistent",
    "restart_after",
    "startup",
    "params_file",
    "params_format",
    "namelist",
    "params_env",
    "require",
    "link",
    "copy",
    "templates",
    "delimiters",
    "timeout",
    "cpu_limit",
    "stall_limit",
    "memory_limit",
    "grace",
    "on_timeout",
    "attempts",
    "give_up_after",
    "retry_on",
    "scratch",
    "instructions",
    "decimal",
    "keep",
    "warm_start",
];

const DEFAULT_GRACE: Duration = Duration::from_secs(10);
const DEFAULT_ATTEMPTS: u32 = 3;
const SMALLEST_MEMORY_LIMIT_BYTES: u64 = 1_000_000;

pub(super) fn parse(table: &Table, space: &Space, derived: Vec<Derived>, scope: &Scope) -> Result<Simulator> {
    let interface = interface::interface(table)?;
    let delimiters = inputs::delimiters(table)?.unwrap_or_default();
    let mut inputs = Inputs::default();
    let on_timeout = [("fail", OnTimeout::Fail), ("partial", OnTimeout::Partial)];
    Ok(Simulator {
        command: command::command_or_steps(table)?,
        stdin: files::optional(table, "stdin")?,
        env: command::env(table)?,
        params_file: interface::params_file(table, &interface)?,
        params_env: interface::params_env(table)?,
        interface,
        derived,
        require: table.elements("require")?.iter().map(|entry| scope.requirement(entry)).collect::<Result<_>>()?,
        link: inputs.sources(table, "link")?,
        copy: inputs.sources(table, "copy")?,
        templates: inputs.templates(table, &delimiters)?,
        delimiters,
        timeout: table.period("timeout")?,
        cpu_limit: table.period("cpu_limit")?,
        stall_limit: table.period("stall_limit")?,
        memory_limit_bytes: memory_limit(table)?,
        grace: table.get("grace")?.unwrap_or(DEFAULT_GRACE),
        on_timeout: table.keyword("on_timeout", &on_timeout)?.unwrap_or(OnTimeout::Fail),
        attempts: table.within("attempts", 1..=limits::ATTEMPTS)?.unwrap_or(DEFAULT_ATTEMPTS),
        give_up_after: table.entry("give_up_after").as_ref().map(give_up_after).transpose()?,
        retry_on: table.elements("retry_on")?.iter().map(retry_pattern).collect::<Result<_>>()?,
        scratch: scratch(table)?,
        instructions: sources::instructions(table)?,
        decimal: sources::decimal(table)?.unwrap_or_default(),
        keep: keep::keep(table)?,
        warm_start: keep::warm_start(table, space)?,
    })
}

/// Shows an error in the command at its line in the study file, and one in a template in the template's own file.
pub(super) fn locate(table: &Table, simulator: &Simulator, placed: PlacedError) -> StudyError {
    match placed.origin {
        Origin::File(index) => {
            let template = &simulator.templates[index];
            placed.in_template(&table.document.dir.join(&template.source), template)
        }
        Origin::Command(index) => {
            let error = placed.error;
            let Some(entry) = command::words(table).unwrap_or_default().into_iter().nth(index) else {
                return table.own_error(error.cause, error.help);
            };
            // Quotes and escapes shift the text, so the marked part is looked up again in the file's spelling.
            let word = entry.get::<String>().unwrap_or_default();
            let span = error.span.and_then(|span| {
                let marked = word.get(span.clone())?;
                let earlier = word[..span.start].matches(marked).count();
                let start = entry.value.span().start + entry.source().match_indices(marked).nth(earlier)?.0;
                Some(start..start + marked.len())
            });
            table.document.error(span.or(Some(entry.value.span())), error.cause, error.help)
        }
    }
}

fn memory_limit(table: &Table) -> Result<Option<u64>> {
    match table.get("memory_limit")? {
        Some(Bytes(bytes @ ..SMALLEST_MEMORY_LIMIT_BYTES)) => {
            Err(table.error("memory_limit", format!("no program runs in {}", format_size(bytes)), "allow at least 1MB"))
        }
        limit => Ok(limit.map(|limit| limit.0)),
    }
}

fn give_up_after(entry: &Entry) -> Result<GiveUpAfter> {
    let help = "write a whole number from 1, without quotes, or \"never\"";
    match entry.get::<Value>()? {
        Value::Number(_) => entry.within(1..=i64::MAX as u64).map(GiveUpAfter::Failures),
        Value::String(word) if word.parse::<f64>().is_err() => entry.keyword(&[("never", GiveUpAfter::Never)]),
        _ => Err(entry.expected("a whole number or \"never\"", help)),
    }
}

fn retry_pattern(entry: &Entry) -> Result<String> {
    let regex = entry.regex()?;
    if regex.is_match("") {
        let help = "match words of the temporary error, as in 'licen[cs]e server'";
        return Err(entry.error("this pattern matches empty text, so every failure would be retried for ever", help));
    }
    Ok(regex.as_str().to_owned())
}

fn scratch(table: &Table) -> Result<Option<String>> {
    let scratch: Option<String> = table.get("scratch")?;
    if scratch.as_ref().is_some_and(|path| path.trim().is_empty() || path.contains(['\\', '\t', '\n', '\r'])) {
        let help = "name a directory with /, as in \"$TMPDIR\" or \"/scratch\"";
        return Err(table.error("scratch", "`simulator.scratch` is empty or has a backslash", help));
    }
    Ok(scratch)
}
