//! The genetic algorithm of Mills, Dabrowski and Santay, "Practical Challenges when Implementing a Distributed
//! Population of Cloud-Computing Simulators Controlled by a Genetic Algorithm", generational or steady-state. With
//! several goals it is NSGA-II.

mod binary;
mod mating_pool;
mod native;
mod selection;

use crate::algorithm::{Algorithm, Context, Scored};
use crate::mutation;
use crate::problem::Problem;
use gactl_study::{Domain, Encoding, GaSettings, IndividualId, Mode, Mutation, Point};
use mating_pool::MatingPool;
use selection::Selector;
use serde::{Deserialize, Serialize};

/// See [`algorithm_version`](super::algorithm_version).
pub(super) const VERSION: u32 = 1;

/// How often a child that is not new is bred again before any new point will do.
const TRIES: usize = 12;
/// A differential step heads for one of the best fifth.
const LEADING_PART: usize = 5;
/// What adaptive mutation multiplies its rate by after a generation without progress, and divides it by after one with.
const MUTATION_GROWTH: f64 = 1.25;
const LARGEST_MUTATION_GROWTH: f64 = 4.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Ga {
    settings: GaSettings,
    pool: MatingPool,
    selector: Selector,
    /// The results of the generation under way, in generational mode.
    #[serde(rename = "brood")]
    generation_results: Vec<Scored>,
    proposed: u64,
    absorbed: u64,
    /// Individuals up to this one are not bred but drawn at random.
    random_until: u64,
    /// The first individual since the last restart. Earlier ones that finish late would undo it.
    restarted_at: u64,
    restarts: u32,
    base_mutation_rate: f64,
    mutation_rate: f64,
}

impl Ga {
    pub fn new(problem: &Problem, settings: &GaSettings) -> Self {
        let genes = match settings.encoding {
            Encoding::Native => problem.dimensions.len(),
            Encoding::Binary => problem.map.total_bits(),
        };
        let mutation_rate = settings.mutation_rate.unwrap_or(1.0 / genes.max(2) as f64);
        Self {
            settings: settings.clone(),
            pool: MatingPool::new(problem.settings.population, settings.elites),
            selector: Selector::new(settings.selection),
            generation_results: Vec::new(),
            proposed: 0,
            absorbed: 0,
            random_until: problem.settings.population as u64,
            restarted_at: 0,
            restarts: 0,
            base_mutation_rate: mutation_rate,
            mutation_rate,
        }
    }

    fn new_point(&mut self, context: &mut Context) -> Point {
        let is_random = self.proposed <= self.random_until || self.pool.is_empty();
        let mut point = Point::default();
        for _ in 0..TRIES {
            point = if is_random { self.random_point(context) } else { self.breed(context) };
            if context.seen.covers_the_space() || !self.is_known(context, &point) {
                return point;
            }
        }
        // The pool has closed in on a few points. Walk away from them, by one mutation at a time.
        for _ in 0..TRIES {
            point = self.mutate_one(context, point);
            if !self.is_known(context, &point) {
                return point;
            }
        }
        context.seen.next_unseen(context.problem, &point).unwrap_or(point)
    }

    fn is_known(&self, context: &Context, point: &Point) -> bool {
        context.seen.contains(context.problem, point) || self.pool.contains(point)
    }

    fn random_point(&self, context: &mut Context) -> Point {
        match self.settings.encoding {
            Encoding::Native => context.problem.point(&context.problem.random_units(context.random)),
            Encoding::Binary => binary::random_point(context),
        }
    }

    fn breed(&mut self, context: &mut Context) -> Point {
        let parents = self.selector.pair(self.pool.len(), context.random).map(|rank| self.pool.point(rank));
        match self.settings.encoding {
            Encoding::Native if context.random.chance(self.settings.differential_rate) => {
                let count = self.pool.len();
                // One of the best, and any two.
                let ranks = [count.div_ceil(LEADING_PART), count, count].map(|among| context.random.below(among));
                let others = ranks.map(|rank| self.pool.point(rank));
                native::differential_step(context, &self.settings, self.mutation_rate, parents[0], others)
            }
            Encoding::Native => native::breed(context, &self.settings, self.mutation_rate, parents),
            Encoding::Binary => binary::breed(context, &self.settings, self.mutation_rate, parents),
        }
    }

    fn mutate_one(&self, context: &mut Context, point: Point) -> Point {
        match self.settings.encoding {
            Encoding::Native => mutation::mutate_one(context, self.settings.mutation_index, point),
            Encoding::Binary => binary::flip_one_bit(context, &point),
        }
    }
}

impl Algorithm for Ga {
    fn propose(&mut self, context: &mut Context, _: IndividualId) -> Option<Point> {
        let settings = &context.problem.settings;
        let is_between_generations = self.proposed.is_multiple_of(settings.population as u64);
        if settings.mode == Mode::Generational && is_between_generations && self.absorbed < self.proposed {
            return None;
        }
        self.proposed += 1;
        Some(settings.start.get(self.proposed as usize - 1).cloned().unwrap_or_else(|| self.new_point(context)))
    }

    fn absorb(&mut self, context: &mut Context, scored: Scored) -> Vec<IndividualId> {
        self.absorbed += 1;
        match context.problem.settings.mode {
            Mode::Generational => self.generation_results.push(scored),
            Mode::Steady if scored.individual.0 >= self.restarted_at => self.pool.admit(context.problem, vec![scored]),
            Mode::Steady => {}
        }
        Vec::new()
    }

    fn end_generation(&mut self, context: &mut Context, stalled: u32) {
        if !self.generation_results.is_empty() {
            self.pool.admit(context.problem, std::mem::take(&mut self.generation_results));
        }
        if self.settings.mutation == Mutation::Adaptive {
            let growth = if stalled > 0 { MUTATION_GROWTH } else { 1.0 / MUTATION_GROWTH };
            let highest = (self.base_mutation_rate * LARGEST_MUTATION_GROWTH).min(0.5).max(self.base_mutation_rate);
            self.mutation_rate = (self.mutation_rate * growth).clamp(self.base_mutation_rate, highest);
        }
        if stalled > 0 && self.settings.restart_after.is_some_and(|after| stalled.is_multiple_of(after)) {
            self.pool.keep_only_the_best(context.problem);
            self.random_until = self.proposed + context.problem.settings.population as u64;
            self.restarted_at = self.proposed + 1;
            self.restarts += 1;
            self.mutation_rate = self.base_mutation_rate;
        }
    }

    fn levels(&self, problem: &Problem) -> Option<Vec<u64>> {
        match self.settings.encoding {
            Encoding::Native => problem.dimensions.iter().map(Domain::levels).collect(),
            Encoding::Binary => Some(problem.map.genes().iter().map(|gene| gene.levels).collect()),
        }
    }

    fn population(&self) -> Vec<Point> {
        (0..self.pool.len()).map(|rank| self.pool.point(rank).clone()).collect()
    }

    fn controls(&self) -> Vec<(&'static str, f64)> {
        vec![
            ("mutation_rate", self.mutation_rate),
            ("crossover_rate", self.settings.crossover_rate),
            ("restarts", f64::from(self.restarts)),
        ]
    }
}
