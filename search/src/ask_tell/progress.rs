//! What the search has found: the best so far, the hypervolume, each generation's figures, and the stall count.

use crate::pareto::{Archive, DerivedReference, beyond, hypervolume};
use crate::placing::Placing;
use crate::problem::Problem;
use crate::score::{Score, sign};
use crate::{Best, GenerationSummary};
use gactl_study::{EvaluationId, Generation};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The hypervolume is that of at most so many points.
const ARCHIVE: usize = 256;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Progress {
    /// Of all results, also those that the algorithm has yet to absorb.
    best_told: Option<(EvaluationId, Score)>,
    /// How many of its replicates failed.
    #[serde(default)]
    failures_of_best: u32,
    best_absorbed: Option<Score>,
    /// As of the last completed generation.
    best_cost: Option<f64>,
    tally: Tally,
    stalled: u32,
    front: Option<Front>,
    #[serde(default)]
    since_advance: SinceAdvance,
    /// As of the last completed generation.
    #[serde(default)]
    has_only_failures: bool,
}

/// The algorithm's own individuals since the search last found a better one.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct SinceAdvance {
    succeeded: u64,
    failed: u64,
    /// Whether all its individuals in the last completed generation failed.
    is_last_generation_void: bool,
}

/// The generation under way.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Tally {
    results: u32,
    failed: u32,
    mean_cost: f64,
    best_cost: Option<f64>,
    improved: bool,
    /// Of `results` and `failed`, those that an operator added.
    #[serde(default)]
    added_results: u32,
    #[serde(default)]
    added_failed: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Front {
    archive: Archive<()>,
    reference: Option<Vec<f64>>,
    /// The lowest and highest cost in each goal, until there is a reference point.
    ranges: Vec<(f64, f64)>,
    hypervolume: Option<f64>,
    #[serde(default)]
    derived: DerivedReference,
    /// Whether a point has joined the archive in the generation under way.
    #[serde(default)]
    has_new_point: bool,
}

impl Progress {
    pub fn new(problem: &Problem) -> Self {
        let as_costs =
            |values: &Vec<f64>| values.iter().zip(&problem.goals).map(|(at, &goal)| sign(goal) * at).collect();
        let front = problem.has_several_goals().then(|| Front {
            archive: Archive::new(ARCHIVE),
            reference: problem.settings.reference.as_ref().map(as_costs),
            ranges: Vec::new(),
            hypervolume: None,
            derived: DerivedReference::default(),
            has_new_point: false,
        });
        Self {
            best_told: None,
            failures_of_best: 0,
            best_absorbed: None,
            best_cost: None,
            tally: Tally::default(),
            stalled: 0,
            front,
            since_advance: SinceAdvance::default(),
            has_only_failures: false,
        }
    }

    /// Takes an individual's score as soon as it is known. Of equals the earliest stays best, in any order.
    pub fn notice(&mut self, evaluation: EvaluationId, score: &Score, failures: u32) {
        let is_better = |(id, best): &(EvaluationId, Score)| score.compare(best).then(evaluation.cmp(id)).is_lt();
        if !score.failed && self.best_told.as_ref().is_none_or(is_better) {
            (self.best_told, self.failures_of_best) = (Some((evaluation, score.clone())), failures);
        }
    }

    /// Takes an individual's score when the algorithm does.
    pub fn count(&mut self, problem: &Problem, score: &Score) {
        self.since_advance.failed += u64::from(score.failed);
        self.since_advance.succeeded += u64::from(!score.failed);
        self.count_in_generation(problem, score);
    }

    /// Whether an operator's point succeeds says nothing of why the algorithm finds no better one.
    pub fn count_added(&mut self, problem: &Problem, score: &Score) {
        self.tally.added_failed += u32::from(score.failed);
        self.tally.added_results += u32::from(!score.failed);
        self.count_in_generation(problem, score);
    }

    fn count_in_generation(&mut self, problem: &Problem, score: &Score) {
        let (is_an_advance, tally) = (self.is_an_advance(score), &mut self.tally);
        if score.failed {
            tally.failed += 1;
            return;
        }
        tally.results += 1;
        if is_an_advance {
            self.since_advance = SinceAdvance::default();
        }
        // Divided first, so that nothing overflows.
        tally.mean_cost += score.cost() / f64::from(tally.results) - tally.mean_cost / f64::from(tally.results);
        if self.best_absorbed.as_ref().is_none_or(|best| score.beats(best)) {
            tally.improved |= !problem.has_several_goals() || !score.is_feasible();
            self.best_absorbed = Some(score.clone());
        }
        if score.is_feasible() {
            tally.best_cost = Some(tally.best_cost.map_or(score.cost(), |best| best.min(score.cost())));
            if let Some(front) = &mut self.front {
                front.add(score);
            }
        }
    }

