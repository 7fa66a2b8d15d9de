//! What a valid study probably does not mean. `gactl check` prints these, and so does `gactl run` when it starts.

use crate::{Command, Simulator, Study};
use gactl_formats::shell_line;
use regex::Regex;
use std::sync::LazyLock;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    pub cause: String,
    /// The next step.
    pub help: String,
}

impl Warning {
    pub fn new(cause: impl Into<String>, help: impl Into<String>) -> Self {
        Self { cause: cause.into(), help: help.into() }
    }
}

impl Study {
    /// It reads no file and runs nothing.
    pub fn warnings(&self) -> Vec<Warning> {
        let mut warnings = literal_variables(&self.simulator);
        warnings.extend(shell_lines(&self.simulator).iter().flat_map(|(subject, line)| under_sh(subject, line)));
        warnings
    }
}

fn literal_variables(simulator: &Simulator) -> Vec<Warning> {
    static REFERENCE: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"(\$\{?[A-Za-z_]\w*\}?)|(?:^|:)(~)(?:/|:|$)").expect("the pattern is valid"));
    let warn = |(name, value): &(String, String)| {
        let text = simulator.delimiters.without_tags(value);
        let reference = REFERENCE.captures(&text)?.iter().skip(1).flatten().next()?.as_str();
        Some(Warning::new(
            format!("`env.{name}` holds a literal `{reference}`, which the program gets as it is written"),
            "to use a variable, set it in `command`",
        ))
    };
    simulator.env.iter().filter_map(warn).collect()
}

/// Each line that `sh` runs, without its placeholders, and what messages call it.
fn shell_lines(simulator: &Simulator) -> Vec<(String, String)> {
    let mut commands = match &simulator.command {
        Command::Steps(steps) => steps.iter().map(|step| (format!("step `{}`", step.name), &step.command)).collect(),
        command => vec![("`command`".to_owned(), command)],
    };
    let transform = simulator.warm_start.as_ref().and_then(|warm| warm.transform.as_ref());
    commands.extend(transform.map(|command| ("the warm start's `transform`".to_owned(), command)));
    let line_of = |(subject, command): (String, &Command)| match command {
        Command::Shell(line) => Some((subject, simulator.delimiters.without_tags(line))),
        _ => None,
    };
    commands.into_iter().filter_map(line_of).collect()
}

fn under_sh(subject: &str, line: &str) -> Vec<Warning> {
    let syntax = shell_line::bash_syntax(line).map(|found| {
        Warning::new(
            format!("{subject} has `{found}`, which is bash syntax, but it runs in sh"),
            "run it as [\"bash\", \"-c\", \"…\"]",
        )
    });
    let pipe = shell_line::filter_that_hides_status(line).map(|filter| {
        Warning::new(
            format!("{subject} has a pipe into `{filter}`, so in sh it succeeds even if the program before it fails"),
            "send the output to a file instead",
        )
    });
    syntax.into_iter().chain(pipe).collect()
}
