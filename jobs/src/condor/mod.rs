//! HTCondor, through condor_submit, condor_q, condor_rm and condor_config_val.

mod script;

use crate::array::Array;
use crate::scheduler::{Accepted, After, Listed, Phase, Scheduler, Site, Which, this_host};
use crate::script::Blueprint;
use crate::tool::{self, ToolError};
use gactl_protocol::time::Timestamp;
use serde::Deserialize;
use std::{fs, path::Path, process::Command, time::Duration};

const DESCRIPTION: &str = "job.sub";
/// Attributes that gactl gives its jobs.
const NAME: &str = "GactlName";
const SEAT: &str = "GactlSeat";
const ATTRIBUTES: &str =
    "ClusterId,ProcId,JobStatus,GactlName,GactlSeat,HoldReason,HoldReasonCode,JobCurrentStartDate,ServerTime";
/// The hold codes of `condor_hold` and of `hold = true`.
const HELD_BY_A_PERSON: [u32; 2] = [1, 15];

pub struct Condor {
    pub limit: Duration,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct JobAd {
    cluster_id: u64,
    proc_id: u64,
    job_status: u32,
    gactl_name: Option<String>,
    gactl_seat: Option<u32>,
    hold_reason: Option<String>,
    hold_reason_code: Option<u32>,
    job_current_start_date: Option<u64>,
    server_time: Option<u64>,
}

/// A command that goes to the schedd where `array` is.
fn command(program: &str, array: Option<&Array>) -> Command {
    let mut command = tool::command(program);
    if let Some(Site { name: Some(name), default_on }) = array.and_then(|array| array.site.as_ref())
        && *default_on != Some(this_host())
    {
        command.args(["-name", name]);
    }
    command
}

fn is_named(array: &Array) -> String {
    format!("{NAME} =?= {:?}", array.name)
}

fn has_id(id: &str) -> Option<String> {
    let (cluster, process) = parse_id(id)?;
    Some(format!("ClusterId == {cluster} && ProcId == {process}"))
}

fn now_s() -> u64 {
    Timestamp::now().since(Timestamp(0)).as_secs()
}

impl Condor {
    /// A job's global id starts with its schedd's name.
    fn schedd_of(&self, cluster: u64) -> Option<String> {
        let arguments = [&format!("{cluster}.0"), "-af", "GlobalJobId"];
        let answer = tool::run(tool::command("condor_q").args(arguments), "", self.limit).ok()?;
        Some(answer.stdout.trim().split_once('#')?.0.to_owned())
    }
}

impl Scheduler for Condor {
    fn largest_array(&self) -> Result<u32, ToolError> {
        let answer = tool::run(tool::command("condor_config_val").arg("MAX_JOBS_PER_SUBMISSION"), "", self.limit)?;
        Ok(answer.stdout.trim().parse().unwrap_or(20_000))
    }

    fn files(&self, blueprint: &Blueprint) -> anyhow::Result<Vec<(&'static str, String)>> {
        Ok(vec![(DESCRIPTION, script::description(blueprint)?), (script::SCRIPT, script::shell(blueprint)?)])
    }

    fn rehearse(&self, description: &str) -> Result<(), ToolError> {
        // The array's directory does not exist yet.
        let description = description.replace("\nqueue ", "\ninitialdir = /\nqueue ");
        tool::run(tool::command("condor_submit").args(["-dry-run", "/dev/null", "-"]), &description, self.limit)?;
        // A dry run does not reach the schedd.
        tool::run(tool::command("condor_q").arg("-totals"), "", self.limit).map(drop)
    }

    fn submit(&self, array: &Array, dir: &Path, seats: &[u32], after: Option<&After>) -> Result<Accepted, ToolError> {
        let path = dir.join(DESCRIPTION);
        let stored = fs::read_to_string(&path).map_err(|error| ToolError::Io(path.display().to_string(), error))?;
        let settings = stored.rsplit_once("\nqueue ").map_or(&*stored, |(settings, _)| settings);
        // A job cannot wait for another to end. It need not: a controller that is evicted or crashes is run again.
        let not_before = after.and_then(|after| Some(now_s() + after.due?.saturating_sub(after.elapsed).as_secs()));
        let wait = not_before.map(|due| format!("requirements = ($(requirements:true)) && time() >= {due}\n"));
        let description = format!("{settings}\n{}{}", wait.unwrap_or_default(), script::queue(seats));
        let answer = tool::run(command("condor_submit", Some(array)).args(["-terse", "-"]), &description, self.limit)?;
        let first = answer.stdout.lines().find_map(|line| parse_id(line.split_once(" - ")?.0));
        let (cluster, _) =
            first.ok_or_else(|| ToolError::Unreadable("condor_submit".to_owned(), answer.stdout.clone()))?;
        let here = || Site { name: self.schedd_of(cluster), default_on: Some(this_host()) };
        Ok(Accepted {
            id: cluster.to_string(),
            jobs: (0..seats.len()).map(|process| format!("{cluster}.{process}")).collect(),
            site: array.site.clone().unwrap_or_else(here),
            remarks: answer.stderr,
        })
    }

