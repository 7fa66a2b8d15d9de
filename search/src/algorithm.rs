//! What [`crate::Search`] needs of an algorithm.

use crate::StopReason;
use crate::kinds::Discoveries;
use crate::problem::Problem;
use crate::random::Random;
use crate::score::Score;
use crate::seen::Seen;
use gactl_study::{Domain, EvaluationId, IndividualId, Outputs, Point, Residuals};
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
    /// Its first. A saved state does not keep it.
    #[serde(skip)]
    pub evaluation: EvaluationId,
    pub point: Point,
    pub score: Score,
    /// Aggregated over the replicates. Empty unless the algorithm [reads them](Algorithm::reads_outputs).
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub outputs: Outputs,
    /// The mean over the replicates that succeeded, in a study whose results carry them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub residuals: Option<Residuals>,
}

/// A result that an algorithm remembers.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Sample {
    pub point: Point,
    pub score: Score,
    pub outputs: Outputs,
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

    /// With `replicates = { min, max }`, whether its individuals are raced before it hears of them, and scored by an
    /// estimate. Otherwise it gets what their first `min` runs gave.
    fn wants_racing(&self) -> bool {
        self.learns() && !self.reads_outputs()
    }

    /// The points of its present population, if it has one.
    fn population(&self) -> Vec<Point> {
        Vec::new()
    }

    /// The results that it remembers, for a successor that can [take](Self::take_results) them.
    fn results(&self) -> Vec<Sample> {
        Vec::new()
    }

    /// Takes results that came before it was started, and that it need not ask for again.
    fn take_results(&mut self, _problem: &Problem, _results: Vec<Sample>) {}

    /// Whether it proposes more at once when there are more simulators.
    fn uses_workers(&self) -> bool {
        false
    }

    /// Goes on under a new focus or from new starting points, and says whether it does. Otherwise it is replaced by a
    /// new one. Either way it hears no more of what it has proposed, and its individuals count from 1 again.
    fn carry_on(&mut self, _problem: &Problem) -> bool {
        false
    }

    /// Learns from a point that an operator added, and says whether it does. Otherwise it is started afresh from one
    /// that beats its own.
    fn take_added(&mut self, _context: &mut Context, _scored: Scored) -> bool {
        false
    }

    /// The kinds that it has found, if it looks for kinds.
    fn discoveries(&self) -> Option<Discoveries> {
        None
    }

    /// Takes over the kinds of a search whose state is lost.
    fn inherit(&mut self, _context: &mut Context, _discoveries: &Discoveries) {}

    /// What `stall` limits, if it looks for kinds and not for a better individual.
    fn generations_without_a_new_kind(&self) -> Option<u32> {
        None
    }

    /// Figures of its state, such as a step length, that each generation's summary records.
    fn controls(&self) -> Vec<(&'static str, f64)> {
        Vec::new()
    }
}
