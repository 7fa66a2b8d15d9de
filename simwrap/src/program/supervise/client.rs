//! The wrapper's end of a supervisor: start it, give it jobs, and clean up if it is killed.

use super::tree::send_signal;
use super::wire::{self, Ending, Job, ReadBuffer, Reply, Request, Sample, SupervisorSettings};
use crate::program::{Cancel, unique_name};
use gactl_protocol::host::procfs;
use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::process::{Pid, Signal, WaitId, WaitIdOptions};
use std::ffi::{OsStr, OsString};
use std::os::fd::OwnedFd;
use std::os::unix::{ffi::OsStrExt, net::UnixStream, process::CommandExt};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{borrow::Cow, io, sync::Arc};

/// Marks every descendant, so that one which left the session can be found after the supervisor's death.
const MARK: &str = "GACTL_SUPERVISOR";
/// Seconds beyond `grace` after which a supervisor that does not answer is replaced: longer than a file server's
/// recovery, for which it may be waiting to load the program.
const PATIENCE_S: u64 = 1000;
const PATIENCE_AFTER_CANCEL_S: u64 = 35;

pub struct Supervisor {
    process: Child,
    socket: Arc<UnixStream>,
    buffer: ReadBuffer,
    mark: String,
    grace: Duration,
    /// It may be stuck, so nothing waits for it to leave by itself.
    is_broken: bool,
}

impl Supervisor {
    /// The program inherits `environment`, on top of this process's own.
    pub fn start(settings: &SupervisorSettings, environment: &[(&str, OsString)]) -> io::Result<Self> {
        let (socket, theirs) = UnixStream::pair()?;
        let mark = unique_name();
        let output = || if settings.echoes { Stdio::inherit() } else { Stdio::null() };
        // This path works even after the binary has been replaced by an upgrade.
        let process = Command::new("/proc/self/exe")
            .arg0(OsStr::from_bytes(super::NAME.to_bytes()))
            .envs(environment.iter().cloned())
            .env(MARK, &mark)
            .stdin(OwnedFd::from(theirs))
            .stdout(output())
            .stderr(output())
            .spawn()?;
        let (socket, buffer) = (Arc::new(socket), ReadBuffer::default());
        let supervisor = Self { process, socket, buffer, mark, grace: settings.grace, is_broken: false };
        wire::send(&supervisor.socket, settings)?;
        Ok(supervisor)
    }

    /// An error means that the supervisor was already gone, and nothing was started.
    pub fn begin(&mut self, job: &Job) -> io::Result<()> {
        wire::send(&self.socket, &Request::Run(Cow::Borrowed(job)))
    }

    /// Waits for the job's end, and calls `progress` once a second. After an error, drop the supervisor.
    pub fn finish(&mut self, cancel: &Cancel, progress: &mut dyn FnMut(&Sample)) -> io::Result<Ending> {
        let _forwarding = cancel.forward_to(&self.socket);
        let ending = self.follow(cancel, progress);
        self.is_broken = ending.as_ref().map_or(true, |ending| ending.spent);
        ending
    }

    fn follow(&mut self, cancel: &Cancel, progress: &mut dyn FnMut(&Sample)) -> io::Result<Ending> {
        let mut sample = Sample::default();
        // Seconds are counted, not read from a clock, so that the wrapper's own suspension does not count.
        let (mut seconds, mut cancelled_s, mut asked_at_s) = (0_u64, 0, None);
        let mut next_second = Instant::now() + Duration::from_secs(1);
        loop {
            match self.buffer.take()? {
                Some(Reply::Ended(ending)) => return Ok(ending),
                Some(Reply::Sample(fresh)) => {
                    sample = fresh;
                    asked_at_s = None;
                    progress(&sample);
                }
                None if self.is_readable(next_second.saturating_duration_since(Instant::now())) => {
                    self.buffer.fill(&self.socket)?;
                }
                None if Instant::now() < next_second => {}
                None => {
                    next_second = Instant::now() + Duration::from_secs(1);
                    seconds += 1;
                    cancelled_s += u64::from(cancel.is_cancelled());
                    let silent_s = asked_at_s.map_or(0, |asked| seconds - asked);
                    let beyond_grace = |waited_s: u64| waited_s.saturating_sub(self.grace.as_secs());
                    if beyond_grace(silent_s) > PATIENCE_S || beyond_grace(cancelled_s) > PATIENCE_AFTER_CANCEL_S {
                        return Err(io::ErrorKind::TimedOut.into());
                    }
                    // Measuring costs reads of /proc, which add up over thousands of simulators on one host.
                    if asked_at_s.is_none() && (seconds <= 3 || seconds % 5 == 0) {
                        wire::send(&self.socket, &Request::Sample)?;
                        asked_at_s = Some(seconds);
                    } else {
                        progress(&sample);
                    }
                }
            }
        }
    }

    fn is_readable(&self, within: Duration) -> bool {
        let mut watched = [PollFd::new(&*self.socket, PollFlags::IN)];
        rustix::event::poll(&mut watched, Timespec::try_from(within).ok().as_ref()).is_ok_and(|ready| ready > 0)
    }

    /// Closes the socket, and says whether the supervisor then cleared its tree and exited.
    fn leaves_cleanly(&mut self) -> bool {
        let _ = self.socket.shutdown(std::net::Shutdown::Write);
        while self.is_readable(Duration::from_secs(PATIENCE_AFTER_CANCEL_S)) {
            if self.buffer.fill(&self.socket).is_err() {
                let options = WaitIdOptions::EXITED | WaitIdOptions::NOWAIT;
                let status = rustix::process::waitid(WaitId::Pid(Pid::from_child(&self.process)), options);
                return status.ok().flatten().is_some_and(|status| status.exit_status() == Some(0));
            }
        }
        false
    }

    /// Kills the supervisor and all that it started. It has not been waited for, so its pid is still its own.
    fn kill_all(&self) {
        let (session, entry) = (self.process.id() as i32, format!("{MARK}={}", self.mark));
        for _ in 0..100 {
            let mut processes = procfs::all();
            processes.retain(|process| !process.is_zombie());
            let is_ours =
                |process: &&procfs::Stat| process.session == session || procfs::has_in_environment(process.pid, &entry);
            let mut ours: Vec<i32> = processes.iter().filter(is_ours).map(|process| process.pid).collect();
            if ours.is_empty() {
                return;
            }
            ours.extend(procfs::descendants_among(&processes, &ours));
            for pid in ours {
                send_signal(pid, Signal::KILL);
            }
            std::thread::sleep(Duration::from_millis(10));
        }
    }
}

impl Drop for Supervisor {
    fn drop(&mut self) {
        if self.is_broken || !self.leaves_cleanly() {
            self.kill_all();
        }
        // Only a supervisor that is stuck in the kernel is still there, and waiting for it would hang.
        if procfs::stat(self.process.id() as i32).is_none_or(|stat| stat.is_zombie()) {
            let _ = self.process.wait();
        }
    }
}
