//! The two points that `gactl check` tries. `require` admits both.

use crate::error::{Error, Result};
use crate::format;
use crate::project::STUDY_FILE;
use gactl_protocol::attempt::{AttemptId, Task};
use gactl_search::{Evaluation, Search, spread_points};
use gactl_study::{Context, Parameter, Study, Values};

const POINTS_TRIED: usize = 10_000;
/// The second point is the best of so many, among at most so many drawn.
const CANDIDATES: usize = 16;
const CANDIDATES_DRAWN: usize = 1_000;

/// `search` has proposed nothing yet. `None` if it has no point to propose.
pub fn first_task(study: &Study, search: &mut Search) -> Result<Option<Task>> {
    first_task_among(study, search, &mut |search| Ok(search.ask()))
}

/// The same, for a search whose evaluations `ask` gives.
pub(super) fn first_task_among(
    study: &Study,
    search: &mut Search,
    ask: &mut dyn FnMut(&mut Search) -> Result<Option<Evaluation>>,
) -> Result<Option<Task>> {
    let (defaults, mut rejections) = (study.outputs.iter().map(|output| output.on_failure).collect(), Vec::new());
    while let Some(next) = ask(search)?.filter(|_| rejections.len() < POINTS_TRIED) {
        let (seed, evaluation, generation, parameters) =
            (next.seed, next.id, next.generation, study.space.values(&next.point));
        match study.simulator.admit(parameters.clone(), &Context { seed, evaluation, generation }) {
            Ok(_) => return Ok(Some(Task { attempt: AttemptId(0, 1), evaluation, generation, seed, parameters })),
            Err(reason) => rejections.push(reason),
        }
        search.tell(evaluation, &defaults, true);
    }
    let Some(first) = rejections.first() else { return Ok(None) };
    let message =
        format!("the first {} points are all rejected, as here: {}", rejections.len(), format::printable(first));
    Err(Error::failed(message).hint(format!("Loosen `require` in {STUDY_FILE}, or narrow the parameters' ranges")))
}

/// A point far from the first in all parameters, after `hold` has put back those that the user
/// set. All else is the same, the seed too, so that only the parameters can change an output.
pub fn second_task(study: &Study, first: &Task, hold: &dyn Fn(&mut Values)) -> Option<Task> {
    let context = context_of(first);
    let candidates = spread_points(study, CANDIDATES as u64).take(CANDIDATES_DRAWN).map(|point| {
        let mut parameters = study.space.values(&study.rounded(point));
        hold(&mut parameters);
        parameters
    });
    let admitted = candidates
        .filter(|parameters| *parameters != first.parameters)
        .filter(|parameters| study.simulator.admit(parameters.clone(), &context).is_ok());
    let origin = places(study, &first.parameters);
    // With the root, moving every parameter counts for more than moving a few far.
    let distance = |parameters: &Values| -> f64 {
        places(study, parameters).iter().zip(&origin).map(|(own, other)| (own - other).abs().sqrt()).sum()
    };
    let measured = admitted.take(CANDIDATES).map(|parameters| (distance(&parameters), parameters));
    let (_, parameters) = measured.max_by(|one, other| one.0.total_cmp(&other.0))?;
    Some(Task { attempt: AttemptId(0, 2), parameters, ..first.clone() })
}

/// Where each searched value lies in its range, from 0 to 1. One that was set outside it counts as 0.
fn places(study: &Study, parameters: &Values) -> Vec<f64> {
    let mut places = Vec::new();
    for Parameter { name, domain, .. } in study.space.searched() {
        let value = &parameters[name];
        let elements = value.as_array().map_or(std::slice::from_ref(value), |elements| elements);
        places.extend(elements.iter().map(|element| domain.coordinate(element).map_or(0.0, |at| domain.unit(at))));
    }
    places
}

pub fn context_of(task: &Task) -> Context {
    Context { seed: task.seed, evaluation: task.evaluation, generation: task.generation }
}
