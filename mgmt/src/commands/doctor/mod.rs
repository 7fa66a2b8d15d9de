//! `gactl doctor`.

mod advice;
mod filesystem;
mod mounts;
mod probes;
mod scheduler;
mod writers;

use crate::error::{CommandError, Outcome};
use crate::format;
use crate::output::print;
use crate::project::{Project, STUDY_FILE};
use gactl_study::cluster::MOST_WORKERS;
use mounts::Mount;
use serde::Serialize;
use serde_json::json;

const DEFAULT_WORKERS: u32 = 100;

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

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
enum Verdict {
    Ok,
    Warning,
    Failure,
}

#[derive(Debug, Serialize)]
struct Finding {
    check: &'static str,
    verdict: Verdict,
    found: String,
    remedy: Option<String>,
}

impl Finding {
    fn ok(check: &'static str, found: impl Into<String>) -> Self {
        Self { check, verdict: Verdict::Ok, found: found.into(), remedy: None }
    }

    fn warning(check: &'static str, found: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { check, verdict: Verdict::Warning, found: found.into(), remedy: Some(remedy.into()) }
    }

    fn failure(check: &'static str, found: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { verdict: Verdict::Failure, ..Self::warning(check, found, remedy) }
    }
}

pub fn run(args: Args) -> Outcome {
    let project = Project::here()?;
    let study = project.dir.join(STUDY_FILE).exists().then(|| project.study()).transpose()?;
    let stated = study.as_ref().and_then(|study| study.slurm.workers.max(study.condor.workers));
    let workers = args.workers.or(stated).unwrap_or(DEFAULT_WORKERS);
    let coordination = study.as_ref().map(|study| study.coordination.clone()).unwrap_or_default();
    let place = if project.run.path().is_dir() { project.run.path() } else { &project.dir };
    let mount = Mount::of(place);

    let mut findings = filesystem::kind(place, mount.as_ref());
    let (probed, signal_time) = probes::run(&project.host, place);
    findings.extend(probed);
    findings.extend(filesystem::room(place, workers));
    findings.extend(writers::check(&project, coordination.group.as_deref()));
    findings.extend(scheduler::check(&project, study.as_deref(), workers)?);
    let changes = advice::changes(&coordination, mount.as_ref(), signal_time, workers);

    if args.json {
        print(&format!("{:#}", json!({ "workers": workers, "findings": findings, "recommended": changes })))?;
    } else {
        print(&format!("{}\n{}", draw(&findings), advice::describe(&changes, workers)))?;
    }
    match findings.iter().any(|finding| finding.verdict == Verdict::Failure) {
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
