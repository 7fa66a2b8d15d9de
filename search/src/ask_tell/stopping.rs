//! The limits: which of them holds back the next individual, and how many evaluations they allow.

use super::Search;
use super::pace::Pace;
use crate::StopReason;
use crate::score::sign;
use serde::{Deserialize, Serialize};

/// How the search stood when an individual was proposed. Limits are judged against this, not against the present,
/// so that where the search stops does not depend on when the individual is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Milestone {
    /// The best feasible fitness, or the hypervolume with several goals.
    measure: Option<f64>,
    stalled: u32,
    /// Nothing had succeeded yet.
    #[serde(default)]
    has_only_failures: bool,
    /// Why no new points are to be expected.
    spent: Option<StopReason>,
}

impl Milestone {
    /// A search that has found nothing has nothing to improve on, and is given much longer.
    fn has_stalled_for(self, generations: u32) -> bool {
        const FEWEST_WITHOUT_A_SUCCESS: u32 = 100;
        self.stalled >= if self.has_only_failures { generations.max(FEWEST_WITHOUT_A_SUCCESS) } else { generations }
    }
}

impl Search {
    pub(super) fn milestone(&self) -> Milestone {
        // A generator answers in its own time, so what counts is what it had been told and had proposed by then.
        match self.state.conversation.as_ref().and_then(|conversation| conversation.milestone()) {
            Some(told) => Milestone { spent: self.state.engine.repetition(&self.narrowed.problem), ..told },
            None => self.present_milestone(),
        }
    }

    pub(super) fn present_milestone(&self) -> Milestone {
        let progress = &self.state.progress;
        let measure = if self.problem.has_several_goals() {
            progress.hypervolume()
        } else if self.pace == Pace::Free {
            progress.best(&self.problem).filter(|best| best.feasible).map(|best| best.fitness)
        } else {
            progress.best_so_far(&self.problem)
        };
        let has_only_failures = progress.has_only_failures();
        let stalled = self.state.engine.algorithm().generations_without_a_new_kind().unwrap_or(progress.stalled());
        Milestone { measure, stalled, has_only_failures, spent: self.state.engine.spent() }
    }

    pub(super) fn limit_reached(&self) -> Option<StopReason> {
        let (limits, engine) = (&self.state.limits, &self.state.engine);
        let (generation, milestone) = match engine.waiting() {
            Some(proposal) => (proposal.generation, proposal.milestone),
            None => (engine.next_generation(), self.milestone()),
        };
        let sign = if self.problem.has_several_goals() { -1.0 } else { sign(self.problem.goals[0]) };
        let evaluations = self.asked_by_the_algorithm() + u64::from(self.problem.settings.replicates);
        if limits.target.zip(milestone.measure).is_some_and(|(target, measure)| sign * measure <= sign * target) {
            Some(StopReason::Target)
        } else if limits.generations.is_some_and(|limit| generation.0 > limit) {
            Some(StopReason::Generations)
        } else if limits.max_evaluations.is_some_and(|limit| evaluations > limit) {
            Some(StopReason::Evaluations)
        } else if limits.stall.is_some_and(|limit| milestone.has_stalled_for(limit)) {
            let seeks_kinds = engine.algorithm().generations_without_a_new_kind().is_some();
            Some(if seeks_kinds { StopReason::NoNewKind } else { StopReason::Stall })
        } else {
            // A stated budget is spent in full; without one, only this ends a search that repeats itself.
            milestone.spent.filter(|_| limits.generations.is_none() && limits.max_evaluations.is_none())
        }
    }

    pub(super) fn planned(&self) -> Option<u64> {
        let (limits, engine) = (&self.state.limits, &self.state.engine);
        let replicates = u64::from(self.problem.settings.replicates);
        let individuals = [
            limits.generations.map(|limit| engine.individuals_through(&self.narrowed.problem, limit)),
            limits.max_evaluations.map(|limit| limit / replicates),
            engine.length(),
        ];
        let own =
            individuals.into_iter().flatten().min()?.saturating_mul(replicates).max(self.asked_by_the_algorithm());
        Some(own.saturating_add(self.state.steering.evaluations))
    }

    fn asked_by_the_algorithm(&self) -> u64 {
        (self.state.in_flight.asked + self.unasked_extras()).saturating_sub(self.state.steering.evaluations)
    }
}
