//! `[coordination]`: how the controller and the wrappers watch each other.

use std::time::Duration;

#[derive(Clone, Debug, PartialEq)]
pub struct Coordination {
    /// The period of every heartbeat.
    pub tick: Duration,
    /// How many ticks a simulator or a controller may miss before it counts as dead. At least 2.
    pub missed_ticks: u32,
    /// The longest sleep of a process with nothing to do.
    pub lazy_poll: Duration,
    /// The longest time between two looks at the command signal during a simulation.
    pub aggressive_poll: Duration,
    /// How often an evaluation moves on from a dead simulator before it gets the default fitness.
    pub reassignments: u32,
    /// A wrapper that has seen no live controller for this long exits.
    pub controller_wait: Duration,
    /// The first quarantine of a host that fails what succeeds elsewhere.
    pub quarantine: Duration,
    /// Whether an idle simulator may run a second copy of a straggler.
    pub backups: bool,
    /// The Unix group that may write to the run directory, besides its owner.
    pub group: Option<String>,
}

impl Coordination {
    /// The silence after which a process counts as dead.
    pub fn silence(&self) -> Duration {
        self.tick.saturating_mul(self.missed_ticks)
    }
}
