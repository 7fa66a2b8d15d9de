//! The command line. Each command's own flags are in its file under `commands/`.

use crate::commands;
use crate::error::{CommandError, Outcome};
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use std::{env, fs, path::PathBuf};

/// Steers a simulator with a search algorithm, on one machine or a cluster, through a shared directory.
#[derive(Parser)]
#[command(name = "gactl", version, after_help = AFTER_HELP)]
pub struct Gactl {
    /// Change to this directory first
    #[arg(short = 'C', value_name = "DIR", global = true)]
    directory: Option<PathBuf>,
    #[command(subcommand)]
    command: Command,
}

const AFTER_HELP: &str = "\
Commands work on ./study.toml and ./run. Data goes to stdout, progress to stderr.
Exit codes: 0 done, 1 failed, 2 bad input, 128+N stopped by signal N with state saved.

Example:
  gactl init --example cloud && gactl run";

/// The commands as `--help` lists them, by what one is doing.
const GROUPS: [(&str, &[&str]); 7] = [
    ("Set up a study", &["init", "check", "doctor"]),
    ("Run it, here or on a cluster", &["run", "submit", "start", "simwrap", "stop", "cancel"]),
    ("Watch it, and find out why", &["status", "explain", "failures", "events", "replay", "logs"]),
    ("Steer it", &["pause", "resume", "steer", "add", "skip", "retry", "replicate", "restart"]),
    ("Read the results", &["best", "results", "analyze", "report", "fetch"]),
    ("Try the examples", &["model"]),
    ("Get help", &["man", "completions", "schema"]),
];

/// clap lists all commands under one heading, so the list is part of a template of our own.
fn with_grouped_help(gactl: clap::Command) -> clap::Command {
    let width = gactl.get_subcommands().map(|command| command.get_name().len()).max().unwrap_or(0);
    let (heading, literal) = (gactl.get_styles().get_header(), gactl.get_styles().get_literal());
    let mut template = "{about-with-newline}\n{usage-heading} {usage}\n".to_owned();
    for (title, names) in GROUPS {
        template += &format!("\n{heading}{title}:{heading:#}\n");
        for command in names.iter().filter_map(|name| gactl.find_subcommand(name)) {
            let (name, about) = (command.get_name(), command.get_about().unwrap_or_default());
            template += &format!("  {literal}{name:width$}{literal:#}  {about}\n");
        }
    }
    template += &format!("  {literal}{:width$}{literal:#}  Print this, or the help of a command\n", "help");
    template += &format!("\n{heading}Options:{heading:#}\n{{options}}{{after-help}}");
    gactl.help_template(template)
}

#[derive(Subcommand)]
enum Command {
    Init(commands::init::Args),
    Check(commands::check::Args),
    Run(commands::run::Args),
    Start(commands::start::Args),
    Simwrap(commands::simwrap::Args),
    Doctor(commands::doctor::Args),
    Submit(Box<commands::submit::Args>),
    Cancel(commands::cancel::Args),
    Status(commands::status::Args),
    Explain(commands::explain::Args),
    Events(commands::events::Args),
    Failures(commands::failures::Args),
    Replay(commands::replay::Args),
    Logs(commands::logs::Args),
    Stop(commands::stop::Args),
    Restart(commands::restart::Args),
    Pause(commands::pause::PauseArgs),
    Resume(commands::pause::ResumeArgs),
    Add(commands::add::Args),
    Skip(commands::skip::Args),
    Retry(commands::retry::Args),
    Steer(commands::steer::Args),
    Replicate(commands::replicate::Args),
    Results(commands::results::Args),
    Best(commands::best::Args),
    Fetch(commands::fetch::Args),
    Analyze(commands::analyze::Args),
    Report(commands::report::Args),
    Model(commands::model::Args),
    Completions(commands::completions::Args),
    Man(commands::man::Args),
    Schema(commands::schema::Args),
}

