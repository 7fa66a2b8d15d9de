//! The supervisor's descendants: waiting for them, measuring them and signalling them.

use super::wire::End;
use gactl_protocol::evidence::ProcessState;
use gactl_protocol::host::procfs;
use rustix::process::Signal;
use std::time::{Duration, Instant};

/// The kernel counts CPU time in steps of this.
const CLOCK_TICK: Duration = Duration::from_millis(10);

#[derive(Default)]
pub struct Tree {
    /// The program, until it has been waited for.
    program: Option<i32>,
    program_end: Option<End>,
    ok_status: Vec<i32>,
    /// The first among the processes that the program did not wait for.
    orphan_failure: Option<End>,
    /// The processes seen at the last listing.
    members: Vec<i32>,
    is_populated: bool,
    reaped_cpu_s: f64,
    measured: Option<(Instant, Usage)>,
    /// The largest resident size of any one process waited for.
    pub reaped_peak_bytes: u64,
}

#[derive(Clone, Copy, Default)]
pub struct Usage {
    /// Of every process that the supervisor has ever had.
    pub cpu_s: f64,
    pub memory_bytes: u64,
    pub state: ProcessState,
}

impl Tree {
    pub fn set_program(&mut self, program: i32, ok_status: &[i32]) {
        ok_status.clone_into(&mut self.ok_status);
        self.program = Some(program);
        self.program_end = None;
        self.orphan_failure = None;
        self.members = vec![program];
        self.is_populated = true;
        self.measured = None;
    }

    pub fn program_end(&self) -> Option<End> {
        self.program_end
    }

    pub fn orphan_failure(&self) -> Option<End> {
        self.orphan_failure
    }

    /// As of the last [`Tree::reap`]. Orphans come to the supervisor, so no child means no descendant.
    pub fn is_empty(&self) -> bool {
        !self.is_populated
    }

    /// Waits for every child that has ended, without blocking.
    pub fn reap(&mut self) {
        loop {
            let mut status = 0;
            // SAFETY: `rusage` is plain integers, for which zero is valid.
            let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
            // SAFETY: both pointers are to live locals. No safe wrapper returns a child's resource usage.
            let pid = unsafe { libc::wait4(-1, &mut status, libc::WNOHANG | libc::__WALL, &mut usage) };
            if pid <= 0 {
                self.is_populated = pid == 0;
                if self.is_empty() {
                    self.members.clear();
                }
                return;
            }
            let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
            self.reaped_cpu_s += seconds(usage.ru_utime) + seconds(usage.ru_stime);
            self.reaped_peak_bytes = self.reaped_peak_bytes.max(usage.ru_maxrss as u64 * 1024);
            let end = match libc::WIFSIGNALED(status) {
                true => End::Signalled(libc::WTERMSIG(status)),
                false => End::Exited(libc::WEXITSTATUS(status)),
            };
            if self.program == Some(pid) {
                self.program = None;
                self.program_end = Some(end);
            } else if !self.is_orderly(end) {
                self.orphan_failure.get_or_insert(end);
            }
        }
    }

    /// A script ends its helpers with SIGTERM, or by closing their pipe.
    fn is_orderly(&self, end: End) -> bool {
        let is_dismissal = |signal| matches!(signal, libc::SIGTERM | libc::SIGPIPE);
        match end {
            End::Exited(code) => code == 0 || self.ok_status.contains(&code) || is_dismissal(code - 128),
            End::Signalled(signal) => is_dismissal(signal),
            _ => false,
        }
    }

    pub fn members(&self) -> &[i32] {
        &self.members
    }

    pub fn list(&mut self) {
        self.members = procfs::descendants(std::process::id() as i32);
    }

    /// Parents are read before their children, so a child that is waited for meanwhile is not counted twice.
    pub fn usage(&self) -> Usage {
        let start = Usage { cpu_s: self.reaped_cpu_s, ..Usage::default() };
        self.members.iter().filter_map(|&pid| procfs::stat(pid)).fold(start, |sum, stat| Usage {
            cpu_s: sum.cpu_s + stat.cpu_s,
            memory_bytes: sum.memory_bytes + stat.resident_bytes,
            state: sum.state.max(stat.state()),
        })
    }

    /// As [`Tree::usage`], for a persistent program, which may answer many times before its figures change.
    pub fn recent_usage(&mut self) -> Usage {
        if let Some((at, usage)) = self.measured
            && at.elapsed() < CLOCK_TICK
        {
            return usage;
        }
        let (now, usage) = (Instant::now(), self.usage());
        self.measured = Some((now, usage));
        usage
    }

    /// Resident memory in which pages that forked workers share count once. It is slower than [`Tree::usage`].
    pub fn exact_memory_bytes(&self) -> u64 {
        let bytes = |&pid: &i32| procfs::proportional_bytes(pid).or_else(|| Some(procfs::stat(pid)?.resident_bytes));
        self.members.iter().filter_map(bytes).sum()
    }

    pub fn terminate(&mut self) {
        self.list();
        for &pid in &self.members {
            send_signal(pid, Signal::TERM);
            // A stopped process acts on SIGTERM only once it runs.
            send_signal(pid, Signal::CONT);
        }
    }

    /// A process that forks meanwhile may be missed, so call this until the tree is empty.
    pub fn kill(&mut self) {
        if let Some(group) = self.program.and_then(rustix::process::Pid::from_raw) {
            // One call kills the whole group, so a member cannot escape by forking.
            let _ = rustix::process::kill_process_group(group, Signal::KILL);
        }
        self.list();
        for &pid in &self.members {
            send_signal(pid, Signal::KILL);
        }
    }
}

pub fn send_signal(pid: i32, signal: Signal) {
    if let Some(pid) = rustix::process::Pid::from_raw(pid) {
        // It may have ended since it was listed.
        let _ = rustix::process::kill_process(pid, signal);
    }
}
