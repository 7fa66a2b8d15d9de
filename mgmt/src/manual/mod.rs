//! The commands' help in other forms: man pages, and the command reference.

pub mod markdown;
pub mod roff;
#[cfg(test)]
mod tests;

use crate::cli::{Gactl, Simwrap};
use clap::{Command, CommandFactory};

/// `gactl`, each of its commands followed by its own, and `simwrap`.
pub fn commands() -> Vec<Command> {
    fn add(command: &Command, all: &mut Vec<Command>) {
        all.push(command.clone());
        subcommands(command).for_each(|inner| add(inner, all));
    }
    let mut all = Vec::new();
    for binary in [Gactl::command(), Simwrap::command()] {
        let mut binary = binary.disable_help_subcommand(true);
        binary.build();
        add(&binary, &mut all);
    }
    all
}

fn subcommands(command: &Command) -> impl Iterator<Item = &Command> {
    command.get_subcommands().filter(|inner| !inner.is_hide_set())
}

/// As it is typed: `gactl logs clear`.
pub fn name(command: &Command) -> &str {
    command.get_bin_name().unwrap_or(command.get_name())
}

fn usage(command: &Command) -> String {
    let usage = command.clone().render_usage().to_string();
    usage.trim_start_matches("Usage:").lines().map(str::trim).collect::<Vec<_>>().join("\n")
}

/// What the help says after the options.
struct Epilogue {
    notes: String,
    /// The lines under `Example:` or `Examples:`.
    examples: Vec<String>,
}

impl Epilogue {
    fn of(command: &Command) -> Self {
        let text = command.get_after_long_help().or(command.get_after_help()).unwrap_or_default().to_string();
        let mut lines = text.lines();
        let notes: Vec<_> = lines.by_ref().take_while(|line| !matches!(*line, "Example:" | "Examples:")).collect();
        let examples = lines.map(|line| line.strip_prefix("  ").unwrap_or(line).to_owned()).collect();
        Self { notes: notes.join("\n").trim().to_owned(), examples }
    }
}
