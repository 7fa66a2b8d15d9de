//! Runs that are under way for the evidence that they give, and the choice of the next control.

use crate::ledger::{Control, Ledger};
use crate::simulators::{SimulatorId, Simulators};
use gactl_protocol::attempt::AttemptId;
use gactl_protocol::time::Moment;
use gactl_study::EvaluationId;
use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

/// Controls take turns among this many of the cheapest.
const IN_ROTATION: usize = 4;
const UNRELIABLE_REMEMBERED: usize = 16;

#[derive(Clone, Debug)]
pub struct Probe {
    pub simulator: SimulatorId,
    pub host: Arc<str>,
    pub subject: Subject,
    /// A control that takes far longer than it first did has failed, also where the study has no `timeout`.
    pub overdue_at: Moment,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Subject {
    Control(EvaluationId),
    /// An open evaluation, on a host in quarantine, in case all the controls were lucky.
    Work,
    Scout(usize),
}

#[derive(Debug, Default)]
pub struct Probes {
    running: BTreeMap<AttemptId, Probe>,
    turn: usize,
    /// Controls that failed on a host just before another succeeded there.
    unreliable: VecDeque<EvaluationId>,
}

impl Probes {
    pub fn add(&mut self, attempt: AttemptId, probe: Probe) {
        self.running.insert(attempt, probe);
    }

    pub fn take(&mut self, attempt: AttemptId) -> Option<Probe> {
        self.running.remove(&attempt)
    }

    pub fn is_running_on(&self, host: &str) -> bool {
        self.running.values().any(|probe| *probe.host == *host)
    }

    pub fn has_control(&self) -> bool {
        self.running.values().any(|probe| matches!(probe.subject, Subject::Control(_)))
    }

    pub fn scouts(&self) -> Vec<usize> {
        let number = |probe: &Probe| if let Subject::Scout(number) = probe.subject { Some(number) } else { None };
        self.running.values().filter_map(number).collect()
    }

    /// Takes out those that will not finish, and those that `is_needless` says are no longer wanted.
    pub fn take_void(
        &mut self,
        simulators: &Simulators,
        is_needless: impl Fn(&Probe) -> bool,
    ) -> Vec<(AttemptId, Probe)> {
        let is_void = |attempt: &AttemptId, probe: &mut Probe| {
            !simulators.is_under_way(probe.simulator, *attempt) || is_needless(probe)
        };
        self.running.extract_if(.., is_void).collect()
    }

    pub fn take_overdue(&mut self, now: Moment) -> Vec<(AttemptId, Probe)> {
        self.running.extract_if(.., |_, probe| probe.overdue_at <= now).collect()
    }

    pub fn deadline(&self) -> Moment {
        self.running.values().map(|probe| probe.overdue_at).min().unwrap_or(Moment::NEVER)
    }

    /// For a host in doubt, all controls take turns, and never the one that it has just `failed`.
    pub fn choose_control(&mut self, ledger: &Ledger, failed: Option<EvaluationId>) -> Option<Control> {
        let all = ledger.controls();
        let is_fit = |control: &&Control| match failed {
            Some(failed) => control.evaluation.id != failed,
            None => !self.unreliable.contains(&control.evaluation.id),
        };
        let most = if failed.is_some() { all.len() } else { IN_ROTATION };
        let fit: Vec<&Control> = all.iter().copied().filter(is_fit).take(most).collect();
        let choices = if fit.is_empty() { &all } else { &fit };
        let chosen = choices.get(self.turn.checked_rem(choices.len())?)?;
        self.turn += 1;
        Some((*chosen).clone())
    }

    pub fn note_unreliable(&mut self, control: EvaluationId) {
        self.unreliable.push_front(control);
        self.unreliable.truncate(UNRELIABLE_REMEMBERED);
    }
}
