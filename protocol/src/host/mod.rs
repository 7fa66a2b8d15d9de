//! What a process can do to the world. [`RealHost`] is the operating system; the fault simulation has another.

mod files;
mod identity;
pub mod procfs;
mod real;
mod watch;

pub use files::{close, is_full, restrict_writers};
pub use identity::{Identity, Presence};
pub use real::RealHost;

use crate::time::{Moment, Timestamp};
use std::{io, path::Path, sync::Arc, time::Duration};

/// A shared filesystem. Any call may stall, read stale data, or report failure after it succeeded.
pub trait Files {
    /// Opens the file afresh, and reads up to `limit` bytes from `offset`.
    fn read_at(&self, path: &Path, offset: u64, limit: usize) -> io::Result<Vec<u8>>;
    /// Creates or truncates the file. Not synced.
    fn write(&self, path: &Path, bytes: &[u8]) -> io::Result<()>;
    /// Creates the file if need be, writes at `offset` and syncs. Safe to repeat after a failure.
    fn write_durably(&self, path: &Path, offset: u64, bytes: &[u8]) -> io::Result<()>;
    /// Returns the file's new length. Only one host may append to a file.
    fn append(&self, path: &Path, bytes: &[u8]) -> io::Result<u64>;
    /// Syncs a file, or the names in a directory.
    fn sync(&self, path: &Path) -> io::Result<()>;
    fn rename(&self, from: &Path, to: &Path) -> io::Result<()>;
    fn remove(&self, path: &Path) -> io::Result<()>;
    fn make_dir(&self, path: &Path) -> io::Result<()>;
    fn remove_dir(&self, path: &Path) -> io::Result<()>;
    /// The names in a directory, in no order. Listing also clears NFS's memory of a failed lookup.
    fn list(&self, path: &Path) -> io::Result<Vec<String>>;
    /// Calls `wake` when `name` (or any name) appears in `dir`, where this host can tell. Nothing may depend on it.
    fn watch(&self, dir: &Path, name: Option<&'static str>, wake: Box<dyn Fn() + Send>);

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.read_at(path, 0, usize::MAX)
    }

    /// As [`Files::rename`], for a file that is soon replaced again and need not outlast a power cut.
    fn swap_in(&self, from: &Path, to: &Path) -> io::Result<()> {
        self.rename(from, to)
    }

    /// Fails unless the run directory still holds this process's run; see [`crate::run_guard`]. The calls above check
    /// that themselves. This is for code that writes there by other means, as SQLite does.
    fn may_write(&self) -> io::Result<()> {
        Ok(())
    }

    /// Whether a filesystem is mounted on `dir`, where this host can tell.
    fn is_mount_point(&self, _dir: &Path) -> io::Result<bool> {
        Ok(false)
    }

    /// Makes a directory unless it exists.
    fn ensure_dir(&self, path: &Path) -> io::Result<()> {
        match self.make_dir(path) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(()),
            other => other,
        }
    }
}

pub trait Clock {
    fn now(&self) -> Moment;
    fn timestamp(&self) -> Timestamp;
    fn sleep(&self, duration: Duration);
}

pub trait Threads {
    fn spawn(&self, name: &str, body: Box<dyn FnOnce() + Send>) -> io::Result<()>;
    fn bell(&self) -> Arc<dyn Bell>;
}

/// Wakes one waiting thread. A ring that comes before the wait is remembered.
pub trait Bell: Send + Sync {
    fn ring(&self);
    fn wait(&self, limit: Duration);
}

pub trait Processes {
    fn identity(&self) -> &Identity;
    fn probe(&self, other: &Identity) -> Presence;
    /// For tokens and jitter, never for the search.
    fn random(&self) -> u64;
}

pub trait Host: Files + Clock + Threads + Processes + Send + Sync {}

impl<T: Files + Clock + Threads + Processes + Send + Sync> Host for T {}
