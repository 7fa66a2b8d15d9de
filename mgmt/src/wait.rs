//! Waiting for another process, which only its files tell of.

use crate::error::Outcome;
use gactl_protocol::pace;
use std::thread;
use std::time::{Duration, Instant};

/// Looks until `is_done`, and says whether that came within `limit`.
pub fn wait_until(limit: Duration, mut is_done: impl FnMut() -> Outcome<bool>) -> Outcome<bool> {
    let started = Instant::now();
    while !is_done()? {
        if started.elapsed() >= limit {
            return Ok(false);
        }
        thread::sleep(pace::lazy(started.elapsed(), Duration::from_secs(1)));
    }
    Ok(true)
}
