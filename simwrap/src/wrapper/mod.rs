//! A wrapper process: it waits for the run, claims its simulators, and carries out what their slots decide.

mod errands;
mod post;
mod runner;
mod service;
mod vigil;

pub use runner::{Happening, Listener, ProgramRunner, Runner, Tidying};

use crate::slot::Input;
use anyhow::bail;
use gactl_protocol::host::{Clock, Host};
use gactl_protocol::layout::{MANIFEST, RunDir, SimulatorName};
use gactl_protocol::mailbox::Mailbox;
use gactl_protocol::manifest::Manifest;
use gactl_protocol::newer::NewerFile;
use gactl_protocol::pace;
use gactl_protocol::run_guard::RunGuard;
use gactl_protocol::sealed::{ReadError, Stamp};
use gactl_protocol::signals::{Departure, Job};
use gactl_study::{Coordination, format_duration};
use std::{io, sync::Arc, time::Duration};

/// How often a wrapper that writes nothing looks whether its run is still there.
const BETWEEN_RUN_CHECKS: Duration = Duration::from_secs(5);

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

enum Letter {
    Slot(usize, Input),
    Claimed(usize, io::Result<errands::Claim>),
    Read(usize, Option<(Stamp, crate::slot::Instructions)>),
    Published(usize, io::Result<()>, Vec<String>),
    Ticked(usize, io::Result<()>, post::Unwritten),
    Sighted(vigil::Sighting),
    Manifest(Result<Manifest, ReadError>),
    /// A later gactl has taken the run over.
    Newer(NewerFile),
    Flushed,
    Leave(Departure),
}

pub struct Wrapper {
    host: Arc<RunGuard>,
    options: Options,
    mailbox: Mailbox<Letter>,
}

/// Makes a wrapper hand back its work and leave, from any thread.
#[derive(Clone)]
pub struct Dismissal(Mailbox<Letter>);

impl Dismissal {
    pub fn send(&self, departure: Departure) {
        self.0.send(Letter::Leave(departure));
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
        match self.await_run(surroundings)? {
            Ok(manifest) => {
                let mailbox = self.mailbox.clone();
                self.host.on_loss(BETWEEN_RUN_CHECKS, move |_| mailbox.send(Letter::Leave(Departure::RunReplaced)))?;
                let (guard, run) = (self.host.clone(), self.options.run.clone());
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
            Err(departure) => Ok(departure),
        }
    }

    /// Ties this process to the run whose manifest it returns.
    fn attach(&self, surroundings: &mut dyn Surroundings) -> Result<Manifest, ReadError> {
        // This sets the umask, which must come before the guard makes an id file.
        surroundings.found(&Manifest::read(&*self.host, &self.options.run)?);
        match self.host.attach() {
            // Claiming a simulator meets the same error, and says what to do about it.
            Err(error)
                if matches!(error.kind(), io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem) => {}
            attached => attached?,
        }
        // The directory may have been replaced since the first reading. From now on the guard would notice.
        Manifest::read(&*self.host, &self.options.run)
    }

    fn await_run(&self, surroundings: &mut dyn Surroundings) -> anyhow::Result<Result<Manifest, Departure>> {
        let (host, run, defaults): (&dyn Host, _, _) = (&*self.host, &self.options.run, Coordination::default());
        let (started, wait) = (host.now(), self.options.controller_wait.unwrap_or(defaults.controller_wait));
        let mut has_said = false;
        loop {
            // List first: NFS remembers a failed lookup for 30 s.
            let lists = |dir: Option<&std::path::Path>, name: &std::ffi::OsStr| {
                dir.and_then(|dir| host.list(dir).ok()).is_none_or(|names| names.iter().any(|listed| name == &**listed))
            };
            let is_there = run.path().file_name().is_none_or(|name| lists(run.path().parent(), name))
                && lists(Some(run.path()), MANIFEST.as_ref());
            let problem = match if is_there { self.attach(surroundings) } else { Err(ReadError::Missing) } {
                Ok(manifest) => return Ok(Ok(manifest)),
                Err(problem @ ReadError::Newer(_)) => bail!("cannot read {}: {problem}", run.manifest().display()),
                Err(problem) => problem,
            };
            let waited = host.now().since(started);
            if waited >= wait {
                bail!(
                    "cannot read {}: {problem}, after a wait of {}\nCheck that this host mounts the directory, and \
                     start the controller with `gactl start`",
                    run.manifest().display(),
                    format_duration(wait)
                );
            }
            if !std::mem::replace(&mut has_said, true) {
                surroundings.notice(&format!("waiting for a controller to start the run in {}", run.path().display()));
            }
            for letter in self.mailbox.receive(pace::lazy(waited, defaults.lazy_poll).min(wait - waited)) {
                if let Letter::Leave(departure) = letter {
                    return Ok(Err(departure));
                }
            }
        }
    }
}
