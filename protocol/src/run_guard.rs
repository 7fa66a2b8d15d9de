//! A process belongs to one run. [`RunGuard`] is a [`Host`] that refuses to write once the run directory has been
//! removed, moved or replaced, and tells its owner to leave.
//!
//! It knows the run by a *landmark*: something in the directory that this process has seen and that never changes. At
//! first that is the empty file `id.RANDOM`. For a controller it is then the last bytes that it added to its journal,
//! which a backup of the same run lacks too. A cache may show the past, but not a time before what it has already
//! shown, so a stale read cannot hide a landmark.

use crate::host::{Bell, Clock, Files, Host, Identity, Presence, Processes, Threads};
use crate::layout::{ID_PREFIX, RunDir};
use crate::time::{Moment, Timestamp};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

/// Writes that follow a look this closely share it, as the steps of writing one signal do.
const LOOK_LASTS: Duration = Duration::from_millis(20);
/// The run is lost when this many looks in a row have missed the landmark, with a pause between them.
const MISSES: u32 = 5;
const BETWEEN_MISSES: Duration = Duration::from_millis(250);
/// A read that finds nothing prompts a look, unless there was one this recently. Most such reads mean nothing.
const BETWEEN_PROMPTED_LOOKS: Duration = Duration::from_secs(1);
const LANDMARK_BYTES: usize = 256;

/// What became of a run directory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RunLost {
    #[error("was removed or moved")]
    Gone,
    #[error("was removed or moved, and another run is now in its place")]
    Replaced,
    #[error("no longer holds what this controller wrote: its journal was removed, or replaced by an earlier copy")]
    RolledBack,
}

#[derive(Clone, PartialEq)]
struct Landmark {
    path: PathBuf,
    offset: u64,
    bytes: Vec<u8>,
}

/// What a look for the landmark showed. A look that shows nothing, as when the server is away, is an error.
#[derive(PartialEq)]
enum Look {
    Found,
    Missed,
}

#[derive(Default)]
struct State {
    /// Absent until [`RunGuard::attach`]; every write is allowed until then.
    landmark: Option<Landmark>,
    id_file: PathBuf,
    mount_point: Option<PathBuf>,
    journal: Option<PathBuf>,
    /// When the landmark was last found, unless something has been missing since.
    found_at: Option<Moment>,
    /// Whether a read has found nothing since the thread of [`RunGuard::on_loss`] last woke.
    has_missed_a_file: bool,
    lost: Option<RunLost>,
}

pub struct RunGuard {
    host: Arc<dyn Host>,
    run: RunDir,
    state: Mutex<State>,
    /// Wakes the thread of [`RunGuard::on_loss`].
    alarm: Arc<dyn Bell>,
}

fn is_missing(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
}

impl RunGuard {
    pub fn new(host: Arc<dyn Host>, run: &RunDir) -> Arc<Self> {
        Arc::new(Self { alarm: host.bell(), host, run: run.clone(), state: Mutex::default() })
    }

    /// Ties this process to the run that is in the directory now, and gives that an id file if it has none. Processes
    /// that start together may each make one, which does no harm: none is ever removed.
    pub fn attach(&self) -> io::Result<()> {
        let dir = self.run.path();
        let listed = self.host.list(dir)?.into_iter().filter(|name| name.starts_with(ID_PREFIX)).min();
        let path = dir.join(listed.clone().unwrap_or_else(|| format!("{ID_PREFIX}{:016x}", self.host.random())));
        if listed.is_none() {
            self.host.write_durably(&path, 0, &[])?;
        }
        // Whoever made the file may not have synced its name yet, and a power cut must not look like a removal.
        self.host.sync(dir)?;
        self.host.read_at(&path, 0, 0)?;
        let mount_point = dir.ancestors().find(|dir| self.host.is_mount_point(dir).unwrap_or(false));

        let mut state = self.state();
        state.mount_point = mount_point.map(Path::to_owned);
        state.id_file = path.clone();
        state.landmark = Some(Landmark { path, offset: 0, bytes: Vec::new() });
        Ok(())
    }