/// Serves simulators of a gactl run: runs the study's program on what the controller assigns.
#[derive(Parser)]
#[command(name = "simwrap", version)]
pub struct Simwrap {
    #[command(flatten)]
    pub args: commands::simwrap::Args,
}

impl Command {
    /// A wrapper is told where its run is, and `cancel` must work whatever has become of the run.
    fn needs_to_understand_the_run(&self) -> bool {
        let is_about_the_study = matches!(self, Self::Init(_) | Self::Check(_) | Self::Doctor(_) | Self::Model(_));
        let is_about_gactl = matches!(self, Self::Completions(_) | Self::Man(_) | Self::Schema(_));
        !(is_about_the_study || is_about_gactl || matches!(self, Self::Simwrap(_) | Self::Cancel(_)))
    }
}

impl Gactl {
    /// Exits after printing the help or a mistake.
    pub fn from_command_line() -> Self {
        let mut command = with_grouped_help(Self::command());
        Self::from_arg_matches_mut(&mut command.get_matches_mut())
            .unwrap_or_else(|error| error.format(&mut command).exit())
    }

    pub fn run(self) -> Outcome {
        if let Some(directory) = &self.directory {
            let made = if matches!(self.command, Command::Init(_)) { fs::create_dir_all(directory) } else { Ok(()) };
            made.and_then(|()| env::set_current_dir(directory)).map_err(|error| {
                CommandError::input(format!("cannot change to {}: {error}", directory.display()))
                    .hint("Give -C the directory that holds study.toml")
            })?;
            crate::project::note_directory(directory);
        }
        if self.command.needs_to_understand_the_run() {
            crate::newer::check_run()?;
        }
        match self.command {
            Command::Init(args) => commands::init::run(args),
            Command::Check(args) => commands::check::run(args),
            Command::Run(args) => commands::run::run(args),
            Command::Start(args) => commands::start::run(args),
            Command::Simwrap(args) => commands::simwrap::run(args),
            Command::Doctor(args) => commands::doctor::run(args),
            Command::Submit(args) => commands::submit::run(*args),
            Command::Cancel(args) => commands::cancel::run(args),
            Command::Status(args) => commands::status::run(args),
            Command::Explain(args) => commands::explain::run(args),
            Command::Events(args) => commands::events::run(args),
            Command::Failures(args) => commands::failures::run(args),
            Command::Replay(args) => commands::replay::run(args),
            Command::Logs(args) => commands::logs::run(args),
            Command::Stop(args) => commands::stop::run(args),
            Command::Restart(args) => commands::restart::run(args),
            Command::Pause(args) => commands::pause::pause(args),
            Command::Resume(args) => commands::pause::resume(args),
            Command::Add(args) => commands::add::run(args),
            Command::Skip(args) => commands::skip::run(args),
            Command::Retry(args) => commands::retry::run(args),
            Command::Steer(args) => commands::steer::run(args),
            Command::Replicate(args) => commands::replicate::run(args),
            Command::Results(args) => commands::results::run(args),
            Command::Best(args) => commands::best::run(args),
            Command::Fetch(args) => commands::fetch::run(args),
            Command::Analyze(args) => commands::analyze::run(args),
            Command::Report(args) => commands::report::run(args),
            Command::Model(args) => commands::model::run(args),
            Command::Completions(args) => commands::completions::run(args),
            Command::Man(args) => commands::man::run(args),
            Command::Schema(args) => commands::schema::run(args),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_help_lists_every_command_once() {
        let gactl = Gactl::command();
        let mut all: Vec<&str> = gactl.get_subcommands().map(clap::Command::get_name).collect();
        let mut grouped: Vec<&str> = GROUPS.iter().flat_map(|(_, names)| names.iter().copied()).collect();
        all.sort_unstable();
        grouped.sort_unstable();
        assert_eq!(grouped, all, "each command belongs in one of `GROUPS`");
        let help = with_grouped_help(Gactl::command()).render_help().to_string();
        for name in all {
            assert_eq!(help.matches(&format!("\n  {name}  ")).count(), 1, "{name}\n{help}");
        }
    }
}
