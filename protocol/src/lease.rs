//! The lease: which controller holds the run. Each epoch has a directory of its own, so a deposed controller
//! overwrites nothing of its successor's, and the highest epoch is the holder.

pub use crate::hold::{Hold, HoldKind, Notice};
/// The earlier name of [`LeaseState`].
pub use LeaseState as Tenure;

use crate::claim;
use crate::host::{Host, Identity};
use crate::layout::{LEASE_PREFIX, RunDir};
use crate::sealed::{self, ReadError, Reading, Stamp};
use crate::signals::{Digest, Job};
use serde::{Deserialize, Serialize};
use std::{fmt, io, path::PathBuf, time::Duration};

/// `controller/lease.EPOCH/tick`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Lease {
    pub epoch: u32,
    pub counter: u64,
    pub owner: Identity,
    pub job: Option<Job>,
    /// The holder's own settings, by which others judge its silence.
    pub tick_s: f64,
    pub missed_ticks: u32,
    /// Absent while the controller is still reading the journal.
    pub manifest: Option<Digest>,
    /// Run directories and callers know the state by this name.
    pub tenure: LeaseState,
    /// Once it has left: the length of its journal file, which tells a successor when its own view is stale.
    pub journal_bytes: u64,
    /// The holder only readies the run for `gactl submit`, and is about to leave.
    #[serde(default)]
    pub is_preparing: bool,
}

/// Whether the holder still leads, or else why it left.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LeaseState {
    Held,
    /// The controller has left, and another is welcome: wrappers go on and a standby takes over.
    Released,
    /// An operator stopped the run, or the study is broken. Wrappers and standbys that were there leave.
    Stopped,
    /// The search reached a limit. Every wrapper and standby leaves.
    Finished,
}

impl Lease {
    pub fn tick(&self) -> Duration {
        Duration::try_from_secs_f64(self.tick_s).unwrap_or_default()
    }

    /// The silence after which the holder counts as dead.
    pub fn silence(&self) -> Duration {
        self.tick().saturating_mul(self.missed_ticks)
    }
}

impl fmt::Display for Lease {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}", self.owner)?;
        match &self.job {
            Some(job) => write!(formatter, " ({} job {}, epoch {})", job.scheduler, job.id, self.epoch),
            None => write!(formatter, " (epoch {})", self.epoch),
        }
    }
}

pub fn tick_path(run: &RunDir, epoch: u32) -> PathBuf {
    run.lease(epoch).join("tick")
}

/// The epochs that have been claimed, newest first.
pub fn epochs(host: &dyn Host, run: &RunDir) -> io::Result<Vec<u32>> {
    claim::claimed(host, &run.controller(), LEASE_PREFIX)
}

pub fn read(host: &dyn Host, run: &RunDir, epoch: u32) -> Reading<Lease> {
    sealed::read(host, &tick_path(run, epoch))
}

/// The lease of the newest epoch.
pub fn newest(host: &dyn Host, run: &RunDir) -> Reading<Lease> {
    read(host, run, *epochs(host, run)?.first().ok_or(ReadError::Missing)?)
}

/// Stops a run whose controller cannot be asked to: a new epoch deposes it, and tells wrappers and standbys to leave.
pub fn stop(host: &dyn Host, run: &RunDir, last: &Lease, stamp: &Stamp) -> io::Result<()> {
    let mut epoch = last.epoch + 1;
    while !claim::claim(host, &run.controller(), LEASE_PREFIX, epoch)? {
        epoch += 1;
    }
    let owner = host.identity().clone();
    let lease = Lease { epoch, counter: 1, owner, job: None, tenure: LeaseState::Stopped, journal_bytes: 0, ..*last };
    sealed::publish(host, &tick_path(run, epoch), &sealed::encode(stamp, &lease))
}
