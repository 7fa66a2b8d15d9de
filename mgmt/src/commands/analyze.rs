//! `gactl analyze`.

use crate::error::{CommandError, Outcome};
use crate::flags::{Analysis, Branch, Workers};
use crate::output::{print, say};
use crate::project::{Project, gactl, scratch_dir};
use crate::{format, signals, terminal};
use gactl_controller::journal::{EvaluationResult, Results};
use gactl_inspect::analysis::{RuleTester, RunAnalysis};
use gactl_inspect::kinds::Kinds;
use gactl_study::Study;
use indicatif::ProgressBar;
use serde_json::json;
use std::sync::Arc;

/// Rank the parameters by influence, and find rules for the extreme results and for crashes
///
/// Precision is measured on families of results that took no part in finding the rules. For a run of discover it shows
/// the kinds, whose rules were found by experiment.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  gactl analyze
  gactl analyze --extreme 'unserved >= 0.9' --confirm --workers 8")]
#[command(group(clap::ArgGroup::new("confirming").arg("workers").requires("confirm")))]
pub struct Args {
    #[command(flatten)]
    analysis: Analysis,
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
    let results: Vec<EvaluationResult> = Results::new(&*project.host, &lineage).collect::<Result<_, _>>()?;
    let mut analysis = args.analysis.request().answer(study, &results)?;
    if results.is_empty() {
        let hint = format!("`{}` shows what the search is doing", gactl("status"));
        return Err(CommandError::failed("no evaluation has finished yet").hint(hint));
    }
    if args.confirm {
        confirm(&args, &project, study, &results, &mut analysis)?;
    }
    let found = Kinds::read(&*project.host, &lineage)?;
    let wants_own_rules = args.confirm || args.analysis.request().extreme.is_some();
    Ok(print(&match found {
        None if args.json => format!("{:#}", json!(analysis)),
        Some(found) if args.json => {
            let mut document = json!(analysis);
            document["discovered"] = json!(found);
            format!("{document:#}")
        }
        Some(found) if !wants_own_rules && !found.kinds.is_empty() => {
            format!(
                "{}\n{}",
                terminal::kinds::draw(&found),
                terminal::analysis::draw_beside_kinds(&analysis, found.include_crashes())
            )
        }
        _ => terminal::analysis::draw(&analysis),
    })?)
}

fn confirm(
    args: &Args,
    project: &Project,
    study: &Arc<Study>,
    results: &[EvaluationResult],
    analysis: &mut RunAnalysis,
) -> Outcome {
    let (workers, samples) = (args.workers.count(gactl_jobs::limits::Launch::Wrapper)?, args.samples as usize);
    let planned = RuleTester::simulations_needed(analysis, samples);
    let Some(last) = results.last().filter(|_| planned > 0) else { return Ok(()) };
    let scratch = scratch_dir(project, "confirm")?;
    let mean_s = results.iter().map(|result| result.wall_s).sum::<f64>() / analysis.simulated.max(1) as f64;
    let confirmed = signals::cancellable(|cancel| {
        say!(
            "Testing the rules with about {} on {}. At the run's pace that takes {}.",
            format::count(planned, "simulation"),
            format::count(workers, "worker"),
            format::duration(planned as f64 * mean_s / workers.min(samples) as f64),
        );
        let progress = ProgressBar::new(planned as u64);
        let mut tester = RuleTester::new(study.clone(), &project.dir, scratch.path(), workers, last.evaluation, cancel);
        let confirmed = tester.confirm(analysis, samples, &|| progress.inc(1));
        progress.finish_and_clear();
        confirmed
    })?;
    Ok(confirmed?)
}
