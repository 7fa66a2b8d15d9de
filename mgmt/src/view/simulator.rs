//! One simulator, from its signal files and its tick.

use super::seems_dead;
use gactl_protocol::host::Host;
use gactl_protocol::layout::{RunDir, SimulatorName};
use gactl_protocol::sealed::{self, Sealed};
use gactl_protocol::signals::{Activity, Assignment, Command, Status, Tick};
use gactl_protocol::time::Timestamp;
use serde::Serialize;
use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum SimulatorState {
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
}

impl SimulatorView {
    /// `declared_dead` is a live controller's verdict.
    pub fn read(
        host: &dyn Host,
        run: &RunDir,
        name: &SimulatorName,
        declared_dead: Option<bool>,
        silence: Duration,
    ) -> Self {
        let dir = run.simulator(name);
        let status = sealed::read::<Status>(host, &dir.status()).ok();
        let mut view = Self { name: name.clone(), state: SimulatorState::Exited, status, command: None, tick: None };
        if matches!(view.activity(), Some(Activity::Exited(_))) {
            return view;
        }
        (view.command, view.tick) = (sealed::read(host, &dir.command()).ok(), sealed::read(host, &dir.tick()).ok());
        let owner = view.status.as_ref().map(|status| status.state.owner.clone()).unwrap_or_default();
        let silence = if declared_dead.is_some() { Duration::MAX } else { silence };
        let is_dead =
            declared_dead == Some(true) || seems_dead(host, &owner, view.last_sign().unwrap_or_default(), silence);
        view.state = match (is_dead, view.assignment()) {
            (true, _) => SimulatorState::Dead,
            (false, Some(_)) => SimulatorState::InUse,
            (false, None) => SimulatorState::Available,
        };
        view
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
