//! Which deaths of simulators can be put down to the evaluation that they ran. One that kills a wrapper or a node
//! takes the others there with it, and those deaths say nothing about them.

use gactl_protocol::attempt::AttemptId;
use gactl_protocol::time::Moment;
use gactl_study::EvaluationId;
use std::sync::Arc;
use std::time::Duration;

/// Deaths on one host that were seen lately.
#[derive(Debug, Default)]
pub struct RecentDeaths(Vec<(Arc<str>, EvaluationId, Moment)>);

impl RecentDeaths {
    /// Returns the other evaluations whose simulators were seen to die on the host within `together`.
    pub fn add(
        &mut self,
        host: &Arc<str>,
        evaluation: EvaluationId,
        now: Moment,
        together: Duration,
    ) -> Vec<EvaluationId> {
        self.0.retain(|(theirs, other, at)| now.since(*at) <= together && (theirs, *other) != (host, evaluation));
        let others = self.0.iter().filter(|(theirs, ..)| theirs == host).map(|(_, other, _)| *other).collect();
        self.0.push((host.clone(), evaluation, now));
        others
    }
}

/// The deaths of one evaluation's simulators that no other evaluation explains.
#[derive(Debug, Default)]
pub struct OwnDeaths {
    attempts: Vec<AttemptId>,
    /// The latest is counted until another evaluation turns out to have died beside it.
    is_latest_in_doubt: bool,
}

impl OwnDeaths {
    pub fn add(&mut self, attempt: AttemptId, ran_alone: bool, had_company: bool) {
        self.attempts.extend((ran_alone || !had_company).then_some(attempt));
        self.is_latest_in_doubt = !ran_alone && !had_company;
    }

    pub fn note_company(&mut self) {
        if std::mem::take(&mut self.is_latest_in_doubt) {
            self.attempts.pop();
        }
    }

    /// A single one may be an outage's.
    pub fn are_enough(&self) -> bool {
        self.attempts.len() >= 2
    }

    pub fn attempts(&self) -> &[AttemptId] {
        &self.attempts
    }
}
