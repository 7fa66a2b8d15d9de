//! Slurm, through sbatch, squeue, scancel and scontrol.

mod script;

use crate::array::Array;
use crate::scheduler::{Accepted, After, Listed, Phase, Scheduler, Site, Which, this_host};
use crate::script::Blueprint;
use crate::tool::{self, ToolError};
use std::cell::OnceCell;
use std::{fs, path::Path, process::Command, time::Duration};

const SCRIPT: &str = "job.sh";
/// The name comes last: another job's may hold anything.
const FORMAT: &str = "%i|%K|%T|%M|%l|%r|%j";
/// Variables that would override a line of the script, by the option that they stand for.
const OVERRIDES: &[(&str, &[&str])] = &[
    ("--partition", &["SBATCH_PARTITION"]),
    ("--qos", &["SBATCH_QOS"]),
    ("--account", &["SBATCH_ACCOUNT"]),
    ("--constraint", &["SBATCH_CONSTRAINT"]),
    ("--time", &["SBATCH_TIMELIMIT"]),
    ("--mem", &["SBATCH_MEM_PER_NODE", "SBATCH_MEM_PER_CPU", "SBATCH_MEM_PER_GPU"]),
    ("--gres", &["SBATCH_GRES"]),
    ("--gpus", &["SBATCH_GPUS"]),
    ("--output", &["SBATCH_OUTPUT", "SBATCH_ERROR", "SBATCH_OPEN_MODE"]),
    ("--job-name", &["SBATCH_JOB_NAME", "SBATCH_ARRAY_INX", "SBATCH_WAIT"]),
];

pub struct Slurm {
    limit: Duration,
    configuration: OnceCell<String>,
}

impl Slurm {
    pub fn new(limit: Duration) -> Self {
        Self { limit, configuration: OnceCell::new() }
    }

    fn setting(&self, key: &str) -> Result<Option<&str>, ToolError> {
        let configuration = match self.configuration.get() {
            Some(configuration) => configuration,
            None => {
                let answer = tool::run(tool::command("scontrol").args(["show", "config"]), "", self.limit)?;
                self.configuration.get_or_init(|| answer.stdout)
            }
        };
        let mut settings = configuration.lines().filter_map(|line| line.split_once('='));
        Ok(settings.find(|(name, _)| name.trim() == key).map(|(_, value)| value.trim()))
    }

    /// A command that goes to the cluster where `array` is.
    fn command(&self, program: &str, array: Option<&Array>) -> Result<Command, ToolError> {
        let mut command = tool::command(program);
        if let Some(Site { name: Some(name), default_on }) = array.and_then(|array| array.site.as_ref()) {
            command.env_remove("SLURM_CLUSTERS").env_remove("SBATCH_CLUSTERS");
            if *default_on != Some(this_host()) && self.setting("ClusterName")? != Some(name) {
                command.arg(format!("--clusters={name}"));
            }
        }
        Ok(command)
    }

    fn sbatch(&self, array: Option<&Array>, script: &str) -> Result<Command, ToolError> {
        let mut command = self.command("sbatch", array)?;
        for (_, names) in OVERRIDES.iter().filter(|(option, _)| script.contains(&format!("\n#SBATCH {option}"))) {
            for name in *names {
                command.env_remove(name);
            }
        }
        Ok(command)
    }
}

impl Scheduler for Slurm {
    fn largest_array(&self) -> Result<u32, ToolError> {
        let indexes = self.setting("MaxArraySize")?.and_then(|size| size.parse().ok());
        let mut parameters = self.setting("SchedulerParameters")?.unwrap_or_default().split(',');
        let tasks = parameters.find_map(|parameter| parameter.strip_prefix("max_array_tasks=")?.parse().ok());
        Ok(indexes.unwrap_or(1001).min(tasks.unwrap_or(u32::MAX)))
    }

    fn files(&self, blueprint: &Blueprint) -> anyhow::Result<Vec<(&'static str, String)>> {
        Ok(vec![(SCRIPT, script::write(blueprint)?)])
    }

    fn rehearse(&self, script: &str) -> Result<(), ToolError> {
        tool::run(self.sbatch(None, script)?.arg("--test-only"), script, self.limit).map(drop)
    }

    fn submit(&self, array: &Array, dir: &Path, seats: &[u32], after: Option<&After>) -> Result<Accepted, ToolError> {
        let path = dir.join(SCRIPT);
        let script = fs::read_to_string(&path).map_err(|error| ToolError::Io(path.display().to_string(), error))?;
        let mut command = self.sbatch(Some(array), &script)?;
        command.args(["--parsable".to_owned(), format!("--array={}", ranges(seats))]);
        command.args(after.map(dependency)).arg(path);
        let answer = tool::run(&mut command, "", self.limit)?;
        let (id, cluster) = parse_submission(&answer.stdout)
            .ok_or_else(|| ToolError::Unreadable("sbatch".to_owned(), answer.stdout.clone()))?;
        let site = match (&array.site, cluster) {
            (Some(site), _) => site.clone(),
            (None, Some(cluster)) => Site { name: Some(cluster.to_owned()), default_on: None },
            (None, None) => {
                Site { name: self.setting("ClusterName").ok().flatten().map(Into::into), default_on: Some(this_host()) }
            }
        };
        let jobs = seats.iter().map(|seat| format!("{id}_{seat}")).collect();
        Ok(Accepted { id: id.to_string(), jobs, site, remarks: answer.stderr })
    }

