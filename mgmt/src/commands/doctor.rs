//! `gactl doctor`.

use crate::error::{CommandError, Outcome};
use crate::format;
use crate::output::print;
use crate::project::Project;
use gactl_inspect::doctor::{Checkup, Finding, Recommendation, Verdict};
use gactl_study::cluster::MOST_WORKERS;
use serde_json::json;

/// Test the run directory's filesystem and the scheduler, and recommend coordination settings
///
/// It submits no job and changes nothing. It exits 1 if a search could not work here.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  gactl doctor --workers 2000")]
pub struct Args {
    /// The simulators that you plan to run [default: the study's `workers`, else 100]
    #[arg(long, short = 'j', value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(MOST_WORKERS)))]
    workers: Option<u32>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Outcome {
    let checkup = Checkup::run(&Project::here()?, args.workers)?;
    if args.json {
        print(&format!("{:#}", json!(checkup)))?;
    } else {
        print(&format!("{}\n{}", draw(&checkup.findings), advise(&checkup.recommended, checkup.workers)))?;
    }
    match checkup.has_failed() {
        true => Err(CommandError::silent(1)),
        false => Ok(()),
    }
}

fn draw(findings: &[Finding]) -> String {
    format::table(findings.iter().map(|Finding { check, verdict, found, remedy }| {
        let verdict = match verdict {
            Verdict::Ok => "ok",
            Verdict::Warning => "warning",
            Verdict::Failure => "FAILED",
        };
        let remedy = remedy.as_ref().map(|remedy| format!("\n{remedy}")).unwrap_or_default();
        [verdict.to_owned(), (*check).to_owned(), format::printable(&format!("{found}{remedy}"))]
    }))
}

fn advise(recommended: &[Recommendation], workers: u32) -> String {
    let simulators = format::count(workers, "simulator");
    if recommended.is_empty() {
        return format!("The coordination settings suit this filesystem and {simulators}.");
    }
    let rows = recommended
        .iter()
        .map(|Recommendation { key, value, reason }| [format!("{key} = {value}"), format!("# {reason}")]);
    format!("For this filesystem and {simulators}, set in the study:\n\n[coordination]\n{}", format::table(rows))
}
