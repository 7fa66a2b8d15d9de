//! Puts files in a work directory, and never writes through a link to the study's own files.

use crate::program::{fault::Fault, workdir::make_dir};
use gactl_protocol::{attempt::Cause, host::close};
use gactl_study::Simulator;
use std::fs;
use std::io::{self, Write};
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt, symlink};
use std::path::{Component, Path, PathBuf};

/// Directories inside one another that `copy` follows; deeper means a link that leads in a circle.
const DEPTH: usize = 32;

pub fn link(study_dir: &Path, entry: &Path, work_dir: &Path) -> Result<(), Fault> {
    let source: PathBuf = study_dir.join(entry).components().collect();
    let linked = fs::metadata(&source).and_then(|found| {
        let target = target(work_dir, Simulator::place_of(entry))?;
        match symlink(&source, &target).and_then(|()| fs::metadata(&target)) {
            Err(error) if refuses_links(&error) && found.is_file() => copy_tree(&source, &target),
            Err(error) if refuses_links(&error) => {
                Err(io::Error::other("this filesystem refuses links; set `scratch` to a local disk, or use `copy`"))
            }
            linked => linked.map(drop),
        }
    });
    linked.map_err(|error| Fault::io(Cause::Setup, format!("cannot link {}", source.display()), &error))
}

/// SMB makes no links, and sshfs makes one to an absolute path but will not follow it.
fn refuses_links(error: &io::Error) -> bool {
    matches!(error.raw_os_error(), Some(libc::EPERM | libc::EOPNOTSUPP | libc::ENOSYS))
}

pub fn copy(study_dir: &Path, entry: &Path, work_dir: &Path) -> Result<(), Fault> {
    let source = study_dir.join(entry);
    let copied = target(work_dir, Simulator::place_of(entry)).and_then(|target| copy_tree(&source, &target));
    copied.map_err(|error| Fault::io(Cause::Setup, format!("cannot copy {}", source.display()), &error))
}

/// Follows links, so that the program can change nothing outside its directory. Times are kept, for `make`.
pub fn copy_tree(source: &Path, target: &Path) -> io::Result<()> {
    copy_to_depth(source, target, DEPTH)
}

fn copy_to_depth(source: &Path, target: &Path, depth: usize) -> io::Result<()> {
    let found = fs::metadata(source)?;
    if found.is_file() {
        let mut copy = create(target, found.permissions().mode() | 0o200)?;
        io::copy(&mut fs::File::open(source)?, &mut copy)?;
        return copy.set_modified(found.modified()?);
    }
    if !found.is_dir() {
        return Ok(());
    }
    let depth = depth.checked_sub(1).ok_or_else(|| io::Error::other("it holds itself, or a link to itself"))?;
    make_dir(target)?;
    for entry in fs::read_dir(source)? {
        let path = entry?.path();
        // Skips a dangling link, and the run directory if the study copies the directory that holds it.
        if path.exists() && !target.starts_with(&path) {
            copy_to_depth(&path, &target.join(path.file_name().unwrap_or_default()), depth)?;
        }
    }
    Ok(())
}

pub fn write(work_dir: &Path, name: &Path, content: &[u8], is_executable: bool) -> Result<(), Fault> {
    let mode = if is_executable { 0o777 } else { 0o666 };
    let written = target(work_dir, name).and_then(|path| create(&path, mode)).and_then(|mut file| {
        file.write_all(content)?;
        close(file)
    });
    written.map_err(|error| Fault::io(Cause::Setup, format!("cannot write {}", name.display()), &error))
}

/// Replaces what is there, without following it if it is a link.
fn create(path: &Path, mode: u32) -> io::Result<fs::File> {
    let open = || fs::OpenOptions::new().write(true).create_new(true).mode(mode & 0o777).open(path);
    match open() {
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => fs::remove_file(path).and_then(|()| open()),
        opened => opened,
    }
}

/// The full path of `name`, with its directories made.
fn target(work_dir: &Path, name: &Path) -> io::Result<PathBuf> {
    let mut path = work_dir.to_owned();
    for part in name.parent().into_iter().flat_map(Path::components).filter(|part| *part != Component::CurDir) {
        path.push(part);
        if path.is_symlink() {
            let linked = part.as_os_str().display();
            return Err(io::Error::other(format!("`{linked}` is linked, so all attempts share it; move it to `copy`")));
        }
        make_dir(&path)?;
    }
    Ok(path.join(name.file_name().unwrap_or_default()))
}
