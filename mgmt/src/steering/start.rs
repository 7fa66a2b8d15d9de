//! The points from which an algorithm goes on under a new focus.

use super::SteeredRun;
use crate::error::Outcome;
use gactl_controller::journal::Results;
use gactl_search::Leaders;
use gactl_study::steering::{self, Focus};
use gactl_study::{Point, Study};

/// The best results within the ranges, then the best of all moved into them. They make half a population, so that the
/// other half explores.
pub fn choose(steered_run: &SteeredRun, focus: &Focus) -> Outcome<Vec<Point>> {
    let study = Study { outputs: focus.rank(&steered_run.study().outputs), ..Study::clone(steered_run.study()) };
    let (ranges, wanted) = (focus.by_dimension(&study), study.search.population.div_ceil(2));
    let (mut within, mut anywhere) = (Leaders::new(&study, wanted), Leaders::new(&study, wanted));
    for result in Results::new(&*steered_run.project.host, &steered_run.lineage) {
        let result = result?;
        let evaluation = result.to_evaluation();
        anywhere.offer(&evaluation, &result.outputs, result.is_failed());
        if steering::nearest(&ranges, &result.point) == result.point {
            within.offer(&evaluation, &result.outputs, result.is_failed());
        }
    }
    let mut points: Vec<Point> = Vec::new();
    for leaders in [within.finish(), anywhere.finish()] {
        // A Pareto front may be longer, and is taken along its whole length.
        for leader in leaders.iter().step_by(leaders.len().div_ceil(wanted).max(1)) {
            let point = steering::nearest(&ranges, &leader.evaluation.point);
            if points.len() < wanted && !points.contains(&point) {
                points.push(point);
            }
        }
    }
    Ok(points)
}
