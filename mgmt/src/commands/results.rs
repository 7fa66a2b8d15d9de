//! `gactl results`.

use crate::error::{CommandError, Outcome};
use crate::export::{self, Csv, Exporter, JsonLines, Sink, Sqlite, Table};
use crate::flags::Branch;
use crate::output;
use crate::project::Project;
use crate::query::{self, Column, Filter, Front, Least, Row, Target};
use gactl_controller::journal::Tuples;
use gactl_study::Study;
use std::io::{self, IsTerminal};
use std::{fs::File, path::PathBuf};

const NEAREST: usize = 10;

/// Print the result tuples, or those that meet a condition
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
    /// Only tuples that meet this condition on parameters, outputs, status or any other column; may be repeated
    #[arg(long = "where", value_name = "CONDITION", allow_hyphen_values = true)]
    conditions: Vec<String>,
    /// Only the N best, best first; with --near, the N nearest
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    top: Option<u32>,
    /// Only tuples that no other beats in every goal
    #[arg(long)]
    pareto: bool,
    /// The 10 tuples nearest to an evaluation's point, or to some parameter values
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
    let tuples = || Tuples::new(&*project.host, &lineage);
    let filters = args.conditions.iter().map(|condition| Filter::parse("--where", condition, study));
    let filters = filters.collect::<Outcome<Vec<_>>>()?;
    let target = args.near.as_ref().map(|near| Target::parse(near, study, tuples())).transpose()?;
    let mut exporter = exporter(&args, study, &project)?;

    let most = args.top.map(|top| top as usize).or(target.as_ref().map(|_| NEAREST));
    let (mut front, mut least) = (Front::new(), Least::new(most.unwrap_or(usize::MAX)));
    let mut rank = |row: Row| match (row.distance, query::score(study, &row.tuple)) {
        (Some(distance), _) => least.offer((distance, 0.0), row),
        (None, Some(score)) => least.offer_scored(&score, row),
        (None, None) => {}
    };
    let read = tuples().try_for_each(|tuple| {
        let tuple = tuple?;
        if !filters.iter().try_fold(true, |all, filter| Outcome::Ok(all && filter.matches(&tuple)?))? {
            return Ok(());
        }
        let row = Row { distance: target.as_ref().map(|target| target.distance(&tuple.point)), tuple };
        if args.pareto {
            if let Some(score) = query::score(study, &row.tuple) {
                front.offer(score, row);
            }
        } else if most.is_some() {
            rank(row);
        } else {
            exporter.write(&row)?;
        }
        Ok(())
    });
    front.finish().into_iter().for_each(rank);
    // What could be read is written out even if the journal is damaged further on.
    let written = least.finish().iter().try_for_each(|row| exporter.write(row));
    read.and(written.and_then(|()| exporter.finish()))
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
        export::spare(project, path)?;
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
            Box::new(Table::new(picked.unwrap_or_else(|| Table::digest(all)), screen, sink))
        }
        Format::Csv => Box::new(Csv::new(picked.unwrap_or(all), sink)?),
        Format::Jsonl => Box::new(JsonLines::new(study, picked.as_deref(), sink)),
        Format::Sqlite => Box::new(Sqlite::new(picked.unwrap_or(all), sink)?),
    })
}
