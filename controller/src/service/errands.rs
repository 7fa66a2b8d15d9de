//! The controller's file operations. Each may stall, so each runs on a thread of the thread pool.

use crate::dispatch::{Delivery, Depth, Look, Seen};
use gactl_protocol::host::Host;
use gactl_protocol::layout::SimulatorDir;
use gactl_protocol::lock::{self, Role};
use gactl_protocol::sealed::{self, ReadError, Stamp};
use gactl_protocol::signals::{Status, Tick};
use serde::de::DeserializeOwned;
use std::{io, path::Path};

fn see<T: DeserializeOwned>(host: &dyn Host, path: &Path, stamp: &mut Stamp) -> Seen<T> {
    match sealed::read(host, path) {
        Ok(sealed) => {
            *stamp = sealed.written;
            Seen::Whole(sealed.state)
        }
        Err(ReadError::Io(_)) => Seen::Unreadable,
        Err(_) => Seen::Nothing,
    }
}

/// Also returns the status's stamp.
pub fn look(host: &dyn Host, dir: &SimulatorDir, depth: Depth) -> (Look, Stamp) {
    let mut stamp = Stamp::default();
    let command = (depth == Depth::Survey).then(|| see(host, &dir.command(), &mut stamp));
    let tick = (depth != Depth::Status).then(|| match see::<Tick>(host, &dir.tick(), &mut stamp) {
        Seen::Whole(tick) => Seen::Whole(tick.mark),
        Seen::Nothing => Seen::Nothing,
        Seen::Unreadable => Seen::Unreadable,
    });
    let status = see::<Status>(host, &dir.status(), &mut stamp);
    let owner_ended = tick.is_some() && matches!(&status, Seen::Whole(status) if host.probe(&status.owner).has_ended());
    (Look { status, tick, command, owner_ended }, stamp)
}

pub fn deliver(
    host: &dyn Host,
    dir: &SimulatorDir,
    delivery: &Delivery,
    stamp: &Stamp,
    notes: &mut Vec<String>,
) -> io::Result<()> {
    // No wrapper looks for a parameter file before a command names it, and each checks its checksum.
    for (file, lines) in &delivery.params {
        let bytes = lines.concat();
        let write = || host.write(&dir.params_file(*file), &bytes);
        write().or_else(|_| dir.create(host).and_then(|()| write()))?;
    }
    let written =
        lock::write_signal(host, Role::Controller, &dir.command(), &sealed::encode(stamp, &delivery.command), notes);
    delivery.spent.iter().for_each(|attempt| drop(host.remove(&dir.params_file(*attempt))));
    match written {
        // Someone has removed the directory. If its wrapper lives, it makes a new one and is greeted again.
        Err(error) if error.kind() == io::ErrorKind::NotFound && host.list(dir.path()).is_err() => Ok(()),
        other => other,
    }
}
