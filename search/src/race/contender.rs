//! An individual whose number of runs may grow.

use crate::placing::Placing;
use crate::problem::Problem;
use crate::replicates::{Combining, Outcome};
use crate::score::Score;
use gactl_study::{EvaluationId, IndividualId, Point};
use serde::{Deserialize, Serialize};

/// An individual with its runs, in a study with `replicates = { min, max }`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Contender {
    pub(super) individual: IndividualId,
    pub(super) point: Point,
    /// An operator's point. Its runs are outside the budget.
    pub(super) is_added: bool,
    pub(super) stage: Stage,
    /// Those that have been asked for, in order of their numbers.
    runs: Vec<(EvaluationId, Option<Outcome>)>,
    /// How many runs it is to have when it is next judged, and how many it had when it last was.
    pub(super) wanted: u32,
    pub(super) judged: u32,
    /// The confirming runs that have been granted. Their results are not kept, so they cannot select it.
    pub(super) confirmations: u32,
    /// By the study's own goals, when it was last judged.
    pub(super) estimate: Score,
    /// By all the results that it has. Absent if it has none, or fails.
    placing: Option<Placing>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Stage {
    /// The algorithm awaits its score.
    Racing,
    /// It may yet be taken to `max` runs.
    Shortlisted,
    /// It gets no more runs, and is remembered while it is the best of such.
    Retired,
}

impl Contender {
    pub(super) fn new(individual: IndividualId, point: Point, is_added: bool, wanted: u32) -> Self {
        let (stage, runs, estimate) = (Stage::Racing, Vec::new(), Score::last());
        Self { individual, point, is_added, stage, runs, wanted, judged: 0, confirmations: 0, estimate, placing: None }
    }

    /// One that is known from a run's results. `runs` are in order.
    pub(crate) fn from_results(
        first: &crate::Evaluation,
        runs: &[(EvaluationId, Outcome)],
        confirmations: u32,
    ) -> Self {
        let (count, is_added) = (runs.len() as u32, first.origin == Some(crate::Origin::Added));
        Self {
            stage: Stage::Shortlisted,
            runs: runs.iter().map(|(id, outcome)| (*id, Some(outcome.clone()))).collect(),
            judged: count,
            confirmations,
            ..Self::new(first.individual, first.point.clone(), is_added, count)
        }
    }

    pub(super) fn first_evaluation(&self) -> Option<EvaluationId> {
        self.runs.first().map(|(id, _)| *id)
    }

    pub(super) fn asked(&self) -> u32 {
        self.runs.len() as u32
    }

    /// Returns the run's number, counted from 1.
    pub(super) fn add_run(&mut self, id: EvaluationId) -> u32 {
        self.runs.push((id, None));
        self.asked()
    }

    /// Says whether the evaluation is one of its runs. Only a failure can be replaced.
    pub(super) fn record(&mut self, id: EvaluationId, outcome: Outcome) -> bool {
        let Ok(place) = self.runs.binary_search_by_key(&id, |(id, _)| *id) else { return false };
        let slot = &mut self.runs[place].1;
        if slot.as_ref().is_none_or(|earlier| earlier.failed) {
            *slot = Some(outcome);
        }
        true
    }

    /// Takes what retries gave for runs that it knows as failed.
    pub(super) fn mend(&mut self, from: &Self) {
        for (id, outcome) in &from.runs {
            let has_failed =
                |(own, old): &(EvaluationId, Option<Outcome>)| own == id && old.as_ref().is_some_and(|old| old.failed);
            if let Some(run) = self.runs.iter_mut().find(|run| has_failed(run)) {
                run.1 = outcome.clone();
            }
        }
    }

    pub(super) fn outcomes(&self) -> Vec<&Outcome> {
        self.runs.iter().filter_map(|(_, outcome)| outcome.as_ref()).collect()
    }

    /// Whether runs are planned or under way that it has not been judged on.
    pub(super) fn is_busy(&self) -> bool {
        self.wanted > self.judged
    }

    pub(super) fn is_ready_to_judge(&self) -> bool {
        self.is_busy() && self.asked() == self.wanted && self.runs.iter().rev().all(|(_, outcome)| outcome.is_some())
    }

    pub(super) fn placing(&self) -> Option<&Placing> {
        self.placing.as_ref()
    }

    pub(super) fn update_placing(&mut self, problem: &Problem) {
        let first = self.runs.iter().find(|(_, outcome)| outcome.is_some()).map(|(id, _)| *id);
        let combining = Combining::new(&problem.outputs, &problem.settings);
        self.placing =
            first.and_then(|first| Placing::new(&combining, first, &self.outcomes())).map(|(placing, _)| placing);
    }
}
