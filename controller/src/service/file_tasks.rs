//! The controller's file operations on simulators. Each may stall, so each runs on a thread of a pool.

use super::Message;
use crate::simulators::{Delivery, Depth, Look, Seen};
use gactl_protocol::host::Host;
use gactl_protocol::layout::SimulatorDir;
use gactl_protocol::lock::{self, Role};
use gactl_protocol::mailbox::Mailbox;
use gactl_protocol::sealed::{self, ReadError, Stamp};
use gactl_protocol::signals::{Status, Tick};
use gactl_protocol::thread_pool::ThreadPool;
use serde::de::DeserializeOwned;
use std::path::{Path, PathBuf};
use std::{io, sync::Arc};

/// File operations under way at once. A network filesystem's latency, not its bandwidth, is what limits a controller.
const THREADS: usize = 32;

pub struct FileThreads {
    threads: ThreadPool,
    mailbox: Mailbox<Message>,
}

impl FileThreads {
    pub fn new(host: &Arc<dyn Host>, mailbox: Mailbox<Message>) -> Self {
        Self { threads: ThreadPool::new(host, "files", THREADS), mailbox }
    }

    /// Sends the task's answer to the loop.
    pub fn run(&self, task: impl FnOnce(&dyn Host) -> Message + Send + 'static) {
        let mailbox = self.mailbox.clone();
        self.threads.run(move |host| mailbox.send(task(host)));
    }

    pub fn run_unanswered(&self, task: impl FnOnce(&dyn Host) + Send + 'static) {
        self.threads.run(task);
    }
}

/// What a look brings besides what the dispatcher needs.
#[derive(Default)]
pub struct LookNotes {
    /// The status's.
    pub stamp: Stamp,
    /// A file from a later gactl, and its version.
    pub newer: Option<(PathBuf, u32)>,
}

fn see<T: DeserializeOwned>(host: &dyn Host, path: &Path, notes: &mut LookNotes) -> Seen<T> {
    match sealed::read(host, path) {
        Ok(sealed) => {
            notes.stamp = sealed.written;
            Seen::Whole(sealed.state)
        }
        Err(ReadError::Io(_)) => Seen::Unreadable,
        Err(ReadError::Newer(version)) => {
            notes.newer = Some((path.to_owned(), version));
            Seen::Nothing
        }
        Err(_) => Seen::Nothing,
    }
}

pub fn look(host: &dyn Host, dir: &SimulatorDir, depth: Depth) -> (Look, LookNotes) {
    let mut notes = LookNotes::default();
    let command = (depth == Depth::Survey).then(|| see(host, &dir.command(), &mut notes));
    let tick = (depth != Depth::Status).then(|| match see::<Tick>(host, &dir.tick(), &mut notes) {
        Seen::Whole(tick) => Seen::Whole(tick.mark),
        Seen::Nothing => Seen::Nothing,
        Seen::Unreadable => Seen::Unreadable,
    });
    let status = see::<Status>(host, &dir.status(), &mut notes);
    let owner_ended = tick.is_some() && matches!(&status, Seen::Whole(status) if host.probe(&status.owner).has_ended());
    (Look { status, tick, command, owner_ended }, notes)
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
