//! An operator removes the run directory under its processes, and may start another run in its place. The old
//! processes must write nothing more, and must exit.

use crate::checker::{Excuse, ViolationKind};
use crate::cluster::run_dir;
use crate::world::World;
use std::{io, path::Path, time::Duration};

#[derive(Clone, Copy, Debug)]
pub struct Replacement {
    /// The directory goes once this many runs of the program have started.
    pub after_runs: usize,
    /// Absent if no other run follows.
    pub new_run_after: Option<Duration>,
}

/// As `rm -rf run` or `mv run run.old`, which a process that works by path cannot tell apart.
pub fn remove_run_directory(world: &mut World) {
    world.note(|| "THE RUN DIRECTORY IS REMOVED".to_owned());
    world.server.disk.delete_tree(run_dir().path());
    world.server.directory += 1;
    world.server.removed_at = world.now();
}

pub fn is_of_a_removed_run(world: &World, process: usize) -> bool {
    world.processes[process].directory.is_some_and(|own| own != world.server.directory)
}

/// No process can look and write in one step. A write that rests on a look from before the removal, or on its node's
/// cache, carries a handle of the old directory, which the server refuses.
pub fn refuse_stale_handle(world: &mut World, process: usize) -> io::Result<()> {
    if !is_of_a_removed_run(world, process) {
        return Ok(());
    }
    let server = &world.server;
    let awake_since = server.removed_at.max(world.processes[process].held_up_until);
    let one_operation = Duration::from_millis(50) + server.faults.latency * 20;
    let caches_end = (server.removed_at + server.faults.stale).max(server.long_caches_end);
    if world.now() > caches_end.max(awake_since) + one_operation {
        return Ok(());
    }
    if server.disk.is_dir(run_dir().path()) {
        world.excuses.insert(Excuse::StaleHandle);
    }
    Err(io::Error::from_raw_os_error(libc::ESTALE))
}

/// Call when a process has changed `path`.
pub fn observe_write(world: &mut World, process: usize, path: &Path) {
    if is_of_a_removed_run(world, process) {
        let text = format!("process {process} of the removed run wrote {}", path.display());
        world.violate(ViolationKind::WroteIntoAnotherRun, text);
    } else if world.processes[process].directory.is_none() {
        // Any controller makes the directory and its fixed parts, before it knows whose run this is.
        let run = run_dir();
        if path != run.path() && path.parent() != Some(run.path()) {
            world.processes[process].directory = Some(world.server.directory);
        }
    }
}

/// Says whether they have all exited. Each has `patience` from the removal, or from the end of its last stall.
pub fn check_old_processes(world: &mut World, patience: Duration) -> bool {
    let old: Vec<usize> = (0..world.processes.len()).filter(|process| is_of_a_removed_run(world, *process)).collect();
    let is_late = |process: &usize| {
        let process = &world.processes[*process];
        process.ended_at.unwrap_or(world.now()) > world.server.removed_at.max(process.held_up_until) + patience
    };
    if let Some(late) = old.iter().copied().find(is_late) {
        world.violate(
            ViolationKind::OutlivedItsRun,
            format!("process {late} outlived its run directory by {patience:?}"),
        );
    }
    old.iter().all(|process| !world.processes[*process].is_alive)
}
