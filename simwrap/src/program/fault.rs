//! A failure, and whose it is: the individual's, which counts against it, or the node's, which does not.

use gactl_protocol::attempt::{Cause, Failure, Outcome};
use std::io;

#[derive(Clone, Debug)]
pub struct Fault {
    pub cause: Cause,
    pub message: String,
    pub is_temporary: bool,
}

impl Fault {
    pub fn counted(cause: Cause, message: impl Into<String>) -> Self {
        Self { cause, message: message.into(), is_temporary: false }
    }

    pub fn setup(message: impl Into<String>) -> Self {
        Self::counted(Cause::Setup, message)
    }

    pub fn output(message: impl Into<String>) -> Self {
        Self::counted(Cause::Output, message)
    }

    pub fn of_node(message: impl Into<String>) -> Self {
        Self { is_temporary: true, ..Self::setup(message) }
    }

    /// An error that is the node's whatever its kind.
    pub fn node_io(action: impl std::fmt::Display, error: &io::Error) -> Self {
        Self { is_temporary: true, ..Self::io(Cause::Setup, action, error) }
    }

    /// An error that is the node's if it tells of exhausted or failing resources.
    pub fn io(cause: Cause, action: impl std::fmt::Display, error: &io::Error) -> Self {
        use libc::{EAGAIN, EIO, EMFILE, ENFILE, ENOMEM, ENOTCONN, EROFS, ESHUTDOWN, ESTALE, ETIMEDOUT, ETXTBSY};
        let is_full = is_disk_full(error);
        let is_failing = [EAGAIN, EIO, EMFILE, ENFILE, ENOMEM, ENOTCONN, EROFS, ESHUTDOWN, ESTALE, ETIMEDOUT, ETXTBSY]
            .contains(&error.raw_os_error().unwrap_or(0));
        Self {
            cause: if is_full { Cause::DiskFull } else { cause },
            message: format!("{action}: {error}{}", limit_hint(error)),
            is_temporary: is_full || is_failing,
        }
    }

    pub fn outcome(self, stderr: String) -> Outcome {
        let message = self.message[..self.message.floor_char_boundary(2000)].to_owned();
        let failure = Failure { cause: self.cause, message, stderr, kept: None };
        if self.is_temporary { Outcome::Temporary(failure) } else { Outcome::Failed(failure) }
    }
}

/// Names the limit that an error may come from, since the system's own words do not.
pub fn limit_hint(error: &io::Error) -> &'static str {
    match error.raw_os_error() {
        Some(libc::EAGAIN) => PROCESS_LIMIT_HINT,
        Some(libc::EMFILE) => "; raise `ulimit -n`, or lower -j or --slots",
        _ => "",
    }
}

pub const PROCESS_LIMIT_HINT: &str = "; raise `ulimit -u` or the cgroup's pids.max, or lower -j or --slots";

pub fn is_disk_full(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded)
}
