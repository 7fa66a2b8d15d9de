//! What the controller and a wrapper say to each other. Signals are states, not messages: each side repeats a thing
//! until the other has acknowledged it, so a stale, torn or overwritten signal only delays.

use crate::attempt::{AttemptId, Progress, Report};
use crate::evidence::{Arrival, Mishap};
use crate::host::Identity;
use crate::time::Timestamp;
use gactl_study::{EvaluationId, Generation, Residuals};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::fmt;

/// A 64-bit hash or random token, written in hexadecimal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Digest(pub u64);

impl Digest {
    pub fn of(bytes: &[u8]) -> Self {
        Self(xxhash_rust::xxh3::xxh3_64(bytes))
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:016x}", self.0)
    }
}

impl Serialize for Digest {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Digest {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        u64::from_str_radix(&String::deserialize(deserializer)?, 16).map(Self).map_err(serde::de::Error::custom)
    }
}

/// Orders commands: any command of a later controller comes after all of an earlier one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Revision {
    pub epoch: u32,
    pub sequence: u64,
}

/// Orders statuses and ticks: anything from a later wrapper comes after all from an earlier one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct WrapperRevision {
    pub incarnation: u32,
    pub sequence: u64,
}

/// The earlier name of [`WrapperRevision`].
pub use WrapperRevision as Mark;

/// `command.signal`: what a simulator should be doing.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Command {
    pub revision: Revision,
    /// The newest wrapper that the controller has seen here. An older one that reads this leaves.
    pub incarnation: u32,
    /// The manifest under which the work is to be done.
    pub manifest: Digest,
    /// To be run in this order. An attempt that is no longer listed is cancelled.
    pub work: Vec<Assignment>,
    /// Attempts in `work` that are to be handed back, unless they have started.
    pub recalled: Vec<AttemptId>,
    /// Results that are safe in the journal, or that are not needed.
    pub acknowledged: Vec<Receipt>,
    pub run_time: Option<RunTime>,
    /// The controller is ending the search or the run, and the addressed wrapper is to exit.
    pub leave: Option<Departure>,
    /// Added by a management command.
    pub order: Option<Order>,
}

/// An attempt to make.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Assignment {
    pub attempt: AttemptId,
    pub evaluation: EvaluationId,
    pub generation: Generation,
    pub seed: u32,
    /// Stands for the run, the branch, the point and the seed. A result counts only for an evaluation with its key.
    pub key: Digest,
    /// The checksum of its line in the parameter file.
    pub params: Digest,
    /// For a short attempt that came with others: the first of them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub batch: Option<AttemptId>,
    /// Which of its individual's runs it is, unless it is the first.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub replicate: Option<u32>,
}

impl Assignment {
    /// Names the parameter file, which has a line for each attempt of a batch.
    pub fn file(&self) -> AttemptId {
        self.batch.unwrap_or(self.attempt)
    }
}

/// How long recent evaluations took, so that a wrapper near its job's time limit can decline work.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct RunTime {
    pub shortest_s: f64,
    /// Nine in ten finished within this.
    pub long_s: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Order {
    pub id: Digest,
    /// An order is for one wrapper, and means nothing to its successors.
    pub incarnation: u32,
    pub kind: OrderKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum OrderKind {
    /// Hand back the work and exit.
    Stop,
    /// End the program, hand back the work and go on.
    Restart,
}

/// `status.signal`: what a simulator is doing, and its results that are not yet acknowledged.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Status {
    pub mark: WrapperRevision,
    pub owner: Identity,
    pub job: Option<Job>,
    /// The newest command that this wrapper has read whole, with its parameter files and manifest.
    pub follows: Option<Revision>,
    /// The last order carried out.
    pub obeyed: Option<Digest>,
    pub activity: Activity,
    /// Whether this wrapper has started any attempt.
    #[serde(default)]
    pub has_worked: bool,
    /// The last attempt during which a wrapper of this simulator died.
    pub interrupted: Option<Interruption>,
    pub results: Vec<Finished>,
    /// Why the wrapper cannot follow its command.
    pub trouble: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub arrival: Option<Arrival>,
    /// Its latest attempt to end, if that failed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mishap: Option<Mishap>,
    /// The latest success whose program left processes running, and what the wrapper says of them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub left_running: Option<(EvaluationId, String)>,
    /// The newest version of a stored study that the wrapper knows. Those that know only version 1 do not say.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub study_version: Option<u32>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Activity {
    #[default]
    Idle,
    Simulating {
        assignment: Assignment,
        since: Timestamp,
    },
    Exited(Departure),
}

impl Activity {
    pub fn assignment(&self) -> Option<&Assignment> {
        match self {
            Self::Simulating { assignment, .. } => Some(assignment),
            _ => None,
        }
    }
}

/// Why a wrapper left.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Departure {
    SearchEnded,
    Stopped,
    /// It got this signal: an eviction, a requeue, a cancellation or Ctrl-C.
    Signalled(i32),
    JobTimeLimit,
    /// The `gactl run` that started it has ended.
    LauncherEnded,
    NoController,
    /// A later wrapper serves the same simulator.
    Superseded,
    /// The run directory is gone, or holds another run.
    RunReplaced,
}

impl fmt::Display for Departure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::SearchEnded => formatter.write_str("the search ended"),
            Self::Stopped => formatter.write_str("an operator stopped it"),
            Self::Signalled(signal) => write!(formatter, "it was evicted or ended by signal {signal}"),
            Self::JobTimeLimit => formatter.write_str("its job had too little time left for another evaluation"),
            Self::LauncherEnded => formatter.write_str("the `gactl run` that started it ended"),
            Self::NoController => formatter.write_str("it saw no controller for `controller_wait`"),
            Self::Superseded => formatter.write_str("a later wrapper took over the simulator"),
            Self::RunReplaced => formatter.write_str("the run directory was replaced or removed"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Interruption {
    pub attempt: AttemptId,
    pub times: u32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Finished {
    pub attempt: AttemptId,
    /// Of the wrapper that ran it.
    pub incarnation: u32,
    pub evaluation: EvaluationId,
    pub key: Digest,
    /// Where it ran. A later wrapper on another host may be the one that reports it.
    pub host: String,
    pub report: Report,
    /// Of a success, in a study whose results carry them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub residuals: Option<Residuals>,
}

/// Names one result. A wrapper and its successor may both run an attempt, with different outcomes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Receipt {
    pub attempt: AttemptId,
    pub incarnation: u32,
}

impl Finished {
    pub fn receipt(&self) -> Receipt {
        Receipt { attempt: self.attempt, incarnation: self.incarnation }
    }
}

/// The scheduler's job that a process runs in.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Job {
    /// `slurm` or `condor`.
    pub scheduler: String,
    /// As the scheduler's own commands take it: `1234_7` or `1234.7`.
    pub id: String,
}

/// `tick`: a wrapper's heartbeat.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tick {
    pub mark: WrapperRevision,
    pub progress: Option<Progress>,
}
