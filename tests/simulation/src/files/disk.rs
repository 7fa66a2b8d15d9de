//! What the server stores, and what of it a power cut would keep.

use foldhash::HashMap;
use gactl_protocol::host::Files;
use rand::Rng;
use std::collections::{BTreeMap, BTreeSet};
use std::ffi::{OsStr, OsString};
use std::io::{self, Error, ErrorKind};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::{sync::Arc, time::Duration};

/// The kernel writes back by itself after this long.
const WRITEBACK: Duration = Duration::from_secs(30);

#[derive(Default)]
struct File {
    bytes: Arc<Vec<u8>>,
    /// From which byte on, and since when, it is unsynced.
    unsynced: Option<(usize, Duration)>,
    /// When it last grew, by whom, and from what length.
    grew: Option<(Duration, usize, usize)>,
}

#[derive(Default)]
pub struct Disk {
    files: HashMap<OsString, File>,
    dirs: HashMap<OsString, BTreeSet<String>>,
    /// Names whose directory has not been synced since they were made.
    unsynced_names: BTreeMap<OsString, Duration>,
}

/// The directory and the name. Paths here are plain, and `Path`'s own parsing is slow.
pub(super) fn split(path: &Path) -> (&OsStr, &str) {
    let bytes = path.as_os_str().as_bytes();
    let Some(slash) = bytes.iter().rposition(|byte| *byte == b'/') else { return (path.as_os_str(), "") };
    (OsStr::from_bytes(&bytes[..slash]), str::from_utf8(&bytes[slash + 1..]).expect("names are text"))
}

impl Disk {
    pub fn add_root(&mut self, path: &Path) {
        self.dirs.entry(path.into()).or_default();
    }

    fn link(&mut self, path: &Path) -> io::Result<bool> {
        let (parent, name) = split(path);
        Ok(self.dirs.get_mut(parent).ok_or(ErrorKind::NotFound)?.insert(name.to_owned()))
    }

    fn unlink(&mut self, path: &Path) {
        let (parent, name) = split(path);
        self.dirs.get_mut(parent).map(|names| names.remove(name));
        self.unsynced_names.remove(path.as_os_str());
    }

    pub fn is_dir(&self, path: &Path) -> bool {
        self.dirs.contains_key(path.as_os_str())
    }

    /// Makes a directory that a power cut cannot undo, if its parent exists.
    pub fn add_synced_dir(&mut self, path: &Path) {
        if self.link(path).is_ok() {
            self.add_root(path);
        }
    }

    /// What the worst power cut would leave of a file.
    pub fn durable_content(&self, path: &Path, now: Duration) -> Option<&[u8]> {
        let is_at_risk = |since: &Duration| *since + WRITEBACK > now;
        if path.ancestors().any(|name| self.unsynced_names.get(name.as_os_str()).is_some_and(is_at_risk)) {
            return None;
        }
        let file = self.files.get(path.as_os_str())?;
        let unsynced = file.unsynced.filter(|(_, since)| is_at_risk(since));
        Some(&file.bytes[..unsynced.map_or(file.bytes.len(), |(from, _)| from)])
    }

    pub fn content(&self, path: &Path) -> Option<Arc<Vec<u8>>> {
        self.files.get(path.as_os_str()).map(|file| file.bytes.clone())
    }

    /// The length that the file had before another node made it grow, if that was after `since`.
    pub(super) fn earlier_length(&self, path: &Path, reader: usize, since: Duration) -> Option<usize> {
        let (at, writer, length) = self.files.get(path.as_os_str())?.grew?;
        (at > since && writer != reader).then_some(length)
    }

    pub(super) fn names(&self, path: &Path) -> Option<Vec<String>> {
        self.dirs.get(path.as_os_str()).map(|names| names.iter().cloned().collect())
    }

    pub(super) fn length(&self, path: &Path) -> Option<usize> {
        self.files.get(path.as_os_str()).map(|file| file.bytes.len())
    }

    pub(super) fn truncate(&mut self, path: &Path, now: Duration) -> io::Result<()> {
        self.link(path)?;
        self.files.insert(path.into(), File { unsynced: Some((0, now)), ..File::default() });
        Ok(())
    }

    /// Creates a file whose name matters after a power cut.
    pub(super) fn create(&mut self, path: &Path, now: Duration) -> io::Result<()> {
        if self.link(path)? {
            self.files.insert(path.into(), File::default());
            self.unsynced_names.insert(path.into(), now);
        }
        Ok(())
    }

    pub(super) fn put(
        &mut self,
        path: &Path,
        offset: usize,
        bytes: &[u8],
        writer: usize,
        now: Duration,
    ) -> io::Result<()> {
        let file = self.files.get_mut(path.as_os_str()).ok_or(Error::from_raw_os_error(libc::ESTALE))?;
        let (content, end) = (Arc::make_mut(&mut file.bytes), offset + bytes.len());
        if end > content.len() {
            file.grew = Some((now, writer, content.len()));
            content.resize(end, 0);
        }
        content[offset..end].copy_from_slice(bytes);
        let earlier = file.unsynced.filter(|(_, since)| *since + WRITEBACK > now);
        file.unsynced = Some(earlier.map_or((offset, now), |(from, since)| (from.min(offset), since)));
        Ok(())
    }

