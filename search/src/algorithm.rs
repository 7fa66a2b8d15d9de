//! What [`crate::Search`] needs of an algorithm.

use crate::StopReason;
use crate::problem::Problem;
use crate::random::Random;
use crate::score::Score;
use crate::seen::Seen;
use gactl_study::{Domain, IndividualId, Outputs, Point, Residuals};
use serde::{Deserialize, Serialize};

/// What an algorithm may use while it decides.
pub(crate) struct Context<'a> {
    pub problem: &'a Problem,
    pub random: &'a mut Random,
    pub seen: &'a Seen,
    /// How many individuals can run at once. It is 0 unless the algorithm [uses workers](Algorithm::uses_workers) and
    /// the search is in steady mode without a window: no search that must repeat exactly may depend on it.
    pub workers: usize,
}

/// An individual with its result.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Scored {
    pub individual: IndividualId,
    pub point: Point,
    pub score: Score,
    /// Aggregated over the replicates. Empty unless the algorithm [reads them](Algorithm::reads_outputs).
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub outputs: Outputs,
    /// The mean over the replicates that succeeded, in a study whose results carry them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub residuals: Option<Residuals>,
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

    /// Whether it needs an individual's outputs besides its score.
    fn reads_outputs(&self) -> bool {
        false
    }

    /// The points of its present population, if it has one.
    fn population(&self) -> Vec<Point> {
        Vec::new()
    }

    /// Whether it proposes more at once when there are more simulators.
    fn uses_workers(&self) -> bool {
        false
    }

    /// Figures of its state, such as a step length, that each generation's summary records.
    fn controls(&self) -> Vec<(&'static str, f64)> {
        Vec::new()
    }
}
