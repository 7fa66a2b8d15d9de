//! A wrapper process: it waits for the run, claims its simulators, and carries out what their slots decide.

mod context;
mod controller_watch;
mod file_tasks;
mod runner;
mod service;
mod simulator;
mod slots;

pub use runner::{Cleanup, Listener, ProgramRunner, Runner, RunnerEvent};
// Their earlier names.
pub use runner::{Cleanup as Tidying, RunnerEvent as Happening};

use crate::slot::Input;
use anyhow::bail;
use gactl_protocol::host::{Clock, Host};
use gactl_protocol::layout::{RunDir, SimulatorName};
use gactl_protocol::mailbox::Mailbox;
use gactl_protocol::manifest::Manifest;
use gactl_protocol::newer::NewerFile;
use gactl_protocol::pace;
use gactl_protocol::run_guard::RunGuard;
use gactl_protocol::sealed::{ReadError, Stamp};
use gactl_protocol::signals::{Departure, Job};
use gactl_study::{Coordination, format_duration};
use slots::SlotId;
use std::{io, ops::ControlFlow, path::Path, sync::Arc, time::Duration};

/// How often a wrapper that writes nothing looks whether its run is still there. At the default `tick`, the look
/// before each tick makes this one needless.
const BETWEEN_RUN_CHECKS: Duration = Duration::from_secs(30);

pub struct Options {
    pub run: RunDir,
    pub names: Vec<SimulatorName>,
    pub job: Option<Job>,
    /// Until the scheduler ends the job.
    pub time_left: Option<Duration>,
    /// Overrides the study's `controller_wait`, which is not known until the run exists.
    pub controller_wait: Option<Duration>,
}

/// The world outside the run directory.
pub trait Surroundings {
    fn runner(&mut self, name: &SimulatorName) -> Box<dyn Runner>;
    /// The run has been found, and nothing has been written to it yet.
    fn found(&mut self, manifest: &Manifest);
    /// Something for the job's log.
    fn notice(&mut self, text: &str);
}

/// What other threads tell the loop. Most are answers of file tasks.
enum Message {
    Slot(SlotId, Input),
    Claimed(SlotId, io::Result<file_tasks::Claim>),
    Read(SlotId, Option<(Stamp, crate::slot::Instructions)>),
    /// With what went wrong with the signal's lock.
    Published(SlotId, io::Result<()>, Vec<String>),
    /// With the log lines that could not be written.
    Ticked(SlotId, io::Result<()>, simulator::LogLines),
    Lease(controller_watch::LeaseReading),
    Manifest(Result<Manifest, ReadError>),
    /// A later gactl has taken the run over.
    Newer(NewerFile),
    LastLogsWritten,
    Leave(Departure),
}

pub struct Wrapper {
    host: Arc<RunGuard>,
    options: Options,
    mailbox: Mailbox<Message>,
}

/// Makes a wrapper hand back its work and leave, from any thread.
#[derive(Clone)]
pub struct Dismissal(Mailbox<Message>);

impl Dismissal {
    pub fn send(&self, departure: Departure) {
        self.0.send(Message::Leave(departure));
    }
}

impl Wrapper {
    pub fn new(host: Arc<dyn Host>, options: Options) -> Self {
        Self { mailbox: Mailbox::new(&*host), host: RunGuard::new(host, &options.run), options }
    }

    /// For whatever else in this process writes in the run directory. It refuses once the run is no longer there.
    pub fn host(&self) -> Arc<dyn Host> {
        self.host.clone()
    }

    pub fn dismissal(&self) -> Dismissal {
        Dismissal(self.mailbox.clone())
    }

    /// Serves until every slot has left, and says why the last one did.
    pub fn run(self, surroundings: &mut dyn Surroundings) -> anyhow::Result<Departure> {
        let job_ends = self.host.now() + self.options.time_left.unwrap_or(Duration::MAX);
        let manifest = match self.await_run(surroundings)? {
            ControlFlow::Continue(manifest) => manifest,
            ControlFlow::Break(departure) => return Ok(departure),
        };
        let (guard, run, dismissal) = (self.host.clone(), self.options.run.clone(), self.dismissal());
        guard.on_loss(BETWEEN_RUN_CHECKS, move |_| dismissal.send(Departure::RunReplaced))?;

        let departure = service::Service::new(self, manifest, job_ends, surroundings).run()?;
        let lost = match departure {
            // These were read from files, which may have been another run's.
            Departure::SearchEnded | Departure::Stopped | Departure::Superseded => guard.look_for_loss(),
            _ => guard.lost(),
        };
        let Some(lost) = lost else { return Ok(departure) };
        surroundings.notice(&format!("{} {lost}", run.path().display()));
        Ok(Departure::RunReplaced)
    }

    /// Waits for a controller to start the run, unless the wrapper is told to leave first.
    fn await_run(&self, surroundings: &mut dyn Surroundings) -> anyhow::Result<ControlFlow<Departure, Manifest>> {
        let (run, defaults) = (&self.options.run, Coordination::default());
        let wait = self.options.controller_wait.unwrap_or(defaults.controller_wait);
        let started = self.host.now();
        let mut has_said = false;
        loop {
            let problem = match self.attach(surroundings) {
                Ok(manifest) => return Ok(ControlFlow::Continue(manifest)),
                Err(problem @ ReadError::Newer(_)) => bail!("cannot read {}: {problem}", run.manifest().display()),
                Err(problem) => problem,
            };
            let waited = self.host.now().since(started);
            if waited >= wait {
                bail!(
                    "cannot read {}: {problem}, after a wait of {}\nCheck that this host mounts the directory, and \
                     start the controller with `gactl start`",
                    run.manifest().display(),
                    format_duration(wait)
                );
            }
            if !has_said {
                has_said = true;
                surroundings.notice(&format!("waiting for a controller to start the run in {}", run.path().display()));
            }
            for message in self.mailbox.receive(pace::lazy(waited, defaults.lazy_poll).min(wait - waited)) {
                if let Message::Leave(departure) = message {
                    return Ok(ControlFlow::Break(departure));
                }
            }
        }
    }

    /// Ties this process to the run whose manifest it returns.
    fn attach(&self, surroundings: &mut dyn Surroundings) -> Result<Manifest, ReadError> {
        let (host, run) = (&*self.host, &self.options.run);
        // List first: NFS remembers a failed lookup for 30 s.
        if is_unlisted(host, run.path()) || is_unlisted(host, &run.manifest()) {
            return Err(ReadError::Missing);
        }
        // This sets the umask, which must come before the guard makes an id file.
        surroundings.found(&Manifest::read(host, run)?);
        match host.attach() {
            // Claiming a simulator meets the same error, and says what to do about it.
            Err(error) if is_forbidden(&error) => {}
            attached => attached?,
        }
        // The directory may have been replaced since the first reading. From now on the guard would notice.
        Manifest::read(host, run)
    }
}

/// Whether the directory above `path` can be listed, and lacks it.
fn is_unlisted(host: &dyn Host, path: &Path) -> bool {
    let (Some(dir), Some(name)) = (path.parent(), path.file_name()) else { return false };
    host.list(dir).is_ok_and(|names| names.iter().all(|listed| name != listed.as_str()))
}

/// Whether waiting cannot mend it.
fn is_forbidden(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem)
}
