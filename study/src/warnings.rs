//! What a valid study probably does not mean. `gactl check` prints these, and so does `gactl run` when it starts.

use crate::{Command, Goal, Method, Output, Simulator, Study, text};
use gactl_formats::{measured, shell_line};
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
        for (subject, line) in shell_lines(&self.simulator) {
            warnings.extend(bash_syntax(&self.simulator, &subject, &line));
            warnings.extend(hidden_status(&self.simulator, &subject, &line));
        }
        warnings.extend(self.outputs.iter().filter_map(likely_missing_mark));
        warnings.extend(self.outputs.iter().filter_map(efficiency_minimized));
        warnings
    }
}

fn likely_missing_mark(output: &Output) -> Option<Warning> {
    let measured = output.measurements()?;
    let key = if matches!(output.source.method, Method::Fit { .. }) { "measured" } else { "observations" };
    let (mark, count) = measured::likely_missing_mark(measured).map(|(mark, count)| (text::number(mark), count))?;
    let (name, all) = (&output.name, measured.len());
    Some(Warning::new(
        format!("`{name}` is fitted to {mark} in {count} of its {all} measurements, which looks like a mark for a gap"),
        format!("if it is one, write `{key} = {{ file = …, missing = {mark} }}`"),
    ))
}

fn efficiency_minimized(output: &Output) -> Option<Warning> {
    let metric =
        output.source.options.metric.filter(|metric| metric.is_efficiency() && output.goal == Some(Goal::Minimize))?;
    Some(Warning::new(
        format!(
            "`{}` is {}, which is highest for the best fit, and the goal is to minimize it",
            output.name,
            metric.name()
        ),
        "write `goal = \"maximize\"`, unless you seek the worst fit",
    ))
}

fn literal_variables(simulator: &Simulator) -> Vec<Warning> {
    static REFERENCE: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"(\$\{?[A-Za-z_]\w*\}?)|(?:^|:)(~)(?:/|:|$)").expect("the pattern is valid"));
    let warn = |(name, value): &(String, String)| {
        let text = simulator.delimiters.replace_tags(value, "0");
        let reference = REFERENCE.captures(&text)?.iter().skip(1).flatten().next()?.as_str();
        Some(Warning::new(
            format!("`env.{name}` holds a literal `{reference}`, which the program gets as it is written"),
            format!("write `{name} = {{ expand = \"…\" }}` to have it filled in; there `$$` is a literal `$`"),
        ))
    };
    simulator.env.iter().filter(|(name, _)| !simulator.is_expanded(name)).filter_map(warn).collect()
}

/// Each line that the shell runs, without its placeholders, and what messages call it.
fn shell_lines(simulator: &Simulator) -> Vec<(String, String)> {
    let mut commands = match &simulator.command {
        Command::Steps(steps) => steps.iter().map(|step| (format!("step `{}`", step.name), &step.command)).collect(),
        command => vec![("`command`".to_owned(), command)],
    };
    let transform = simulator.warm_start.as_ref().and_then(|warm| warm.transform.as_ref());
    commands.extend(transform.map(|command| ("the warm start's `transform`".to_owned(), command)));
    let line_of = |(subject, command): (String, &Command)| match command {
        Command::Shell(line) => Some((subject, simulator.delimiters.replace_tags(line, "0"))),
        _ => None,
    };
    commands.into_iter().filter_map(line_of).collect()
}

fn bash_syntax(simulator: &Simulator, subject: &str, line: &str) -> Option<Warning> {
    let shell = simulator.shell.iter().flatten().next().and_then(|program| program.rsplit('/').next()).unwrap_or("sh");
    let found = shell_line::bash_syntax(line).filter(|_| matches!(shell, "sh" | "dash" | "ash"))?;
    Some(Warning::new(
        format!("{subject} has `{found}`, which is bash syntax, but it runs in {shell}"),
        "add `shell = \"bash\"` under [simulator]",
    ))
}

fn hidden_status(simulator: &Simulator, subject: &str, line: &str) -> Option<Warning> {
    let has_pipefail = line.contains("pipefail") || simulator.shell.iter().flatten().any(|word| word == "pipefail");
    let filter = shell_line::filter_that_hides_status(line).filter(|_| !has_pipefail && simulator.expect.is_none())?;
    Some(Warning::new(
        format!("{subject} has a pipe into `{filter}`, so it succeeds even if the program before the pipe fails"),
        "add `shell = \"bash\"` under [simulator], which turns on pipefail, or `expect` a line that means success",
    ))
}
