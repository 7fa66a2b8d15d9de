//! Every command's help is complete, and its examples can be typed.

use super::{Epilogue, commands, name};
use crate::cli::{Gactl, Simwrap};
use clap::CommandFactory;

/// The commands that a line of shell runs, by name.
fn commands_run(line: &str) -> Vec<String> {
    let words = shlex::split(line).unwrap_or_else(|| panic!("{line}: a quote is open"));
    let assignments = words.iter().take_while(|word| word.contains('=')).count();
    let parse = |words: &[String]| {
        let binary = [Gactl::command(), Simwrap::command()].into_iter().find(|binary| binary.get_name() == words[0])?;
        let matches = binary.try_get_matches_from(words).unwrap_or_else(|error| panic!("{line}: {error}"));
        let inner = std::iter::successors(matches.subcommand(), |(_, matches)| matches.subcommand());
        Some(inner.fold(words[0].clone(), |name, (word, _)| format!("{name} {word}")))
    };
    let calls = words[assignments..].split(|word| ["&&", "|", ">", "<", "&"].contains(&word.as_str()));
    calls.filter(|call| !call.is_empty()).filter_map(parse).collect()
}

#[test]
fn every_command_has_an_example_of_itself_and_every_example_parses() {
    for command in commands() {
        let run: Vec<_> = Epilogue::of(&command).examples.iter().flat_map(|line| commands_run(line)).collect();
        let is_shown = run.iter().any(|other| format!("{other} ").starts_with(&format!("{} ", name(&command))));
        assert!(is_shown, "`{}` needs an `after_help` that ends with \"Example:\" and a use of it", name(&command));
    }
}

#[test]
fn every_command_and_argument_is_explained() {
    for command in commands() {
        assert!(command.get_about().is_some(), "{}", name(&command));
        for arg in command.get_arguments().filter(|arg| !arg.is_hide_set()) {
            assert!(arg.get_help().is_some(), "{} {arg}", name(&command));
        }
    }
}

#[test]
fn the_command_reference_is_up_to_date() {
    let is_current = include_str!("../../../docs/commands.md") == super::markdown::reference();
    assert!(is_current, "the help has changed; run `cargo run -- man --markdown > docs/commands.md`");
}
