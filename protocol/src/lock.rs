//! Lock directories, which guard every write of a signal file.
//!
//! The writer makes `SIGNAL.lock/`, writes the new signal in it under its owner token, renames that over the signal
//! and removes the directory. Breaking a lock removes the token, so its owner's rename fails and it starts again:
//! a lock is therefore always safe to break, and waiting for it is only a courtesy.

use crate::host::{Host, Identity};
use crate::sealed;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Who writes. Their waits differ, so that two who collide do not collide again.
#[derive(Clone, Copy, Debug)]
pub enum Role {
    Wrapper,
    Controller,
    Operator,
}

impl Role {
    fn wait(self) -> Duration {
        Duration::from_millis(match self {
            Self::Wrapper => 20,
            Self::Controller => 50,
            Self::Operator => 110,
        })
    }
}

/// Waits for an owner that may be alive. Holding a lock takes four file operations.
const PATIENCE: u32 = 12;

pub fn lock_of(signal: &Path) -> PathBuf {
    signal.with_added_extension("lock")
}

/// Replaces `signal` under its lock. Whatever went wrong with the lock is added to `notes`, for `lock.log`.
pub fn write_signal(
    host: &dyn Host,
    role: Role,
    signal: &Path,
    bytes: &[u8],
    notes: &mut Vec<String>,
) -> io::Result<()> {
    let lock = lock_of(signal);
    if !acquire(host, role, &lock, notes)? {
        notes.push(format!("could not take {}; wrote the signal without it", lock.display()));
        return sealed::publish(host, signal, bytes);
    }
    let token = lock.join(host.identity().token());
    let written = host.write(&token, bytes).and_then(|()| host.swap_in(&token, signal));
    if written.is_err() {
        let _ = host.remove(&token);
    }
    match host.remove_dir(&lock) {
        Err(error) if error.kind() != ErrorKind::NotFound => {
            notes.push(format!("could not release {}: {error}", lock.display()));
        }
        _ => {}
    }
    written
}

/// False if the lock can be neither made nor broken, as when a cache shows a directory that is gone.
fn acquire(host: &dyn Host, role: Role, lock: &Path, notes: &mut Vec<String>) -> io::Result<bool> {
    for waits in 0..=PATIENCE + 1 {
        match host.make_dir(lock) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            other => return other.map(|()| true),
        }
        let tokens = host.list(lock).unwrap_or_default();
        if let Some(reason) = reason_to_break(host, &tokens, waits)
            && break_lock(host, lock, &tokens).is_ok()
        {
            notes.push(format!("broke {}: {reason}", lock.display()));
        } else {
            host.sleep(role.wait());
        }
    }
    Ok(false)
}

fn break_lock(host: &dyn Host, lock: &Path, tokens: &[String]) -> io::Result<()> {
    for token in tokens {
        let _ = host.remove(&lock.join(token));
    }
    host.remove_dir(lock)
}

fn reason_to_break(host: &dyn Host, tokens: &[String], waits: u32) -> Option<String> {
    match tokens.iter().find_map(|token| Identity::from_token(token)) {
        // A live writer has no token between its first two steps, so it gets one wait.
        None => (waits > 0).then(|| "it had no owner".to_owned()),
        Some(owner) if owner.token() == host.identity().token() => Some("an earlier write left it".to_owned()),
        Some(owner) if host.probe(&owner).has_ended() => Some(format!("its owner, {owner}, is gone")),
        Some(owner) => (waits >= PATIENCE).then(|| format!("its owner, {owner}, did not release it")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::host::RealHost;
    use std::fs;

    /// Writes a signal over a lock that `prepare` has filled, and returns the notes.
    fn write_over(prepare: impl FnOnce(&Path, &Identity)) -> String {
        let (host, dir) = (RealHost::shared(), tempfile::tempdir().unwrap());
        let signal = dir.path().join("status.signal");
        fs::create_dir(lock_of(&signal)).unwrap();
        prepare(&lock_of(&signal), host.identity());
        let mut notes = Vec::new();
        write_signal(&*host, Role::Wrapper, &signal, b"new", &mut notes).unwrap();
        assert_eq!(fs::read(&signal).unwrap(), b"new");
        notes.join("\n")
    }

    #[test]
    fn a_signal_is_replaced_again_and_again_and_nothing_is_left_beside_it() {
        let (host, dir) = (RealHost::shared(), tempfile::tempdir().unwrap());
        let (signal, mut notes) = (dir.path().join("status.signal"), Vec::new());
        for text in ["first", "second, and longer", "third"] {
            write_signal(&*host, Role::Wrapper, &signal, text.as_bytes(), &mut notes).unwrap();
            assert_eq!(fs::read_to_string(&signal).unwrap(), text);
        }
        assert_eq!((host.list(dir.path()).unwrap(), notes), (vec!["status.signal".to_owned()], vec![]));
    }

    #[test]
    fn a_lock_without_an_owner_is_broken() {
        assert!(write_over(|_, _| {}).contains("it had no owner"));
    }

    #[test]
    fn a_lock_whose_owner_is_gone_is_broken() {
        let notes = write_over(|lock, me| {
            fs::write(lock.join(Identity { started: me.started + 1, ..me.clone() }.token()), "half").unwrap();
        });
        assert!(notes.contains("is gone"), "{notes}");
    }

    #[test]
    fn a_lock_from_a_silent_host_is_broken_after_a_wait() {
        let notes = write_over(|lock, me| {
            fs::write(lock.join(Identity { host: "far".into(), ..me.clone() }.token()), "half").unwrap();
        });
        assert!(notes.contains("on far, did not release it"), "{notes}");
    }

    #[test]
    fn a_lock_that_cannot_be_removed_does_not_block_the_signal() {
        let notes = write_over(|lock, _| fs::create_dir_all(lock.join("stuck/inside")).unwrap());
        assert!(notes.contains("wrote the signal without it"), "{notes}");
    }
}
