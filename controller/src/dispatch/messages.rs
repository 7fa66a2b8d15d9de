//! What the dispatcher is told, and what it asks for.

use crate::journal::{EvaluationResult, Record};
use crate::proposer::{Reply, Turn};
use crate::simulators::{FileTask, Look, SimulatorId};
use crate::snapshot::SnapshotState;
use crate::summary::Ending;
use gactl_protocol::directive::Directive;
use gactl_protocol::layout::SimulatorName;
use gactl_protocol::log::Event;

#[derive(Debug)]
pub enum Input {
    /// A directory of this name exists.
    Found(SimulatorName),
    /// A wrapper has started in this directory.
    Joined(SimulatorName),
    /// The simulator's status has probably changed.
    Wake(SimulatorId),
    Looked(SimulatorId, Box<Look>),
    /// Answers [`FileTask::Send`], with whether that succeeded.
    Sent(SimulatorId, bool),
    /// This many of the dispatcher's records are synced.
    Synced(u64),
    /// Answers [`Action::Search`].
    Replied(Box<Reply>),
    WantSnapshot,
    /// Whether the controller's own writes fail or stall. Others' silence then proves nothing.
    Blind(bool),
    Salvaged(Vec<EvaluationResult>),
    Steer(Box<Directive>),
    End(Ending),
    /// Give out no work, and end: as finished if the search is, and otherwise as prepared.
    Prepare,
}

#[derive(Debug)]
pub enum Action {
    File(FileTask),
    Journal(Record),
    Search(Box<Turn>),
    /// The state after the record before it. To be saved once that is synced.
    Snapshot(SnapshotState),
    Log(Event),
}
