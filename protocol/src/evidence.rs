//! What a wrapper records only so that `gactl explain` can say why a simulator is idle. No decision rests on it.

use crate::attempt::{Cause, Outcome};
use crate::host::Identity;
use gactl_study::EvaluationId;
use serde::{Deserialize, Serialize};
use std::fmt;

/// Signs of life in a program's processes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Vitals {
    pub state: ProcessState,
    /// Since they last used the CPU.
    pub idle_s: f64,
    /// Since they last printed.
    pub silent_s: f64,
}

impl Vitals {
    pub fn stalled_s(&self) -> f64 {
        self.idle_s.min(self.silent_s)
    }
}

/// Of several processes, the greatest tells most.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ProcessState {
    #[default]
    Sleeping,
    Stopped,
    DiskWait,
    Running,
}

impl fmt::Display for ProcessState {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Sleeping => "sleeping",
            Self::Stopped => "stopped by a signal or a debugger",
            Self::DiskWait => "waiting for a disk or a file server",
            Self::Running => "running",
        })
    }
}

/// What had become of the simulator's place when a new wrapper took it up.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Arrival {
    MovedFrom(String),
    Rebooted,
}

impl Arrival {
    /// Absent for the first wrapper, and for one that follows another on the same running host.
    pub fn between(before: &Identity, now: &Identity) -> Option<Self> {
        match before.host.as_str() {
            "" => None,
            host if host != now.host => Some(Self::MovedFrom(host.to_owned())),
            _ => (before.boot != now.boot).then_some(Self::Rebooted),
        }
    }
}

impl fmt::Display for Arrival {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::MovedFrom(host) => write!(formatter, "moved from {host}"),
            Self::Rebooted => formatter.write_str("the node has rebooted"),
        }
    }
}

/// An attempt that failed, in brief.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Mishap {
    pub evaluation: EvaluationId,
    pub cause: Cause,
    pub is_temporary: bool,
    pub message: String,
    /// The program's last line.
    pub last_output: String,
}

impl Mishap {
    pub fn of(evaluation: EvaluationId, outcome: &Outcome) -> Option<Self> {
        let (Outcome::Failed(failure) | Outcome::Temporary(failure)) = outcome else { return None };
        Some(Self {
            evaluation,
            cause: failure.cause,
            is_temporary: matches!(outcome, Outcome::Temporary(_)),
            message: failure.message.clone(),
            last_output: failure.stderr.trim_end().lines().next_back().unwrap_or_default().chars().take(200).collect(),
        })
    }
}
