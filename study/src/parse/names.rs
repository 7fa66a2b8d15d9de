//! Names in the study file: which ones users may choose, and what other tools call ours.

use super::{Entry, Result, table};
use crate::{limits, suggest};
use std::collections::HashMap;

/// Words that a template cannot use as a variable.
const RESERVED: &[&str] =
    &["and", "else", "false", "False", "if", "in", "is", "loop", "none", "None", "not", "or", "self", "true", "True"];

/// Our word, and others for it that no spelling distance finds.
const SYNONYMS: &[(&str, &[&str])] = &[
    ("simulator", &["simulation", "model", "program", "interface"]),
    ("parameters", &["params", "variables", "inputs", "space"]),
    ("outputs", &["objective", "objectives", "responses", "results", "fitness", "constraints"]),
    ("search", &["ga", "method", "algorithm", "optimizer"]),
    ("command", &["cmd", "run", "exec", "executable", "program", "driver"]),
    ("timeout", &["timelimit", "walltime"]),
    ("attempts", &["retries", "tries", "maxretries"]),
    ("memory_limit", &["mem", "maxmemory"]),
    ("min", &["low", "lower", "lowerbound", "lb", "from", "start"]),
    ("max", &["high", "upper", "upperbound", "ub", "to", "stop", "end"]),
    ("choices", &["values", "options", "levels", "categories"]),
    ("count", &["size", "length", "len", "n"]),
    ("value", &["fixed", "const", "constant", "default"]),
    ("scale", &["log"]),
    ("real", &["float", "double", "continuous", "number"]),
    ("choice", &["categorical", "enum", "string"]),
    ("goal", &["direction", "objective", "sense", "minimize", "maximize"]),
    ("regex", &["pattern"]),
    ("expr", &["expression", "formula"]),
    ("env", &["environment"]),
    ("population", &["pop", "popsize", "individuals"]),
    ("max_evaluations", &["budget", "maxevals", "ntrials"]),
    ("tick", &["heartbeat"]),
    ("condor", &["htcondor"]),
    ("partition", &["queue"]),
    ("account", &["project", "accountinggroup"]),
    ("time", &["timelimit", "walltime", "maxruntime"]),
    ("cpus", &["cores", "threads", "cpuspertask", "requestcpus"]),
    ("ranks", &["ntasks", "tasks", "np"]),
    ("memory", &["mem", "mempercpu", "requestmemory"]),
    ("disk", &["requestdisk"]),
    ("gpus", &["gres", "requestgpus"]),
    ("requirements", &["constraint", "features"]),
    ("setup", &["module", "modules", "prologue", "preamble"]),
    ("extra", &["directives", "options", "sbatch"]),
];

/// What to write instead of an unknown key or keyword.
pub(super) fn hint(given: &str, known: &[&str]) -> String {
    let folded = suggest::fold(given);
    match SYNONYMS.iter().find(|(ours, others)| known.contains(ours) && others.contains(&folded.as_str())) {
        Some((ours, _)) => format!("did you mean `{ours}`?"),
        None => suggest::hint(given, known),
    }
}

/// The names of parameters and outputs. They share templates, CSV headers and SQL columns, where letter case does
/// not tell two apart.
#[derive(Default)]
pub(super) struct Names(HashMap<String, String>);

impl Names {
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
