//! Who a process is, and whether it still runs.

use super::procfs;
use rustix::process::{Pid, test_kill_process};
use serde::{Deserialize, Serialize};
use std::{env, fmt};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Identity {
    pub host: String,
    /// The kernel's boot id, which changes when the node reboots.
    pub boot: String,
    /// The pid namespace; a pid means nothing outside it.
    pub namespace: u64,
    pub pid: u32,
    /// The start time in clock ticks since boot, which tells a process from a later one with its pid.
    pub started: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Presence {
    /// It exists, though it may be frozen.
    Alive,
    /// It has certainly ended.
    Gone,
    /// It ran on a host of this name before the last boot.
    Rebooted,
    /// It is on another host, so only its ticks can tell.
    Unknown,
}

impl Presence {
    pub fn has_ended(self) -> bool {
        matches!(self, Self::Gone | Self::Rebooted)
    }
}

impl Identity {
    pub(super) fn of_this_process() -> Self {
        let named = ["GACTL_HOST", "SLURMD_NODENAME"].iter().find_map(|key| env::var(key).ok());
        let pid = std::process::id();
        Self {
            host: named
                .filter(|name| !name.is_empty())
                .unwrap_or_else(|| rustix::system::uname().nodename().to_string_lossy().into_owned()),
            boot: procfs::boot_id().unwrap_or_default(),
            namespace: procfs::own_pid_namespace().unwrap_or(0),
            pid,
            started: procfs::stat(pid as i32).map_or(0, |stat| stat.started),
        }
    }

    pub(super) fn probe(&self, other: &Self) -> Presence {
        if self.boot.is_empty() || other.boot.is_empty() || self.host != other.host {
            return Presence::Unknown;
        }
        if self.boot != other.boot {
            return Presence::Rebooted;
        }
        if self.namespace != other.namespace {
            return Presence::Unknown;
        }
        match procfs::stat(other.pid as i32) {
            Some(stat) if stat.started == other.started && !stat.has_main_thread_ended() => Presence::Alive,
            Some(_) => Presence::Gone,
            // /proc may hide other users' processes.
            None => match i32::try_from(other.pid).ok().and_then(Pid::from_raw).map(test_kill_process) {
                Some(Err(rustix::io::Errno::SRCH)) => Presence::Gone,
                _ => Presence::Unknown,
            },
        }
    }

    /// The identity as a file name, which says who owns a lock.
    pub fn token(&self) -> String {
        let host = crate::layout::file_safe(&self.host);
        format!("{host}@{}@{}@{}@{}", self.boot, self.namespace, self.pid, self.started)
    }

    pub fn from_token(token: &str) -> Option<Self> {
        let mut parts = token.split('@');
        Some(Self {
            host: parts.next()?.to_owned(),
            boot: parts.next()?.to_owned(),
            namespace: parts.next()?.parse().ok()?,
            pid: parts.next()?.parse().ok()?,
            started: parts.next()?.parse().ok()?,
        })
    }
}

impl fmt::Display for Identity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "process {} on {}", self.pid, self.host)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_process_is_told_from_its_successor_and_from_other_hosts() {
        let me = Identity::of_this_process();
        assert_eq!(me.probe(&me), Presence::Alive);
        assert_eq!(me.probe(&Identity { started: me.started + 1, ..me.clone() }), Presence::Gone);
        assert_eq!(me.probe(&Identity { boot: "earlier".into(), ..me.clone() }), Presence::Rebooted);
        assert_eq!(me.probe(&Identity { host: "elsewhere".into(), ..me.clone() }), Presence::Unknown);
        assert_eq!(Identity::from_token(&me.token()), Some(me));
    }
}
