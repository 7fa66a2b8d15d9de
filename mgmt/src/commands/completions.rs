//! `gactl completions`.

use crate::cli::{Gactl, Simwrap};
use crate::error::Outcome;
use crate::output::print;
use clap::CommandFactory;
use clap_complete::Shell;

/// Print a script with which a shell completes commands and flags
#[derive(clap::Args)]
#[command(after_help = "Examples:
  gactl completions bash > ~/.local/share/bash-completion/completions/gactl
  gactl completions zsh > ~/.zfunc/_gactl
  gactl completions fish > ~/.config/fish/completions/gactl.fish")]
pub struct Args {
    /// The shell that will read it
    shell: Shell,
    /// Complete `simwrap` instead of `gactl`
    #[arg(long)]
    simwrap: bool,
}

pub fn run(args: Args) -> Outcome {
    let mut binary = if args.simwrap { Simwrap::command() } else { Gactl::command() };
    // Through memory, since the generator panics if it cannot write.
    let (name, mut script) = (binary.get_name().to_owned(), Vec::new());
    clap_complete::generate(args.shell, &mut binary, name, &mut script);
    Ok(print(&String::from_utf8_lossy(&script))?)
}
