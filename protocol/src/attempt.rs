//! One try at an evaluation: what the wrapper is asked to run, and what it reports.

use crate::evidence::Vitals;
use gactl_study::{EvaluationId, Generation, Outputs, Values};
use serde::{Deserialize, Serialize};
use std::fmt;

/// The number under which a scout runs: a point that tries whether the study works, and is no evaluation.
pub const SCOUT: EvaluationId = EvaluationId(0);

/// Names an attempt for the whole run: the epoch of the controller that gave it out, and a serial number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct AttemptId(pub u32, pub u64);

impl fmt::Display for AttemptId {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}-{}", self.0, self.1)
    }
}

/// All that the program is told about an attempt.
#[derive(Clone, Debug, PartialEq)]
pub struct Task {
    pub attempt: AttemptId,
    pub evaluation: EvaluationId,
    pub generation: Generation,
    pub seed: u32,
    pub parameters: Values,
}

/// How an attempt ended, and what it cost.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Report {
    pub outcome: Outcome,
    pub wall_s: f64,
    pub cpu_s: f64,
    pub peak_memory_bytes: u64,
    /// The size of the files that it stored for [warm starts](crate::warm).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub warm_bytes: Option<u64>,
}

impl Report {
    /// For an attempt that cost nothing.
    pub fn of(outcome: Outcome) -> Self {
        Self { outcome, wall_s: 0.0, cpu_s: 0.0, peak_memory_bytes: 0, warm_bytes: None }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Ok(Outputs),
    /// A limit ended the program, and the study lets its last reported outputs count.
    Partial(Outputs),
    /// Counts against the evaluation.
    Failed(Failure),
    /// Not the individual's fault, and likely to pass: a licence server that is down, a full disk.
    Temporary(Failure),
    /// The wrapper ended the attempt, or never began it: an eviction, an operator's order, a cancellation.
    HandedBack,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Failure {
    pub cause: Cause,
    /// What happened, in a sentence, with the next step where there is one.
    pub message: String,
    /// The last lines of stderr, or of stdout if stderr was empty. At most 2 kB.
    pub stderr: String,
    /// The directory of kept files, relative to the run directory.
    pub kept: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Cause {
    Exit(i32),
    Signal(i32),
    Timeout,
    CpuLimit,
    MemoryLimit,
    /// The kernel killed it, at the node's or the job's limit.
    OutOfMemory,
    /// It used no CPU and printed nothing for the `stall_limit`.
    Stall,
    /// An output is missing, unreadable or not a finite number.
    Output,
    /// The inputs could not be written, or the program could not be started.
    Setup,
    DiskFull,
    /// Too many simulators died while they ran the evaluation.
    Lost,
    /// The point misses a requirement of the study, and was not simulated.
    Rejected,
    /// An operator gave it up.
    Skipped,
}

/// What a running program has used and said so far.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Progress {
    pub wall_s: f64,
    pub cpu_s: f64,
    pub memory_bytes: u64,
    #[serde(default)]
    pub vitals: Vitals,
    /// The last line printed, cut to 200 characters.
    pub last_output: String,
    /// The outputs that it has printed so far, by name.
    #[serde(default, skip_serializing_if = "Values::is_empty")]
    pub outputs: Values,
    /// By the program's own estimate.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time_left_s: Option<f64>,
    /// Only in the last of an attempt that succeeded: which processes the program left running, with the next step.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub left_running: Option<String>,
}

impl fmt::Display for Progress {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let megabytes = self.memory_bytes / 1_000_000;
        write!(formatter, "wall {:.0} s, cpu {:.1} s, memory {megabytes} MB", self.wall_s, self.cpu_s)?;
        write!(formatter, ", {}", self.vitals.state)?;
        if let Some(left) = self.time_left_s {
            write!(formatter, ", {left:.0} s left")?;
        }
        self.outputs.iter().try_for_each(|(name, value)| write!(formatter, ", {name} = {value}"))?;
        if self.last_output.is_empty() { Ok(()) } else { write!(formatter, ": {}", self.last_output) }
    }
}
