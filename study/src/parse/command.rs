//! Reads `command`, `steps`, `shell`, `stdin` and `env`.

use super::{Entry, Key, Kind, Result, Table, files};
use crate::{Command, Step, limits};
use gactl_formats::shell_line::{SHELLS, is_shell};

pub(super) const STEP: Key = Key::new("", Kind::Table(STEP_KEYS))
    .in_schema(r#"{"type": ["string", "array", "object"], "items": {"type": "string"}, "required": ["command"]}"#)
    .about("A command, or a table of `command` and `stdin`.");

const STEP_KEYS: &[Key] = &[
    Key::new("command", Kind::Texts)
        .also_called(&["cmd", "run", "exec", "executable", "program", "driver"])
        .about("A string runs in `shell`; an array runs directly. Both take {{ placeholders }}."),
    Key::new("stdin", Kind::Text).about("A file in the work directory that the step reads as stdin."),
];

pub(super) const VARIABLE: Key = Key::new("", Kind::Table(VARIABLE_KEYS))
    .in_schema(r#"{"type": ["string", "number", "boolean", "object"], "required": ["expand"]}"#)
    .about("The variable's value. Text takes placeholders, and is otherwise literal.");

const VARIABLE_KEYS: &[Key] = &[Key::new("expand", Kind::Text)
    .about("A value in which $NAME, ${NAME:-default} and ~ are filled in on each node. It takes placeholders too.")];

/// The shells that are known to have `pipefail`.
const WITH_PIPEFAIL: [&str; 4] = ["bash", "ksh", "mksh", "zsh"];

pub(super) fn shell(table: &Table) -> Result<Option<Vec<String>>> {
    let Some(entry) = table.entry("shell") else { return Ok(None) };
    let mut words: Vec<String> = entry.get()?;
    let program = words.first().cloned().unwrap_or_default();
    if !is_shell(&program) {
        let help = format!(
            "name one of {}; give options in an array, as in [\"bash\", \"-l\"]; for any other, make `command` an array",
            SHELLS.join(", ")
        );
        return Err(entry.error(format!("`{program}` is not a shell for which gactl can quote values"), help));
    }
    if program.contains('/') && !program.starts_with('/') {
        return Err(entry.error("the shell's path is relative", "give its full path, or only its name"));
    }
    // It would make the `-c` that gactl adds the command.
    words.pop_if(|last| last == "-c");
    if !entry.is_array() && WITH_PIPEFAIL.contains(&program.rsplit('/').next().unwrap_or_default()) {
        words.extend(["-o", "pipefail"].map(String::from));
    }
    Ok(Some(words))
}

pub(super) fn command_or_steps(table: &Table) -> Result<Command> {
    let Some(entry) = table.entry("steps") else {
        return command(&table.require("command", "\"./model params.json\"")?);
    };
    table.forbid(&["command", "stdin"], "`steps`, each of which has its own")?;
    let help = format!("under [simulator.steps], write 1 to {} lines such as `solve = \"./solver\"`", limits::STEPS);
    if !entry.is_table() {
        return Err(entry.expected("a table of named steps", help));
    }
    let steps: Vec<_> = entry.get::<Table>()?.entries().map(|entry| step(&entry)).collect::<Result<_>>()?;
    if !(1..=limits::STEPS).contains(&steps.len()) {
        return Err(entry.key_error(format!("there are {} steps", steps.len()), help));
    }
    Ok(Command::Steps(steps))
}

fn step(entry: &Entry) -> Result<Step> {
    let stdin = if entry.is_table() {
        let table: Table = entry.get()?;
        table.refuse_unknown_keys()?;
        files::optional(&table, "stdin")?
    } else {
        None
    };
    Ok(Step { name: entry.key.to_owned(), command: command(&command_of(entry)?)?, stdin })
}

fn command_of<'a>(step: &Entry<'a>) -> Result<Entry<'a>> {
    if step.is_table() { step.get::<Table>()?.require("command", "\"./solver\"") } else { Ok(step.clone()) }
}

pub(super) fn env(table: &Table) -> Result<Vec<(String, String)>> {
    let variable = |entry: Entry| {
        if !is_variable_name(entry.key) {
            return Err(
                entry.key_error("this cannot be a variable's name", "use letters, digits and _, and no digit first")
            );
        }
        let is_scalar = entry.get::<f64>().is_ok() || entry.get::<bool>().is_ok();
        Ok((entry.key.to_owned(), if is_scalar { entry.source().replace('_', "") } else { value_of(&entry)?.get()? }))
    };
    table.table("env")?.entries().map(variable).collect()
}

pub(super) fn expanded_env(table: &Table) -> Result<Option<Vec<String>>> {
    let names: Vec<_> = table.table("env")?.entries().filter(Entry::is_table).map(|entry| entry.key.into()).collect();
    Ok(Some(names).filter(|names| !names.is_empty()))
}

fn value_of<'a>(variable: &Entry<'a>) -> Result<Entry<'a>> {
    if !variable.is_table() {
        return Ok(variable.clone());
    }
    let table: Table = variable.get()?;
    table.refuse_unknown_keys()?;
    table.require("expand", "\"$HOME/lib\"")
}

pub(super) fn is_variable_name(name: &str) -> bool {
    name.starts_with(|first: char| !first.is_ascii_digit())
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
}

/// Every text that may hold placeholders, in the order in which the renderer numbers them.
pub(super) fn words<'a>(table: &Table<'a>) -> Result<Vec<Entry<'a>>> {
    let mut words = table.table("warm_start")?.elements("transform")?;
    words.extend(table.elements("command")?);
    for step in table.table("steps")?.entries() {
        words.extend(command_of(&step)?.get::<Vec<Entry>>()?);
    }
    for variable in table.table("env")?.entries() {
        words.push(value_of(&variable)?);
    }
    Ok(words)
}

pub(crate) fn command(entry: &Entry) -> Result<Command> {
    let mut words: Vec<String> = entry.get::<Vec<Entry>>()?.iter().map(command_text).collect::<Result<_>>()?;
    if words.first().is_none_or(|program| program.trim().is_empty()) {
        return Err(entry.error("the command is empty", "name the program, as in \"./model params.json\""));
    }
    Ok(if entry.is_array() { Command::Direct(words) } else { Command::Shell(words.remove(0)) })
}

/// Refuses what a word processor or Windows habit leaves in a command: a shell would pass it on without a word.
fn command_text(entry: &Entry) -> Result<String> {
    let text: String = entry.get()?;
    let typed = entry.source();
    let (cause, help) = if typed.contains(['\u{a0}', '\u{202f}']) {
        ("the command holds a no-break space", r"type an ordinary space, or \u00a0 if you mean it")
    } else if typed.contains(['“', '”', '„', '‘']) {
        ("the command holds curly quotes, which quote nothing", r"type straight ones, or \u201c if you mean them")
    } else if typed.split([' ', '"', '\'']).any(|word| word.starts_with(['–', '—', '−']) && word.chars().count() > 1)
    {
        ("an option in the command starts with a typographic dash", "type - or --")
    } else if text.contains('\r') || typed.trim_start_matches(['"', '\'']).starts_with(r".\") {
        ("the command has a backslash as in a Windows path", "write paths with /, as in \"./run.sh\"")
    } else {
        return Ok(text);
    };
    Err(entry.error(cause, help))
}
