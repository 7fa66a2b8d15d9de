//! Who may write in a run directory. Wrappers run whatever its manifest says, so that is its owner alone, unless the
//! study names a group. [`crate::host::restrict_writers`] covers new files; this covers the group and old files.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, lchown};
use std::{io, path::Path, process::Command};

const GROUP_WRITES: u32 = 0o020;
/// With the setgid bit, whatever is made in a directory belongs to the directory's group.
const SHARED_DIRECTORY: u32 = 0o2070;
const SHARED_FILE: u32 = 0o060;

/// The id of a group, given by name or number.
pub fn group_id(group: &str) -> Option<u32> {
    // A statically linked binary cannot load the modules that reach a site's LDAP, and `getent` can.
    let listed = || match Command::new("getent").args(["group", "--", group]).output() {
        Ok(answer) => String::from_utf8_lossy(&answer.stdout).into_owned(),
        Err(_) => fs::read_to_string("/etc/group").unwrap_or_default(),
    };
    let id_in = |line: &str| line.strip_prefix(group)?.strip_prefix(':')?.split(':').nth(1)?.parse().ok();
    group.parse().ok().or_else(|| listed().lines().find_map(id_in))
}

/// Makes `dir` if need be, and lets the group write everywhere in it.
pub fn share(dir: &Path, group: u32) -> io::Result<()> {
    fs::create_dir_all(dir)?;
    let found = fs::metadata(dir)?;
    if found.gid() == group && found.mode() & SHARED_DIRECTORY == SHARED_DIRECTORY {
        return Ok(());
    }
    change_all(dir, &|path, found| {
        lchown(path, None, Some(group))?;
        let added = if found.is_dir() { SHARED_DIRECTORY } else { SHARED_FILE };
        fs::set_permissions(path, Permissions::from_mode(found.mode() | added))
    })
}

/// Takes the group's right to write away again.
pub fn unshare(dir: &Path) -> io::Result<()> {
    change_all(dir, &|path, found| fs::set_permissions(path, Permissions::from_mode(found.mode() & !GROUP_WRITES)))
}

/// Links are not followed, and files of other owners stay as they are. `path` itself comes last, so that a change
/// which was cut short is made again.
fn change_all(path: &Path, change: &dyn Fn(&Path, &fs::Metadata) -> io::Result<()>) -> io::Result<()> {
    let found = fs::symlink_metadata(path)?;
    if found.is_symlink() {
        return Ok(());
    }
    if found.is_dir() {
        for entry in fs::read_dir(path)?.flatten() {
            let _ = change_all(&entry.path(), change);
        }
    }
    change(path, &found)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_group_is_found_by_name_or_number() {
        assert_eq!(["root", "4711", "no-such-group", "-x"].map(group_id), [Some(0), Some(4711), None, None]);
    }

    #[test]
    fn sharing_reaches_old_files_but_not_through_links_and_can_be_undone() {
        let dir = tempfile::tempdir().unwrap();
        let (run, outside) = (dir.path().join("run"), dir.path().join("model"));
        let paths = [run.clone(), run.join("journal"), run.join("journal/1"), outside.clone()];
        fs::create_dir_all(&paths[1]).unwrap();
        paths[2..].iter().for_each(|path| fs::write(path, "").unwrap());
        for (path, mode) in paths.iter().zip([0o700, 0o755, 0o600, 0o600]) {
            fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
        }
        std::os::unix::fs::symlink(&outside, run.join("link")).unwrap();
        let modes = || paths.each_ref().map(|path| fs::metadata(path).unwrap().mode() & 0o7777);
        share(&run, rustix::process::getegid().as_raw()).unwrap();
        assert_eq!(modes(), [0o2770, 0o2775, 0o660, 0o600]);
        unshare(&run).unwrap();
        assert_eq!(modes(), [0o2750, 0o2755, 0o640, 0o600]);
    }
}
