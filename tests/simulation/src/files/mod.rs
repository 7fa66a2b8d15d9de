//! A shared filesystem in memory, with the faults of NFS, Lustre, Gluster and sshfs.
//!
//! The fault model:
//! - A node may be shown an old content, length or listing of what another node has changed, a missing name that
//!   now exists, or a directory that is gone, for up to [`FileFaults::stale`].
//! - Any call may fail with EIO or ESTALE before it acts, or act and then report failure.
//! - Any call may stall, before or after it acts; so may a whole node, or the server.
//! - While the disk is full, whatever needs new space fails, and may leave a part behind.
//! - A power cut tears what has not been synced, anywhere, and may undo new names in an unsynced directory.
//! - A process may die between any two steps, also within a write.
//! - `mkdir` has one winner, and `rename` is atomic. There are no locks, and no local wake-ups.

mod client;
mod disk;

pub use disk::Disk;

use client::Cache;
use std::time::Duration;

#[derive(Clone, Copy, Debug)]
pub struct FileFaults {
    pub latency: Duration,
    pub stale: Duration,
    /// The chance, for each call, of an error, of an error after acting, and of a stall.
    pub error: f64,
    pub false_error: f64,
    pub stall: f64,
    pub longest_stall: Duration,
}

impl Default for FileFaults {
    fn default() -> Self {
        let (stale, longest_stall) = Default::default();
        Self { latency: Duration::from_millis(2), stale, error: 0.0, false_error: 0.0, stall: 0.0, longest_stall }
    }
}

/// A guarantee taken away, to show that the checker notices.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sabotage {
    /// The journal is written and never synced.
    NoSync,
    /// Claiming an epoch that is taken succeeds, so two controllers can share one.
    NoEpochFence,
}

#[derive(Default)]
pub struct Server {
    pub disk: Disk,
    pub faults: FileFaults,
    pub sabotage: Option<Sabotage>,
    /// Which run directory is at the run's path: it counts those that an operator has removed.
    pub directory: u32,
    pub removed_at: Duration,
    /// What was cached during the faults may last until then, although later entries are shorter-lived.
    pub long_caches_end: Duration,
    pub full_until: Duration,
    pub stalled_until: Duration,
    /// Calls so far: those that only read, and the others.
    pub reads: u64,
    pub writes: u64,
    clients: Vec<Cache>,
}

impl Server {
    pub fn add_client(&mut self) {
        self.clients.push(Cache::default());
    }

    /// Empties a node's cache.
    pub fn forget(&mut self, node: usize) {
        self.clients[node] = Cache::default();
    }

    pub fn stall_client(&mut self, node: usize, until: Duration) {
        self.clients[node].stalled_until = until;
    }
}
