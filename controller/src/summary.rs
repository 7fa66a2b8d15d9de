//! The summary that a controller publishes beside its lease, for `gactl status` on any host.

use crate::generator::GeneratorStatus;
use crate::ledger::{Counts, Steering};
use gactl_protocol::attempt::Failure;
use gactl_protocol::host::Host;
use gactl_protocol::layout::{RunDir, SimulatorName};
use gactl_protocol::lease::{self, Hold, HoldKind, LeaseState, Notice};
use gactl_protocol::sealed::{self, Sealed};
use gactl_search::kinds::Discoveries;
use gactl_search::{Best, StopReason};
use gactl_study::EvaluationId;
use serde::{Deserialize, Serialize};
use std::{fmt, path::PathBuf, sync::Arc};

/// Why a controller left.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    Finished(StopReason),
    /// The first evaluations all failed.
    Broken,
    Stopped,
    /// It got this signal.
    Interrupted(i32),
    /// The controller of this epoch took over.
    Deposed(u32),
    /// It only made the run ready for controllers that run as jobs.
    Prepared,
    /// The generator of an `external` search failed before its first point.
    GeneratorBroken,
}

impl Ending {
    /// As its `Display`, but true to a run in which `rejected` of the failed results only missed a requirement.
    pub fn describe(self, counts: Counts, rejected: u64) -> String {
        let rests_on_failures = self == Self::Finished(StopReason::Failures);
        match rejected {
            1.. if rests_on_failures => {
                let how = if rejected == counts.failed { "were rejected" } else { "failed or were rejected" };
                format!("most of the latest points {how}, so better ones may have been missed")
            }
            1.. if self == Self::Broken && rejected == counts.total() => "every point was rejected".to_owned(),
            _ => self.to_string(),
        }
    }

    pub(crate) fn lease_state(self) -> LeaseState {
        match self {
            Self::Finished(_) => LeaseState::Finished,
            Self::Broken | Self::GeneratorBroken | Self::Stopped => LeaseState::Stopped,
            Self::Interrupted(_) | Self::Deposed(_) | Self::Prepared => LeaseState::Released,
        }
    }
}

impl fmt::Display for Ending {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Finished(reason) => reason.fmt(formatter),
            Self::Broken => formatter.write_str("the first evaluations all failed"),
            Self::GeneratorBroken => formatter.write_str("the generator failed before its first point"),
            Self::Stopped => formatter.write_str("an operator stopped the run"),
            Self::Interrupted(signal) => write!(formatter, "the controller got signal {signal}"),
            Self::Deposed(epoch) => write!(formatter, "the controller of epoch {epoch} took over"),
            Self::Prepared => formatter.write_str("the run is ready for a controller"),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct SimulatorCounts {
    pub in_use: usize,
    pub available: usize,
    /// Found, and yet to answer the controller.
    pub joining: usize,
    pub dead: usize,
    pub exited: usize,
}

impl SimulatorCounts {
    pub fn live(&self) -> usize {
        self.in_use + self.available
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    pub epoch: u32,
    pub branch: u32,
    pub generations_completed: u32,
    pub generations_limit: Option<u32>,
    pub evaluations: Counts,
    /// Of the failed `evaluations`, those that missed a requirement and were never run.
    #[serde(default)]
    pub rejected: u64,
    pub evaluations_planned: Option<u64>,
    /// Evaluations that wait for a simulator.
    pub pending: usize,
    /// Evaluations that have been asked for and have no result.
    #[serde(default)]
    pub open: usize,
    /// The median time of recent evaluations.
    #[serde(default)]
    pub usual_s: Option<f64>,
    /// The share of the live simulators' time in which they had work, under this controller.
    #[serde(default)]
    pub utilisation: Option<f64>,
    pub best: Option<Best>,
    pub hypervolume: Option<f64>,
    /// Several individuals have results, and all have the same goals.
    #[serde(default)]
    pub all_equal: bool,
    pub elapsed_s: f64,
    pub remaining_s: Option<f64>,
    pub simulators: SimulatorCounts,
    pub dead: Vec<SimulatorName>,
    pub quarantined: Vec<String>,
    /// The latest temporary failure of an evaluation that is still open.
    pub postponed: Option<String>,
    /// The latest evaluation that got the default fitness.
    pub last_failure: Option<(EvaluationId, Failure)>,
    /// Why the controller cannot go on for now, in words. [`Summary::with_hold`] sets it together with its kind.
    pub hold: Option<String>,
    #[serde(default)]
    pub hold_kind: Option<HoldKind>,
    #[serde(default)]
    pub steering: Steering,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub generator: Option<GeneratorStatus>,
    pub ending: Option<Ending>,
    /// Of a discovery search, at the end of the last completed generation.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub discoveries: Option<Arc<Discoveries>>,
}

impl Summary {
    pub fn with_hold(self, hold: Option<&Hold>) -> Self {
        Self { hold: hold.map(Hold::to_string), hold_kind: hold.map(Hold::kind), ..self }
    }

    /// The failed evaluations, without the rejected points.
    pub fn failed(&self) -> u64 {
        self.evaluations.failed.saturating_sub(self.rejected)
    }

    pub fn describe_ending(&self) -> Option<String> {
        Some(self.ending?.describe(self.evaluations, self.rejected))
    }

    /// Whether the controller holds because it cannot write in the run directory.
    pub fn cannot_write(&self) -> bool {
        self.hold_kind.is_some_and(HoldKind::prevents_writing)
    }

    pub(crate) fn notice(&self) -> Option<Notice> {
        let text = self.hold.clone()?;
        Some(Notice { kind: self.hold_kind.unwrap_or_else(|| HoldKind::of_bare_text(&text)), text })
    }

    pub(crate) fn path(run: &RunDir, epoch: u32) -> PathBuf {
        run.summary(epoch)
    }

    /// The newest that any controller published.
    pub fn read(host: &dyn Host, run: &RunDir) -> Option<Sealed<Self>> {
        let epochs = lease::epochs(host, run).ok()?;
        let mut summary: Sealed<Self> =
            epochs.iter().find_map(|epoch| sealed::read(host, &Self::path(run, *epoch)).ok())?;
        let state = &mut summary.state;
        // The notice comes first: on a full disk the summary is out of date.
        let written = if state.ending.is_none() { Notice::read(host, run, state.epoch) } else { None };
        if let Some(Notice { kind, text }) = written.or_else(|| state.notice()) {
            (state.hold, state.hold_kind) = (Some(text), Some(kind));
        }
        Some(summary)
    }
}
