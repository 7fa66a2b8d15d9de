//! `gactl results`.

use crate::error::{CommandError, Outcome};
use crate::flags::Branch;
use crate::format;
use crate::output::{self, say};
use crate::project::Project;
use gactl_controller::journal::Results;
use gactl_inspect::export::{self, Csv, Exporter, JsonLines, Sink, Sqlite, Table};
use gactl_inspect::query::{self, Column, Filter, NearPoint, Query};
use gactl_study::Study;
use std::io::{self, IsTerminal};
use std::{fs::File, path::PathBuf};

/// Print the results, or those that meet a condition
///
/// They come in order of evaluation. It reads the journal, so it is safe from any host while the search runs.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  gactl results > results.csv
  gactl results --where unserved=0.9..1 --where 'loss < 0.01 and cleanup = false'
  gactl results --top 10 --columns evaluation,outputs,'queue_*'
  gactl results --near 1412
  gactl results --output results.db")]
pub struct Args {
    /// Only results that meet this condition on parameters, outputs, status or any other column; may be repeated
    #[arg(long = "where", value_name = "CONDITION", allow_hyphen_values = true)]
    conditions: Vec<String>,
    /// Only the N best, best first; with --near, the N nearest
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    top: Option<u32>,
    /// Only results that no other beats in every goal
    #[arg(long)]
    pareto: bool,
    /// The 10 results nearest to an evaluation's point, or to some parameter values
    #[arg(long, value_name = "EVALUATION|NAME=VALUE,…")]
    near: Option<String>,
    /// Names, patterns with *, `parameters` or `outputs`
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    columns: Option<Vec<String>>,
    /// How to write them [default: as the name of --output says; a table on a terminal; otherwise csv]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Write to this file, not to stdout
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    branch: Branch,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Table,
    Csv,
    Jsonl,
    Sqlite,
}

pub fn run(args: Args) -> Outcome {
    let project = Project::here()?;
    let lineage = project.lineage(args.branch.number)?;
    let study = &*lineage.tip().study;
    let results = || Results::new(&*project.host, &lineage);
    let filters = args.conditions.iter().map(|condition| Filter::parse("--where", condition, study));
    let query = Query {
        study,
        filters: filters.collect::<Result<_, _>>()?,
        near: args.near.as_ref().map(|near| NearPoint::parse(near, study, results())).transpose()?,
        top: args.top.map(|top| top as usize),
        only_pareto_front: args.pareto,
    };
    let mut exporter = exporter(&args, study, &project)?;
    let exported = query.export(results(), &mut *exporter);
    if exporter.columns_left_out() > 0 {
        let left_out = format::count(exporter.columns_left_out(), "more column");
        say!("The screen has no room for {left_out}. Choose with --columns.");
    }
    Ok(exported?)
}

impl Args {
    fn is_for_a_terminal(&self) -> bool {
        self.output.is_none() && io::stdout().is_terminal()
    }

    fn format(&self) -> Format {
        let extension = self.output.as_ref().and_then(|path| Some(path.extension()?.to_str()?.to_lowercase()));
        self.format.unwrap_or(match extension.as_deref() {
            Some("jsonl" | "ndjson") => Format::Jsonl,
            Some("db" | "sqlite" | "sqlite3") => Format::Sqlite,
            _ if self.is_for_a_terminal() => Format::Table,
            _ => Format::Csv,
        })
    }

    fn sink(&self, project: &Project) -> Outcome<Sink> {
        let Some(path) = &self.output else {
            if self.format() == Format::Sqlite && self.is_for_a_terminal() {
                return Err(
                    CommandError::input("a database cannot be shown on a terminal").hint("Add --output results.db")
                );
            }
            return Ok(Box::new(output::stdout()));
        };
        export::refuse_to_overwrite_run(project, path)?;
        let file = File::create(path).map_err(|error| export::unwritable(path, &error))?;
        Ok(Box::new(io::BufWriter::with_capacity(1 << 16, file)))
    }
}

fn exporter<'a>(args: &Args, study: &'a Study, project: &Project) -> Outcome<Box<dyn Exporter + 'a>> {
    let all = query::columns(study, args.near.is_some());
    let picked: Option<Vec<Column>> = args.columns.as_ref().map(|wanted| query::pick(&all, wanted)).transpose()?;
    let sink = args.sink(project)?;
    Ok(match args.format() {
        Format::Table => {
            let screen = output::screen_width().filter(|_| args.is_for_a_terminal() && picked.is_none());
            Box::new(Table::new(picked.unwrap_or_else(|| Table::default_columns(all)), screen, sink))
        }
        Format::Csv => Box::new(Csv::new(picked.unwrap_or(all), sink)?),
        Format::Jsonl => Box::new(JsonLines::new(study, picked.as_deref(), sink)),
        Format::Sqlite => Box::new(Sqlite::new(picked.unwrap_or(all), sink)?),
    })
}
