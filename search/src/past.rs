//! The one way in which a search starts from results: [`PastResults`] boils finished evaluations down to [`Findings`],
//! from which any algorithm can begin. A new focus, a retry and a lost search state all use it.

use crate::kinds::Discoveries;
use crate::{Contender, Evaluation, Leaders};
use gactl_study::steering::{self, Focus, Range};
use gactl_study::{EvaluationId, IndividualId, Limits, Outputs, Point, Study};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::sync::Arc;

/// Of a Pareto front, at most so many members are handed on.
const MOST_BEST: usize = 256;

/// What a search needs to know of a set of results.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Findings {
    /// Where an algorithm goes on from, best first. They make half a population, so that the other half explores.
    pub start: Vec<Point>,
    /// The best individual, or the Pareto front, by the study's own goals: its first evaluation and its outputs.
    pub best: Vec<(EvaluationId, Outputs)>,
    /// The kinds that the run has found. Results do not show them, so whoever reads the journal adds them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub discoveries: Option<Arc<Discoveries>>,
    /// For those of the best that have any.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub failed_replicates: Vec<(EvaluationId, u32)>,
    /// With `replicates = { min, max }`, the leading individuals and those that a retry has changed, with their runs.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub contenders: Vec<Contender>,
}

/// Where a run stands, for a search that takes it over without its predecessor's state.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Handover {
    pub evaluations: u64,
    /// How many of the evaluations an operator asked for. They are not taken from the budget.
    pub extra_evaluations: u64,
    pub individuals: u64,
    pub added_individuals: u64,
    /// Completed ones.
    pub generations: u32,
    pub focus: Focus,
    pub limits: Limits,
}

/// Takes any number of results, in as much memory as [`Leaders`] do.
pub struct PastResults {
    ranges: Vec<Option<Range>>,
    starts_wanted: usize,
    /// These two rank as the focus says.
    within_ranges: Leaders,
    anywhere: Leaders,
    by_own_goals: Leaders,
    mended: BTreeSet<IndividualId>,
}

impl PastResults {
    pub fn new(study: &Study, focus: &Focus) -> Self {
        let focused = Study { outputs: focus.rank(&study.outputs), ..study.clone() };
        let starts_wanted = study.search.population.div_ceil(2);
        Self {
            ranges: focus.by_dimension(study),
            starts_wanted,
            within_ranges: Leaders::new(&focused, starts_wanted),
            anywhere: Leaders::new(&focused, starts_wanted),
            by_own_goals: Leaders::new(study, 1),
            mended: BTreeSet::new(),
        }
    }

    /// Takes each evaluation once.
    pub fn add(&mut self, evaluation: &Evaluation, outputs: &Outputs, failed: bool) {
        self.by_own_goals.offer(evaluation, outputs, failed);
        self.anywhere.offer(evaluation, outputs, failed);
        if steering::nearest(&self.ranges, &evaluation.point) == evaluation.point {
            self.within_ranges.offer(evaluation, outputs, failed);
        }
    }

    /// Says that a retry has replaced one of the individual's results.
    pub fn note_mended(&mut self, individual: IndividualId) {
        self.mended.insert(individual);
    }

    /// The starting points are the best within the ranges, then the best of all moved into them.
    pub fn finish(self) -> Findings {
        let mut start: Vec<Point> = Vec::new();
        for leaders in [self.within_ranges.finish(), self.anywhere.finish()] {
            for leader in evenly(&leaders, self.starts_wanted) {
                let point = steering::nearest(&self.ranges, &leader.evaluation.point);
                if start.len() < self.starts_wanted && !start.contains(&point) {
                    start.push(point);
                }
            }
        }
        let contenders = self.by_own_goals.contenders(&self.mended);
        let leaders = self.by_own_goals.finish();
        let best = || evenly(&leaders, MOST_BEST);
        let with_failures = best().filter(|leader| leader.failed_replicates > 0);
        Findings {
            start,
            best: best().map(|leader| (leader.evaluation.id, leader.outputs.clone())).collect(),
            failed_replicates: with_failures.map(|leader| (leader.evaluation.id, leader.failed_replicates)).collect(),
            contenders,
            discoveries: None,
        }
    }
}

/// At most `most` items. Only a Pareto front is longer, and is taken along its whole length.
fn evenly<T>(items: &[T], most: usize) -> impl Iterator<Item = &T> {
    items.iter().step_by(items.len().div_ceil(most).max(1))
}
