//! The commands of gactl, and their terminal output. What they show is worked out in `gactl_inspect`.

mod chosen_evaluation;
mod cli;
mod commands;
mod error;
mod flags;
mod foreground;
mod format;
mod manual;
mod name_value;
mod newer;
mod output;
mod project;
mod signals;
mod simulator_orders;
mod steering;
mod terminal;
mod wait;

use clap::Parser;
use std::process::ExitCode;

pub fn gactl_main() -> ExitCode {
    gactl_simwrap::supervisor_hook();
    error::exit_code(cli::Gactl::from_command_line().run())
}

pub fn simwrap_main() -> ExitCode {
    gactl_simwrap::supervisor_hook();
    error::exit_code(commands::simwrap::run(cli::Simwrap::parse().args))
}
