//! What the dispatcher is told, and what it asks for.

use crate::checkpoint::Checkpoint;
use crate::journal::{EvaluationResult, Record};
use crate::summary::Ending;
use gactl_protocol::attempt::AttemptId;
use gactl_protocol::directive::Directive;
use gactl_protocol::layout::SimulatorName;
use gactl_protocol::log::Event;
use gactl_protocol::signals::{Command, Mark, Status};
use std::{collections::BTreeMap, sync::Arc};

#[derive(Debug)]
pub enum Seen<T> {
    Whole(T),
    /// The file is missing or torn.
    Nothing,
    /// The controller could not look, which says nothing about the simulator.
    Unreadable,
}

/// Answers [`Action::Look`].
#[derive(Debug)]
pub struct Look {
    pub status: Seen<Status>,
    pub tick: Option<Seen<Mark>>,
    pub command: Option<Seen<Command>>,
    /// The status's writer ran on this host, and has ended.
    pub owner_ended: bool,
}

/// How much of a simulator's directory to read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Depth {
    Status,
    /// The tick too.
    Tick,
    /// The first look: the tick, and the command that an earlier controller left.
    Survey,
}

#[derive(Debug)]
pub enum Input {
    /// A directory of this name exists.
    Found(SimulatorName),
    /// A wrapper has started in this directory.
    Joined(SimulatorName),
    /// The simulator's status has probably changed.
    Wake(usize),
    Looked(usize, Box<Look>),
    /// Answers [`Action::Send`].
    Sent(usize, bool),
    /// This many of the dispatcher's records are synced.
    Synced(u64),
    /// Whether the controller's own writes fail or stall. Others' silence then proves nothing.
    Blind(bool),
    Salvaged(Vec<EvaluationResult>),
    Steer(Box<Directive>),
    End(Ending),
    /// End now: as finished if the search is, and otherwise as prepared.
    Prepare,
}

#[derive(Debug)]
pub struct Delivery {
    pub command: Command,
    /// Parameter files to write before the command, each with its lines.
    pub params: BTreeMap<AttemptId, Vec<Arc<[u8]>>>,
    /// Parameter files to remove after it.
    pub spent: Vec<AttemptId>,
}

#[derive(Debug)]
pub enum Action {
    /// A simulator has been given this index.
    Watch(usize, SimulatorName),
    Look(usize, Depth),
    Send(usize, Box<Delivery>),
    Journal(Record),
    /// To be saved once the record before it is synced.
    Checkpoint(Box<Checkpoint>),
    Log(Event),
}
