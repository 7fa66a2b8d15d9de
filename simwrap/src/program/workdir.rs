//! Work directories: where they are made, what they hold, and removing them.

use super::{Places, RunCheck, fault::Fault, unique_name};
use gactl_formats::variables::{self, Unset};
use gactl_protocol::attempt::AttemptId;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::{collections::BTreeMap, fs, io, time::SystemTime};

/// The directory that holds one simulator's work directories.
pub struct WorkRoot {
    path: PathBuf,
    is_scratch: bool,
    /// Allows everything in scratch space, which is not in the run directory.
    check: RunCheck,
    /// Sets this wrapper's directories apart from those of an earlier one that may still be running.
    prefix: String,
    made: u64,
}

impl WorkRoot {
    /// Also clears what a killed wrapper left.
    pub fn open(places: &Places, scratch: Option<&str>, check: &RunCheck) -> Result<Self, Fault> {
        let path = match scratch {
            None => places.work_root.clone(),
            Some(scratch) => {
                // The same name in each life of the simulator, so that the next one clears up after this one.
                let mut hasher = DefaultHasher::new();
                places.work_root.hash(&mut hasher);
                let base = expand(scratch)?;
                places.study_dir.join(base).join(format!("gactl-{}-{:016x}", user(), hasher.finish()))
            }
        };
        let check = if scratch.is_some() { RunCheck::default() } else { check.clone() };
        let root = Self { path, is_scratch: scratch.is_some(), check, prefix: unique_name(), made: 0 };
        root.create()?;
        for entry in fs::read_dir(&root.path).into_iter().flatten().flatten() {
            if entry.file_name().to_string_lossy().starts_with("attempt-") {
                remove(&entry.path());
            }
        }
        Ok(root)
    }

    fn create(&self) -> Result<(), Fault> {
        let failed = |error| Fault::node_io(format!("cannot make the work directory {}", self.path.display()), &error);
        if !self.is_scratch {
            return self.check.may_write().and_then(|()| fs::create_dir_all(&self.path)).map_err(failed);
        }
        self.path.parent().map_or(Ok(()), fs::create_dir_all).map_err(failed)?;
        fs::DirBuilder::new().recursive(true).mode(0o700).create(&self.path).map_err(failed)?;
        // Scratch space is shared with other users, who could have put a link here.
        let found = fs::symlink_metadata(&self.path).map_err(failed)?;
        if found.is_dir() && found.uid() == user() {
            Ok(())
        } else {
            Err(failed(io::Error::other("it is another user's")))
        }
    }

    pub fn fresh(&mut self, attempt: AttemptId) -> Result<WorkDir, Fault> {
        self.made += 1;
        let path = self.path.join(format!("attempt-{attempt}.{}.{}", self.prefix, self.made));
        if self.check.may_write().and_then(|()| fs::create_dir(&path)).is_err() {
            // A cleaner may have removed the root; and a re-sent mkdir on NFS can fail after it succeeded.
            self.create()?;
            let failed = |error| Fault::node_io(format!("cannot make the work directory {}", path.display()), &error);
            make_dir(&path).map_err(failed)?;
        }
        Ok(WorkDir { path, stays: false.into() })
    }
}

impl Drop for WorkRoot {
    fn drop(&mut self) {
        // Fails, as it should, if a later wrapper has a directory here.
        let _ = self.check.may_write().and_then(|()| fs::remove_dir(&self.path));
    }
}

/// An attempt's directory, removed when dropped.
pub struct WorkDir {
    path: PathBuf,
    stays: AtomicBool,
}

impl WorkDir {
    /// A directory of the user's, which stays.
    pub fn lent(path: PathBuf) -> Self {
        Self { path, stays: true.into() }
    }

    /// Leaves it in place for a person to look at.
    pub fn keep(&self) {
        self.stays.store(true, Ordering::Relaxed);
    }

    pub fn path(&self) -> &Path {
        &self.path
    }
}

impl Drop for WorkDir {
    fn drop(&mut self) {
        if !*self.stays.get_mut() {
            remove(&self.path);
        }
    }
}

/// Makes a directory unless it exists.
pub fn make_dir(path: &Path) -> io::Result<()> {
    fs::create_dir(path).or_else(|error| if path.is_dir() { Ok(()) } else { Err(error) })
}

