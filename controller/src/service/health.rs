//! Whether the controller's own writes work. While they do not, others' silence proves nothing.

use super::commit::Committer;
use gactl_protocol::host::is_full;
use gactl_protocol::lease::Hold;
use gactl_protocol::time::Moment;
use gactl_study::Coordination;
use std::{io, time::Duration};

/// A write that takes this many ticks is stalled.
const STALL_TICKS: u32 = 3;
/// A stall is worth a word after this long at the least, and the lease after that long.
const SHORTEST_STATED_STALL: Duration = Duration::from_secs(10);
const SHORTEST_STALL_TO_YIELD: Duration = Duration::from_secs(60);

pub struct Health {
    lease_renewed_at: Moment,
    lease_error: Option<io::Error>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Condition {
    pub hold: Option<Hold>,
    pub is_blind: bool,
    /// The journal has stalled for so long that a standby should take over.
    pub must_yield: bool,
}

impl Health {
    pub fn new(now: Moment) -> Self {
        Self { lease_renewed_at: now, lease_error: None }
    }

    pub fn note_renewal(&mut self, now: Moment, written: io::Result<()>) {
        self.lease_error = written.err();
        if self.lease_error.is_none() {
            self.lease_renewed_at = now;
        }
    }

    pub fn judge(&self, now: Moment, journal: &Committer, settings: &Coordination) -> Condition {
        let patience = settings.tick.saturating_mul(STALL_TICKS);
        let (stalled_for, limit) = (journal.stalled_for(now), patience.max(SHORTEST_STATED_STALL));
        let full = journal.error().into_iter().chain(&self.lease_error).find(|error| is_full(error));
        let hold = match (full, journal.error()) {
            (Some(error), _) => Some(Hold::DiskFull { error: error.to_string() }),
            (None, Some(error)) if journal.is_failing() => Some(Hold::JournalUnwritable { error: error.to_string() }),
            _ if stalled_for > limit => Some(Hold::JournalStalled { limit }),
            _ => None,
        };
        Condition {
            is_blind: hold.is_some() || stalled_for > patience || now.since(self.lease_renewed_at) > patience,
            must_yield: stalled_for > settings.silence().max(SHORTEST_STALL_TO_YIELD),
            hold,
        }
    }
}
