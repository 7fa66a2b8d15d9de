//! Stopping a whole run.

use super::Operator;
use crate::inbox::{self, Request};
use crate::lease::{self, Lease, LeaseState};
use std::io;

/// How an attempt to stop a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RunStopped {
    /// The controller saved its state and left.
    ByController,
    /// No controller was running, so the operator marked the lease as stopped.
    WithoutController,
    /// The controller did not answer, and was deposed. It leaves when it wakes.
    OverSilentController,
    /// The search finished before its controller read the request.
    AlreadyFinished,
}

/// Asks the holder of the `newest` lease to stop, if it is running, and otherwise stops the run in its place.
pub fn stop_run(operator: &Operator, newest: &Lease, is_controller_running: bool) -> io::Result<RunStopped> {
    let (host, run, stamp) = (operator.host, operator.run, operator.stamp());
    let mut outcome = RunStopped::WithoutController;
    if is_controller_running {
        inbox::post(host, run, &stamp, &Request::Stop { epoch: newest.epoch })?;
        let lease_state = || lease::read(host, run, newest.epoch).map_or(LeaseState::Held, |lease| lease.state.tenure);
        operator.wait_until(|| io::Result::Ok(lease_state() != LeaseState::Held))?;
        match lease_state() {
            LeaseState::Stopped => return Ok(RunStopped::ByController),
            LeaseState::Finished => return Ok(RunStopped::AlreadyFinished),
            LeaseState::Held => outcome = RunStopped::OverSilentController,
            LeaseState::Released => {}
        }
    }
    lease::stop(host, run, newest, &stamp)?;
    Ok(outcome)
}
