//! Holding the run: winning the lease, and keeping it.

mod acquire;
mod heartbeat;

pub(crate) use acquire::{Acquisition, Candidate, has_ended};
pub(crate) use heartbeat::{Heartbeat, LeaseNews, LeaseOrder};