    fn list(&self, arrays: &[&Array], others: &[&str]) -> Result<Vec<Listed>, ToolError> {
        let mut command = self.command("squeue", arrays.first().copied())?;
        command.args(["--all", "--array", "--noheader", "--format", FORMAT]);
        // squeue fails on an id that it has forgotten, and cannot be asked for some names or some ids.
        if others.is_empty() {
            command.arg("--name").arg(arrays.iter().map(|array| &*array.name).collect::<Vec<_>>().join(","));
        } else {
            let mut users: Vec<_> = arrays.iter().map(|array| array.user).collect();
            users.push(rustix::process::getuid().as_raw());
            users.sort_unstable();
            users.dedup();
            command.arg("--user").arg(users.iter().map(u32::to_string).collect::<Vec<_>>().join(","));
        }
        let answer = tool::run(&mut command, "", self.limit)?;
        let is_wanted = |job: &Listed| arrays.iter().any(|array| array.name == job.name) || others.contains(&&*job.id);
        Ok(answer.stdout.lines().filter_map(parse_job).filter(is_wanted).collect())
    }

    fn remove(&self, array: &Array, which: Which) -> Result<(), ToolError> {
        let mut command = self.command("scancel", Some(array))?;
        command.arg(format!("--name={}", array.name));
        match which {
            Which::All => &mut command,
            Which::NotStarted => command.arg("--state=PENDING"),
            Which::These(ids) => command.args(ids),
        };
        tool::run(&mut command, "", self.limit).map(drop)
    }
}

/// The time left in a job, for a process whose script and environment do not say.
pub fn time_left(job: &str, limit: Duration) -> Option<Duration> {
    let answer = tool::run(tool::command("squeue").args(["--noheader", "--format=%L", "--jobs", job]), "", limit);
    answer.ok()?.stdout.lines().find_map(parse_clock)
}

/// `?` means "or". Slurm counts the minutes from the start of the job.
fn dependency(After { job, due, .. }: &After) -> String {
    let early = due.map(|due| format!("?after:{job}+{}", due.as_secs().div_ceil(60).max(1)));
    format!("--dependency=afterany:{job}{}", early.unwrap_or_default())
}

/// Sorted seats as `0-3,7`.
fn ranges(seats: &[u32]) -> String {
    let range = |run: &[u32]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    seats.chunk_by(|seat, next| seat + 1 == *next).map(range).collect::<Vec<_>>().join(",")
}

/// `ID` or `ID;CLUSTER`, after whatever a site's wrapper around sbatch prints.
fn parse_submission(stdout: &str) -> Option<(u64, Option<&str>)> {
    stdout.lines().rev().map(str::trim).find_map(|line| {
        let (id, cluster) = line.split_once(';').map_or((line, None), |(id, cluster)| (id, Some(cluster)));
        Some((id.parse().ok()?, cluster))
    })
}

fn parse_job(line: &str) -> Option<Listed> {
    let [id, seat, state, elapsed, limit, reason, name] = line.splitn(7, '|').collect::<Vec<_>>()[..] else {
        return None;
    };
    let phase = match state {
        // A failed launch is spelt in several ways, which all end alike.
        "PENDING" if reason.ends_with("held") => Phase::Stuck,
        "PENDING" if matches!(reason, "JobHoldMaxRequeue" | "DependencyNeverSatisfied") => Phase::Stuck,
        "PENDING" if reason.to_lowercase().contains("held") => Phase::Held,
        "REQUEUE_HOLD" | "SPECIAL_EXIT" | "RESV_DEL_HOLD" => Phase::Stuck,
        "PENDING" | "CONFIGURING" | "REQUEUED" | "REQUEUE_FED" => Phase::Waiting,
        "RUNNING" | "SUSPENDED" | "STOPPED" | "RESIZING" | "SIGNALING" => Phase::Running,
        _ => Phase::Leaving,
    };
    Some(Listed {
        id: id.to_owned(),
        name: name.to_owned(),
        seat: seat.parse().ok(),
        phase,
        state: state.to_lowercase(),
        reason: Some(reason).filter(|reason| !matches!(*reason, "" | "None")).map(str::to_owned),
        elapsed: parse_clock(elapsed).unwrap_or_default(),
        limit: parse_clock(limit),
    })
}

/// `[[DAYS-]HOURS:]MINUTES:SECONDS`. Anything else, such as `UNLIMITED`, is no time.
fn parse_clock(text: &str) -> Option<Duration> {
    let fields = text.trim().rsplit([':', '-']).zip([1, 60, 3_600, 86_400]);
    fields.map(|(field, unit)| Some(Duration::from_secs(u64::from(field.parse::<u32>().ok()?) * unit))).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_job_id_is_found_among_a_sites_banners() {
        assert_eq!(parse_submission("Your balance: 10\n4711\n"), Some((4711, None)));
        assert_eq!(parse_submission("4711;beta\n"), Some((4711, Some("beta"))));
        assert_eq!(parse_submission("quota exceeded\n"), None);
    }

    #[test]
    fn the_queue_is_read_whatever_other_jobs_are_called() {
        let job = parse_job("12_3|3|RUNNING|1-02:03:04|UNLIMITED|None|a|b").unwrap();
        assert_eq!((job.seat, job.elapsed.as_secs(), job.limit, &*job.name), (Some(3), 93_784, None, "a|b"));
        assert_eq!(parse_job("CLUSTER: beta"), None);
        let phase = |reason| parse_job(&format!("12|N/A|PENDING|0:00|5:00|{reason}|x")).unwrap().phase;
        let reasons = ["Priority", "JobHeldUser", "job requeued in held state", "launch failed requeued held"];
        assert_eq!(reasons.map(phase), [Phase::Waiting, Phase::Held, Phase::Held, Phase::Stuck]);
    }

    #[test]
    fn seats_are_written_as_ranges() {
        assert_eq!(ranges(&[0, 1, 2, 5, 7, 8]), "0-2,5,7-8");
    }
}