/// Makes the directories between `base` and the file `base/relative`. Unlike `create_dir_all` it never makes `base`,
/// so it cannot bring back a run directory that was removed a moment ago.
pub fn make_parents(base: &Path, relative: &Path) -> io::Result<()> {
    let mut path = base.to_owned();
    for part in relative.parent().into_iter().flatten() {
        path.push(part);
        make_dir(&path)?;
    }
    Ok(())
}

fn user() -> u32 {
    rustix::process::geteuid().as_raw()
}

/// Removes what can be removed, without following links. An `.nfsXXXX` file stays while any host has it open.
pub fn remove(path: &Path) {
    if fs::remove_dir_all(path).is_ok() {
        return;
    }
    let (mut pending, mut directories) = (vec![path.to_owned()], Vec::new());
    while let Some(path) = pending.pop() {
        if fs::symlink_metadata(&path).is_ok_and(|found| found.is_dir()) {
            let _ = fs::set_permissions(&path, fs::Permissions::from_mode(0o700));
            pending.extend(fs::read_dir(&path).into_iter().flatten().flatten().map(|entry| entry.path()));
            directories.push(path);
        } else {
            let _ = fs::remove_file(&path);
        }
    }
    for directory in directories.iter().rev() {
        let _ = fs::remove_dir(directory);
    }
}

/// The regular files under `directory`, as relative paths with their sizes. It looks at no more than `most` entries.
pub fn files(directory: &Path, most: usize) -> Vec<(PathBuf, u64)> {
    let (mut pending, mut found, mut left) = (std::collections::VecDeque::from([PathBuf::new()]), Vec::new(), most);
    while let Some(relative) = pending.pop_front() {
        for entry in fs::read_dir(directory.join(&relative)).into_iter().flatten().flatten().take(left) {
            left -= 1;
            match entry.metadata() {
                Ok(kind) if kind.is_dir() => pending.push_back(relative.join(entry.file_name())),
                Ok(kind) if kind.is_file() => found.push((relative.join(entry.file_name()), kind.len())),
                _ => {}
            }
        }
    }
    found.sort();
    found
}

/// Those that match a pattern, or all if there is none. A pattern without `/` matches a name at any depth, and one that
/// matches a directory takes in all below it.
pub fn matching_files(directory: &Path, patterns: &[String]) -> Vec<(PathBuf, u64)> {
    let patterns: Vec<_> = patterns.iter().filter_map(|pattern| glob::Pattern::new(pattern).ok()).collect();
    let options = glob::MatchOptions { require_literal_separator: true, ..glob::MatchOptions::new() };
    let matches = |pattern: &glob::Pattern, path: &Path| match pattern.as_str().contains('/') {
        true => pattern.matches_path_with(path, options),
        false => path.file_name().is_some_and(|name| pattern.matches_path(name.as_ref())),
    };
    let mut found = files(directory, 100_000);
    if !patterns.is_empty() {
        found.retain(|(path, _)| path.ancestors().any(|path| patterns.iter().any(|pattern| matches(pattern, path))));
    }
    found
}

/// The files at or under a path as they once were, to tell later which have changed.
pub struct Versions {
    path: PathBuf,
    files: BTreeMap<PathBuf, Option<(u64, SystemTime)>>,
}

impl Versions {
    pub fn under(path: &Path) -> Self {
        let version = |file: &Path| fs::metadata(file).and_then(|found| Ok((found.len(), found.modified()?))).ok();
        let files = match path.is_file() {
            true => BTreeMap::from([(PathBuf::new(), version(path))]),
            false => {
                files(path, 10_000).into_iter().map(|(name, _)| (name.clone(), version(&path.join(name)))).collect()
            }
        };
        Self { path: path.to_owned(), files }
    }

    /// Those that are new or were written to, relative to the path.
    pub fn changed(&self) -> Vec<PathBuf> {
        let now = Self::under(&self.path).files.into_iter();
        now.filter(|(name, version)| self.files.get(name) != Some(version)).map(|(name, _)| name).collect()
    }
}

fn expand(scratch: &str) -> Result<String, Fault> {
    variables::expand(scratch, &|name| std::env::var(name).ok()).map_err(|Unset(name)| {
        Fault::of_node(format!(
            "`scratch` uses ${name}, which is not set on this host; set it, or give a default: ${{{name}:-/tmp}}"
        ))
    })
}
