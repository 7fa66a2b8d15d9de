//! The command reference, `docs/commands.md`.

use super::{Epilogue, commands, name, subcommands, usage};
use clap::{Arg, Command, builder::StyledStr};

const HEADING: &str = "\
# Commands

This page is generated from `--help`, by `cargo run -- man --markdown > docs/commands.md`.
";

pub fn reference() -> String {
    commands().iter().map(section).fold(HEADING.to_owned(), |page, section| page + &section)
}

fn section(command: &Command) -> String {
    let about = prose(command.get_long_about().or(command.get_about()));
    let mut text = format!("\n## {}\n\n{about}\n\n```text\n{}\n```\n", name(command), usage(command));
    let link = |inner: &Command| {
        [format!("[`{}`](#{})", inner.get_name(), name(inner).replace(' ', "-")), prose(inner.get_about())]
    };
    text += &table("Command", subcommands(command).map(link));
    let is_shown = |arg: &&Arg| {
        let is_inherited = arg.is_global_set() && name(command).contains(' ');
        !arg.is_hide_set() && !is_inherited && arg.get_id() != "help"
    };
    let mut shown: Vec<_> = command.get_arguments().filter(is_shown).collect();
    shown.sort_by_key(|arg| arg.get_help_heading().is_some());
    for group in shown.chunk_by(|one, other| one.get_help_heading() == other.get_help_heading()) {
        text += &table(group[0].get_help_heading().unwrap_or("Argument"), group.iter().copied().map(argument));
    }
    let Epilogue { notes, examples } = Epilogue::of(command);
    if !notes.is_empty() {
        text += &format!("\n```text\n{notes}\n```\n");
    }
    text + &format!("\n```sh\n{}\n```\n", examples.join("\n"))
}

fn argument(arg: &Arg) -> [String; 2] {
    let short = arg.get_short().filter(|_| arg.get_long().is_some()).map(|short| format!("-{short}, "));
    let mut meaning = vec![prose(arg.get_long_help().or(arg.get_help()))];
    if arg.get_action().takes_values() {
        let values = arg.get_possible_values().into_iter().filter(|value| !value.is_hide_set());
        let (plain, explained): (Vec<_>, Vec<_>) = values.partition(|value| value.get_help().is_none());
        let plain: Vec<_> = plain.iter().map(|value| format!("`{}`", value.get_name())).collect();
        meaning.extend((!plain.is_empty()).then(|| format!("Values: {}", plain.join(", "))));
        meaning.extend(explained.iter().map(|value| format!("`{}`: {}", value.get_name(), prose(value.get_help()))));
        meaning.extend(arg.get_default_values().iter().map(|value| format!("Default: `{}`", value.display())));
    }
    meaning.retain(|part| !part.is_empty());
    [format!("`{}{arg}`", short.unwrap_or_default()), meaning.join("\n")]
}

fn table(subject: &str, rows: impl Iterator<Item = [String; 2]>) -> String {
    let cell = |text: String| text.replace('|', "\\|").replace("\n\n", "\n").replace('\n', "<br>");
    let rows: String = rows.map(|row| format!("| {} |\n", row.map(cell).join(" | "))).collect();
    if rows.is_empty() { rows } else { format!("\n| {subject} | Meaning |\n|---|---|\n{rows}") }
}

/// Help is plain text, apart from what stands in backticks.
fn prose(help: Option<&StyledStr>) -> String {
    let text = help.unwrap_or_default().to_string();
    let escape = |(index, part): (usize, &str)| match index % 2 {
        0 => part.replace('<', "\\<").replace('*', "\\*"),
        _ => part.to_owned(),
    };
    text.split('`').enumerate().map(escape).collect::<Vec<_>>().join("`")
}
