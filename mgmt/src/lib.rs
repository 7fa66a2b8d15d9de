//! The commands of gactl.

mod cli;
mod commands;
mod error;
mod export;
mod format;
mod insight;
mod lead;
mod leaders;
mod output;
mod project;
mod query;
mod report;
mod signals;
mod view;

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
