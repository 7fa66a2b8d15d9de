//! Waiting for another process, which only its files tell of.

use crate::error::Outcome;
use std::time::Duration;

/// Looks until `is_done`, and says whether that came within `limit`.
pub fn wait_until(limit: Duration, is_done: impl FnMut() -> Outcome<bool>) -> Outcome<bool> {
    gactl_protocol::pace::wait_until(limit, is_done)
}
