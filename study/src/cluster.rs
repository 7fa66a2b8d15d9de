//! `[slurm]` and `[condor]`: what `gactl submit` asks of a scheduler.

use crate::{UnitError, parse_duration};
use std::time::Duration;

/// The most simulators in one submission.
pub const MOST_WORKERS: u32 = 100_000;
/// The most simulators in one job.
pub const MOST_SLOTS: u32 = 4_096;

/// One scheduler's table.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Cluster {
    /// How many simulators `gactl submit` asks for.
    pub workers: Option<u32>,
    /// Simulators in each job.
    pub slots: Option<u32>,
    pub resources: Resources,
    /// Where a controller's job differs; see [`Cluster::for_controller`].
    pub controller: Resources,
}

/// What a job needs. Amounts are for one simulator, and what is absent is left to the site.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Resources {
    pub partition: Option<String>,
    pub qos: Option<String>,
    pub account: Option<String>,
    pub time: Option<Duration>,
    /// For each rank.
    pub cpus: Option<u32>,
    /// The processes that `srun` or `mpirun` starts for one simulation.
    pub ranks: Option<u32>,
    /// For the whole job.
    pub nodes: Option<u32>,
    pub memory_bytes: Option<u64>,
    pub disk_bytes: Option<u64>,
    pub gpus: Option<u32>,
    pub gpu_type: Option<String>,
    /// Slurm's `--constraint`, or HTCondor's `requirements`.
    pub requirements: Option<String>,
    /// Shell lines that run before gactl starts.
    pub setup: Option<Vec<String>>,
    /// Directives that go to the scheduler as they are.
    pub extra: Option<Vec<String>>,
}

impl Resources {
    /// These settings, with `other`'s where these have none.
    pub fn or(self, other: Self) -> Self {
        Self {
            partition: self.partition.or(other.partition),
            qos: self.qos.or(other.qos),
            account: self.account.or(other.account),
            time: self.time.or(other.time),
            cpus: self.cpus.or(other.cpus),
            ranks: self.ranks.or(other.ranks),
            nodes: self.nodes.or(other.nodes),
            memory_bytes: self.memory_bytes.or(other.memory_bytes),
            disk_bytes: self.disk_bytes.or(other.disk_bytes),
            gpus: self.gpus.or(other.gpus),
            gpu_type: self.gpu_type.or(other.gpu_type),
            requirements: self.requirements.or(other.requirements),
            setup: self.setup.or(other.setup),
            extra: self.extra.or(other.extra),
        }
    }
}

impl Cluster {
    /// A controller's job goes where the simulators' jobs go, but needs none of their CPUs, memory or GPUs.
    pub fn for_controller(&self) -> Resources {
        let Resources { partition, qos, account, time, requirements, setup, extra, .. } = self.resources.clone();
        let inherited = Resources { partition, qos, account, time, requirements, setup, extra, ..Resources::default() };
        self.controller.clone().or(inherited)
    }
}

/// Reads a job's time limit. A bare number is refused: it means seconds elsewhere in a study, and minutes to Slurm.
pub fn parse_job_time(text: &str) -> Result<Duration, UnitError> {
    let text = text.trim();
    if text.parse::<f64>().is_ok_and(f64::is_finite) {
        let cause = format!("`{text}` could be seconds, minutes or hours");
        return Err(UnitError { cause, help: format!(r#"write "{text}m" or "{text}h""#) });
    }
    match parse_duration(text)? {
        time if time < Duration::from_secs(5) => {
            Err(UnitError { cause: format!("`{text}` is too short for a job"), help: "give it 5s or more".to_owned() })
        }
        time => Ok(time),
    }
}

/// Reads a value that goes on one line of a job script.
pub fn parse_job_line(text: &str) -> Result<String, UnitError> {
    let refuse = |cause: &str, help: &str| Err(UnitError { cause: cause.to_owned(), help: help.to_owned() });
    match text.trim() {
        "" => refuse("the value is empty", "give one, or leave the setting out"),
        line if line.contains(|letter: char| letter.is_control() && letter != '\t') => {
            refuse("the value has a line break", "write it on one line")
        }
        line => Ok(line.to_owned()),
    }
}
