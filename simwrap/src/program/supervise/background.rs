//! Watches the processes that a program has left running, for signs that they are doing its work.
//!
//! The program has ended by now, so a stalled filesystem can delay no limit here.

use super::server::Server;
use super::wire::{Job, LeftRunning};
use crate::program::outputs::TAIL_BYTES;
use crate::program::workdir::Versions;
use gactl_protocol::{evidence::ProcessState, host::procfs};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Together a little over a second, so that a process which acts once a second is seen to.
const LOOKS: usize = 12;
const BETWEEN_LOOKS: Duration = Duration::from_millis(100);
/// The CPU time of the first looks may be a daemon's start.
const LOOKS_TO_SETTLE: usize = 6;
/// In the other looks, a process that only polls uses less.
const COMPUTING_CPU_S: f64 = 0.15;

/// Returns early if they end, or the attempt is interrupted.
pub fn watch(server: &mut Server, job: &Job) -> LeftRunning {
    let work_dir = Path::new(&job.directory);
    server.tree.list();
    let names: BTreeSet<String> = server.tree.members().iter().copied().filter_map(procfs::name).collect();
    let (files, hits, lines) = (Versions::under(work_dir), server.streams.hits(), server.streams.stdout_lines());
    let mut looks = Vec::new();
    while looks.len() < LOOKS && !server.tree.is_empty() && server.interruption().is_none() {
        server.wait_until(BETWEEN_LOOKS, |server| server.tree.is_empty());
        server.tree.list();
        looks.push(server.tree.usage());
    }
    let settled = looks.get(LOOKS_TO_SETTLE - 1..).unwrap_or_default();
    let are_computing = settled.first().zip(settled.last()).is_some_and(|(first, last)| {
        // On a crowded node a solver gets little CPU time, but it never sleeps.
        last.cpu_s - first.cpu_s >= COMPUTING_CPU_S || settled.iter().all(|look| look.state >= ProcessState::DiskWait)
    });
    let is_stdout_read_whole = server.settings.stdout_bytes > TAIL_BYTES;
    let written = files.changed().into_iter().chain(open_for_writing(server.tree.members(), work_dir));
    LeftRunning {
        step: 0,
        names: names.into_iter().collect(),
        have_ended: server.tree.is_empty(),
        failure: server.tree.orphan_failure(),
        are_computing,
        printed_outputs: server.streams.hits() != hits || is_stdout_read_whole && server.streams.stdout_lines() > lines,
        written: written.map(|path| path.to_string_lossy().into_owned()).collect(),
    }
}

/// Relative to `work_dir`. A solver that buffers its output may change no file for a long time.
fn open_for_writing(processes: &[i32], work_dir: &Path) -> Vec<PathBuf> {
    let Ok(work_dir) = work_dir.canonicalize() else { return Vec::new() };
    let open = processes.iter().copied().flat_map(procfs::files_open_for_writing);
    open.filter_map(|path| Some(path.strip_prefix(&work_dir).ok()?.to_owned())).collect()
}