    /// Names the journal file that this process alone writes. What it last wrote there becomes the landmark.
    pub fn follow_journal(&self, path: PathBuf) {
        self.state().journal = Some(path);
    }

    /// Starts a thread that calls `leave` if the run is lost. It looks when a file is missing, and once a `period`
    /// unless a write has just done so.
    pub fn on_loss(self: &Arc<Self>, period: Duration, leave: impl FnOnce(RunLost) + Send + 'static) -> io::Result<()> {
        let (guard, alarm) = (Arc::downgrade(self), self.alarm.clone());
        let watch = move || {
            if let Some(lost) = await_loss(&guard, &*alarm, period) {
                leave(lost);
            }
        };
        self.host.spawn("run-guard", Box::new(watch))
    }

    /// What became of the run, if it is known to be lost. Touches no file.
    pub fn lost(&self) -> Option<RunLost> {
        self.state().lost
    }

    /// As [`RunGuard::lost`], but looks now. That takes a second if the landmark is missing.
    pub fn look_for_loss(&self) -> Option<RunLost> {
        for look in 0..MISSES {
            if look > 0 {
                self.host.sleep(BETWEEN_MISSES);
            }
            if self.lost().is_some() || self.look().ok() != Some(Look::Missed) {
                return self.lost();
            }
        }
        let lost = self.explain_miss().ok()?;
        Some(*self.state().lost.get_or_insert(lost))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn was_found_within(&self, period: Duration) -> bool {
        self.state().found_at.is_some_and(|found_at| self.host.now().since(found_at) < period)
    }

    fn look(&self) -> io::Result<Look> {
        let Some(landmark) = self.state().landmark.clone() else { return Ok(Look::Found) };
        let id_file = self.state().id_file.clone();
        let mut look = self.look_at(&landmark.path, landmark.offset, &landmark.bytes)?;
        // A new run of the same study proposes the same points, so its journal may have the same bytes there.
        if look == Look::Found && landmark.path != id_file {
            look = self.look_at(&id_file, 0, &[])?;
        }
        self.state().found_at = (look == Look::Found).then(|| self.host.now());
        Ok(look)
    }

    fn look_at(&self, path: &Path, offset: u64, expected: &[u8]) -> io::Result<Look> {
        match self.host.read_at(path, offset, expected.len()) {
            Ok(bytes) if bytes == expected => Ok(Look::Found),
            Err(error) if !is_missing(&error) => Err(error),
            _ => Ok(Look::Missed),
        }
    }

    /// An error if the landmark may come back.
    fn explain_miss(&self) -> io::Result<RunLost> {
        let (mount_point, id_file) = {
            let state = self.state();
            (state.mount_point.clone(), state.id_file.clone())
        };
        if let Some(mount_point) = mount_point
            && !self.host.is_mount_point(&mount_point)?
        {
            return Err(io::Error::other(format!("{} is not mounted", mount_point.display())));
        }
        let names = match self.host.list(self.run.path()) {
            Err(error) if is_missing(&error) => return Ok(RunLost::Gone),
            listed => listed?,
        };
        // Listing clears NFS's memory of a failed lookup, so this look has the last word.
        let landmark = self.state().landmark.clone();
        if let Some(dir) = landmark.as_ref().and_then(|landmark| landmark.path.parent()) {
            let _ = self.host.list(dir);
        }
        if self.look()? == Look::Found {
            return Err(io::Error::other("the run directory is back"));
        }
        let has_own_id = names.iter().any(|name| self.run.path().join(name) == id_file);
        let has_a_run = names.iter().any(|name| name.starts_with(ID_PREFIX) || name == crate::layout::MANIFEST);
        let follows_journal = landmark.is_some_and(|landmark| landmark.path != id_file);
        match (has_own_id, has_a_run) {
            (true, _) if follows_journal => Ok(RunLost::RolledBack),
            (true, _) => Err(io::Error::other("the id file is listed, and cannot be read yet")),
            (false, true) => Ok(RunLost::Replaced),
            (false, false) => Ok(RunLost::Gone),
        }
    }

    /// A read that finds nothing is often the first sign of a removal.
    fn prompt_a_look(&self, error: &io::Error) {
        if is_missing(error) && !self.was_found_within(BETWEEN_PROMPTED_LOOKS) {
            self.state().has_missed_a_file = true;
            self.alarm.ring();
        }
    }

    fn refuse_if_lost(&self) -> io::Result<()> {
        match self.lost() {
            Some(lost) => Err(io::Error::other(format!("{} {lost}", self.run.path().display()))),
            None => Ok(()),
        }
    }

    /// For a write that could make or destroy something in another run.
    fn write_after_look<T>(&self, write: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
        if !self.was_found_within(LOOK_LASTS) {
            self.may_write()?;
        }
        self.write_unless_lost(write)
    }

    /// For a write that only completes an earlier one, such as renaming a draft, which another run does not have.
    fn write_unless_lost<T>(&self, write: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
        self.refuse_if_lost()?;
        let written = write();
        if written.as_ref().is_err_and(is_missing) {
            // The caller may go on to make the missing directory, and must not do so on the strength of an old look.
            self.state().found_at = None;
        }
        written
    }
}

/// Returns nothing once the guard has been dropped.
fn await_loss(guard: &Weak<RunGuard>, alarm: &dyn Bell, period: Duration) -> Option<RunLost> {
    loop {
        alarm.wait(period);
        let guard = guard.upgrade()?;
        let is_prompted = std::mem::take(&mut guard.state().has_missed_a_file);
        let recently = if is_prompted { BETWEEN_PROMPTED_LOOKS } else { period / 2 };
        let lost = if guard.was_found_within(recently) { guard.lost() } else { guard.look_for_loss() };
        if lost.is_some() {
            return lost;
        }
    }
}

impl Files for RunGuard {
    fn may_write(&self) -> io::Result<()> {
        self.refuse_if_lost()?;
        match self.look()? {
            Look::Found => Ok(()),
            Look::Missed => {
                self.alarm.ring();
                Err(io::Error::other(format!("the run is missing from {}", self.run.path().display())))
            }
        }
    }

