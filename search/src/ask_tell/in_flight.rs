//! The individuals that have been asked for and that the algorithm has not yet absorbed, with their replicates.

use super::engine::Proposal;
use crate::problem::Problem;
use crate::random::simulator_seed;
use crate::replicates::{Combining, Outcome};
use crate::score::Score;
use crate::{Evaluation, Origin};
use gactl_study::{EvaluationId, IndividualId, Output, Outputs, Point, Residuals, SearchSettings};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct InFlight {
    /// By the individual's first evaluation; its replicates have the next ids.
    #[serde(rename = "flights")]
    individuals: BTreeMap<EvaluationId, Individual>,
    pub asked: u64,
    pub told: u64,
    pub cancelled: u64,
    /// How many of the individuals are not the algorithm's.
    #[serde(default)]
    extras: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Individual {
    /// With the study's coordinates, not the algorithm's.
    pub proposal: Proposal,
    /// One for each replicate that has been asked for.
    outcomes: Vec<Option<Outcome>>,
    /// Once all replicates are in.
    pub score: Option<Score>,
    /// The score under an operator's focus, where that is another.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub steered_score: Option<Score>,
    /// Once all replicates are in, if the algorithm reads them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub outputs: Outputs,
    /// Of the replicates that have them.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub residuals: BTreeMap<EvaluationId, Residuals>,
    /// What is added to the algorithm's number for the individual, to leave room for added ones.
    #[serde(default)]
    shift: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
    /// It may get more runs, and its score is not final.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_racing: bool,
}

impl Individual {
    /// As its evaluations have it.
    pub fn number(&self) -> IndividualId {
        IndividualId(self.proposal.individual.0 + self.shift)
    }

    pub fn failures(&self) -> u32 {
        self.outcomes.iter().flatten().filter(|outcome| outcome.failed).count() as u32
    }

    fn size(&self, replicates: u32) -> usize {
        if Origin::is_replicate(self.origin) { 1 } else { replicates as usize }
    }
}

impl InFlight {
    pub fn is_empty(&self) -> bool {
        self.individuals.is_empty()
    }

    pub fn has_extras(&self) -> bool {
        self.extras > 0
    }

    /// The replicates of the newest individual that are yet to be asked for.
    pub fn owed(&self, replicates: u32) -> u64 {
        self.individuals.values().next_back().map_or(0, |entry| (entry.size(replicates) - entry.outcomes.len()) as u64)
    }

    pub fn open(&mut self, proposal: Proposal, shift: u64, origin: Option<Origin>) {
        let (outcomes, outputs, residuals) = Default::default();
        let entry = Individual {
            proposal,
            outcomes,
            score: None,
            steered_score: None,
            outputs,
            residuals,
            shift,
            origin,
            is_racing: false,
        };
        self.individuals.insert(EvaluationId(self.asked + 1), entry);
        self.extras += usize::from(origin.is_some());
    }

    /// The next replicate of the newest individual. `common_seeds` gives the seeds by number of replicate, not by id.
    pub fn ask(&mut self, settings: &SearchSettings) -> Option<Evaluation> {
        let entry = self.individuals.values_mut().next_back()?;
        let is_common = settings.common_seeds && !Origin::is_replicate(entry.origin);
        let seed = simulator_seed(settings.seed, if is_common { entry.outcomes.len() as u64 } else { self.asked });
        self.asked += 1;
        entry.outcomes.push(None);
        let Proposal { generation, ref point, .. } = entry.proposal;
        let (id, individual) = (EvaluationId(self.asked), entry.number());
        Some(Evaluation { id, generation, individual, point: point.clone(), seed, origin: entry.origin })
    }

    /// If the evaluation was outstanding, returns the key of its individual: that of the first replicate. `ranked` are
    /// the outputs as the algorithm sees them.
    pub fn tell(
        &mut self,
        problem: &Problem,
        ranked: &[Output],
        id: EvaluationId,
        outcome: Outcome,
        keeps_outputs: bool,
    ) -> Option<EvaluationId> {
        let (&key, entry) = self.individuals.range_mut(..=id).next_back()?;
        let slot = entry.outcomes.get_mut(usize::try_from(id.0 - key.0).ok()?).filter(|slot| slot.is_none())?;
        *slot = Some(outcome);
        self.told += 1;
        let outcomes: Vec<&Outcome> = entry.outcomes.iter().flatten().collect();
        if outcomes.len() == entry.size(problem.settings.replicates) {
            let outcome = Combining::new(&problem.outputs, &problem.settings).combine(&outcomes);
            entry.score = Some(Score::new(&problem.outputs, &outcome.outputs, outcome.failed));
            entry.steered_score = Some(Score::new(ranked, &outcome.outputs, outcome.failed))
                .filter(|steered| Some(steered) != entry.score.as_ref());
            entry.outcomes.iter_mut().flatten().for_each(|outcome| outcome.outputs = Vec::new());
            if keeps_outputs {
                entry.outputs = outcome.outputs;
            }
        }
        Some(key)
    }

    /// Call before [`Self::tell`]. Those of an evaluation that is not outstanding are ignored.
    pub fn keep_residuals(&mut self, id: EvaluationId, residuals: &Residuals) {
        let Some((key, entry)) = self.individuals.range_mut(..=id).next_back() else { return };
        if entry.outcomes.get((id.0 - key.0) as usize).is_some_and(Option::is_none) {
            entry.residuals.insert(id, residuals.clone());
        }
    }

    /// The final score, and how many replicates failed.
    pub fn score(&self, key: EvaluationId) -> Option<(&Score, u32)> {
        let entry = self.individuals.get(&key).filter(|entry| !entry.is_racing)?;
        Some((entry.score.as_ref()?, entry.failures()))
    }

    /// Holds the newest individual back until [`Self::end_race`], and returns its key.
    pub fn begin_race(&mut self) -> Option<EvaluationId> {
        let mut entry = self.individuals.last_entry()?;
        entry.get_mut().is_racing = true;
        Some(*entry.key())
    }

    /// `scores`, its own and under an operator's focus, replace those of its first runs.
    pub fn end_race(&mut self, key: EvaluationId, scores: Option<(Score, Score)>) {
        let Some(entry) = self.individuals.get_mut(&key) else { return };
        entry.is_racing = false;
        if let Some((score, steered)) = scores {
            (entry.score, entry.steered_score) = (Some(score), Some(steered));
        }
    }

    pub fn holds(&self, key: EvaluationId) -> bool {
        self.individuals.contains_key(&key)
    }

    pub fn is_extra(&self, key: EvaluationId) -> bool {
        self.individuals.get(&key).is_some_and(|entry| entry.origin.is_some())
    }

    /// Takes the individual under `key`, or else the algorithm's oldest, if it has its score.
    pub fn take_scored(&mut self, key: Option<EvaluationId>) -> Option<(EvaluationId, Score, Individual)> {
        let key =
            key.or_else(|| self.individuals.iter().find(|(_, entry)| entry.origin.is_none()).map(|(key, _)| *key))?;
        self.score(key)?;
        let mut entry = self.individuals.remove(&key)?;
        self.extras -= usize::from(entry.origin.is_some());
        Some((key, entry.score.take()?, entry))
    }

    /// Forgets the algorithm's individuals that are `unwanted` and have no evaluation done or `under_way`. Returns how
    /// many they were, and their evaluations.
    pub fn withdraw(
        &mut self,
        under_way: &[EvaluationId],
        unwanted: impl Fn(&Point) -> bool,
    ) -> (u64, Vec<EvaluationId>) {
        let ids = |key: EvaluationId, entry: &Individual| (key.0..).map(EvaluationId).take(entry.outcomes.len());
        let gone: Vec<_> = (self.individuals)
            .extract_if(.., |key, entry| {
                let is_begun = entry.outcomes.iter().any(Option::is_some)
                    || ids(*key, entry).any(|id| under_way.binary_search(&id).is_ok());
                entry.origin.is_none() && !is_begun && unwanted(&entry.proposal.point)
            })
            .collect();
        let cancelled: Vec<_> = gone.iter().flat_map(|(key, entry)| ids(*key, entry)).collect();
        self.cancelled += cancelled.len() as u64;
        (gone.len() as u64, cancelled)
    }

    /// Forgets an individual, and returns its outstanding evaluations.
    pub fn cancel(&mut self, individual: IndividualId) -> Vec<EvaluationId> {
        let found = self
            .individuals
            .extract_if(.., |_, entry| entry.origin.is_none() && entry.proposal.individual == individual)
            .next();
        let Some((key, entry)) = found else { return Vec::new() };
        let replicates = (key.0..).map(EvaluationId).zip(&entry.outcomes);
        let ids: Vec<_> = replicates.filter(|(_, outcome)| outcome.is_none()).map(|(id, _)| id).collect();
        self.cancelled += ids.len() as u64;
        ids
    }
}
