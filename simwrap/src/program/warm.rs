//! Warm starts: giving the program its neighbours' checkpoint files, and storing its own.

use super::inputs::files;
use super::{Cancel, RunCheck, fault::Fault, unique_name, workdir};
use gactl_protocol::attempt::{Cause, Task};
use gactl_protocol::warm::{self, Neighbour};
use gactl_study::{Values, WarmStart, format_size};
use serde_json::json;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, io, thread};

/// In the work directory: `warm/1` is the nearest neighbour.
const GIVEN: &str = "warm";
const PARAMETERS: &str = "params.json";
/// Another host's new directory may take some seconds to show.
const LOOKS: u32 = 30;
const BETWEEN_LOOKS: Duration = Duration::from_millis(200);

pub struct Warm {
    settings: WarmStart,
    directory: PathBuf,
    check: RunCheck,
    /// Removed by hand, or before an older generation was resumed. They are not waited for again.
    missing: HashSet<String>,
}

impl Warm {
    pub fn new(settings: WarmStart, run_dir: &Path, check: RunCheck) -> Self {
        Self { settings, directory: run_dir.join(warm::DIRECTORY), check, missing: HashSet::new() }
    }

    /// Copies, since the program may change them. Returns how many neighbours it found.
    pub fn give(&mut self, neighbours: &[Neighbour], work_dir: &Path, cancel: &Cancel) -> Result<usize, Fault> {
        // A persistent program still has the last evaluation's.
        workdir::remove(&work_dir.join(GIVEN));
        let mut given = Vec::new();
        for Neighbour { evaluation, attempt, distance } in neighbours {
            let (name, place) = (warm::name(*evaluation, *attempt), format!("{GIVEN}/{}", given.len() + 1));
            if self.appears(&name, cancel) {
                workdir::make_parents(work_dir, place.as_ref())
                    .and_then(|()| files::copy_tree(&self.directory.join(&name), &work_dir.join(&place)))
                    .map_err(|error| Fault::node_io(format!("cannot copy {}/{name}", warm::DIRECTORY), &error))?;
                given.push(json!({ "directory": place, "evaluation": evaluation, "distance": distance }));
            }
        }
        if !given.is_empty() {
            files::write(
                work_dir,
                &Path::new(GIVEN).join("neighbours.json"),
                format!("{}\n", json!(given)).as_bytes(),
                false,
            )?;
        }
        Ok(given.len())
    }

    fn appears(&mut self, name: &str, cancel: &Cancel) -> bool {
        for look in 0..LOOKS {
            // Only a clear "no such file" makes a cold start; any other error is met again by the copy.
            if fs::exists(self.directory.join(name)).unwrap_or(true) {
                return true;
            }
            if self.missing.contains(name) || cancel.is_cancelled() {
                return false;
            }
            thread::sleep(BETWEEN_LOOKS * look.min(1));
            // Listing clears a cached "no such file", also for `warm/` itself.
            for directory in self.directory.ancestors().take(2) {
                let _ = fs::read_dir(directory).map(Iterator::count);
            }
        }
        self.missing.insert(name.to_owned());
        false
    }

    /// The checkpoint files with their total size, or why they cannot be stored.
    pub fn select(&self, values: &Values, work_dir: &Path) -> Result<(Vec<PathBuf>, u64), String> {
        let mut found = workdir::matching_files(work_dir, &self.settings.files);
        found.retain(|(path, _)| !path.starts_with(GIVEN) && path != Path::new(PARAMETERS));
        let bytes = found.iter().map(|(_, bytes)| bytes).sum::<u64>() + json!(values).to_string().len() as u64;
        if found.is_empty() {
            Err(format!("no file matches {}", self.settings.files.join(", ")))
        } else if bytes > self.settings.share_bytes() {
            Err(format!("its files take {}, which is more than half of `size`", format_size(bytes)))
        } else {
            Ok((found.into_iter().map(|(path, _)| path).collect(), bytes))
        }
    }

    /// Returns the size of what was stored. While the disk is full it waits: going on without the files would make
    /// the search depend on the fault.
    pub fn store(&self, task: &Task, values: &Values, work_dir: &Path, cancel: &Cancel) -> Option<u64> {
        let (found, bytes) = self.select(values, work_dir).ok()?;
        let target = self.directory.join(warm::name(task.evaluation, task.attempt));
        for setbacks in 0.. {
            match self.try_to_store(&found, values, work_dir, &target) {
                Ok(()) => break,
                Err(fault) if fault.is_temporary => sleep_unless_cancelled(1 << setbacks.min(7), cancel)?,
                Err(_) => return None,
            }
        }
        Some(bytes)
    }

    /// Fills a draft directory and renames it, so that others see all of the files or none.
    fn try_to_store(&self, found: &[PathBuf], values: &Values, work_dir: &Path, target: &Path) -> Result<(), Fault> {
        self.check.may_write().map_err(|error| Fault::node_io("", &error))?;
        let draft = target.with_added_extension(unique_name());
        let failed = |error| Fault::io(Cause::Setup, "", &error);
        let fill_and_rename = || {
            fs::create_dir_all(&draft).map_err(failed)?;
            for path in found {
                copy(work_dir, &draft, path).map_err(failed)?;
            }
            files::write(&draft, PARAMETERS.as_ref(), json!(values).to_string().as_bytes(), false)?;
            fs::rename(&draft, target).map_err(failed)
        };
        let Err(fault) = fill_and_rename() else { return Ok(()) };
        workdir::remove(&draft);
        // An earlier wrapper ran the same attempt, or a re-sent rename failed after it succeeded.
        if target.exists() { Ok(()) } else { Err(fault) }
    }
}

/// `None` if the attempt was cancelled meanwhile.
fn sleep_unless_cancelled(pauses: u32, cancel: &Cancel) -> Option<()> {
    for _ in 0..pauses {
        thread::sleep(BETWEEN_LOOKS);
        if cancel.is_cancelled() {
            return None;
        }
    }
    Some(())
}

/// Synced, because the journal is about to rely on it.
fn copy(from_dir: &Path, to_dir: &Path, name: &Path) -> io::Result<()> {
    workdir::make_parents(to_dir, name)?;
    fs::copy(from_dir.join(name), to_dir.join(name))?;
    fs::File::open(to_dir.join(name))?.sync_all()
}
