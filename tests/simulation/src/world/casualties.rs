//! The truth about lost work: which evaluations a wrapper had when it died or fell silent, and whose doing that was.

use super::World;
use crate::cluster::run_dir;
use gactl_protocol::{sealed, signals::Status};
use gactl_study::EvaluationId;
use std::{collections::BTreeSet, time::Duration};

/// Why a wrapper died or fell silent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Harm {
    /// An injected kill, reboot, power cut, freeze or stall. To others, a long silence is a death.
    Fault,
    /// An outage whose symptom is that programs kill their wrappers.
    Outage,
    /// A point that always kills its wrapper.
    Point,
}

#[derive(Clone, Debug)]
pub struct Casualty {
    pub evaluation: EvaluationId,
    pub harm: Harm,
    pub process: usize,
    /// Whether no other evaluation was running on its host.
    pub was_alone: bool,
}

impl World {
    /// Kills a process in the middle of its work.
    pub fn crash(&mut self, process: usize, harm: Harm) {
        self.record_casualties(process, harm);
        self.kill(process);
    }

    /// Notes that a process, or one of its calls, stands still.
    pub fn hold_up(&mut self, process: usize, until: Duration) {
        self.record_casualties(process, Harm::Fault);
        self.processes[process].held_up_until = self.processes[process].held_up_until.max(until);
    }

    fn record_casualties(&mut self, process: usize, harm: Harm) {
        let wrapper = &self.processes[process];
        if !wrapper.is_alive || wrapper.simulators.is_empty() {
            return;
        }
        let running = || self.executions.iter().filter(|run| run.ended.is_none());
        // A status names an attempt from just before its program starts until just after it ends.
        let announced = wrapper.simulators.iter().filter_map(|name| {
            let bytes = self.server.disk.content(&run_dir().simulator(name).status())?;
            let status = sealed::decode::<Status>(&bytes).ok()?.state;
            status.activity.assignment().filter(|_| status.owner == wrapper.identity).map(|given| given.evaluation)
        });
        let own: BTreeSet<EvaluationId> =
            running().filter(|run| run.process == process).map(|run| run.evaluation).chain(announced).collect();
        let is_awake =
            |other: usize| self.processes[other].is_alive && self.processes[other].held_up_until <= self.now();
        let has_company =
            running().any(|run| run.node == wrapper.node && run.process != process && is_awake(run.process));
        let was_alone = own.len() == 1 && !has_company;
        self.casualties.extend(own.into_iter().map(|evaluation| Casualty { evaluation, harm, process, was_alone }));
    }
}
