//! The stored form of `[coordination]`.

use super::stored_as;
use crate::Coordination;
use serde::{Deserialize, Serialize};
use std::time::Duration;

#[derive(Serialize, Deserialize)]
#[serde(remote = "Coordination", default = "Coordination::default")]
struct StoredCoordination {
    tick: Duration,
    missed_ticks: u32,
    lazy_poll: Duration,
    aggressive_poll: Duration,
    reassignments: u32,
    controller_wait: Duration,
    quarantine: Duration,
    backups: bool,
    group: Option<String>,
}
stored_as!(Coordination, StoredCoordination);
