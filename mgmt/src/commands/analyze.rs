//! `gactl analyze`.

use crate::error::{CommandError, Outcome};
use crate::flags::{Branch, Workers};
use crate::insight::{Laboratory, Question, text};
use crate::output::print;
use crate::project::{Project, gactl};
use gactl_controller::journal::{Tuple, Tuples};
use serde_json::json;

/// Rank the parameters by influence, and find rules for the extreme tuples and for crashes
///
/// Precision is measured on families of tuples that took no part in finding the rules.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  gactl analyze
  gactl analyze --extreme 'unserved >= 0.9' --confirm --workers 8")]
#[command(group(clap::ArgGroup::new("confirming").arg("workers").requires("confirm")))]
pub struct Args {
    #[command(flatten)]
    question: Question,
    /// Test each rule with fresh random simulations on this machine, and drop conditions that do not matter
    #[arg(long)]
    confirm: bool,
    /// Simulations for each rule, and again for each of its conditions
    #[arg(long, value_name = "N", default_value_t = 40, requires = "confirm")]
    #[arg(value_parser = clap::value_parser!(u32).range(10..=10_000))]
    samples: u32,
    #[command(flatten)]
    workers: Workers,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    branch: Branch,
}

pub fn run(args: Args) -> Outcome {
    let project = Project::here()?;
    let lineage = project.lineage(args.branch.number)?;
    let study = &lineage.tip().study;
    let tuples: Vec<Tuple> = Tuples::new(&*project.host, &lineage).collect::<Result<_, _>>()?;
    let mut insight = args.question.answer(study, &tuples)?;
    let Some(last) = tuples.last() else {
        let hint = format!("`{}` shows what the search is doing", gactl("status"));
        return Err(CommandError::failed("no evaluation has finished yet").hint(hint));
    };
    if args.confirm {
        let typical_s = tuples.iter().map(|tuple| tuple.wall_s).sum::<f64>() / insight.simulated.max(1) as f64;
        let mut laboratory = Laboratory::open(&project, study.clone(), args.workers.count(), last.evaluation.0)?;
        laboratory.confirm(&mut insight, args.samples as usize, typical_s)?;
    }
    Ok(print(&if args.json { format!("{:#}", json!(insight)) } else { text::draw(&insight) })?)
}
