//! The points from which an algorithm goes on under a new focus.

use super::SteeredRun;
use crate::error::Outcome;
use gactl_controller::journal::Results;
use gactl_search::PastResults;
use gactl_study::Point;
use gactl_study::steering::Focus;

pub fn choose(steered_run: &SteeredRun, focus: &Focus) -> Outcome<Vec<Point>> {
    let mut past = PastResults::new(steered_run.study(), focus);
    for result in Results::new(&*steered_run.project.host, &steered_run.lineage) {
        let result = result?;
        past.add(&result.to_evaluation(), &result.outputs, result.is_failed());
    }
    Ok(past.finish().start)
}
