//! A wrapper's slots: how far each has come, and when each next needs attention.

use super::simulator::Simulator;
use gactl_protocol::layout::SimulatorName;
use gactl_protocol::time::{Deadlines, Moment};

/// One of a wrapper's slots. Only [`Slots`] makes one, so it is always valid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct SlotId(usize);

pub(super) enum Stage {
    Unclaimed,
    Claiming,
    Serving(Box<Simulator>),
    Left,
}

pub(super) struct Slots {
    names: Vec<SimulatorName>,
    stages: Vec<Stage>,
    deadlines: Deadlines,
    left: usize,
}

impl Slots {
    /// All are unclaimed, and due at once.
    pub fn new(names: Vec<SimulatorName>) -> Self {
        let stages = names.iter().map(|_| Stage::Unclaimed).collect();
        let mut slots = Self { names, stages, deadlines: Deadlines::default(), left: 0 };
        for id in slots.ids() {
            slots.schedule(id, Moment::default());
        }
        slots
    }

    pub fn ids(&self) -> impl Iterator<Item = SlotId> + use<> {
        (0..self.names.len()).map(SlotId)
    }

    pub fn name(&self, id: SlotId) -> &SimulatorName {
        &self.names[id.0]
    }

    pub fn stage(&self, id: SlotId) -> &Stage {
        &self.stages[id.0]
    }

    /// A slot that has left stays so.
    pub fn set_stage(&mut self, id: SlotId, stage: Stage) {
        if matches!(stage, Stage::Left) {
            self.left += 1;
        }
        self.stages[id.0] = stage;
    }

    pub fn serving(&mut self, id: SlotId) -> Option<&mut Simulator> {
        match &mut self.stages[id.0] {
            Stage::Serving(simulator) => Some(simulator),
            _ => None,
        }
    }

    pub fn have_all_left(&self) -> bool {
        self.left == self.stages.len()
    }

    pub fn schedule(&mut self, id: SlotId, due: Moment) {
        self.deadlines.set(id.0, due);
    }

    pub fn pop_due(&mut self, now: Moment) -> Option<SlotId> {
        self.deadlines.pop_due(now).map(SlotId)
    }

    pub fn deadline(&self) -> Moment {
        self.deadlines.next()
    }
}
