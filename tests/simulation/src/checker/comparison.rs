//! Promise 3: the results are those of the run without faults. After an excused failure or an operator's steering,
//! that still holds for whatever was proposed before it could have had an effect.

use super::history::Place;
use super::results::Stage;
use super::{History, Violation, ViolationKind};
use crate::reference::Reference;
use crate::scenario::{Dependence, Scenario};
use crate::world::World;
use gactl_controller::Ending;
use gactl_controller::journal::{EvaluationResult, ResultStatus};
use gactl_protocol::directive::Wish;
use gactl_study::EvaluationId;
use std::collections::BTreeSet;

/// Something after which the search may rightly differ.
enum Fork<'a> {
    /// A result that is not the same in both runs.
    Result(&'a EvaluationResult, Place),
    /// Evaluations after this one were proposed, or numbered, under an operator's directive.
    Steered(EvaluationId),
}

impl Fork<'_> {
    fn may_have_changed(&self, result: &EvaluationResult, dependence: Dependence) -> bool {
        match self {
            Self::Steered(last) => result.evaluation > *last,
            Self::Result(_, place) if result.evaluation <= place.proposed => false,
            Self::Result(cause, _) => match dependence {
                Dependence::None => false,
                Dependence::EarlierGenerations => result.generation > cause.generation,
                Dependence::Window(window) => result.individual.0 >= cause.individual.0 + window,
                Dependence::EarlierResults | Dependence::Timing => true,
            },
        }
    }

    /// The cache gives a result to every evaluation of its point.
    fn shares_a_point(&self, result: &EvaluationResult) -> bool {
        matches!(self, Self::Result(cause, _) if cause.point == result.point)
    }
}

fn forks<'a>(history: &'a History, reference: &'a History, excused: &BTreeSet<EvaluationId>) -> Vec<Fork<'a>> {
    let results = excused.iter().filter_map(|id| history.replaced.get(id).or(history.results.get(id)));
    // Without faults too, a point that failed cold may be reopened and succeed from a warm start.
    let has_succeeded = |id| reference.results.get(id).is_some_and(|(result, _)| !result.is_failed());
    let mended = reference.replaced.iter().filter(|(id, _)| has_succeeded(id)).map(|(_, first)| first);
    let mut forks: Vec<Fork> = results.chain(mended).map(|(result, place)| Fork::Result(result, *place)).collect();
    for (steered, place) in history.steered.iter().filter(|(steered, _)| steered.answer.is_ok()) {
        if matches!(steered.directive.wish, Wish::Add(_) | Wish::Replicate { .. } | Wish::Steer { .. }) {
            forks.push(Fork::Steered(place.proposed));
        }
    }
    forks
}

/// Returns how many results it compared.
pub fn check(
    world: &World,
    scenario: &Scenario,
    history: &History,
    reference: &Reference,
    excused: &BTreeSet<EvaluationId>,
    stage: Stage,
) -> Result<usize, Violation> {
    let forks = forks(history, &reference.history, excused);
    let is_comparable =
        |result: &EvaluationResult| !forks.iter().any(|fork| fork.may_have_changed(result, scenario.search.dependence));
    let differs = |text: String| Err(ViolationKind::DiffersFromReference.with(text));
    let mut compared = 0;
    for (id, (result, _)) in history.results.iter().filter(|(_, (result, _))| is_comparable(result)) {
        let Some((expected, _)) = reference.history.results.get(id) else {
            // How far a broken study gets beyond its trial depends on the number of simulators.
            if reference.ending == Ending::Broken {
                continue;
            }
            return differs(format!("evaluation {id} is not in the run without faults"));
        };
        if (result.generation, result.individual, &result.point)
            != (expected.generation, expected.individual, &expected.point)
        {
            return differs(format!("evaluation {id} is another point than in the run without faults"));
        }
        compared += 1;
        if forks.iter().any(|fork| fork.shares_a_point(result)) {
            continue;
        }
        // A retry may share the simulation of an added point, and then has the seed of that.
        let shares_a_simulation = history.replaced.contains_key(id) && result.cached_from.is_some();
        let has_same_seed = result.seed == expected.seed || shares_a_simulation;
        if !has_same_seed || (result.status, &result.outputs) != (expected.status, &expected.outputs) {
            return differs(format!("evaluation {id} has another result than in the run without faults"));
        }
        if result.status == ResultStatus::Ok
            && reference
                .neighbours
                .get(id)
                .is_some_and(|first| *first != world.executions[result.peak_memory_bytes as usize].neighbours)
        {
            return Err(ViolationKind::WrongNeighbours
                .with(format!("evaluation {id} had other neighbours than without faults")));
        }
    }
    let Stage::Ended(ending @ Ending::Finished(_)) = stage else { return Ok(compared) };
    let is_missing = |result: &&EvaluationResult| {
        let id = &result.evaluation;
        is_comparable(result)
            && !history.results.contains_key(id)
            && (forks.is_empty() || !history.cancelled.contains(id))
    };
    if let Some(missing) = reference.history.results.values().map(|(result, _)| result).find(is_missing) {
        return differs(format!("the search finished without evaluation {}", missing.evaluation));
    }
    if forks.is_empty() && ending != reference.ending {
        return differs(format!("it ended because {ending}, and without faults because {}", reference.ending));
    }
    Ok(compared)
}
