//! `gactl man`.

use crate::error::{CommandError, Outcome};
use crate::format;
use crate::manual::{self, markdown, roff};
use crate::output::{self, print, say};
use gactl_study::suggest;
use std::io::{self, Write};
use std::{fs, path::Path, path::PathBuf};

/// Print a command's man page, or write them all
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  gactl man submit | man -l -\n  gactl man --to ~/.local/share/man/man1")]
pub struct Args {
    /// The command, such as `run` or `logs clear` [default: gactl itself]
    #[arg(conflicts_with_all = ["to", "markdown"])]
    command: Vec<String>,
    /// Write every page into this directory
    #[arg(long, value_name = "DIR", conflicts_with = "markdown")]
    to: Option<PathBuf>,
    /// Print all pages as one Markdown document
    #[arg(long)]
    markdown: bool,
}

pub fn run(args: Args) -> Outcome {
    if args.markdown {
        return Ok(print(&markdown::reference())?);
    }
    let commands = manual::commands();
    if let Some(dir) = args.to {
        write_all(&commands, &dir).map_err(|error| {
            CommandError::failed(format!("cannot write the pages to {}: {error}", dir.display()))
                .hint("Give --to a directory that you may write in")
        })?;
        say!("Wrote {} to {}.", format::count(commands.len(), "page"), dir.display());
        return Ok(());
    }
    let asked = if args.command.is_empty() { "gactl".to_owned() } else { args.command.join(" ") };
    let names: Vec<_> = commands.iter().map(|command| manual::name(command).trim_start_matches("gactl ")).collect();
    let index = names.iter().position(|name| *name == asked).ok_or_else(|| {
        CommandError::input(format!("there is no command `{asked}`")).hint(suggest::hint(&asked, &names))
    })?;
    let mut stdout = output::stdout();
    roff::write(&commands[index], &mut stdout)?;
    Ok(stdout.flush()?)
}

fn write_all(commands: &[clap::Command], dir: &Path) -> io::Result<()> {
    fs::create_dir_all(dir)?;
    commands
        .iter()
        .try_for_each(|command| roff::write(command, &mut fs::File::create(dir.join(roff::file_name(command)))?))
}
