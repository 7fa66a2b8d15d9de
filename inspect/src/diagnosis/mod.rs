//! Why the search, a simulator or an evaluation is as it is, judged from the run directory alone.

mod attention;
mod evaluation;
mod generator;
mod queue;
mod search;
mod silence;
mod simulator;

pub use attention::{AttentionItem, attention};
pub use evaluation::of_evaluation;
pub use queue::of_queued;
pub use search::of_search;
pub use simulator::of_simulator;

use crate::project::gactl;
use gactl_protocol::attempt::Cause;
use serde::Serialize;

/// The names are part of the JSON output. The order is that in which `status` shows them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
#[value(rename_all = "snake_case")]
pub enum Diagnosis {
    DiskFull,
    Holding,
    Outage,
    Postponed,
    NoController,
    NoSimulators,
    Paused,
    Generator,
    Licence,
    Stalled,
    Unresponsive,
    Retrying,
    Quarantined,
    Rebooted,
    Killed,
    Silent,
    DeadLock,
    OutOfMemory,
    Failed,
    /// For programs it is `failed`, as the result's status is.
    #[serde(rename = "failed")]
    #[value(skip)]
    Rejected,
    Evicted,
    Queued,
    Moved,
    LastIndividuals,
    Pending,
    Working,
    Idle,
    Left,
    Skipped,
    Cancelled,
    Finished,
}

impl Diagnosis {
    pub fn title(self) -> &'static str {
        match self {
            Self::DiskFull => "disk full",
            Self::Holding => "holding",
            Self::Outage => "holding for an outage",
            Self::Postponed => "holding until the program can run",
            Self::NoController => "no controller",
            Self::NoSimulators => "no simulators",
            Self::Paused => "paused",
            Self::Generator => "waiting for the generator",
            Self::Licence => "waiting on a licence",
            Self::Stalled => "alive but making no progress",
            Self::Unresponsive => "told to start but not responding",
            Self::Retrying => "retrying after a temporary failure",
            Self::Quarantined => "quarantined",
            Self::Rebooted => "node rebooted",
            Self::Killed => "wrapper killed",
            Self::Silent => "silent",
            Self::DeadLock => "lock held by a dead owner",
            Self::OutOfMemory => "killed for memory",
            Self::Failed => "failed",
            Self::Rejected => "rejected",
            Self::Evicted => "evicted",
            Self::Queued => "still queued in the scheduler",
            Self::Moved => "job moved",
            Self::LastIndividuals => "waiting for the last individuals",
            Self::Pending => "waiting for a simulator",
            Self::Working => "working",
            Self::Idle => "idle",
            Self::Left => "left",
            Self::Skipped => "skipped",
            Self::Cancelled => "cancelled",
            Self::Finished => "finished",
        }
    }

    /// As the command line and JSON spell it.
    pub fn name(self) -> String {
        serde_json::json!(self).as_str().unwrap_or_default().to_owned()
    }

    fn of_failure(cause: Cause) -> Self {
        match cause {
            Cause::MemoryLimit | Cause::OutOfMemory => Self::OutOfMemory,
            Cause::Stall => Self::Stalled,
            Cause::DiskFull => Self::DiskFull,
            Cause::Skipped => Self::Skipped,
            Cause::Rejected => Self::Rejected,
            _ => Self::Failed,
        }
    }
}

/// A diagnosis of one case. Where there are several, the first tells how things stand now.
#[derive(Clone, Debug, Serialize)]
pub struct Finding {
    pub diagnosis: Diagnosis,
    pub cause: String,
    pub evidence: Vec<String>,
    pub advice: Option<Advice>,
    /// False for the normal course of things, and for what has mended itself.
    pub needs_attention: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct Advice {
    pub command: String,
    /// What the command does, to be read after it.
    pub purpose: &'static str,
}

impl Finding {
    fn normal(diagnosis: Diagnosis, cause: impl Into<String>) -> Self {
        Self { diagnosis, cause: cause.into(), evidence: Vec::new(), advice: None, needs_attention: false }
    }

    fn problem(diagnosis: Diagnosis, cause: impl Into<String>) -> Self {
        Self { needs_attention: true, ..Self::normal(diagnosis, cause) }
    }

    fn with_evidence(mut self, evidence: impl IntoIterator<Item = String>) -> Self {
        self.evidence.extend(evidence);
        self
    }

    fn advise(self, arguments: &str, purpose: &'static str) -> Self {
        self.advise_other(gactl(arguments), purpose)
    }

    /// For a command that is not gactl's.
    fn advise_other(self, command: String, purpose: &'static str) -> Self {
        Self { advice: Some(Advice { command, purpose }), ..self }
    }
}

/// Whether a program's words are about a licence that it lacks, and not a banner that names its own.
fn tells_of_missing_licence(text: &str) -> bool {
    const SUBJECTS: [&str; 6] = ["licen", "flexlm", "flexnet", "lmgrd", "rlm", "lmutil"];
    const TROUBLES: [&str; 21] = [
        "wait",
        "queue",
        "retry",
        "server",
        "manager",
        "check",
        "avail",
        "unable",
        "cannot",
        "can't",
        "could not",
        "fail",
        "error",
        "denied",
        "in use",
        "expire",
        "reached",
        "no ",
        "acquir",
        "obtain",
        "request",
    ];
    let text = text.to_lowercase();
    let names =
        |subject: &&str| text.split(|letter: char| !letter.is_alphanumeric()).any(|word| word.starts_with(subject));
    SUBJECTS.iter().any(names) && TROUBLES.iter().any(|trouble| text.contains(trouble))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_licence_banner_is_not_a_missing_licence() {
        for line in ["Waiting for a LICENSE...", "FlexNet error -15,570", "Licensed number of users already reached"] {
            assert!(tells_of_missing_licence(line), "{line}");
        }
        for line in ["Licensed under the MIT licence", "waiting for input", "error in colorlm"] {
            assert!(!tells_of_missing_licence(line), "{line}");
        }
    }
}
