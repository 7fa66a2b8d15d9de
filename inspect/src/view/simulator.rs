//! One simulator, from its signal files and its tick.

use super::seems_dead;
use gactl_protocol::attempt::Progress;
use gactl_protocol::host::{Host, Identity};
use gactl_protocol::layout::{RunDir, SimulatorName};
use gactl_protocol::lock::lock_of;
use gactl_protocol::newer::NewerFile;
use gactl_protocol::sealed::Sealed;
use gactl_protocol::signals::{Activity, Assignment, Command, Job, Status, Tick};
use gactl_protocol::time::Timestamp;
use serde::{Serialize, de::DeserializeOwned};
use std::{path::Path, time::Duration};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum SimulatorState {
    #[value(alias = "in_use")]
    InUse,
    Available,
    Dead,
    Exited,
}

impl SimulatorState {
    pub const ALL: [Self; 4] = [Self::InUse, Self::Available, Self::Dead, Self::Exited];

    pub fn is_alive(self) -> bool {
        matches!(self, Self::InUse | Self::Available)
    }

    pub fn as_str(self) -> &'static str {
        match self {
            Self::InUse => "in use",
            Self::Available => "available",
            Self::Dead => "dead",
            Self::Exited => "exited",
        }
    }
}

/// A file that is missing or torn is absent.
pub struct SimulatorView {
    pub name: SimulatorName,
    pub state: SimulatorState,
    pub status: Option<Sealed<Status>>,
    pub command: Option<Sealed<Command>>,
    pub tick: Option<Sealed<Tick>>,
    /// One of those three that is absent because a later gactl wrote it.
    pub newer: Option<NewerFile>,
    /// Lock directories and their owners. Looked for only where a signal is overdue, since any write clears them.
    pub locks: Vec<(String, Identity)>,
}

impl SimulatorView {
    /// `declared_dead` is what a live controller says of it. Without one, it is dead after `silence`.
    pub fn read(
        host: &dyn Host,
        run: &RunDir,
        name: &SimulatorName,
        declared_dead: Option<bool>,
        silence: Duration,
    ) -> Self {
        let look = || Self::look(host, run, name, declared_dead, silence);
        let view = look();
        // A wrapper may say that it leaves, and exit, between the reading and the probe.
        if view.state == SimulatorState::Dead && declared_dead != Some(true) { look() } else { view }
    }

    fn look(
        host: &dyn Host,
        run: &RunDir,
        name: &SimulatorName,
        declared_dead: Option<bool>,
        silence: Duration,
    ) -> Self {
        let dir = run.simulator(name);
        let mut newer = None;
        let status = read_noting_newer(host, &dir.status(), &mut newer);
        let mut view = Self {
            name: name.clone(),
            state: SimulatorState::Exited,
            status,
            command: None,
            tick: None,
            newer,
            locks: Vec::new(),
        };
        if matches!(view.activity(), Some(Activity::Exited(_))) {
            return view;
        }
        view.command = read_noting_newer(host, &dir.command(), &mut view.newer);
        view.tick = read_noting_newer(host, &dir.tick(), &mut view.newer);
        let owner = view.status.as_ref().map(|status| status.state.owner.clone()).unwrap_or_default();
        let silence = if declared_dead.is_some() { Duration::MAX } else { silence };
        let is_dead =
            declared_dead == Some(true) || seems_dead(host, &owner, view.last_sign().unwrap_or_default(), silence);
        view.state = match (is_dead, view.assignment()) {
            (true, _) => SimulatorState::Dead,
            (false, Some(_)) => SimulatorState::InUse,
            (false, None) => SimulatorState::Available,
        };
        if is_dead || (view.state == SimulatorState::InUse && view.activity() == Some(&Activity::Idle)) {
            view.locks = [dir.status(), dir.command()].iter().filter_map(|signal| lock_owner(host, signal)).collect();
        }
        view
    }

    pub fn host(&self) -> Option<&str> {
        Some(&self.status.as_ref()?.state.owner.host)
    }

    pub fn job(&self) -> Option<&Job> {
        self.status.as_ref()?.state.job.as_ref()
    }

    /// Of the attempt that it is running. A tick from before that began tells of another.
    pub fn progress(&self) -> Option<&Progress> {
        let Activity::Simulating { since, .. } = self.activity()? else { return None };
        self.tick.as_ref().filter(|tick| tick.written.at >= *since)?.state.progress.as_ref()
    }

    pub fn activity(&self) -> Option<&Activity> {
        Some(&self.status.as_ref()?.state.activity)
    }

    /// What it is running, or has been told to run.
    pub fn assignment(&self) -> Option<&Assignment> {
        let results = self.status.as_ref().map_or(&[][..], |status| &status.state.results);
        let is_unreported = |given: &&Assignment| results.iter().all(|finished| finished.attempt != given.attempt);
        self.activity()
            .and_then(Activity::assignment)
            .or_else(|| self.command.as_ref()?.state.work.iter().find(is_unreported))
    }

    /// When it last wrote anything, by its own clock.
    pub fn last_sign(&self) -> Option<Timestamp> {
        self.status.as_ref().map(|status| status.written.at).max(self.tick.as_ref().map(|tick| tick.written.at))
    }
}

fn read_noting_newer<T: DeserializeOwned>(
    host: &dyn Host,
    path: &Path,
    newer: &mut Option<NewerFile>,
) -> Option<Sealed<T>> {
    NewerFile::check(host, path).map_err(|found| *newer = Some(found)).ok()?.ok()
}

fn lock_owner(host: &dyn Host, signal: &Path) -> Option<(String, Identity)> {
    let lock = lock_of(signal);
    let owner = host.list(&lock).ok()?.iter().find_map(|token| Identity::from_token(token))?;
    Some((lock.file_name()?.to_string_lossy().into_owned(), owner))
}
