//! The first evaluation of a study that `require` admits, which `gactl check` tries.

use crate::error::{Error, Result};
use crate::format;
use crate::project::STUDY_FILE;
use gactl_protocol::attempt::{AttemptId, Task};
use gactl_search::Search;
use gactl_study::{Context, Study};

const POINTS_TRIED: usize = 10_000;

/// `search` has proposed nothing yet. `None` if it has no point to propose.
pub fn find(study: &Study, search: &mut Search) -> Result<Option<Task>> {
    let (defaults, mut rejections) = (study.outputs.iter().map(|output| output.on_failure).collect(), Vec::new());
    while let Some(next) = search.ask().filter(|_| rejections.len() < POINTS_TRIED) {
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
