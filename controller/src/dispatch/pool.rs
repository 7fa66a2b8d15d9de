//! What the controller knows of each simulator, with the indexes that keep each decision cheap among thousands.

use super::commands::Mail;
use gactl_protocol::attempt::AttemptId;
use gactl_protocol::layout::SimulatorName;
use gactl_protocol::signals::{Assignment, Mark};
use gactl_protocol::time::Moment;
use gactl_study::EvaluationId;
use std::collections::{BTreeMap, BTreeSet};
use std::{ops, sync::Arc};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Life {
    /// Found, or restarted, and yet to answer this controller. It keeps its work and gets no more.
    Unconfirmed,
    Alive,
    /// Its work goes to others, but stays in its command: if it comes back, the first result counts.
    Dead,
    Exited,
}

impl Life {
    pub fn keeps_work(self) -> bool {
        matches!(self, Self::Unconfirmed | Self::Alive)
    }
}

/// An attempt in a simulator's command.
#[derive(Debug)]
pub struct Held {
    pub assignment: Assignment,
    pub params: Arc<[u8]>,
    /// Deaths of the wrapper during this attempt that have been dealt with.
    pub interruptions: u32,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Purpose {
    Single,
    /// One of the batch that this attempt began.
    Batch(AttemptId),
    /// A second copy of a straggler.
    Backup,
    /// A finished evaluation, run again to test a host.
    Probe,
}

#[derive(Debug)]
pub struct Simulator {
    pub name: SimulatorName,
    pub life: Life,
    /// When `life` last changed.
    pub since: Moment,
    pub host: Arc<str>,
    pub work: Vec<Held>,
    /// The attempt that its status shows.
    pub running: Option<AttemptId>,
    pub last_evaluation: Option<EvaluationId>,
    /// When it was given work while idle, or last reported some.
    pub progressed_at: Moment,
    /// Whether its host's count of busy simulators includes it.
    pub is_busy: bool,
    pub mail: Mail,
    pub watch: Watch,
    /// Temporary failures in a row, and when it may work again.
    pub setbacks: u32,
    pub rests_until: Option<Moment>,
    pub is_paused: bool,
    /// When it last died or restarted unannounced, and during what.
    pub lost: Option<(Moment, Option<EvaluationId>)>,
}

/// The state of looking at a simulator's files.
#[derive(Debug, Default)]
pub struct Watch {
    pub is_surveyed: bool,
    /// It was there when this controller began.
    pub is_inherited: bool,
    pub is_looking: bool,
    pub next_look: Moment,
    pub next_period: Moment,
    pub wants_tick: bool,
    pub status: Mark,
    pub tick: Mark,
    /// It has shown life since the last look at its tick.
    pub has_stirred: bool,
    /// Looks at its tick, in a row, that showed no life.
    pub missed: u32,
    /// A look has ended well in this period.
    pub was_seen: bool,
    /// Periods in a row in which it could not be read, or did not take in its command.
    pub unanswered: u32,
    pub active_at: Moment,
    /// Its wrapper's writes wake the controller, so looks are only a safety net.
    pub has_woken: bool,
}

#[derive(Debug, Default)]
pub struct Pool {
    simulators: Vec<Simulator>,
    by_name: BTreeMap<SimulatorName, usize>,
    /// Who has each evaluation in its command, dead or alive.
    holders: BTreeMap<EvaluationId, Vec<usize>>,
    /// Those that can be given work now.
    pub idle: BTreeSet<usize>,
    /// Those whose batches are half done.
    pub hungry: BTreeSet<usize>,
    pub alive: usize,
    pub busy: usize,
    /// Inherited simulators that have not been looked at.
    pub unsurveyed: usize,
}

impl Pool {
    pub fn index_of(&self, name: &SimulatorName) -> Option<usize> {
        self.by_name.get(name).copied()
    }

    pub fn add(&mut self, name: SimulatorName, watch: Watch, now: Moment) -> usize {
        self.unsurveyed += usize::from(watch.is_inherited);
        self.by_name.insert(name.clone(), self.simulators.len());
        self.simulators.push(Simulator {
            name,
            life: Life::Unconfirmed,
            since: now,
            host: Arc::from(""),
            work: Vec::new(),
            running: None,
            last_evaluation: None,
            progressed_at: now,
            is_busy: false,
            mail: Mail::default(),
            watch,
            setbacks: 0,
            rests_until: None,
            is_paused: false,
            lost: None,
        });
        self.simulators.len() - 1
    }

    pub fn iter(&self) -> impl Iterator<Item = &Simulator> {
        self.simulators.iter()
    }

    pub fn indexes(&self) -> ops::Range<usize> {
        0..self.simulators.len()
    }

    pub fn hold(&mut self, index: usize, held: Held) {
        if held.purpose != Purpose::Probe {
            self.holders.entry(held.assignment.evaluation).or_default().push(index);
        }
        self.simulators[index].work.push(held);
    }

    pub fn release(&mut self, index: usize, attempt: AttemptId) -> Option<Held> {
        let work = &mut self.simulators[index].work;
        let held = work.remove(work.iter().position(|held| held.assignment.attempt == attempt)?);
        let evaluation = held.assignment.evaluation;
        if let Some(holders) = self.holders.get_mut(&evaluation).filter(|_| held.purpose != Purpose::Probe) {
            holders.iter().position(|holder| *holder == index).map(|at| holders.swap_remove(at));
            if holders.is_empty() {
                self.holders.remove(&evaluation);
            }
        }
        Some(held)
    }

    /// The evaluations that are in some simulator's command, in order.
    pub fn held(&self) -> impl ExactSizeIterator<Item = EvaluationId> {
        self.holders.keys().copied()
    }

    pub fn holders(&self, evaluation: EvaluationId) -> &[usize] {
        self.holders.get(&evaluation).map_or(&[], Vec::as_slice)
    }

    /// The simulators that can be expected to finish the evaluation.
    pub fn workers_on(&self, evaluation: EvaluationId) -> impl Iterator<Item = &Simulator> {
        self.holders(evaluation).iter().map(|index| &self[*index]).filter(|simulator| simulator.life.keeps_work())
    }
}

impl Simulator {
    pub fn attempts(&self) -> Vec<Assignment> {
        self.work.iter().map(|held| held.assignment).collect()
    }

    pub fn held_mut(&mut self, attempt: AttemptId) -> Option<&mut Held> {
        self.work.iter_mut().find(|held| held.assignment.attempt == attempt)
    }
}

impl ops::Index<usize> for Pool {
    type Output = Simulator;

    fn index(&self, index: usize) -> &Simulator {
        &self.simulators[index]
    }
}

impl ops::IndexMut<usize> for Pool {
    fn index_mut(&mut self, index: usize) -> &mut Simulator {
        &mut self.simulators[index]
    }
}
