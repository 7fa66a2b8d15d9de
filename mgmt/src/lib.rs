//! The commands of gactl.

mod cli;
mod commands;
mod diagnosis;
mod error;
mod export;
mod failures;
mod flags;
mod format;
mod history;
mod insight;
mod lead;
mod leaders;
mod manual;
mod orders;
mod output;
mod project;
mod query;
mod report;
mod settings;
mod signals;
mod steering;
mod timeline;
mod view;
mod wait;

use clap::Parser;
use std::process::ExitCode;

pub fn gactl_main() -> ExitCode {
    gactl_simwrap::supervisor_hook();
    error::exit_code(cli::Gactl::parse().run())
}

pub fn simwrap_main() -> ExitCode {
    gactl_simwrap::supervisor_hook();
    error::exit_code(commands::simwrap::run(cli::Simwrap::parse().args))
}
