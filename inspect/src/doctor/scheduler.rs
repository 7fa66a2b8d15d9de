//! Whether a scheduler answers, and would accept the study's jobs.

use super::{Finding, mounts::Mount};
use crate::error::Result;
use crate::project::Project;
use gactl_jobs::scheduler::{Kind, Scheduler};
use gactl_jobs::submit::Request;
use gactl_jobs::tool::ToolError;
use gactl_study::{Cluster, Study, format_duration};
use std::time::Duration;

const CALL_LIMIT: Duration = Duration::from_secs(30);

pub fn check(project: &Project, study: Option<&Study>, workers: u32) -> Result<Vec<Finding>> {
    let mut findings = Vec::new();
    for kind in Kind::ALL {
        let (check, scheduler) = (kind.word(), kind.connect(CALL_LIMIT));
        let is_named = study.is_some_and(|study| *kind.settings(study) != Cluster::default());
        match scheduler.largest_array() {
            Err(ToolError::Missing(_)) if !is_named => {}
            Err(error) => {
                let finding = if is_named { Finding::failure } else { Finding::warning };
                findings.push(finding(check, error.to_string(), "To use it, run gactl on a login node of the cluster"));
            }
            Ok(largest) => {
                findings.push(Finding::ok(check, format!("{kind} takes arrays of up to {largest} jobs")));
                if let Some(study) = study {
                    findings.push(rehearse(project, study, (kind, &*scheduler), workers, largest)?);
                    findings.extend(time_limit(kind, study));
                }
            }
        }
    }
    if findings.is_empty() {
        return Ok(vec![Finding::ok("scheduler", "none on this host; `gactl run` needs none")]);
    }
    let places = project.job_places()?;
    for (what, path) in [("the run", &places.run), ("the study", &places.study_dir), ("gactl", &places.gactl)] {
        if let Some(mount) = Mount::of(path).filter(|mount| !mount.is_shared()) {
            let found = format!("{what} is at {}, on this host's own {}", path.display(), mount.kind);
            findings.push(Finding::warning("visibility", found, "Compute nodes must see it at the same path"));
        }
    }
    Ok(findings)
}

fn rehearse(
    project: &Project,
    study: &Study,
    (kind, scheduler): (Kind, &dyn Scheduler),
    workers: u32,
    largest: u32,
) -> Result<Finding> {
    let (cluster, places) = (kind.settings(study), &project.job_places()?);
    let request = Request { scheduler: kind, cluster, study, places, workers, controllers: 0, keep: false };
    let rehearsal = request
        .drafts(project.jobs(), scheduler, largest)
        .and_then(|drafts| drafts.iter().take(1).try_for_each(|draft| Ok(scheduler.rehearse(&draft.files[0].1)?)));
    Ok(match rehearsal {
        Ok(()) => Finding::ok(kind.word(), "it would accept the study's jobs"),
        Err(error) => {
            Finding::failure(kind.word(), format!("{error:#}"), format!("Change [{}] in the study", kind.word()))
        }
    })
}

fn time_limit(kind: Kind, study: &Study) -> Option<Finding> {
    let (time, timeout) = kind.settings(study).resources.time.zip(study.simulator.timeout)?;
    let found = format!("a job lasts {}, and an evaluation up to {}", format_duration(time), format_duration(timeout));
    let remedy = "An evaluation that outlasts every job never ends: raise `time`, or lower `timeout`";
    Some(if time > timeout { Finding::ok(kind.word(), found) } else { Finding::warning(kind.word(), found, remedy) })
}
