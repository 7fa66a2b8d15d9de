//! The supervisor's own state as a process: session, descriptors and signals.

use gactl_protocol::host::procfs;
use rustix::process;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, FromRawFd, OwnedFd};

/// Leaves the wrapper's session and drops what was inherited, so that the program inherits none of it.
pub fn detach() -> io::Result<()> {
    process::setsid()?;
    process::set_child_subreaper(Some(process::getpid()))?;
    rustix::thread::set_name(super::NAME)?;
    for descriptor in procfs::own_descriptors().into_iter().filter(|&descriptor| descriptor > 2) {
        // SAFETY: this runs first in `main`, so no Rust value owns a descriptor.
        unsafe { libc::close(descriptor) };
    }
    Ok(())
}

/// Every signal is blocked, and SIGCHLD and SIGTERM are read from a descriptor.
pub struct Signals(OwnedFd);

impl Signals {
    pub fn take_over() -> io::Result<Self> {
        // SAFETY: the set is initialized by `sigfillset` before use, the process has one thread and relies on no
        // handler, and `signalfd` returns a new descriptor that nothing else owns.
        unsafe {
            let mut set: libc::sigset_t = std::mem::zeroed();
            libc::sigfillset(&mut set);
            libc::sigprocmask(libc::SIG_SETMASK, &set, std::ptr::null_mut());
            // An ignored signal would stay ignored in the program.
            for signal in 1..=libc::SIGRTMAX() {
                libc::signal(signal, libc::SIG_DFL);
            }
            libc::sigemptyset(&mut set);
            libc::sigaddset(&mut set, libc::SIGCHLD);
            libc::sigaddset(&mut set, libc::SIGTERM);
            match libc::signalfd(-1, &set, libc::SFD_CLOEXEC | libc::SFD_NONBLOCK) {
                -1 => Err(io::Error::last_os_error()),
                descriptor => Ok(Self(OwnedFd::from_raw_fd(descriptor))),
            }
        }
    }

    /// Takes the pending signals, and says whether SIGTERM was among them.
    pub fn drain(&self) -> bool {
        const RECORD: usize = size_of::<libc::signalfd_siginfo>();
        let mut records = [0; 2 * RECORD];
        let count = rustix::io::read(&self.0, &mut records).unwrap_or(0);
        records[..count].chunks(RECORD).any(|record| record.starts_with(&libc::SIGTERM.to_ne_bytes()))
    }
}

impl AsFd for Signals {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}
