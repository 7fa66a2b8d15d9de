//! Reads `[simulator]`.

use super::{
    Entry, Key, Keyword, Kind, Result, Table, command,
    entry::Bytes,
    expressions::Scope,
    files,
    inputs::{self, Inputs},
    interface::{self, FormatWord, InterfaceWord},
    keep, sources, success,
};
use crate::{
    Background,
    ChangeKind::{Applies, Meaning},
    Derived, GiveUpAfter, OnTimeout, Simulator, Space, StudyError, digits, format_size, limits,
    number::Decimal,
    template::{Origin, PlacedError},
};
use serde_json::Value;

pub(super) const KEYS: &[Key] = &[
    Key::new("command", Kind::Texts)
        .also_called(&["cmd", "run", "exec", "executable", "program", "driver"])
        .about("The program. A string runs in `shell`; an array runs directly. Both take {{ placeholders }}."),
    Key::new("steps", Kind::Named(&command::STEP)).about("Named commands that run in turn, in place of `command`."),
    Key::new("shell", Kind::Texts).about(
        "The shell of string commands, in place of sh. \"bash\" runs with pipefail; an array gives its own options.",
    ),
    Key::new("stdin", Kind::Text).about("A file in the work directory that the program reads as stdin."),
    Key::new("env", Kind::Named(&command::VARIABLE))
        .also_called(&["environment"])
        .about("Variables to set for the program."),
    Key::word::<InterfaceWord>("interface")
        .default("'plain'")
        .about("\"dakota\" runs an analysis driver as Dakota does."),
    Key::new("results_file", Kind::Text).default("'results.out'").about("A Dakota driver's results file."),
    Key::new("persistent", Kind::Flag)
        .default("false")
        .about("The program stays alive, and answers a line of JSON for each evaluation."),
    Key::whole("restart_after", 1, u32::MAX as i128)
        .on_resume(Applies)
        .stored_at("interface.persistent.restart_after")
        .about("Evaluations after which a persistent program is restarted."),
    Key::new("startup", Kind::Duration)
        .default("0")
        .on_resume(Applies)
        .stored_at("interface.persistent.startup")
        .about("Added to the time limits of a persistent program's first evaluation."),
    Key::new("params_file", Kind::AnyOf(&["string", "boolean"]))
        .default("'params.json'")
        .about("The name of the file of parameter values, or false for none."),
    Key::word::<FormatWord>("params_format").about("The format of `params_file`. By default its name tells."),
    Key::new("namelist", Kind::Text).default("'params'").about("The name of the Fortran namelist group."),
    Key::new("params_env", Kind::AnyOf(&["boolean", "string"]))
        .default("false")
        .about("true, or a prefix, to pass each parameter as a variable too."),
    Key::new("require", Kind::Texts)
        .about("Expressions that a point must meet to be simulated, such as \"inner < outer\"."),
    Key::new("link", Kind::Texts)
        .about("Files and directories to link into the work directory. All attempts share them."),
    Key::new("copy", Kind::Texts)
        .about("Files and directories to copy into the work directory, for a program that changes them."),
    Key::new("templates", Kind::Named(&inputs::TEMPLATE))
        .about("Files to write in the work directory, each with its template: { \"deck.in\" = \"deck.tpl\" }."),
    Key::new("delimiters", Kind::AnyOf(&["array"]))
        .in_schema(r#"{"items": {"type": "string"}, "minItems": 2, "maxItems": 4}"#)
        .about(
            "The marks that open and close a placeholder, in place of {{ and }}. A third and fourth set the marks of \
             loops.",
        ),
    Key::whole("digits", 1, 17)
        .on_resume(Meaning)
        .also_called(&["precision", "significantdigits", "sigfigs", "round"])
        .about("Searched and derived reals are rounded to this many significant digits, and recorded so."),
    Key::new("ok_status", Kind::AnyOf(&["integer", "array"]))
        .default("[0]")
        .also_called(&["exitcodes", "successcodes", "okcodes", "returncodes"])
        .in_schema(r#"{"items": {"type": "integer", "minimum": 0, "maximum": 255}, "minItems": 1}"#)
        .about("The exit statuses that mean success."),
    Key::new("fail_on", Kind::Table(success::PATTERN_KEYS)).in_schema(success::PATTERNS_IN_SCHEMA).about(
        "Regular expressions. An attempt fails if a line of stdout or stderr matches one. A table names a `file`.",
    ),
    Key::new("expect", Kind::Table(success::PATTERN_KEYS)).in_schema(success::PATTERNS_IN_SCHEMA).about(
        "Regular expressions. An attempt fails unless each matches a line of stdout or stderr. A table names a `file`.",
    ),
    Key::word::<Background>("background")
        .about("Whether to wait for processes that the program leaves running, or to end them as harmless."),
    Key::new("timeout", Kind::Duration)
        .on_resume(Applies)
        .also_called(&["timelimit", "walltime"])
        .about("The limit on one attempt's wall time."),
    Key::new("cpu_limit", Kind::Duration).on_resume(Applies).about("The limit on one attempt's CPU time."),
    Key::new("stall_limit", Kind::Duration)
        .on_resume(Applies)
        .about("How long an attempt may use no CPU and print nothing."),
    Key::new("memory_limit", Kind::Size)
        .on_resume(Applies)
        .stored_at("memory_limit_bytes")
        .also_called(&["mem", "maxmemory"])
        .about("The limit on one attempt's memory."),
    Key::new("grace", Kind::Duration)
        .default("'10s'")
        .on_resume(Applies)
        .about("The time between SIGTERM and SIGKILL."),
    Key::word::<OnTimeout>("on_timeout")
        .default("'fail'")
        .on_resume(Applies)
        .about("With \"partial\", the last outputs reported before a time limit count."),
    Key::whole("attempts", 1, limits::ATTEMPTS as i128)
        .default("3")
        .on_resume(Applies)
        .also_called(&["retries", "tries", "maxretries"])
        .about("Tries before an evaluation gets the default fitness."),
    Key::new("give_up_after", Kind::AnyOf(&["integer", "string"]))
        .on_resume(Applies)
        .in_schema(r#"{"anyOf": [{"enum": ["never"]}, {"type": "integer"}], "minimum": 1}"#)
        .about(
            "The study counts as broken if this many first evaluations all fail, and so do points spread over the \
             space. The default is the population, but 10 to 200. \"never\" goes on whatever fails.",
        ),
    Key::new("retry_on", Kind::Texts)
        .on_resume(Applies)
        .about("Regular expressions. A failure whose output matches one is temporary, and is not counted."),
    Key::new("scratch", Kind::Text)
        .on_resume(Applies)
        .about("Where work directories are made, such as \"$TMPDIR\". By default in the run directory."),
    Key::new("instructions", Kind::Named(&sources::INSTRUCTION_FILE))
        .about("Output files, each with its PEST instruction file."),
    Key::word::<Decimal>("decimal").about("The decimal separator of all outputs. By default either is read."),
    Key::new("keep", Kind::Table(keep::KEEP_KEYS))
        .on_resume(Applies)
        .in_schema(
            r#"{"type": ["string", "object"], "anyOf": [{"enum": ["none", "failed", "best", "all"]}, {"type":
                "object"}]}"#,
        )
        .about("Whose files are kept for `gactl fetch`: a value of `which`, or a table."),
    Key::new("warm_start", Kind::Table(keep::WARM_START_KEYS))
        .in_schema(r#"{"required": ["files"]}"#)
        .about("Files of finished evaluations that later ones nearby start from."),
];

const SMALLEST_MEMORY_LIMIT_BYTES: u64 = 1_000_000;

impl Keyword for OnTimeout {
    const WORDS: &[(&str, Self)] = &[("fail", Self::Fail), ("partial", Self::Partial)];
}

pub(super) fn parse(table: &Table, space: &Space, derived: Vec<Derived>, scope: &Scope) -> Result<Simulator> {
    let interface = interface::interface(table)?;
    let delimiters = inputs::delimiters(table)?.unwrap_or_default();
    let mut inputs = Inputs::default();
    let link = inputs.sources(table, "link")?;
    Ok(Simulator {
        command: command::command_or_steps(table)?,
        stdin: files::optional(table, "stdin")?,
        env: command::env(table)?,
        params_file: interface::params_file(table, &interface)?,
        params_env: interface::params_env(table)?,
        interface,
        derived,
        require: table.elements("require")?.iter().map(|entry| scope.requirement(entry)).collect::<Result<_>>()?,
        copy: inputs.sources(table, "copy")?,
        templates: inputs.templates(table, &delimiters)?,
        delimiters,
        timeout: table.period("timeout")?,
        cpu_limit: table.period("cpu_limit")?,
        stall_limit: table.period("stall_limit")?,
        memory_limit_bytes: memory_limit(table)?,
        grace: table.get_or_default("grace")?,
        on_timeout: table.get_or_default("on_timeout")?,
        attempts: table.get_or_default("attempts")?,
        give_up_after: table.entry("give_up_after").as_ref().map(give_up_after).transpose()?,
        retry_on: table.elements("retry_on")?.iter().map(retry_pattern).collect::<Result<_>>()?,
        scratch: scratch(table)?,
        instructions: sources::instructions(table)?,
        decimal: table.get("decimal")?.unwrap_or_default(),
        keep: keep::keep(table)?,
        warm_start: keep::warm_start(table, space)?,
        shell: command::shell(table)?,
        ok_status: success::ok_status(table)?,
        fail_on: success::patterns(table, "fail_on", &link)?,
        expect: success::patterns(table, "expect", &link)?,
        background: table.get("background")?,
        digits: digits(table, space)?,
        expanded_env: command::expanded_env(table)?,
        link,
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

fn digits(table: &Table, space: &Space) -> Result<Option<u32>> {
    let Some(digits) = table.get("digits")? else { return Ok(None) };
    let Some(parameter) = space.searched().find(|parameter| !digits::suffice(digits, &parameter.domain)) else {
        return Ok(Some(digits));
    };
    let cause = format!("{digits} digits are too few for `{}`, which is {}", parameter.name, parameter.domain);
    Err(table.error("digits", cause, "raise `digits`, or give the parameter rounder bounds and steps"))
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
        Value::String(word) if word.parse::<f64>().is_err() => entry.keyword(&[("never", GiveUpAfter::Never)], &[]),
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
