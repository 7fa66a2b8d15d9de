//! `gactl results`.

use crate::error::{CommandError, Outcome};
use crate::export::{Csv, Exporter, JsonLines, Sqlite};
use crate::output;
use crate::project::Project;
use gactl_controller::journal::Tuples;
use std::io::{self, IsTerminal};
use std::{fs::File, path::PathBuf};

/// Print the result tuples, in order of evaluation
///
/// It reads the journal, so it is safe from any host while the search runs.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  gactl results > results.csv\n  gactl results --format sqlite --output results.db")]
pub struct Args {
    #[arg(long, value_enum, default_value = "csv")]
    format: Format,
    /// Write to this file, not to stdout
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// A branch that --resume-gen set aside; they count from 1 [default: the current one]
    #[arg(long, value_name = "N")]
    branch: Option<u32>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Csv,
    Jsonl,
    Sqlite,
}

pub fn run(args: Args) -> Outcome {
    let project = Project::here()?;
    let lineage = project.lineage(args.branch)?;
    let sink: Box<dyn io::Write> = match &args.output {
        Some(path) => Box::new(io::BufWriter::new(File::create(path).map_err(|error| {
            CommandError::input(format!("cannot write {}: {error}", path.display()))
                .hint("Name another file with --output")
        })?)),
        None if args.format == Format::Sqlite && io::stdout().is_terminal() => {
            return Err(CommandError::input("a database cannot be shown on a terminal").hint("Add --output results.db"));
        }
        None => Box::new(output::stdout()),
    };
    let study = lineage.tip().study.clone();
    let mut exporter: Box<dyn Exporter> = match args.format {
        Format::Csv => Box::new(Csv::new(study, sink)?),
        Format::Jsonl => Box::new(JsonLines { study, sink }),
        Format::Sqlite => Box::new(Sqlite::new(study, sink)?),
    };
    // What could be read is written out even if the journal is damaged further on.
    let written = Tuples::new(&*project.host, &lineage).try_for_each(|tuple| exporter.write(&tuple?));
    written.and(exporter.finish())
}
