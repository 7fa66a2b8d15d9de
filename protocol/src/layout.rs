//! Where everything is in a run directory.

use crate::attempt::AttemptId;
use crate::host::Host;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};
use std::{fmt, io, str::FromStr, sync::Arc};

pub const MANIFEST: &str = "manifest";
pub const COMMAND_SIGNAL: &str = "command.signal";
pub const STATUS_SIGNAL: &str = "status.signal";
pub const EVENTS_LOG: &str = "events.log";
pub const LOCK_LOG: &str = "lock.log";
pub const PROGRESS_LOG: &str = "progress.log";
pub const ID_PREFIX: &str = "id.";
pub const LEASE_PREFIX: &str = "lease.";
pub const INCARNATION_PREFIX: &str = "incarnation.";

/// Replaces what would not be safe in a file name.
pub fn file_safe(text: &str) -> String {
    text.chars().take(64).map(|letter| if is_safe(letter) { letter } else { '_' }).collect()
}

fn is_safe(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || matches!(letter, '-' | '_' | '.')
}

/// A simulator's name, which is also its directory's.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct SimulatorName(Arc<str>);

impl SimulatorName {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for SimulatorName {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        if (1..=128).contains(&name.len()) && name.chars().all(is_safe) && !name.starts_with(['.', '-']) {
            Ok(Self(name.into()))
        } else {
            Err(format!(
                "{name:?} cannot name a simulator: use up to 128 letters, digits, `-`, `_` and `.`, \
                 starting with a letter or digit"
            ))
        }
    }
}

impl TryFrom<String> for SimulatorName {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        name.parse()
    }
}

impl fmt::Display for SimulatorName {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.0)
    }
}

#[derive(Clone, Debug)]
pub struct RunDir(Arc<Path>);

impl RunDir {
    pub fn new(path: impl AsRef<Path>) -> Self {
        Self(path.as_ref().into())
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Makes whatever is missing of the directory and its fixed parts.
    pub fn create(&self, host: &dyn Host) -> io::Result<()> {
        host.ensure_dir(self.path())?;
        [self.journal(), self.controller(), self.inbox(), self.simulators()]
            .iter()
            .try_for_each(|dir| host.ensure_dir(dir))?;
        host.sync(self.path())?;
        match self.path().parent().map(|parent| host.sync(parent)) {
            Some(Err(error)) if error.kind() != io::ErrorKind::PermissionDenied => Err(error),
            _ => Ok(()),
        }
    }

    pub fn manifest(&self) -> PathBuf {
        self.0.join(MANIFEST)
    }

    pub fn journal(&self) -> PathBuf {
        self.0.join("journal")
    }

    pub fn controller(&self) -> PathBuf {
        self.0.join("controller")
    }

    /// The directory that the controller of `epoch` alone writes in.
    pub fn lease(&self, epoch: u32) -> PathBuf {
        self.controller().join(format!("{LEASE_PREFIX}{epoch}"))
    }

    pub fn summary(&self, epoch: u32) -> PathBuf {
        self.lease(epoch).join("summary")
    }

    pub fn inbox(&self) -> PathBuf {
        self.0.join("inbox")
    }

    pub fn simulators(&self) -> PathBuf {
        self.0.join("simulators")
    }

    pub fn simulator(&self, name: &SimulatorName) -> SimulatorDir {
        SimulatorDir(self.simulators().join(name.as_str()).into())
    }

    /// Every simulator that has ever joined, sorted.
    pub fn simulator_names(&self, host: &dyn Host) -> io::Result<Vec<SimulatorName>> {
        let mut names: Vec<SimulatorName> =
            host.list(&self.simulators())?.iter().filter_map(|name| name.parse().ok()).collect();
        names.sort();
        Ok(names)
    }
}

#[derive(Clone, Debug)]
pub struct SimulatorDir(Arc<Path>);

impl SimulatorDir {
    pub fn path(&self) -> &Path {
        &self.0
    }

    pub fn create(&self, host: &dyn Host) -> io::Result<()> {
        host.ensure_dir(self.path())?;
        host.ensure_dir(&self.params())
    }

    pub fn command(&self) -> PathBuf {
        self.0.join(COMMAND_SIGNAL)
    }

    pub fn status(&self) -> PathBuf {
        self.0.join(STATUS_SIGNAL)
    }

    pub fn tick(&self) -> PathBuf {
        self.0.join("tick")
    }

    pub fn params(&self) -> PathBuf {
        self.0.join("params")
    }

    /// A name is never used for other content, so a parameter file cannot be stale.
    pub fn params_file(&self, attempt: AttemptId) -> PathBuf {
        self.params().join(format!("{attempt}.json"))
    }

    pub fn work(&self) -> PathBuf {
        self.0.join("work")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_simulator_name_cannot_leave_its_directory() {
        for name in ["", "..", "a/b", ".hidden", "-flag", "two words", &"x".repeat(129)] {
            assert!(name.parse::<SimulatorName>().is_err(), "{name}");
        }
        assert!("node-07.3_a".parse::<SimulatorName>().is_ok());
    }
}
