//! Telling a live run from a copy of it. The copy's lease and signals name processes that are alive, but that serve
//! the original.

use crate::host::{Host, Presence};
use crate::layout::RunDir;
use crate::lease::{self, Lease};
use crate::sealed::{self, Stamp};
use crate::signals::Status;
use serde::{Deserialize, Serialize};
use std::io::{self, ErrorKind};
use std::path::PathBuf;

/// `controller/lease.EPOCH/place`: the path under which that epoch's controller reaches the run.
#[derive(Serialize, Deserialize)]
struct Place {
    path: String,
}

/// Which directory a controller on this host works in.
#[derive(Debug, PartialEq)]
pub enum Workplace {
    Here,
    /// This directory is a copy of that one.
    Original(PathBuf),
    /// Its path leads to no run from here: the run was moved, or the controller has other mounts.
    Unknown,
}

fn place_path(run: &RunDir, epoch: u32) -> PathBuf {
    run.lease(epoch).join("place")
}

pub fn record_place(host: &dyn Host, run: &RunDir, epoch: u32) -> io::Result<()> {
    let place = Place { path: run.path().to_string_lossy().into_owned() };
    let stamp = Stamp { by: format!("controller, {}", host.identity()), at: host.timestamp(), clock: 0 };
    host.write(&place_path(run, epoch), &sealed::encode(&stamp, &place))
}

/// Where the controller of `epoch` works. It must be on this host, since others may mount the run anywhere.
pub fn workplace(host: &dyn Host, run: &RunDir, epoch: u32) -> Workplace {
    let Ok(place) = sealed::read::<Place>(host, &place_path(run, epoch)) else { return Workplace::Here };
    if place.state.path == run.path().to_string_lossy() {
        return Workplace::Here;
    }
    let other = RunDir::new(&place.state.path);
    if lease::read(host, &other, epoch).is_err() {
        return Workplace::Unknown;
    }
    // Two paths may lead to one directory. A new name shows whether they do, and no cache can be stale about it.
    let probe = format!(".probe.{:016x}", host.random());
    if host.write(&run.controller().join(&probe), &[]).is_err() {
        return Workplace::Unknown;
    }
    let seen = host.read(&other.controller().join(&probe));
    let _ = host.remove(&run.controller().join(&probe));
    match seen {
        Ok(_) => Workplace::Here,
        Err(error) if error.kind() == ErrorKind::NotFound => Workplace::Original(other.path().to_owned()),
        Err(_) => Workplace::Unknown,
    }
}

/// The live run that `run` is a copy of, if the holder of its lease is at work there.
pub fn original_of(host: &dyn Host, run: &RunDir, holder: &Lease) -> Option<PathBuf> {
    if host.probe(&holder.owner) != Presence::Alive {
        return None;
    }
    match workplace(host, run, holder.epoch) {
        Workplace::Original(original) => Some(original),
        Workplace::Here | Workplace::Unknown => None,
    }
}

/// Removes from a copy the signals of wrappers that serve the original, so that nobody waits for them here.
pub fn forget_wrappers(host: &dyn Host, copy: &RunDir, original: &RunDir) -> io::Result<()> {
    for name in copy.simulator_names(host)? {
        let owner = |run: &RunDir| Some(sealed::read::<Status>(host, &run.simulator(&name).status()).ok()?.state.owner);
        if owner(copy) == owner(original) {
            let dir = copy.simulator(&name);
            for path in [dir.command(), dir.status(), dir.tick()] {
                let _ = host.remove(&path);
            }
        }
    }
    Ok(())
}
