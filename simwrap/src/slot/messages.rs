//! What a slot is told, and what it asks for.

use gactl_protocol::attempt::{AttemptId, Progress, Report, Task};
use gactl_protocol::log::Event;
use gactl_protocol::signals::{Command, Departure, Digest, Status, Tick};
use gactl_protocol::time::Moment;
use gactl_study::{Coordination, Residuals, Values};
use std::time::Duration;

#[derive(Clone, Debug)]
pub struct Settings {
    pub manifest: Digest,
    pub coordination: Coordination,
    pub grace: Duration,
    /// When the scheduler will end the job.
    pub job_ends: Moment,
}

/// A command, with those of its parameter files that the slot did not have.
#[derive(Debug)]
pub struct Instructions {
    pub command: Command,
    pub params: Vec<(AttemptId, Result<Values, String>)>,
}

#[derive(Debug)]
pub enum Input {
    /// Answers [`Action::Read`]; `None` if there was nothing whole to read.
    Read(Option<Box<Instructions>>),
    /// Answers [`Action::Publish`].
    Published(bool),
    /// Answers [`Action::Tick`].
    Ticked,
    /// The command signal has probably changed.
    Wake,
    Progress(Progress),
    /// Of the attempt whose end follows.
    Residuals(Residuals),
    /// Answers [`Action::Run`].
    Ended(Report),
    Settings(Settings),
    /// Whether the controller has been silent for so long that the slot should leave once it is idle.
    Orphaned(bool),
    Leave(Departure),
}

#[derive(Debug, PartialEq)]
pub enum Action {
    /// Read the command, and the parameter files of attempts other than these.
    Read(Vec<AttemptId>),
    Publish {
        status: Box<Status>,
        /// It holds results that no controller is taking, which a power cut must not take either.
        must_last: bool,
    },
    Tick(Tick),
    /// Tell the controller's inbox that this wrapper is here.
    Join,
    /// A command names a manifest that the wrapper has not read.
    ReadManifest,
    Run(Task),
    Cancel,
    Log(Event),
}
