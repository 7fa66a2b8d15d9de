//! The file operations that [`super::Simulators`] asks for, what they bring back, and what it learns from that.

use super::SimulatorId;
use super::simulator::Purpose;
use gactl_protocol::attempt::AttemptId;
use gactl_protocol::layout::SimulatorName;
use gactl_protocol::log::Event;
use gactl_protocol::signals::{Assignment, Command, Mark, Status};
use gactl_study::EvaluationId;
use std::{collections::BTreeMap, sync::Arc, time::Duration};

#[derive(Debug)]
pub enum FileTask {
    /// A simulator has been given this id.
    Watch(SimulatorId, SimulatorName),
    Look(SimulatorId, Depth),
    Send(SimulatorId, Box<Delivery>),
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
pub struct Delivery {
    pub command: Command,
    /// Parameter files to write before the command, each with its lines.
    pub params: BTreeMap<AttemptId, Vec<Arc<[u8]>>>,
    /// Parameter files to remove after it.
    pub spent: Vec<AttemptId>,
}

#[derive(Debug)]
pub enum Seen<T> {
    Whole(T),
    /// The file is missing or torn.
    Nothing,
    /// The controller could not look, which says nothing about the simulator.
    Unreadable,
}

impl<T> Seen<T> {
    pub fn whole(self) -> Option<T> {
        if let Self::Whole(content) = self { Some(content) } else { None }
    }
}

/// Answers [`FileTask::Look`].
#[derive(Debug)]
pub struct Look {
    pub status: Seen<Status>,
    pub tick: Option<Seen<Mark>>,
    pub command: Option<Seen<Command>>,
    /// The status's writer ran on this host, and has ended.
    pub owner_ended: bool,
}

/// What has been learned of a simulator, apart from its results.
#[derive(Debug)]
pub enum News {
    Log(Event),
    /// Its status shows an attempt that it did not show before.
    Began(SimulatorId),
    Death(Death),
    /// A new wrapper serves it, and takes up whatever its command lists.
    Restarted(SimulatorId),
    /// Its wrapper died or fell silent during a batch of these.
    BatchBroken(Vec<EvaluationId>),
    JobEnded(JobEnd),
}

/// A wrapper died while it ran an attempt.
#[derive(Clone, Debug)]
pub struct Death {
    pub simulator: SimulatorId,
    /// Where it died. Its successor may be elsewhere.
    pub host: Arc<str>,
    pub assignment: Assignment,
    pub purpose: Purpose,
    /// Many simulators fell silent together.
    pub is_mass_silence: bool,
}

/// A wrapper's job ended, and it handed back the attempt that it was running.
#[derive(Clone, Copy, Debug)]
pub struct JobEnd {
    pub simulator: SimulatorId,
    pub assignment: Assignment,
    pub purpose: Purpose,
    pub ran_for: Duration,
    /// The job met its time limit, and the attempt had nearly as long as any wrapper is known to live.
    pub had_whole_job: bool,
}
