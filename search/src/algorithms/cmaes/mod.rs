//! CMA-ES (Hansen and Ostermeier) with the active covariance update (Jastrebski and Arnold) and restarts that double
//! the population (Auger and Hansen). It uses only the order of results, so failures and constraints need no more.

mod distribution;
mod fold;
mod history;
mod rates;

use crate::algorithm::{Algorithm, Context, Scored};
use crate::problem::Problem;
use crate::score::Score;
use crate::{SearchError, StopReason};
use distribution::Distribution;
use fold::{fold, unfold};
use gactl_study::{CmaesSettings, IndividualId, Mode, Point, limits};
use history::DescentHistory;
use serde::{Deserialize, Serialize};

/// See [`algorithm_version`](super::algorithm_version).
pub(super) const VERSION: u32 = 1;

const SMALLEST_POPULATION: usize = 4;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Cmaes {
    settings: CmaesSettings,
    population: usize,
    restarts: u32,
    distribution: Distribution,
    history: DescentHistory,

    /// The generation under way: what was drawn, how much of it was proposed, and the scores so far, in order.
    draws: Vec<Vec<f64>>,
    handed_out: usize,
    scores: Vec<Score>,
    /// Starting points join the first generation as extras, and the first of them is the first mean.
    starts_proposed: usize,
    has_converged: bool,
}

impl Cmaes {
    pub fn new(problem: &Problem, settings: &CmaesSettings) -> Result<Self, SearchError> {
        problem.require_one_goal()?;
        problem.require_numbers()?;
        problem.require_few_dimensions()?;
        if problem.settings.mode != Mode::Generational {
            return Err(problem
                .refusal("learns from whole generations", "remove `mode` and `window`, or use \"ga\" or \"pso\""));
        }
        if problem.settings.population < SMALLEST_POPULATION {
            return Err(problem.refusal("needs a population of at least 4", "raise `population`, or remove it"));
        }
        let mean = match problem.settings.start.first() {
            Some(start) => problem.units(start).into_iter().map(unfold).collect(),
            None => vec![0.5; problem.dimensions.len()],
        };
        Ok(Self {
            settings: settings.clone(),
            population: problem.settings.population,
            restarts: 0,
            distribution: Distribution::new(mean, settings.step),
            history: DescentHistory::default(),

            draws: Vec::new(),
            handed_out: 0,
            scores: Vec::new(),
            starts_proposed: 0,
            has_converged: false,
        })
    }

    /// Says whether the descent goes on.
    fn learn(&mut self, problem: &Problem) -> bool {
        let mut ranked: Vec<(Score, Vec<f64>)> = self.scores.drain(..).zip(self.draws.drain(..)).collect();
        ranked.sort_by(|left, right| left.0.compare(&right.0));
        let (scores, draws): (Vec<&Score>, Vec<&[f64]>) = ranked.iter().map(|(score, draw)| (score, &draw[..])).unzip();
        self.handed_out = 0;
        !self.history.is_over_after(&scores, problem.dimensions.len())
            && self.distribution.update(&draws).is_some()
            && self.distribution.widest_spread() > self.settings.tolerance
    }

    fn restart(&mut self, context: &mut Context) {
        if self.restarts == self.settings.restarts {
            self.has_converged = true;
            return;
        }
        self.history = DescentHistory::default();
        let dimensions = context.problem.dimensions.len();
        self.restarts += 1;
        self.population = (2 * self.population).min(largest_population(context.problem).max(self.population));
        let mean = (0..dimensions).map(|_| context.random.between(0.1, 0.9)).collect();
        self.distribution = Distribution::new(mean, self.settings.step);
    }
}

/// Restarts keep to the limits that the study's own `population` must meet.
fn largest_population(problem: &Problem) -> usize {
    let evaluations = limits::evaluations_at_once(problem.dimensions.len(), problem.outputs.len());
    limits::POPULATION.min(evaluations / problem.settings.replicates as usize)
}

impl Algorithm for Cmaes {
    fn propose(&mut self, context: &mut Context, _: IndividualId) -> Option<Point> {
        if let Some(start) = context.problem.settings.start.get(self.starts_proposed) {
            self.starts_proposed += 1;
            return Some(start.clone());
        }
        if self.draws.is_empty() && !self.has_converged {
            self.draws = self.distribution.draw(self.population, context.random);
        }
        let position = self.distribution.position(self.draws.get(self.handed_out)?);
        self.handed_out += 1;
        Some(context.problem.point(&position.into_iter().map(fold).collect::<Vec<_>>()))
    }

    fn absorb(&mut self, context: &mut Context, scored: Scored) -> Vec<IndividualId> {
        let Scored { individual, score, .. } = scored;
        if individual.0 > self.starts_proposed as u64 {
            self.scores.push(score);
            if self.scores.len() == self.population && !self.learn(context.problem) {
                self.restart(context);
            }
        }
        Vec::new()
    }

    fn ending(&self) -> Option<StopReason> {
        self.has_converged.then_some(StopReason::Converged)
    }

    fn generation_size(&self, problem: &Problem) -> usize {
        let is_opening_with_a_start = self.starts_proposed == 1 && self.draws.is_empty() && !self.has_converged;
        self.population + if is_opening_with_a_start { problem.settings.start.len() } else { 0 }
    }

    fn controls(&self) -> Vec<(&'static str, f64)> {
        let step = self.distribution.widest_spread();
        vec![("step", step), ("population", self.population as f64), ("restarts", f64::from(self.restarts))]
    }
}