    /// The summary lacks the algorithm's part.
    pub fn close(&mut self, problem: &Problem, generation: Generation) -> GenerationSummary {
        let tally = std::mem::take(&mut self.tally);
        let has_grown = self.front.as_mut().is_some_and(|front| front.measure(problem));
        self.stalled = if tally.improved || has_grown { 0 } else { self.stalled + 1 };
        self.has_only_failures = self.best_absorbed.is_none();
        self.since_advance.is_last_generation_void =
            tally.results == tally.added_results && tally.failed > tally.added_failed;
        self.update_best_cost();
        GenerationSummary {
            generation,
            best: tally.best_cost.map(|cost| problem.fitness(cost)),
            best_so_far: self.best_so_far(problem),
            mean: (tally.results > 0).then(|| problem.fitness(tally.mean_cost)),
            failed: tally.failed,
            hypervolume: self.hypervolume(),
            random_position: String::new(),
            controls: BTreeMap::new(),
            discoveries: None,
        }
    }

    /// A retry can change the fitness of an individual with replicates, also for the worse.
    pub fn forget_best_told(&mut self) {
        self.best_told = None;
    }

    /// Takes the score of an individual that belongs to no generation under way.
    pub fn add_past(&mut self, evaluation: EvaluationId, score: &Score, failures: u32) {
        self.notice(evaluation, score, failures);
        if self.best_absorbed.as_ref().is_none_or(|best| score.beats(best)) {
            self.best_absorbed = Some(score.clone());
            self.update_best_cost();
        }
        if let Some(front) = self.front.as_mut().filter(|_| score.is_feasible()) {
            front.add(score);
        }
    }

    fn update_best_cost(&mut self) {
        self.best_cost = self.best_absorbed.as_ref().filter(|best| best.is_feasible()).map(Score::cost);
    }

    pub fn has_only_failures(&self) -> bool {
        self.has_only_failures
    }

    /// Whether it is mostly for failures that nothing better has been found lately.
    pub fn rests_on_failures(&self) -> bool {
        let since = &self.since_advance;
        since.failed > since.succeeded || since.is_last_generation_void
    }

    pub fn best(&self, problem: &Problem) -> Option<Best> {
        let (evaluation, score) = self.best_told.clone()?;
        Some(
            Placing { score, evaluation, runs: problem.settings.replicates, failed: self.failures_of_best }
                .to_best(problem),
        )
    }

    /// The best feasible fitness in the completed generations.
    pub fn best_so_far(&self, problem: &Problem) -> Option<f64> {
        self.best_cost.map(|cost| problem.fitness(cost))
    }

    pub fn hypervolume(&self) -> Option<f64> {
        self.front.as_ref()?.hypervolume
    }

    /// Whether it beats the best so far, or would join the Pareto front.
    pub fn is_an_advance(&self, score: &Score) -> bool {
        let joins =
            |front: &Front| front.archive.entries().iter().all(|(kept, ())| !kept.dominates(score) && kept != score);
        !score.failed
            && (self.best_absorbed.as_ref().is_none_or(|best| score.beats(best))
                || (score.is_feasible() && self.front.as_ref().is_some_and(joins)))
    }

    pub fn forget_stall(&mut self) {
        self.stalled = 0;
        self.since_advance = SinceAdvance::default();
    }

    pub fn stalled(&self) -> u32 {
        self.stalled
    }
}

impl Front {
    fn add(&mut self, score: &Score) {
        if self.reference.is_none() {
            self.ranges.resize(score.costs.len(), (f64::MAX, f64::MIN));
            for ((lowest, highest), &cost) in self.ranges.iter_mut().zip(&score.costs) {
                (*lowest, *highest) = (lowest.min(cost), highest.max(cost));
            }
        }
        self.derived.add(&score.costs);
        self.has_new_point |= !self.archive.has_score(score) && self.archive.offer(score.clone(), ());
    }

    /// Says whether the hypervolume has grown. Thinning the archive never makes it shrink.
    fn measure(&mut self, problem: &Problem) -> bool {
        if self.archive.entries().is_empty() {
            return false;
        }
        let has_new_point = std::mem::take(&mut self.has_new_point);
        let derived = self.derived.end_generation(self.reference.is_none(), problem.settings.population);
        let derived = derived.filter(|_| problem.settings.reference.is_none());
        // Volumes up to different points cannot be compared.
        let is_comparable = derived.is_none();
        if derived.is_some() {
            (self.reference, self.hypervolume) = (derived, None);
        }
        let reference = self.reference.get_or_insert_with(|| self.ranges.iter().copied().map(beyond).collect());
        let volume = hypervolume(self.archive.entries().iter().map(|(score, ())| score.costs.as_slice()), reference);
        let has_grown = self.hypervolume.is_none_or(|before| volume > before);
        if has_grown {
            self.hypervolume = Some(volume);
        }
        if is_comparable { has_grown } else { has_new_point }
    }
}
