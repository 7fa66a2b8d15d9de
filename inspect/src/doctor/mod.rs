//! Whether a search could work here: checks of the run directory's filesystem and of the schedulers.

mod advice;
mod filesystem;
mod mounts;
mod probes;
mod scheduler;
mod writers;

pub use advice::Recommendation;

use crate::error::Result;
use crate::project::{Project, STUDY_FILE};
use gactl_jobs::scheduler::Kind;
use mounts::Mount;
use serde::Serialize;

const DEFAULT_WORKERS: u32 = 100;

/// All that `gactl doctor` reports. Its fields are those of the command's JSON.
#[derive(Debug, Serialize)]
pub struct Checkup {
    /// The simulators that the checks allow for.
    pub workers: u32,
    pub findings: Vec<Finding>,
    pub recommended: Vec<Recommendation>,
}

impl Checkup {
    /// Without `workers`, it goes by the study's.
    pub fn run(project: &Project, workers: Option<u32>) -> Result<Self> {
        let study = project.dir.join(STUDY_FILE).exists().then(|| project.study()).transpose()?;
        let stated =
            study.as_ref().and_then(|study| Kind::ALL.iter().filter_map(|kind| kind.settings(study).workers).max());
        let workers = workers.or(stated).unwrap_or(DEFAULT_WORKERS);
        let coordination = study.as_ref().map(|study| study.coordination.clone()).unwrap_or_default();
        let place = if project.run.path().is_dir() { project.run.path() } else { &project.dir };
        let mount = Mount::of(place);

        let mut findings = filesystem::kind(place, mount.as_ref());
        let (probed, signal_time) = probes::run(&project.host, place);
        findings.extend(probed);
        findings.extend(filesystem::room(place, workers));
        findings.extend(writers::check(project, coordination.group.as_deref()));
        findings.extend(scheduler::check(project, study.as_deref(), workers)?);
        let recommended = advice::recommend(&coordination, mount.as_ref(), signal_time, workers);

        Ok(Self { workers, findings, recommended })
    }

    pub fn has_failed(&self) -> bool {
        self.findings.iter().any(|finding| finding.verdict == Verdict::Failure)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Ok,
    Warning,
    Failure,
}

/// What one check found.
#[derive(Debug, Serialize)]
pub struct Finding {
    pub check: &'static str,
    pub verdict: Verdict,
    pub found: String,
    pub remedy: Option<String>,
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
