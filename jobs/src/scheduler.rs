//! What gactl needs of a batch scheduler.

use crate::array::Array;
use crate::script::Blueprint;
use crate::tool::ToolError;
use crate::{condor::Condor, slurm::Slurm};
use gactl_protocol::signals::Job;
use gactl_study::{Cluster, Study};
use serde::{Deserialize, Serialize};
use std::{fmt, path::Path, time::Duration};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Slurm,
    Condor,
}

impl Kind {
    pub const ALL: [Self; 2] = [Self::Slurm, Self::Condor];

    /// As the study, the command line and a process's `Job` spell it.
    pub fn word(self) -> &'static str {
        match self {
            Self::Slurm => "slurm",
            Self::Condor => "condor",
        }
    }

    /// The scheduler that runs a process's job, unless only a later version knows it.
    pub fn of(job: &Job) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.word() == job.scheduler)
    }

    pub fn settings(self, study: &Study) -> &Cluster {
        match self {
            Self::Slurm => &study.slurm,
            Self::Condor => &study.condor,
        }
    }

    /// Each call to the scheduler is given up after `limit`.
    pub fn connect(self, limit: Duration) -> Box<dyn Scheduler> {
        match self {
            Self::Slurm => Box::new(Slurm::new(limit)),
            Self::Condor => Box::new(Condor { limit }),
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Slurm => "Slurm",
            Self::Condor => "HTCondor",
        })
    }
}

/// Whose queue an array is in. Several clusters may share the run directory.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Site {
    /// Slurm's cluster, or HTCondor's schedd.
    pub name: Option<String>,
    /// A host whose commands reach that queue without being told its name.
    pub default_on: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Phase {
    Waiting,
    Running,
    /// It has ended, and the scheduler is clearing up.
    Leaving,
    /// By a person, who may release it.
    Held,
    /// By the scheduler, after a fault. It will never start by itself.
    Stuck,
}

/// A job in the scheduler's queue.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Listed {
    pub id: String,
    pub name: String,
    /// Its place in its array.
    pub seat: Option<u32>,
    pub phase: Phase,
    /// The scheduler's own word, in lower case.
    pub state: String,
    pub reason: Option<String>,
    #[serde(skip)]
    pub elapsed: Duration,
    #[serde(skip)]
    pub limit: Option<Duration>,
}

impl fmt::Display for Listed {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.state)?;
        self.reason.iter().try_for_each(|reason| write!(formatter, " ({reason})"))
    }
}

/// A successor starts when the job before it ends, or shortly before that job's time is up.
#[derive(Clone, Debug, PartialEq)]
pub struct After {
    pub job: String,
    /// How long that job has run.
    pub elapsed: Duration,
    /// How long it will have run when its successor is due.
    pub due: Option<Duration>,
}

#[derive(Clone, Debug)]
pub struct Accepted {
    /// As the scheduler's commands name the whole submission.
    pub id: String,
    /// One for each seat, in their order.
    pub jobs: Vec<String>,
    pub site: Site,
    /// What the scheduler printed besides, such as a site's warnings.
    pub remarks: String,
}

/// Which of an array's jobs to remove.
#[derive(Clone, Copy, Debug)]
pub enum Which<'a> {
    All,
    NotStarted,
    These(&'a [String]),
}

/// Jobs are found and removed by their array's name, never by id alone: ids wrap, and other clusters use the same.
pub trait Scheduler: Send {
    /// The most jobs in one array.
    fn largest_array(&self) -> Result<u32, ToolError>;
    /// The files that describe an array, with their names. The scheduler is given the first.
    fn files(&self, blueprint: &Blueprint) -> anyhow::Result<Vec<(&'static str, String)>>;
    /// Asks whether the first of [`Scheduler::files`] would be accepted, and submits nothing.
    fn rehearse(&self, description: &str) -> Result<(), ToolError>;
    /// `dir` is where this host sees the array's files.
    fn submit(&self, array: &Array, dir: &Path, seats: &[u32], after: Option<&After>) -> Result<Accepted, ToolError>;
    /// The jobs of arrays that are at one site, and those with the ids in `others`, in one query.
    fn list(&self, arrays: &[&Array], others: &[&str]) -> Result<Vec<Listed>, ToolError>;
    fn remove(&self, array: &Array, which: Which) -> Result<(), ToolError>;
}

/// This host, as [`Site::default_on`] names it.
pub(crate) fn this_host() -> String {
    gactl_protocol::host::RealHost::shared().identity().host.clone()
}
