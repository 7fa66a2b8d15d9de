//! Drives the algorithm: numbers its individuals, groups them in generations, and holds them until they are asked for.

use super::progress::Progress;
use super::stopping::Milestone;
use crate::algorithm::{Algorithm, Context, Sample, Scored};
use crate::algorithms::{AlgorithmState, External};
use crate::kinds::Discoveries;
use crate::problem::Problem;
use crate::random::Random;
use crate::seen::{self, Seen};
use crate::{GenerationSummary, SearchError, StopReason};
use gactl_study::{Generation, IndividualId, Point};
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;
use std::sync::Arc;

/// A search that proposes only old points for this many generations has converged.
const BARREN_GENERATIONS: u64 = 20;
/// So has one that has proposed this many times as many points as its space holds.
const LAPS: u64 = 20;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Proposal {
    pub individual: IndividualId,
    pub generation: Generation,
    pub point: Point,
    #[serde(rename = "mark")]
    pub milestone: Milestone,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Engine {
    algorithm: AlgorithmState,
    random: Random,
    seen: Seen,
    workers: usize,
    waiting: VecDeque<Proposal>,
    proposed: u64,
    /// Individuals that were absorbed or cancelled.
    settled: u64,
    completed: u32,
    /// The last individual of each generation that has begun and is not complete.
    ends: VecDeque<u64>,
    /// The latest individual whose point was new.
    last_new: u64,
    space_size: Option<u64>,
    /// As of the last completed generation.
    spent: Option<StopReason>,
    /// The last individual of the last completed generation.
    #[serde(default)]
    completed_through: u64,
    /// The individuals and the generations that came before the algorithm was last started afresh. It numbers its own
    /// from 1, and hears nothing of those.
    #[serde(default)]
    inherited: (u64, u32),
    /// What the algorithm had discovered at the end of the last completed generation.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    published: Option<Arc<Discoveries>>,
}

impl Engine {
    pub fn new(problem: &Problem) -> Result<Self, SearchError> {
        let algorithm = AlgorithmState::new(problem)?;
        let levels = algorithm.levels(problem);
        Ok(Self {
            algorithm,
            random: Random::new(problem.settings.seed),
            space_size: levels.as_deref().and_then(seen::size),
            seen: Seen::new(levels, problem.settings.population),
            workers: 0,
            waiting: VecDeque::new(),
            proposed: 0,
            settled: 0,
            completed: 0,
            ends: VecDeque::new(),
            last_new: 0,
            spent: None,
            completed_through: 0,
            inherited: (0, 0),
            published: None,
        })
    }

    /// Starts the algorithm afresh. What waits is dropped, and the generation under way ends with what was released.
    pub fn restart(&mut self, problem: &Problem) -> Result<(), SearchError> {
        let Self { algorithm, seen, space_size, .. } = Self::new(problem)?;
        (self.seen, self.space_size) = (seen, space_size);
        if !self.algorithm.carry_on(problem) {
            self.algorithm = algorithm;
        }
        let (released, mut before) = (self.released(), self.completed_through);
        self.waiting.clear();
        self.ends.retain(|end| std::mem::replace(&mut before, *end) < released);
        self.ends.iter_mut().for_each(|end| *end = released.min(*end));
        (self.proposed, self.last_new, self.spent) = (released, released, None);
        self.inherited = (released, self.completed + self.ends.len() as u32);
        Ok(())
    }

    pub fn take_results(&mut self, problem: &Problem, results: Vec<Sample>) {
        self.algorithm.take_results(problem, results);
    }

    /// Goes on from a history that this engine had no part in: `individuals` are all settled, and fill `generations`.
    /// A search that takes no notice of results passes over the points that it has given already.
    pub fn continue_after(&mut self, problem: &Problem, individuals: u64, generations: u32, passes_over: bool) {
        self.inherited = if passes_over { (0, generations) } else { (individuals, generations) };
        if passes_over {
            let (algorithm, mut context) = self.lend(problem);
            for number in 1..=individuals {
                algorithm.propose(&mut context, IndividualId(number));
            }
        }
        self.waiting.clear();
        self.ends.clear();
        self.proposed = individuals;
        self.settled = individuals;
        self.last_new = individuals;
        self.completed_through = individuals;
        self.completed = generations;
    }

    pub fn inherit(&mut self, problem: &Problem, discoveries: &Arc<Discoveries>) {
        let (algorithm, mut context) = self.lend(problem);
        algorithm.inherit(&mut context, discoveries);
        self.published = Some(discoveries.clone());
    }

    pub fn published(&self) -> Option<Arc<Discoveries>> {
        self.published.clone()
    }

    /// See [`Algorithm::take_added`].
    pub fn take_added(&mut self, problem: &Problem, scored: Scored) -> bool {
        let (algorithm, mut context) = self.lend(problem);
        algorithm.take_added(&mut context, scored)
    }

    /// Counts individuals from before a restart as settled without a result.
    pub fn write_off(&mut self, individuals: u64) {
        self.settled += individuals;
    }

    pub fn released(&self) -> u64 {
        self.proposed - self.waiting.len() as u64
    }

    /// The oldest generation that is under way, or else the last.
    pub fn present_generation(&self) -> Generation {
        Generation((self.completed + u32::from(self.released() > self.completed_through)).max(1))
    }

    /// How many individuals there will have been in the end, where that is known.
    pub fn length(&self) -> Option<u64> {
        Some(self.algorithm.length()? + self.inherited.0)
    }

    pub fn algorithm(&self) -> &dyn Algorithm {
        &*self.algorithm
    }

    pub fn external(&mut self) -> Option<&mut External> {
        if let AlgorithmState::External(external) = &mut self.algorithm { Some(external) } else { None }
    }

    pub fn proposed(&self) -> u64 {
        self.proposed
    }

    pub fn set_workers(&mut self, workers: usize) {
        self.workers = workers;
    }

    /// Lets the algorithm add one individual to those that wait, and says whether it did.
    pub fn propose(&mut self, problem: &Problem, milestone: Milestone) -> bool {
        let (individual, generation) = (IndividualId(self.proposed + 1), self.next_generation());
        let own_number = IndividualId(individual.0 - self.inherited.0);
        let (algorithm, mut context) = self.lend(problem);
        let Some(point) = algorithm.propose(&mut context, own_number) else { return false };
        if !self.has_room() {
            self.ends.push_back(self.proposed + self.algorithm.generation_size(problem) as u64);
        }
        self.proposed += 1;
        if self.seen.insert(problem, &point) {
            self.last_new = self.proposed;
        }
        self.waiting.push_back(Proposal { individual, generation, point, milestone });
        true
    }

    pub fn waiting(&self) -> Option<&Proposal> {
        self.waiting.front()
    }

    pub fn take_waiting(&mut self) -> Option<Proposal> {
        self.waiting.pop_front()
    }

    /// Returns the individuals that the algorithm no longer wants.
    pub fn absorb(&mut self, problem: &Problem, scored: Scored) -> Vec<IndividualId> {
        let inherited = self.inherited.0;
        let (algorithm, mut context) = self.lend(problem);
        let superseded = match scored.individual.0.saturating_sub(inherited) {
            0 => Vec::new(),
            own => algorithm.absorb(&mut context, Scored { individual: IndividualId(own), ..scored }),
        };
        self.settled += 1 + superseded.len() as u64;
        superseded.into_iter().map(|own| IndividualId(own.0 + inherited)).collect()
    }

    /// Completes the oldest open generation, if enough individuals are settled or no more will come.
    pub fn complete_generation(&mut self) -> Option<Generation> {
        if self.settled < *self.ends.front()? && self.ending().is_none() {
            return None;
        }
        self.completed_through = self.ends.pop_front()?.min(self.proposed);
        self.completed += 1;
        Some(Generation(self.completed))
    }

    /// Tells the algorithm, and adds its part to the summary.
    pub fn end_generation(
        &mut self,
        problem: &Problem,
        progress: &Progress,
        summary: GenerationSummary,
    ) -> GenerationSummary {
        let discoveries = self.algorithm.discoveries().map(Arc::new).filter(|now| Some(now) != self.published.as_ref());
        self.published = discoveries.clone().or(self.published.take());
        let summary = GenerationSummary { discoveries, ..summary };
        if self.completed <= self.inherited.1 {
            return GenerationSummary { random_position: self.random.position(), ..summary };
        }
        let (algorithm, mut context) = self.lend(problem);
        algorithm.end_generation(&mut context, progress.stalled());
        self.spent = self.repetition(problem);
        let controls = self.algorithm.controls().into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
        GenerationSummary { random_position: self.random.position(), controls, ..summary }
    }

    /// Why no new points are to be expected, judged by those proposed so far.
    pub fn repetition(&self, problem: &Problem) -> Option<StopReason> {
        let is_barren = self.proposed - self.last_new >= BARREN_GENERATIONS * problem.settings.population as u64;
        match self.algorithm.length() {
            Some(_) => None,
            None if self.seen.covers_the_space() => Some(StopReason::Exhausted),
            None if is_barren
                || self.space_size.is_some_and(|size| (self.proposed - self.inherited.0) / LAPS > size) =>
            {
                Some(StopReason::Converged)
            }
            None => None,
        }
    }

    /// Why the algorithm has ended by itself.
    pub fn ending(&self) -> Option<StopReason> {
        if self.unsettled() == 0 { self.algorithm.ending() } else { None }
    }

    pub fn spent(&self) -> Option<StopReason> {
        self.spent
    }

    pub fn unsettled(&self) -> u64 {
        self.proposed - self.settled
    }

    pub fn completed(&self) -> u32 {
        self.completed
    }

    pub fn completed_individuals(&self) -> u64 {
        self.completed_through
    }

    /// The generation of the next proposal.
    pub fn next_generation(&self) -> Generation {
        Generation(self.completed + self.ends.len() as u32 + u32::from(!self.has_room()))
    }

    /// How many individuals there will have been at the end of a generation, if generations keep their size.
    pub fn individuals_through(&self, problem: &Problem, generation: u32) -> u64 {
        let size = self.algorithm.generation_size(problem) as u64;
        let begun = self.completed + self.ends.len() as u32;
        let end = self.ends.back().copied().unwrap_or(self.proposed);
        (end + u64::from(generation) * size).saturating_sub(u64::from(begun) * size)
    }

    fn has_room(&self) -> bool {
        self.ends.back().is_some_and(|&end| self.proposed < end)
    }

    fn lend<'a>(&'a mut self, problem: &'a Problem) -> (&'a mut dyn Algorithm, Context<'a>) {
        (&mut *self.algorithm, Context { problem, random: &mut self.random, seen: &self.seen, workers: self.workers })
    }
}
