//! The user's program, simulated: it takes time, and its outputs follow from its parameters and seed.

mod model;
mod runner;

pub use model::{Model, PointKind, Symptom};
pub(crate) use runner::SimulatedRunner;

use gactl_protocol::attempt::AttemptId;
use gactl_study::EvaluationId;
use std::time::Duration;

/// One run of the program, as it truly went.
#[derive(Clone, Debug)]
pub struct Execution {
    pub evaluation: EvaluationId,
    pub attempt: AttemptId,
    /// [`Model::fingerprint`] of its parameters and seed.
    pub input: u64,
    /// Those that it was told to start from.
    pub neighbours: Vec<EvaluationId>,
    /// Whether its point, with those neighbours, succeeds on a healthy host.
    pub is_sound: bool,
    pub kind: PointKind,
    pub process: usize,
    pub node: usize,
    /// How many simulators lived when it started, on its host and in all.
    pub host_slots: usize,
    pub all_slots: usize,
    pub started: Duration,
    /// Absent while it runs, and if its wrapper died.
    pub ended: Option<Duration>,
    /// The outage that struck it.
    pub outage: Option<usize>,
    pub has_succeeded: bool,
    /// Whether it ended in a failure that counts: not exit 75, a cancellation or its wrapper's death.
    pub has_failed: bool,
}
