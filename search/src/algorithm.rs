//! What the front needs of an algorithm, and the choice among them.

use crate::ga::Ga;
use crate::problem::Problem;
use crate::random::Random;
use crate::score::Score;
use crate::seen::Seen;
use crate::{SearchError, StopReason};
use gactl_study::{self as study, Domain, IndividualId, Point};
use serde::{Deserialize, Serialize};

/// What an algorithm may use while it decides.
pub(crate) struct Context<'a> {
    pub problem: &'a Problem,
    pub random: &'a mut Random,
    pub seen: &'a Seen,
}

/// In generational mode an algorithm holds its own barrier: it proposes nothing more until it has absorbed what it
/// proposed. The front then hands it the results in the order of proposal.
pub(crate) trait Algorithm {
    /// The next point, which will be known as `individual`. Returning `None` must change nothing.
    fn propose(&mut self, context: &mut Context, individual: IndividualId) -> Option<Point>;

    /// Takes the score of a proposed individual, and returns those whose scores it no longer wants.
    fn absorb(
        &mut self,
        context: &mut Context,
        individual: IndividualId,
        point: Point,
        score: Score,
    ) -> Vec<IndividualId>;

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
}

impl Chosen {
    pub fn new(problem: &Problem) -> Result<Self, SearchError> {
        Ok(match &problem.settings.algorithm {
            study::Algorithm::Ga(settings) => Self::Ga(Ga::new(problem, settings).into()),
        })
    }
}

impl std::ops::Deref for Chosen {
    type Target = dyn Algorithm;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Ga(state) => state.as_ref(),
        }
    }
}

impl std::ops::DerefMut for Chosen {
    fn deref_mut(&mut self) -> &mut Self::Target {
        match self {
            Self::Ga(state) => state.as_mut(),
        }
    }
}
