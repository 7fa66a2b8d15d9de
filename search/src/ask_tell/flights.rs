//! The individuals that have been asked for and that the algorithm has not yet absorbed, with their replicates.

use super::engine::Proposal;
use crate::problem::Problem;
use crate::random::simulator_seed;
use crate::replicates::{Outcome, combine};
use crate::score::Score;
use crate::{Evaluation, Origin};
use gactl_study::{EvaluationId, IndividualId, Output, Point, SearchSettings};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Flights {
    /// By the individual's first evaluation; its replicates have the next ids.
    flights: BTreeMap<EvaluationId, Flight>,
    pub asked: u64,
    pub told: u64,
    pub cancelled: u64,
    /// How many of the flights are not the algorithm's.
    #[serde(default)]
    extras: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Flight {
    /// With the study's coordinates, not the algorithm's.
    pub proposal: Proposal,
    /// One for each replicate that has been asked for.
    outcomes: Vec<Option<Outcome>>,
    /// Once all replicates are in.
    pub score: Option<Score>,
    /// The score under an operator's focus, where that is another.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub steered_score: Option<Score>,
    /// What is added to the algorithm's number for the individual, to leave room for added ones.
    #[serde(default)]
    shift: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
}

impl Flight {
    fn size(&self, replicates: u32) -> usize {
        if Origin::is_replicate(self.origin) { 1 } else { replicates as usize }
    }
}

impl Flights {
    pub fn is_empty(&self) -> bool {
        self.flights.is_empty()
    }

    pub fn has_extras(&self) -> bool {
        self.extras > 0
    }

    /// The replicates of the newest individual that are yet to be asked for.
    pub fn owed(&self, replicates: u32) -> u64 {
        self.flights.values().next_back().map_or(0, |flight| (flight.size(replicates) - flight.outcomes.len()) as u64)
    }

    pub fn open(&mut self, proposal: Proposal, shift: u64, origin: Option<Origin>) {
        let flight = Flight { proposal, outcomes: Vec::new(), score: None, steered_score: None, shift, origin };
        self.flights.insert(EvaluationId(self.asked + 1), flight);
        self.extras += usize::from(origin.is_some());
    }

    /// The next replicate of the newest individual. `common_seeds` gives the seeds by number of replicate, not by id.
    pub fn ask(&mut self, settings: &SearchSettings) -> Option<Evaluation> {
        let flight = self.flights.values_mut().next_back()?;
        let is_common = settings.common_seeds && !Origin::is_replicate(flight.origin);
        let seed = simulator_seed(settings.seed, if is_common { flight.outcomes.len() as u64 } else { self.asked });
        self.asked += 1;
        flight.outcomes.push(None);
        let Proposal { individual, generation, ref point, .. } = flight.proposal;
        let (id, individual) = (EvaluationId(self.asked), IndividualId(individual.0 + flight.shift));
        Some(Evaluation { id, generation, individual, point: point.clone(), seed, origin: flight.origin })
    }

    /// If the evaluation was outstanding, returns the key of its individual: that of the first replicate. `ranked` are
    /// the outputs as the algorithm sees them.
    pub fn tell(
        &mut self,
        problem: &Problem,
        ranked: &[Output],
        id: EvaluationId,
        outcome: Outcome,
    ) -> Option<EvaluationId> {
        let (&key, flight) = self.flights.range_mut(..=id).next_back()?;
        let slot = flight.outcomes.get_mut(usize::try_from(id.0 - key.0).ok()?).filter(|slot| slot.is_none())?;
        *slot = Some(outcome);
        self.told += 1;
        let outcomes: Vec<&Outcome> = flight.outcomes.iter().flatten().collect();
        if outcomes.len() == flight.size(problem.settings.replicates) {
            let outcome = combine(&problem.outputs, problem.settings.aggregate, &outcomes);
            flight.score = Some(Score::new(&problem.outputs, &outcome.outputs, outcome.failed));
            flight.steered_score = Some(Score::new(ranked, &outcome.outputs, outcome.failed))
                .filter(|steered| Some(steered) != flight.score.as_ref());
            flight.outcomes.iter_mut().flatten().for_each(|outcome| outcome.outputs = Vec::new());
        }
        Some(key)
    }

    pub fn score(&self, key: EvaluationId) -> Option<&Score> {
        self.flights.get(&key)?.score.as_ref()
    }

    pub fn is_extra(&self, key: EvaluationId) -> bool {
        self.flights.get(&key).is_some_and(|flight| flight.origin.is_some())
    }

    /// Takes the individual under `key`, or else the algorithm's oldest, if it has its score.
    pub fn land(&mut self, key: Option<EvaluationId>) -> Option<(Score, Flight)> {
        let key =
            key.or_else(|| self.flights.iter().find(|(_, flight)| flight.origin.is_none()).map(|(key, _)| *key))?;
        self.score(key)?;
        let mut flight = self.flights.remove(&key)?;
        self.extras -= usize::from(flight.origin.is_some());
        Some((flight.score.take()?, flight))
    }

    /// Forgets the algorithm's individuals that are `unwanted` and have no evaluation done or `under_way`. Returns how
    /// many they were, and their evaluations.
    pub fn withdraw(
        &mut self,
        under_way: &[EvaluationId],
        unwanted: impl Fn(&Point) -> bool,
    ) -> (u64, Vec<EvaluationId>) {
        let ids = |key: EvaluationId, flight: &Flight| (key.0..).map(EvaluationId).take(flight.outcomes.len());
        let gone: Vec<_> = (self.flights)
            .extract_if(.., |key, flight| {
                let is_begun = flight.outcomes.iter().any(Option::is_some)
                    || ids(*key, flight).any(|id| under_way.binary_search(&id).is_ok());
                flight.origin.is_none() && !is_begun && unwanted(&flight.proposal.point)
            })
            .collect();
        let cancelled: Vec<_> = gone.iter().flat_map(|(key, flight)| ids(*key, flight)).collect();
        self.cancelled += cancelled.len() as u64;
        (gone.len() as u64, cancelled)
    }

    /// Forgets an individual, and returns its outstanding evaluations.
    pub fn cancel(&mut self, individual: IndividualId) -> Vec<EvaluationId> {
        let found = self
            .flights
            .extract_if(.., |_, flight| flight.origin.is_none() && flight.proposal.individual == individual)
            .next();
        let Some((key, flight)) = found else { return Vec::new() };
        let replicates = (key.0..).map(EvaluationId).zip(&flight.outcomes);
        let ids: Vec<_> = replicates.filter(|(_, outcome)| outcome.is_none()).map(|(id, _)| id).collect();
        self.cancelled += ids.len() as u64;
        ids
    }
}