    fn list(&self, arrays: &[&Array], others: &[&str]) -> Result<Vec<Listed>, ToolError> {
        let mut clusters: Vec<_> = others.iter().filter_map(|id| parse_id(id)).map(|(cluster, _)| cluster).collect();
        clusters.sort_unstable();
        clusters.dedup();
        let clauses: Vec<_> = (arrays.iter().map(|array| is_named(array)))
            .chain(clusters.iter().map(|cluster| format!("ClusterId == {cluster}")))
            .chain(["false".to_owned()])
            .collect();
        let mut command = command("condor_q", arrays.first().copied());
        command.args(["-allusers", "-json", "-attributes", ATTRIBUTES, "-constraint", &clauses.join(" || ")]);
        let stdout = tool::run(&mut command, "", self.limit)?.stdout;
        parse_queue(&stdout).ok_or_else(|| ToolError::Unreadable("condor_q".into(), stdout.chars().take(200).collect()))
    }

    fn remove(&self, array: &Array, which: Which) -> Result<(), ToolError> {
        let chosen = match which {
            Which::All => "true".to_owned(),
            Which::NotStarted => "JobStatus == 1 || JobStatus == 5".to_owned(),
            Which::These(ids) => ids.iter().filter_map(|id| has_id(id)).collect::<Vec<_>>().join(" || "),
        };
        let constraint = format!("{} && ({chosen})", is_named(array));
        tool::run(command("condor_rm", Some(array)).args(["-constraint", &constraint]), "", self.limit).map(drop)
    }
}

fn parse_id(id: &str) -> Option<(u64, u64)> {
    let (cluster, process) = id.trim().split_once('.')?;
    Some((cluster.parse().ok()?, process.parse().ok()?))
}

/// For an empty queue, condor_q prints nothing at all.
fn parse_queue(json: &str) -> Option<Vec<Listed>> {
    let ads: Vec<JobAd> = if json.trim().is_empty() { Vec::new() } else { serde_json::from_str(json).ok()? };
    Some(ads.into_iter().map(listed).collect())
}

fn listed(ad: JobAd) -> Listed {
    let (phase, state) = match ad.job_status {
        1 => (Phase::Waiting, "idle"),
        2 | 6 => (Phase::Running, "running"),
        3 => (Phase::Leaving, "removed"),
        5 if ad.hold_reason_code.is_some_and(|code| HELD_BY_A_PERSON.contains(&code)) => (Phase::Held, "held"),
        5 => (Phase::Stuck, "held"),
        7 => (Phase::Running, "suspended"),
        _ => (Phase::Leaving, "completed"),
    };
    let started = ad.job_current_start_date.filter(|_| phase == Phase::Running);
    let elapsed_s = started.map_or(0, |started| ad.server_time.unwrap_or_else(now_s).saturating_sub(started));
    Listed {
        id: format!("{}.{}", ad.cluster_id, ad.proc_id),
        name: ad.gactl_name.unwrap_or_default(),
        seat: ad.gactl_seat,
        phase,
        state: state.to_owned(),
        reason: ad.hold_reason.filter(|_| state == "held"),
        elapsed: Duration::from_secs(elapsed_s),
        limit: None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hold_by_a_person_is_told_from_a_fault() {
        let queue = r#"[
            {"ClusterId": 7, "ProcId": 0, "JobStatus": 2, "JobCurrentStartDate": 40, "ServerTime": 100, "GactlSeat": 4},
            {"ClusterId": 7, "ProcId": 1, "JobStatus": 5, "HoldReasonCode": 1, "HoldReason": "via condor_hold"},
            {"ClusterId": 7, "ProcId": 2, "JobStatus": 5, "HoldReasonCode": 34, "HoldReason": "over its memory"}
        ]"#;
        let jobs = parse_queue(queue).unwrap();
        assert_eq!(jobs.iter().map(|job| job.phase).collect::<Vec<_>>(), [Phase::Running, Phase::Held, Phase::Stuck]);
        assert_eq!((&*jobs[0].id, jobs[0].seat, jobs[0].elapsed.as_secs()), ("7.0", Some(4), 60));
        assert_eq!(jobs[2].to_string(), "held (over its memory)");
        assert_eq!((parse_queue("\n"), parse_queue("Failed to fetch ads")), (Some(vec![]), None));
    }
}
