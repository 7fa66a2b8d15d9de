//! The individuals that have been asked for and that the algorithm has not yet absorbed, with their replicates.

use super::engine::Proposal;
use crate::Evaluation;
use crate::problem::Problem;
use crate::replicates::{Outcome, combine};
use crate::score::Score;
use gactl_study::{EvaluationId, IndividualId};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Flights {
    /// By the individual's first evaluation; its replicates have the next ids.
    flights: BTreeMap<EvaluationId, Flight>,
    pub asked: u64,
    pub told: u64,
    pub cancelled: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Flight {
    proposal: Proposal,
    /// One for each replicate that has been asked for.
    outcomes: Vec<Option<Outcome>>,
    /// Once all replicates are in.
    score: Option<Score>,
}

impl Flights {
    pub fn is_empty(&self) -> bool {
        self.flights.is_empty()
    }

    pub fn owes_replicates(&self, replicates: u32) -> bool {
        self.flights.last_key_value().is_some_and(|(_, flight)| flight.outcomes.len() < replicates as usize)
    }

    pub fn open(&mut self, proposal: Proposal) {
        self.flights.insert(EvaluationId(self.asked + 1), Flight { proposal, outcomes: Vec::new(), score: None });
    }

    /// The next replicate of the newest individual. `seed` gets its id and its number, counted from 0.
    pub fn ask(&mut self, seed: impl FnOnce(EvaluationId, u32) -> u32) -> Option<Evaluation> {
        let flight = self.flights.values_mut().next_back()?;
        self.asked += 1;
        let id = EvaluationId(self.asked);
        let seed = seed(id, flight.outcomes.len() as u32);
        flight.outcomes.push(None);
        let Proposal { individual, generation, ref point, .. } = flight.proposal;
        Some(Evaluation { id, generation, individual, point: point.clone(), seed })
    }

    /// If the evaluation was outstanding, returns the key of its individual: that of the first replicate.
    pub fn tell(&mut self, problem: &Problem, id: EvaluationId, outcome: Outcome) -> Option<EvaluationId> {
        let (&key, flight) = self.flights.range_mut(..=id).next_back()?;
        let slot = flight.outcomes.get_mut(usize::try_from(id.0 - key.0).ok()?).filter(|slot| slot.is_none())?;
        *slot = Some(outcome);
        self.told += 1;
        let outcomes: Vec<&Outcome> = flight.outcomes.iter().flatten().collect();
        if outcomes.len() == problem.settings.replicates as usize {
            let outcome = combine(&problem.outputs, problem.settings.aggregate, &outcomes);
            flight.score = Some(Score::new(&problem.outputs, &outcome.outputs, outcome.failed));
            flight.outcomes.iter_mut().flatten().for_each(|outcome| outcome.outputs = Vec::new());
        }
        Some(key)
    }

    pub fn score(&self, key: EvaluationId) -> Option<&Score> {
        self.flights.get(&key)?.score.as_ref()
    }

    /// Takes the individual under `key`, or else the oldest, if it has its score.
    pub fn land(&mut self, key: Option<EvaluationId>) -> Option<(Proposal, Score)> {
        let key = key.or(self.flights.keys().next().copied())?;
        self.score(key)?;
        let flight = self.flights.remove(&key)?;
        Some((flight.proposal, flight.score?))
    }

    /// Forgets an individual, and returns its outstanding evaluations.
    pub fn cancel(&mut self, individual: IndividualId) -> Vec<EvaluationId> {
        let found = self.flights.extract_if(.., |_, flight| flight.proposal.individual == individual).next();
        let Some((key, flight)) = found else { return Vec::new() };
        let replicates = (key.0..).map(EvaluationId).zip(&flight.outcomes);
        let ids: Vec<_> = replicates.filter(|(_, outcome)| outcome.is_none()).map(|(id, _)| id).collect();
        self.cancelled += ids.len() as u64;
        ids
    }
}
