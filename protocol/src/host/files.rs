//! [`Files`] on the operating system.

use super::{Files, RealHost};
use rustix::fs::{CWD, Mode, RenameFlags};
use rustix::io::Errno;
use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::fd::IntoRawFd;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

/// Whether the disk or a quota is full.
pub fn is_full(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded)
}

/// Sets the umask so that what this process makes is writable by its owner alone, or by the group too.
pub fn restrict_writers(shared_with_group: bool) {
    let inherited = rustix::process::umask(Mode::WGRP | Mode::WOTH);
    let mask = if shared_with_group { inherited.difference(Mode::RWXG) } else { inherited | Mode::WGRP };
    rustix::process::umask(mask | Mode::WOTH);
}

/// NFS may report a full disk only at close, and dropping a `File` would hide that.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: `into_raw_fd` gave up the descriptor, so it is open and nothing else closes it.
    match unsafe { libc::close(file.into_raw_fd()) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

impl Files for RealHost {
    fn read_at(&self, path: &Path, offset: u64, limit: usize) -> io::Result<Vec<u8>> {
        let mut file = File::open(path)?;
        if offset > 0 {
            file.seek(SeekFrom::Start(offset))?;
        }
        // `take` also keeps `read_to_end` from asking for the size, which may be stale.
        let mut bytes = Vec::with_capacity(4096);
        file.take(limit as u64).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn write(&self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        let mut file = File::create(path)?;
        file.write_all(bytes)?;
        close(file)
    }

    fn write_durably(&self, path: &Path, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let file = OpenOptions::new().write(true).create(offset == 0).truncate(false).open(path)?;
        file.write_all_at(bytes, offset)?;
        file.sync_data()?;
        close(file)
    }

    fn append(&self, path: &Path, bytes: &[u8]) -> io::Result<u64> {
        let mut file = OpenOptions::new().append(true).create(true).open(path)?;
        file.write_all(bytes)?;
        let length = file.stream_position()?;
        close(file).map(|()| length)
    }

    fn sync(&self, path: &Path) -> io::Result<()> {
        match File::open(path)?.sync_all() {
            // Some network filesystems cannot sync a directory; their servers store names at once.
            Err(error) if matches!(error.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported) => Ok(()),
            other => other,
        }
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        fs::rename(from, to)
    }

    /// ext4 writes a file to the disk when it is renamed over another, and not when the two are exchanged.
    fn swap_in(&self, from: &Path, to: &Path) -> io::Result<()> {
        static IS_REFUSED: AtomicBool = AtomicBool::new(false);
        if !IS_REFUSED.load(Ordering::Relaxed) {
            match rustix::fs::renameat_with(CWD, from, CWD, to, RenameFlags::EXCHANGE) {
                Ok(()) => return fs::remove_file(from),
                Err(Errno::NOENT) => {}
                // As by every network filesystem, and by old kernels.
                Err(_) => IS_REFUSED.store(true, Ordering::Relaxed),
            }
        }
        fs::rename(from, to)
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        fs::remove_file(path)
    }

    fn make_dir(&self, path: &Path) -> io::Result<()> {
        fs::create_dir(path)
    }

    fn remove_dir(&self, path: &Path) -> io::Result<()> {
        fs::remove_dir(path)
    }

    fn list(&self, path: &Path) -> io::Result<Vec<String>> {
        fs::read_dir(path)?.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect()
    }

    fn is_mount_point(&self, dir: &Path) -> io::Result<bool> {
        Ok(fs::metadata(dir)?.dev() != fs::metadata(dir.join(".."))?.dev())
    }

    fn watch(&self, dir: &Path, name: Option<&'static str>, wake: Box<dyn Fn() + Send>) {
        super::watch::add(dir, name, wake);
    }
}
