//! Failures that blame puts into words itself, and a failure in one line.

use super::Scene;
use crate::journal::FailedAttempt;
use crate::simulators::SimulatorId;
use gactl_protocol::attempt::{AttemptId, Cause, Failure};
use gactl_study::EvaluationId;

pub fn failure(cause: Cause, message: String) -> Failure {
    Failure { cause, message, stderr: String::new(), kept: None }
}

/// For an attempt that ended without a failure of the program's own.
pub fn last_attempt(
    scene: &Scene,
    id: SimulatorId,
    attempt: AttemptId,
    evaluation: EvaluationId,
    failure: Failure,
) -> FailedAttempt {
    let simulator = &scene.simulators[id];
    FailedAttempt {
        evaluation,
        attempt,
        simulator: simulator.name.clone(),
        host: simulator.host.to_string(),
        failure,
        wall_s: 0.0,
        cpu_s: 0.0,
        peak_memory_bytes: 0,
        at: scene.timestamp,
    }
}

/// The failure with the program's last line, which usually names the cause.
pub fn describe(failure: &Failure) -> String {
    const LONGEST_LINE: usize = 160;
    match failure.stderr.lines().map(str::trim).rfind(|line| !line.is_empty()) {
        Some(line) => format!("{} (\"{}\")", failure.message, &line[..line.floor_char_boundary(LONGEST_LINE)]),
        None => failure.message.clone(),
    }
}