    fn write(&self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        self.write_after_look(|| self.host.write(path, bytes))
    }

    /// Always looks first: a write at an offset would damage another run's journal for good.
    fn write_durably(&self, path: &Path, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.may_write()?;
        self.write_unless_lost(|| self.host.write_durably(path, offset, bytes))?;
        let mut state = self.state();
        // A file's first write is left out, since its name is not synced yet.
        if state.journal.as_deref() == Some(path) && offset > 0 {
            let skipped = bytes.len().saturating_sub(LANDMARK_BYTES);
            let offset = offset + skipped as u64;
            state.landmark = Some(Landmark { path: path.to_owned(), offset, bytes: bytes[skipped..].to_vec() });
        }
        Ok(())
    }

    fn append(&self, path: &Path, bytes: &[u8]) -> io::Result<u64> {
        self.write_after_look(|| self.host.append(path, bytes))
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        self.write_after_look(|| self.host.remove(path))
    }

    fn make_dir(&self, path: &Path) -> io::Result<()> {
        self.write_after_look(|| self.host.make_dir(path))
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        self.write_unless_lost(|| self.host.rename(from, to))
    }

    fn swap_in(&self, from: &Path, to: &Path) -> io::Result<()> {
        self.write_unless_lost(|| self.host.swap_in(from, to))
    }

    fn remove_dir(&self, path: &Path) -> io::Result<()> {
        self.write_unless_lost(|| self.host.remove_dir(path))
    }

    fn sync(&self, path: &Path) -> io::Result<()> {
        self.write_unless_lost(|| self.host.sync(path))
    }

    fn read_at(&self, path: &Path, offset: u64, limit: usize) -> io::Result<Vec<u8>> {
        self.host.read_at(path, offset, limit).inspect_err(|error| self.prompt_a_look(error))
    }

