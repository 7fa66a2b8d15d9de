//! Tells the kernel's killing for memory from any other SIGKILL, by its count of such kills.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// Quick attempts share a reading, which costs more than some of them do.
const FRESH: Duration = Duration::from_secs(1);

/// The count at the start of an attempt. It covers kills at a job's own limit too. Absent before Linux 4.13.
#[derive(Clone, Copy)]
pub struct Kills(Option<u64>);

impl Kills {
    pub fn so_far() -> Self {
        static LATEST: Mutex<Option<(Instant, Kills)>> = Mutex::new(None);
        let mut latest = LATEST.lock().unwrap_or_else(PoisonError::into_inner);
        latest.take_if(|(at, _)| at.elapsed() > FRESH);
        latest.get_or_insert_with(|| (Instant::now(), Self(read()))).1
    }

    pub fn have_grown(self) -> bool {
        self.0.is_some() && read() > self.0
    }
}

fn read() -> Option<u64> {
    let counters = std::fs::read_to_string("/proc/vmstat").ok()?;
    counters.lines().find_map(|line| line.strip_prefix("oom_kill ")?.parse().ok())
}
