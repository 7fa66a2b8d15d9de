//! A wrapper process: it waits for the run, claims its simulators, and carries out what their slots decide.

mod errands;
mod post;
mod runner;
mod service;
mod vigil;

pub use runner::{Happening, Listener, ProgramRunner, Runner, Tidying};

use crate::slot::Input;
use anyhow::bail;
use gactl_protocol::host::Host;
use gactl_protocol::layout::{MANIFEST, RunDir, SimulatorName};
use gactl_protocol::mailbox::Mailbox;
use gactl_protocol::manifest::Manifest;
use gactl_protocol::pace;
use gactl_protocol::sealed::{ReadError, Stamp};
use gactl_protocol::signals::{Departure, Job};
use gactl_study::{Coordination, format_duration};
use std::{io, sync::Arc, time::Duration};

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
    Flushed,
    Leave(Departure),
}

pub struct Wrapper {
    host: Arc<dyn Host>,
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
        Self { mailbox: Mailbox::new(&*host), host, options }
    }

    pub fn dismissal(&self) -> Dismissal {
        Dismissal(self.mailbox.clone())
    }

    /// Serves until every slot has left, and says why the last one did.
    pub fn run(self, surroundings: &mut dyn Surroundings) -> anyhow::Result<Departure> {
        let job_ends = self.host.now() + self.options.time_left.unwrap_or(Duration::MAX);
        match self.await_run(surroundings)? {
            Ok(manifest) => {
                surroundings.found(&manifest);
                service::Service::new(self, manifest, job_ends, surroundings).run()
            }
            Err(departure) => Ok(departure),
        }
    }

    fn await_run(&self, surroundings: &mut dyn Surroundings) -> anyhow::Result<Result<Manifest, Departure>> {
        let (host, run, defaults) = (&*self.host, &self.options.run, Coordination::default());
        let (started, wait) = (host.now(), self.options.controller_wait.unwrap_or(defaults.controller_wait));
        let mut has_said = false;
        loop {
            // List first: NFS remembers a failed lookup for 30 s.
            let lists = |dir: Option<&std::path::Path>, name: &std::ffi::OsStr| {
                dir.and_then(|dir| host.list(dir).ok()).is_none_or(|names| names.iter().any(|listed| name == &**listed))
            };
            let is_there = run.path().file_name().is_none_or(|name| lists(run.path().parent(), name))
                && lists(Some(run.path()), MANIFEST.as_ref());
            let problem = match if is_there { Manifest::read(host, run) } else { Err(ReadError::Missing) } {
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