    fn list(&self, path: &Path) -> io::Result<Vec<String>> {
        self.host.list(path).inspect_err(|error| self.prompt_a_look(error))
    }

    fn watch(&self, dir: &Path, name: Option<&'static str>, wake: Box<dyn Fn() + Send>) {
        self.host.watch(dir, name, wake);
    }

    fn is_mount_point(&self, dir: &Path) -> io::Result<bool> {
        self.host.is_mount_point(dir)
    }
}

impl Clock for RunGuard {
    fn now(&self) -> Moment {
        self.host.now()
    }

    fn timestamp(&self) -> Timestamp {
        self.host.timestamp()
    }

    fn sleep(&self, duration: Duration) {
        self.host.sleep(duration);
    }
}

impl Threads for RunGuard {
    fn spawn(&self, name: &str, body: Box<dyn FnOnce() + Send>) -> io::Result<()> {
        self.host.spawn(name, body)
    }

    fn bell(&self) -> Arc<dyn Bell> {
        self.host.bell()
    }
}

impl Processes for RunGuard {
    fn identity(&self) -> &Identity {
        self.host.identity()
    }

    fn probe(&self, other: &Identity) -> Presence {
        self.host.probe(other)
    }

    fn random(&self) -> u64 {
        self.host.random()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::host::RealHost;
    use std::fs;

    fn attached(parent: &Path) -> (Arc<RunGuard>, PathBuf) {
        let run = RunDir::new(parent.join("run"));
        let guard = RunGuard::new(RealHost::shared(), &run);
        run.create(&*guard).and_then(|()| guard.attach()).unwrap();
        (guard, run.path().to_owned())
    }

    #[test]
    fn writes_wait_while_the_directory_is_away_and_go_on_when_it_is_back() {
        let parent = tempfile::tempdir().unwrap();
        let (guard, run) = attached(parent.path());
        fs::rename(&run, parent.path().join("away")).unwrap();
        assert!(guard.make_dir(&run).is_err() && !run.exists());
        fs::rename(parent.path().join("away"), &run).unwrap();
        assert_eq!(guard.look_for_loss(), None);
        guard.write(&run.join("file"), b"").unwrap();
    }

    #[test]
    fn an_error_other_than_a_missing_file_is_no_loss() {
        let parent = tempfile::tempdir().unwrap();
        let (guard, run) = attached(parent.path());
        fs::rename(&run, parent.path().join("away")).unwrap();
        // Every call under a link to itself fails, as under a mount whose server is away.
        std::os::unix::fs::symlink("run", &run).unwrap();
        assert!(guard.may_write().is_err());
        assert_eq!(guard.look_for_loss(), None);
    }

    #[test]
    fn a_filesystem_that_is_no_longer_mounted_is_no_loss() {
        let parent = tempfile::tempdir().unwrap();
        let (guard, run) = attached(parent.path());
        guard.state().mount_point = Some(parent.path().to_owned());
        fs::remove_dir_all(run).unwrap();
        assert_eq!(guard.look_for_loss(), None);
    }

    #[test]
    fn nothing_is_written_in_another_run_or_after_a_loss() {
        let parent = tempfile::tempdir().unwrap();
        let (guard, run) = attached(parent.path());
        fs::rename(&run, parent.path().join("old")).unwrap();
        attached(parent.path());
        let file = run.join("file");
        fs::write(&file, "theirs").unwrap();
        let writes = [
            guard.write(&file, b"x"),
            guard.write_durably(&file, 1, b"x"),
            guard.append(&file, b"x").map(drop),
            guard.remove(&file),
            guard.make_dir(&run.join("dir")),
        ];
        assert!(writes.iter().all(Result::is_err));
        assert_eq!(guard.look_for_loss(), Some(RunLost::Replaced));
        assert!(guard.rename(&file, &run.join("other")).is_err());
        assert_eq!(fs::read_to_string(file).unwrap(), "theirs");
    }
}
