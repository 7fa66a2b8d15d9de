//! Tells the kernel's killing for memory from any other SIGKILL, by its count of such kills.

use gactl_protocol::host::procfs;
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
        if let Some((at, kills)) = *latest
            && at.elapsed() <= FRESH
        {
            return kills;
        }
        let (now, kills) = (Instant::now(), Self(procfs::oom_kills()));
        *latest = Some((now, kills));
        kills
    }

    pub fn have_grown(self) -> bool {
        self.0.is_some() && procfs::oom_kills() > self.0
    }
}
