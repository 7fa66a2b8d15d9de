//! What the controller knows of one simulator.

use super::liveness::Liveness;
use super::looks::Delivery;
use super::outbox::Outbox;
use gactl_protocol::attempt::AttemptId;
use gactl_protocol::layout::SimulatorName;
use gactl_protocol::signals::{Assignment, Command, Digest, RunTime};
use gactl_protocol::time::Moment;
use gactl_study::EvaluationId;
use std::{collections::BTreeMap, sync::Arc, time::Duration};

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
pub struct Attempt {
    pub assignment: Assignment,
    pub params: Arc<[u8]>,
    pub purpose: Purpose,
    /// Deaths of the wrapper during this attempt that have been dealt with.
    pub deaths: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Purpose {
    Single,
    /// One of the batch that this attempt began.
    Batch(AttemptId),
    /// A second copy of a straggler.
    Backup,
    /// A finished evaluation, run again to learn whether a host works.
    Control,
    /// The scout of this number, run to learn whether the study works.
    Scout(usize),
}

impl Purpose {
    /// Whether its success gives an evaluation its result.
    pub fn is_work(self) -> bool {
        !matches!(self, Self::Control | Self::Scout(_))
    }
}

/// Only [`super::Simulators`] changes it, since its indexes must follow.
#[derive(Debug)]
pub struct Simulator {
    pub name: SimulatorName,
    pub host: Arc<str>,
    pub life: Life,
    pub work: Vec<Attempt>,
    /// The attempt that its status shows, and when that was first seen.
    pub running: Option<(AttemptId, Moment)>,
    pub last_evaluation: Option<EvaluationId>,
    /// Its latest attempt, if that succeeded, and when that was seen.
    pub last_success: Option<(AttemptId, Moment)>,
    /// When it was given work while idle, or last reported some.
    pub progressed_at: Moment,
    /// When this controller first saw its present wrapper.
    pub joined_at: Moment,
    /// When a look last showed that its wrapper had stirred.
    pub stirred_at: Moment,
    pub is_paused: bool,
    /// It has lost a race with a backup by far, and gets work last.
    pub is_slow: bool,
    /// It was there when this controller began.
    pub(super) is_inherited: bool,
    /// When `life` last changed.
    pub(super) life_changed_at: Moment,
    /// Temporary failures in a row, and when it may work again.
    pub postponements: u32,
    pub(super) rests_until: Option<Moment>,
    /// When it last died or restarted unannounced, and during what.
    pub(super) last_death: Option<(Moment, Option<EvaluationId>)>,
    /// The attempt that it was running when it last handed work back, and for how long.
    pub(super) handed_back: Option<(Assignment, Purpose, Duration)>,
    pub(super) outbox: Outbox,
    pub(super) liveness: Liveness,
}

impl Simulator {
    pub(super) fn new(name: SimulatorName, epoch: u32, now: Moment, first_period: Moment) -> Self {
        Self {
            name,
            host: Arc::from(""),
            life: Life::Unconfirmed,
            work: Vec::new(),
            running: None,
            last_evaluation: None,
            last_success: None,
            progressed_at: now,
            joined_at: now,
            stirred_at: now,
            is_paused: false,
            is_slow: false,
            is_inherited: false,
            life_changed_at: now,
            postponements: 0,
            rests_until: None,
            last_death: None,
            handed_back: None,
            outbox: Outbox::new(epoch),
            liveness: Liveness::new(now, first_period),
        }
    }

    pub fn assignments(&self) -> Vec<Assignment> {
        self.work.iter().map(|attempt| attempt.assignment).collect()
    }

    pub fn attempt(&self, id: AttemptId) -> Option<&Attempt> {
        self.work.iter().find(|attempt| attempt.assignment.attempt == id)
    }

    pub fn is_running(&self, id: AttemptId) -> bool {
        self.running.is_some_and(|(running, _)| running == id)
    }

    /// Whether it can be expected to finish work that it has.
    pub fn is_busy(&self) -> bool {
        self.life.keeps_work() && !self.work.is_empty()
    }

    /// A program runs on until its wrapper has read that it is cancelled.
    pub fn may_be_running(&self) -> bool {
        self.life.keeps_work() && (!self.work.is_empty() || self.running.is_some() || !self.outbox.is_followed())
    }

    /// Whether it can be given work, as far as it is concerned. Its host may be closed.
    pub fn is_usable(&self) -> bool {
        self.life == Life::Alive && !self.is_paused && self.rests_until.is_none()
    }

    /// Whether it is alive, and has missed no tick.
    pub fn is_heard(&self) -> bool {
        self.life == Life::Alive && !self.liveness.has_missed_a_tick()
    }

    pub fn incarnation(&self) -> u32 {
        self.liveness.incarnation()
    }

    pub fn has_recalled_work(&self) -> bool {
        !self.outbox.recalled.is_empty()
    }

    /// Its command as it stands, which is then on its way.
    pub(super) fn begin_delivery(&mut self, manifest: Digest, run_time: Option<RunTime>, now: Moment) -> Delivery {
        let command = Command {
            revision: self.outbox.revision(),
            incarnation: self.incarnation(),
            manifest,
            work: self.assignments(),
            recalled: self.outbox.recalled.clone(),
            acknowledged: self.outbox.acknowledged.clone(),
            run_time,
            leave: self.outbox.leave,
            order: None,
        };
        let mut params: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for attempt in self.work.iter().filter(|attempt| !self.outbox.has_written(attempt.assignment.file())) {
            params.entry(attempt.assignment.file()).or_default().push(attempt.params.clone());
        }
        let is_timed = !params.is_empty() && command.work.iter().all(|assignment| assignment.batch.is_none());
        let files = command.work.iter().map(Assignment::file).collect();
        let spent = self.outbox.begin_sending(files, is_timed.then_some(now));
        Delivery { command, params, spent }
    }
}
