//! The points from which an algorithm goes on under a new focus.

use super::Helm;
use crate::error::Outcome;
use gactl_controller::journal::Tuples;
use gactl_search::Leaders;
use gactl_study::steering::{self, Focus};
use gactl_study::{Point, Study};

/// The best results within the ranges, then the best of all moved into them. They make half a population, so that the
/// other half explores.
pub fn choose(helm: &Helm, focus: &Focus) -> Outcome<Vec<Point>> {
    let study = Study { outputs: focus.rank(&helm.study().outputs), ..Study::clone(helm.study()) };
    let (ranges, wanted) = (focus.by_dimension(&study), study.search.population.div_ceil(2));
    let (mut within, mut anywhere) = (Leaders::new(&study, wanted), Leaders::new(&study, wanted));
    for tuple in Tuples::new(&*helm.project.host, &helm.lineage) {
        let tuple = tuple?;
        let evaluation = tuple.to_evaluation();
        anywhere.offer(&evaluation, &tuple.outputs, tuple.is_failed());
        if steering::nearest(&ranges, &tuple.point) == tuple.point {
            within.offer(&evaluation, &tuple.outputs, tuple.is_failed());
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
