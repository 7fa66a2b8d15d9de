//! Wrappers on this machine, for `gactl run`. One that dies is started again, and none outlives its launcher: each
//! is tethered by a pipe on its stdin, and leaves when that closes, even after a `kill -9`.

use gactl_protocol::host::{Host, RealHost};
use gactl_protocol::layout::RunDir;
use gactl_protocol::pace;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{convert::Infallible, io, path::PathBuf, sync::Arc, thread};

/// Slots that share a wrapper share its threads, which makes them quicker to start and to serve.
pub(crate) const SLOTS_PER_WRAPPER: usize = 32;
const BETWEEN_CHECKS: Duration = Duration::from_millis(100);
/// A wrapper that lived this long did not die of its start.
const HEALTHY_LIFE: Duration = Duration::from_secs(2);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
/// Wrappers that the controller has just dismissed get this long to read that, and so to leave for the right reason.
const DISMISSAL_WAIT: Duration = Duration::from_millis(200);

pub struct LocalWorkers {
    stop: mpsc::Sender<Duration>,
    watcher: thread::JoinHandle<()>,
}

/// The earlier name of [`LocalWorkers`].
pub use LocalWorkers as LocalPool;

struct Wrapper {
    command: Command,
    child: Option<Child>,
    started: Instant,
    early_deaths: u32,
    /// Absent once it has exited because it was told to.
    start_at: Option<Instant>,
}

impl LocalWorkers {
    /// `program` is the `gactl` binary.
    pub fn start(program: PathBuf, run: &RunDir, workers: usize) -> io::Result<Self> {
        Self::start_on(RealHost::shared(), program, run, workers)
    }

    /// As [`LocalWorkers::start`], but a wrapper is started again only while `host` may write in the run directory.
    /// Otherwise it would serve whichever run is there by then.
    pub fn start_on(host: Arc<dyn Host>, program: PathBuf, run: &RunDir, workers: usize) -> io::Result<Self> {
        let wrapper = |before: usize| {
            let slots = SLOTS_PER_WRAPPER.min(workers - before);
            let mut command = Command::new(&program);
            command.arg("simwrap").arg(run.path()).arg("--id=local");
            command.arg(format!("--tethered={}", before + 1)).arg(format!("--slots={slots}"));
            // In a group of its own, Ctrl-C reaches only the controller, which ends things in order.
            command.stdin(Stdio::piped()).stdout(Stdio::null()).process_group(0);
            let child = Some(command.spawn()?);
            Ok(Wrapper { command, child, started: Instant::now(), early_deaths: 0, start_at: None })
        };
        let wrappers = (0..workers).step_by(SLOTS_PER_WRAPPER).map(wrapper).collect::<io::Result<Vec<Wrapper>>>()?;
        let (stop, stopped) = mpsc::channel();
        let watcher =
            thread::Builder::new().name("local-workers".into()).spawn(move || watch(&*host, wrappers, &stopped))?;
        Ok(Self { stop, watcher })
    }

    /// Returns when every wrapper has exited. One that takes longer than `patience` is killed.
    pub fn stop(self, patience: Duration) {
        let _ = self.stop.send(patience);
        let _ = self.watcher.join();
    }
}

fn watch(host: &dyn Host, mut wrappers: Vec<Wrapper>, stopped: &mpsc::Receiver<Duration>) {
    let patience = loop {
        match stopped.recv_timeout(BETWEEN_CHECKS) {
            Err(RecvTimeoutError::Timeout) => {
                for wrapper in &mut wrappers {
                    wrapper.restart_if_dead(host);
                }
            }
            other => break other.unwrap_or_default(),
        }
    };
    let mut children: Vec<Child> = wrappers.into_iter().filter_map(|wrapper| wrapper.child).collect();
    await_exits(&mut children, DISMISSAL_WAIT);
    for child in &mut children {
        // Closing the pipe tells the wrapper to leave.
        child.stdin = None;
    }
    await_exits(&mut children, patience);
    for mut child in children {
        let _ = child.kill().and_then(|()| child.wait());
    }
}

fn await_exits(children: &mut Vec<Child>, limit: Duration) {
    let Ok(_) = pace::wait_until::<Infallible>(limit, || {
        children.retain_mut(|child| matches!(child.try_wait(), Ok(None)));
        Ok(children.is_empty())
    });
}

impl Wrapper {
    fn restart_if_dead(&mut self, host: &dyn Host) {
        if let Some(Ok(Some(status))) = self.child.as_mut().map(Child::try_wait) {
            self.child = None;
            if !status.success() {
                self.back_off();
            }
        }
        if self.start_at.is_some_and(|start_at| start_at <= Instant::now()) {
            self.start_at = None;
            self.started = Instant::now();
            self.child = host.may_write().and_then(|()| self.command.spawn()).ok();
            if self.child.is_none() {
                self.back_off();
            }
        }
    }

    fn back_off(&mut self) {
        self.early_deaths = if self.started.elapsed() < HEALTHY_LIFE { self.early_deaths + 1 } else { 0 };
        self.start_at = Some(Instant::now() + pace::backoff(self.early_deaths, BETWEEN_CHECKS / 8, LONGEST_PAUSE));
    }
}
