//! `gactl init`.

use crate::error::{CommandError, Outcome};
use crate::format;
use crate::output::say;
use crate::project::gactl;
use clap::builder::{PossibleValue, PossibleValuesParser};
use gactl_examples::{EXAMPLES, ExampleFile};
use std::os::unix::fs::OpenOptionsExt;
use std::{fs, io, io::Write, path::Path};

/// Write a study to start from
#[derive(clap::Args)]
#[command(after_help = "Example:\n  gactl -C my-study init --example cloud")]
pub struct Args {
    /// The example to write
    #[arg(long, value_name = "NAME", default_value = EXAMPLES[0].name, value_parser = examples())]
    example: String,
    /// Replace files that exist
    #[arg(long)]
    force: bool,
}

fn examples() -> PossibleValuesParser {
    EXAMPLES.iter().map(|example| PossibleValue::new(example.name).help(example.summary)).collect::<Vec<_>>().into()
}

pub fn run(args: Args) -> Outcome {
    let files = EXAMPLES.iter().filter(|example| example.name == args.example).flat_map(|example| example.files);
    let exists = |file: &&ExampleFile| fs::symlink_metadata(file.path).is_ok();
    // A project's own README is no reason to refuse, and is never replaced.
    let files: Vec<&ExampleFile> = files.filter(|file| file.path != "README.md" || !exists(file)).collect();
    let existing: Vec<&str> = files.iter().copied().filter(exists).map(|file| file.path).collect();
    if !existing.is_empty() && !args.force {
        return Err(CommandError::input(format!("this would replace {}", existing.join(", ")))
            .hint("Write the study elsewhere with `gactl -C DIR init`, or add --force"));
    }
    for file in &files {
        write(file).map_err(|error| CommandError::failed(format!("cannot write {}: {error}", file.path)))?;
    }
    let next = [
        [gactl("check"), "tries the program at two points".into()],
        [gactl("run"), "runs the search on this machine".into()],
    ];
    say!("Wrote {}.", files.iter().map(|file| file.path).collect::<Vec<_>>().join(", "));
    say!("\nNext:\n{}", format::indent(&format::table(next), "  ").trim_end());
    Ok(())
}

fn write(file: &ExampleFile) -> io::Result<()> {
    Path::new(file.path).parent().map_or(Ok(()), fs::create_dir_all)?;
    // Removed first, so that a link is not written through and the mode applies.
    let _ = fs::remove_file(file.path);
    let mode = if file.executable { 0o777 } else { 0o666 };
    fs::OpenOptions::new().write(true).create_new(true).mode(mode).open(file.path)?.write_all(file.content)
}
