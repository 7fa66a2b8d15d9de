//! The operator's half of the protocol: what `gactl pause`, `stop`, `restart` and their like write, and how they
//! learn what came of it. All of it goes through a [`Host`], so the fault simulation runs it too.

mod directives;
mod simulator_orders;
mod stopping;

pub use directives::PostedDirective;
pub use simulator_orders::{OrderError, OrderReplies, order_simulators};
pub use stopping::{RunStopped, stop_run};

use crate::host::Host;
use crate::layout::RunDir;
use crate::log::CausalClock;
use crate::pace;
use crate::sealed::Stamp;
use gactl_study::Coordination;
use std::time::Duration;

/// One command that acts on a run.
#[derive(Clone, Copy)]
pub struct Operator<'a> {
    pub host: &'a dyn Host,
    pub run: &'a RunDir,
    /// The command's name, as in `stop`. What it writes is signed with it.
    pub command: &'a str,
    /// How long it waits for an answer: see [`answer_time`].
    pub answer_time: Duration,
}

impl Operator<'_> {
    pub fn stamp(&self) -> Stamp {
        let by = format!("gactl {}, {}", self.command, self.host.identity());
        CausalClock::default().stamp(by, self.host.timestamp())
    }

    /// Looks until `is_done`, and says whether that came within the answer time.
    pub fn wait_until<E>(&self, mut is_done: impl FnMut() -> Result<bool, E>) -> Result<bool, E> {
        let started = self.host.now();
        while !is_done()? {
            let waited = self.host.now().since(started);
            if waited >= self.answer_time {
                return Ok(false);
            }
            self.host.sleep(pace::lazy(waited, Duration::from_secs(1)));
        }
        Ok(true)
    }
}

/// How long a controller or a wrapper may take to read a file and to be seen answering.
pub fn answer_time(coordination: &Coordination) -> Duration {
    let longest_sleep = coordination.lazy_poll.max(coordination.aggressive_poll).max(coordination.tick);
    longest_sleep.saturating_mul(2).saturating_add(Duration::from_secs(10))
}
