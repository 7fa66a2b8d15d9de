//! What [`crate::Search`] needs of an algorithm, and the choice among them.

use crate::apps::Apps;
use crate::cmaes::Cmaes;
use crate::frontier::Frontier;
use crate::ga::Ga;
use crate::problem::Problem;
use crate::pso::Pso;
use crate::random::Random;
use crate::score::Score;
use crate::seen::Seen;
use crate::sweep::Sweep;
use crate::{SearchError, StopReason};
use gactl_study::{self as study, Domain, IndividualId, Point};
use serde::{Deserialize, Serialize};

/// What an algorithm may use while it decides.
pub(crate) struct Context<'a> {
    pub problem: &'a Problem,
    pub random: &'a mut Random,
    pub seen: &'a Seen,
    /// How many individuals can run at once; 0 unless the algorithm [uses workers](Algorithm::uses_workers) freely.
    pub workers: usize,
}

/// An individual with its result.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Scored {
    pub individual: IndividualId,
    pub point: Point,
    pub score: Score,
}

/// In generational mode the search hands over results in the order of proposal, and takes all proposals that it can
/// get after each. An algorithm that needs a barrier holds it itself, by proposing nothing.
pub(crate) trait Algorithm {
    /// The next point, which will be known as `individual`. Returning `None` must change nothing.
    fn propose(&mut self, context: &mut Context, individual: IndividualId) -> Option<Point>;

    /// Takes the score of a proposed individual, and returns those whose scores it no longer wants.
    fn absorb(&mut self, context: &mut Context, scored: Scored) -> Vec<IndividualId>;

    /// Follows the last result of each generation. `stalled` counts the generations without a better individual.
    fn end_generation(&mut self, _context: &mut Context, _stalled: u32) {}

    /// Why it has nothing more to propose, once it has absorbed all that it proposed.
    fn ending(&self) -> Option<StopReason> {
        None
    }

    /// The individuals in the generation that the latest proposal opened.
    fn generation_size(&self, problem: &Problem) -> usize {
        problem.settings.population
    }

    /// How many values it can give each dimension, if none is continuous.
    fn levels(&self, problem: &Problem) -> Option<Vec<u64>> {
        problem.dimensions.iter().map(Domain::levels).collect()
    }

    /// How many individuals it will propose, where that is known from the start.
    fn length(&self) -> Option<u64> {
        None
    }

    /// Whether its proposals depend on results at all.
    fn learns(&self) -> bool {
        true
    }

    /// The points of its present population, if it has one.
    fn population(&self) -> Vec<Point> {
        Vec::new()
    }

    fn uses_workers(&self) -> bool {
        false
    }

    fn controls(&self) -> Vec<(&'static str, f64)> {
        Vec::new()
    }
}

/// The state of whichever algorithm the study chose.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Chosen {
    Ga(Box<Ga>),
    Pso(Box<Pso>),
    Apps(Box<Apps>),
    Cmaes(Box<Cmaes>),
    Frontier(Box<Frontier>),
    Sweep(Box<Sweep>),
}

impl Chosen {
    pub fn new(problem: &Problem) -> Result<Self, SearchError> {
        Ok(match &problem.settings.algorithm {
            study::Algorithm::Ga(settings) => Self::Ga(Ga::new(problem, settings).into()),
            study::Algorithm::Pso(settings) => Self::Pso(Pso::new(problem, settings)?.into()),
            study::Algorithm::Apps(settings) => Self::Apps(Apps::new(problem, settings)?.into()),
            study::Algorithm::Cmaes(settings) => Self::Cmaes(Cmaes::new(problem, settings)?.into()),
            study::Algorithm::Frontier(settings) => Self::Frontier(Frontier::new(problem, settings)?.into()),
            study::Algorithm::Grid(settings) => Self::Sweep(Sweep::grid(problem, settings)?.into()),
            study::Algorithm::Random => Self::Sweep(Sweep::random().into()),
            study::Algorithm::Lhs { samples } => Self::Sweep(Sweep::hypercubes(*samples).into()),
            study::Algorithm::List { list } => Self::Sweep(Sweep::list(problem, list)?.into()),
        })
    }
}

impl std::ops::Deref for Chosen {
    type Target = dyn Algorithm;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Ga(state) => state.as_ref(),
            Self::Pso(state) => state.as_ref(),
            Self::Apps(state) => state.as_ref(),
            Self::Cmaes(state) => state.as_ref(),
            Self::Frontier(state) => state.as_ref(),
            Self::Sweep(state) => state.as_ref(),
        }
    }
}

impl std::ops::DerefMut for Chosen {
    fn deref_mut(&mut self) -> &mut Self::Target {
        match self {
            Self::Ga(state) => state.as_mut(),
            Self::Pso(state) => state.as_mut(),
            Self::Apps(state) => state.as_mut(),
            Self::Cmaes(state) => state.as_mut(),
            Self::Frontier(state) => state.as_mut(),
            Self::Sweep(state) => state.as_mut(),
        }
    }
}
