//! `gactl add`.

use crate::error::{CommandError, Outcome};
use crate::name_value;
use crate::steering::SteeredRun;
use gactl_inspect::history::EvaluationHistory;
use gactl_protocol::directive::Wish;
use gactl_study::{EvaluationId, Point, Values, table};
use std::path::PathBuf;

/// The controller holds them all, and so does a line of its journal.
const MOST_COORDINATES: usize = 1_000_000;

/// Have points of your own evaluated next
///
/// They come on top of the budget and appear among the results. If one beats all so far, the search goes on from it.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  gactl add load=1.5 policy=random\n  gactl add --like 412 load=1.5\n  \
                  gactl add --file points.csv")]
pub struct Args {
    /// One point: a value for each searched parameter
    #[arg(value_name = "NAME=VALUE", value_parser = name_value::split, required_unless_present = "file")]
    values: Vec<(String, String)>,
    /// Take the values that are not given from this evaluation
    #[arg(long, value_name = "EVALUATION")]
    like: Option<u64>,
    /// A CSV file with a column for each searched parameter and a row for each point
    #[arg(long, short, value_name = "FILE", conflicts_with_all = ["values", "like"])]
    file: Option<PathBuf>,
}

pub fn run(args: Args) -> Outcome {
    let steered_run = SteeredRun::open("add")?;
    let points = match &args.file {
        Some(file) => table::read_points(file, &steered_run.study().space)?,
        None => vec![point(&steered_run, &args)?],
    };
    let most = MOST_COORDINATES / steered_run.study().space.dimensions().count().max(10);
    if points.len() > most {
        return Err(CommandError::input(format!(
            "{} points are too many to add at once; the most is {most}",
            points.len()
        ))
        .hint("Split the file, or search it with `algorithm = \"list\"`"));
    }
    steered_run.send(Wish::Add(points)).map(drop)
}

fn point(steered_run: &SteeredRun, args: &Args) -> Outcome<Point> {
    let (SteeredRun { project, lineage, .. }, space) = (steered_run, &steered_run.study().space);
    let mut values = match args.like {
        Some(like) => space.values(
            &EvaluationHistory::read(project, lineage, EvaluationId(like))?.to_evaluation(project, lineage)?.point,
        ),
        None => Values::new(),
    };
    args.values.iter().try_for_each(|(name, text)| name_value::assign(space, &mut values, name, text))?;
    space.point(&values).map_err(|error| {
        let refusal = CommandError::input(error.to_string());
        if values.contains_key(&error.name) {
            refusal
        } else {
            refusal.hint("Give it one, or take the rest from an evaluation with --like")
        }
    })
}
