//! The controller, from its lease and its summary.

use super::seems_dead;
use gactl_controller::Summary;
use gactl_protocol::host::Host;
use gactl_protocol::layout::RunDir;
use gactl_protocol::lease::{self, Lease, LeaseState};
use gactl_protocol::sealed::Sealed;
use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum ControllerState {
    Running,
    /// It holds the lease, and has ended or fallen silent.
    Dead,
    /// It left with the search unfinished, or there has been none.
    Absent,
    Stopped,
    Finished,
}

pub struct ControllerView {
    pub state: ControllerState,
    pub lease: Option<Sealed<Lease>>,
    pub summary: Summary,
}

impl ControllerView {
    pub fn read(host: &dyn Host, run: &RunDir) -> Self {
        let view = Self::look(host, run);
        // A controller may give up its lease and exit between the reading and the probe.
        if view.state == ControllerState::Dead { Self::look(host, run) } else { view }
    }

    fn look(host: &dyn Host, run: &RunDir) -> Self {
        let epochs = lease::epochs(host, run).unwrap_or_default();
        let lease = epochs.into_iter().find_map(|epoch| lease::read(host, run, epoch).ok());
        // After the lease: a controller publishes its last summary before its lease says that it has left.
        let mut summary = Summary::read(host, run).map(|summary| summary.state).unwrap_or_default();
        if lease
            .as_ref()
            .is_some_and(|lease| lease.state.tenure == LeaseState::Held && lease.state.epoch > summary.epoch)
        {
            // The holder is still starting. The summary is its predecessor's, of which only the figures still hold.
            summary = Summary { ending: None, ..summary.with_hold(None) };
        }
        let state = lease.as_ref().map_or(ControllerState::Absent, |Sealed { written, state }| match state.tenure {
            // A controller that cannot write cannot renew its lease, so its silence proves nothing.
            LeaseState::Held if summary.cannot_write() && !host.probe(&state.owner).has_ended() => {
                ControllerState::Running
            }
            LeaseState::Held if seems_dead(host, &state.owner, written.at, state.silence()) => ControllerState::Dead,
            LeaseState::Held => ControllerState::Running,
            LeaseState::Released => ControllerState::Absent,
            LeaseState::Stopped => ControllerState::Stopped,
            LeaseState::Finished => ControllerState::Finished,
        });
        Self { state, lease, summary }
    }

    /// Whether the summary is that of a controller which is running, and so tells which simulators are dead.
    pub fn has_live_summary(&self) -> bool {
        self.state == ControllerState::Running
            && self.lease.as_ref().is_some_and(|lease| lease.state.epoch == self.summary.epoch)
    }
}