    pub(super) fn flush(&mut self, path: &Path) -> io::Result<()> {
        match self.files.get_mut(path.as_os_str()) {
            Some(file) => file.unsynced = None,
            None if self.dirs.contains_key(path.as_os_str()) => {
                self.unsynced_names.retain(|name, _| split(Path::new(name)).0 != path.as_os_str())
            }
            None => return Err(ErrorKind::NotFound.into()),
        }
        Ok(())
    }

    pub(super) fn relink(&mut self, from: &Path, to: &Path) -> io::Result<()> {
        let file = self.files.remove(from.as_os_str()).ok_or(ErrorKind::NotFound)?;
        self.unlink(from);
        self.link(to)?;
        self.files.insert(to.into(), File { grew: None, ..file });
        Ok(())
    }

    pub(super) fn delete(&mut self, path: &Path) -> io::Result<()> {
        self.files.remove(path.as_os_str()).ok_or(ErrorKind::NotFound)?;
        self.unlink(path);
        Ok(())
    }

    pub(super) fn add_dir(&mut self, path: &Path, now: Duration) -> io::Result<()> {
        if !self.link(path)? {
            return Err(ErrorKind::AlreadyExists.into());
        }
        self.add_root(path);
        self.unsynced_names.insert(path.into(), now);
        Ok(())
    }

    pub(super) fn delete_dir(&mut self, path: &Path) -> io::Result<()> {
        if !self.dirs.get(path.as_os_str()).ok_or(ErrorKind::NotFound)?.is_empty() {
            return Err(ErrorKind::DirectoryNotEmpty.into());
        }
        self.dirs.remove(path.as_os_str());
        self.unlink(path);
        Ok(())
    }

    pub fn delete_tree(&mut self, path: &Path) {
        self.names(path).into_iter().flatten().for_each(|name| self.delete_tree(&path.join(name)));
        let _ = self.delete_dir(path).or_else(|_| self.delete(path));
    }

    /// Loses some of what is unsynced.
    pub fn cut_power(&mut self, now: Duration, random: &mut rand_pcg::Pcg64Mcg) {
        for (path, since) in std::mem::take(&mut self.unsynced_names) {
            if since + WRITEBACK > now && random.random_bool(0.5) {
                self.delete_tree(Path::new(&path));
            }
        }
        let mut files: Vec<_> = self.files.iter_mut().collect();
        files.sort_by_key(|(path, _)| *path);
        for (_, file) in files {
            file.grew = None;
            let Some((from, _)) = file.unsynced.take().filter(|(_, since)| *since + WRITEBACK > now) else { continue };
            let bytes = Arc::make_mut(&mut file.bytes);
            let torn = random.random_range(from..=bytes.len());
            match random.random_range(0..3) {
                0 => bytes.truncate(torn),
                1 => bytes[from..torn].fill(0),
                _ => {}
            }
        }
    }
}

/// The disk itself reads truly and at once, for the checker.
impl Files for Disk {
    fn read_at(&self, path: &Path, offset: u64, limit: usize) -> io::Result<Vec<u8>> {
        Ok(slice(&self.content(path).ok_or(ErrorKind::NotFound)?, offset, limit))
    }

    fn list(&self, path: &Path) -> io::Result<Vec<String>> {
        self.names(path).ok_or(ErrorKind::NotFound.into())
    }

    fn write(&self, _: &Path, _: &[u8]) -> io::Result<()> {
        Err(ErrorKind::ReadOnlyFilesystem.into())
    }

    fn write_durably(&self, path: &Path, _: u64, bytes: &[u8]) -> io::Result<()> {
        self.write(path, bytes)
    }

    fn append(&self, path: &Path, bytes: &[u8]) -> io::Result<u64> {
        self.write(path, bytes).map(|()| 0)
    }

    fn sync(&self, _: &Path) -> io::Result<()> {
        Ok(())
    }

    fn rename(&self, from: &Path, _: &Path) -> io::Result<()> {
        self.write(from, &[])
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        self.write(path, &[])
    }

    fn make_dir(&self, path: &Path) -> io::Result<()> {
        self.write(path, &[])
    }

    fn remove_dir(&self, path: &Path) -> io::Result<()> {
        self.write(path, &[])
    }

    fn watch(&self, _: &Path, _: Option<&'static str>, _: Box<dyn Fn() + Send>) {}
}

pub(super) fn slice(bytes: &[u8], offset: u64, limit: usize) -> Vec<u8> {
    let rest = bytes.get(offset as usize..).unwrap_or_default();
    rest[..rest.len().min(limit)].to_vec()
}
