//! The controller: dispatch, blame, liveness, the journal, snapshots, checkpoints and takeover.

pub mod blame;
pub mod checkpoint;
mod dispatch;
mod error;
pub mod generator;
pub mod journal;
mod leadership;
mod ledger;
mod proposer;
mod resume;
mod service;
mod simulators;
mod snapshot;
mod startup;
mod summary;
#[cfg(test)]
mod testing;

pub use error::Error;
pub use ledger::{Counts, EqualResults, Known, PointKey, Steering};
pub use resume::{admit, find_evaluation, find_replicate_number};
pub use startup::{Controller, Interrupter};
pub use summary::{Ending, SimulatorCounts, Summary};

use checkpoint::Database;
use gactl_protocol::generator::Launcher;
use gactl_protocol::layout::RunDir;
use gactl_protocol::log::Event;
use gactl_protocol::manifest::Manifest;
use gactl_protocol::signals::Job;
use gactl_study::Study;
use std::{path::PathBuf, sync::Arc, time::Duration};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Take the run, or be refused if a live controller holds it.
    Lead,
    /// Wait, and take the run when no live controller holds it.
    Standby,
    /// Create or reopen the run under this study, and leave it for a standby.
    Prepare,
}

#[derive(Clone, Debug)]
pub struct Options {
    pub run: RunDir,
    pub study: Arc<Study>,
    /// As the manifest is to state it.
    pub study_dir: PathBuf,
    pub mode: Mode,
    /// Continue after this generation; 0 starts over. Later generations are set aside as a branch.
    pub resume_generation: Option<u32>,
    /// The user states that changes to the program leave the meaning of stored results as it is.
    pub accepts_program_changes: bool,
    pub job: Option<Job>,
}

/// The world outside the run directory's text files. No call may block for long.
pub trait Surroundings {
    /// The checkpoint database of this number, not yet opened.
    fn database(&mut self, number: u32) -> Box<dyn Database>;
    /// This controller holds the run, and the manifest is in place.
    fn leading(&mut self, manifest: &Manifest, summary: &Summary);
    /// Called a few times a second while things change, and every tick otherwise.
    fn progress(&mut self, summary: &Summary);
    /// Something that a person watching should know.
    fn notice(&mut self, event: &Event);
    /// What starts the generator of an `external` search.
    fn generator(&mut self) -> Option<Box<dyn Launcher>> {
        None
    }
    /// Added to the time that each proposal takes, to try a controller with a slow algorithm.
    fn proposal_delay(&self) -> Duration {
        Duration::ZERO
    }
}
