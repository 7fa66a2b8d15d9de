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
        } else if let Some(race) = &self.state.race {
            race.proven_cost().map(|cost| self.problem.fitness(cost))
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
        if limits.target.zip(milestone.measure).is_some_and(|(target, measure)| sign * measure <= sign * target) {
            Some(StopReason::Target)
        } else if limits.generations.is_some_and(|limit| generation.0 > limit) {
            Some(StopReason::Generations)
        } else if self.is_budget_spent() {
            Some(StopReason::Evaluations)
        } else if self.is_out_of_time() {
            Some(StopReason::Time)
        } else if limits.stall.is_some_and(|limit| milestone.has_stalled_for(limit)) {
            let seeks_kinds = engine.algorithm().generations_without_a_new_kind().is_some();
            Some(if seeks_kinds { StopReason::NoNewKind } else { StopReason::Stall })
        } else {
            // A stated budget is spent in full; without one, only this ends a search that repeats itself.
            milestone.spent.filter(|_| limits.generations.is_none() && limits.max_evaluations.is_none())
        }
    }

    /// The part of `max_evaluations` that is not set aside for a closing race.
    pub(super) fn evaluations_for_searching(&self) -> Option<u64> {
        let total = self.state.limits.max_evaluations?;
        Some(self.problem.replicate_budget().map_or(total, |budget| budget.searching(total)))
    }

    /// Whether it cannot pay for another individual. A sweep's share of reruns is set aside, so that its length is known.
    fn is_budget_spent(&self) -> bool {
        let evaluations = self.asked_by_the_algorithm() + u64::from(self.problem.settings.replicates);
        let sweep =
            self.problem.replicate_budget().filter(|budget| budget.is_sweep()).zip(self.state.limits.max_evaluations);
        self.evaluations_for_searching().is_some_and(|most| evaluations > most)
            || sweep.is_some_and(|(budget, total)| self.state.engine.released() >= budget.individuals(total))
    }

    pub(super) fn planned(&self) -> Option<u64> {
        let (limits, engine) = (&self.state.limits, &self.state.engine);
        let replicates = u64::from(self.problem.settings.replicates);
        let individuals = [
            limits.generations.map(|limit| engine.individuals_through(&self.narrowed.problem, limit)),
            limits.max_evaluations.map(|limit| limit / replicates),
            engine.length(),
        ];
        let (individuals, asked) = (individuals.into_iter().flatten().min()?, self.asked_by_the_algorithm());
        let own = match self.problem.replicate_budget() {
            None => individuals.saturating_mul(replicates),
            Some(_) if self.stop_reason().is_some() => asked,
            // Only a guess: further individuals get at least `min` runs.
            Some(budget) => {
                let searching =
                    individuals.saturating_sub(engine.released()).saturating_mul(replicates).saturating_add(asked);
                let closing =
                    self.closing_evaluations().map_or(0, |_| budget.deciding(searching) + budget.confirming(searching));
                searching.saturating_add(closing).min(limits.max_evaluations.unwrap_or(u64::MAX))
            }
        };
        Some(own.max(asked).saturating_add(self.state.steering.evaluations))
    }

    pub(super) fn asked_by_the_algorithm(&self) -> u64 {
        (self.state.in_flight.asked + self.unasked_extras()).saturating_sub(self.state.steering.evaluations)
    }
}
