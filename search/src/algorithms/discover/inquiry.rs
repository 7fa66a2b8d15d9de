//! Experiments that go in rounds: a batch of points, and when all their results are in, the next batch.

use super::axes::Axes;
use super::signs::Ordinary;
use super::territory::Territory;
use crate::kinds::Example;
use crate::random::Random;
use gactl_study::{EvaluationId, Outputs, Point};
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

/// A result that says whether its point is extreme.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Observation {
    pub evaluation: EvaluationId,
    pub point: Point,
    /// Empty for a crash.
    pub outputs: Outputs,
    pub is_hit: bool,
    /// How far inside `extreme` it is, and negative outside. Absent if that compares no numbers.
    pub margin: Option<f64>,
    /// What climbs go by: the margin, or else the goal.
    pub height: f64,
}

impl From<&Observation> for Example {
    fn from(seen: &Observation) -> Self {
        Self { evaluation: seen.evaluation, point: seen.point.clone(), outputs: seen.outputs.clone() }
    }
}

/// What an experiment may use while it plans a round.
pub(super) struct Planning<'a> {
    pub axes: Axes<'a>,
    pub random: &'a mut Random,
    /// Of the known kinds.
    pub territories: &'a [Territory],
    pub ordinary: &'a Ordinary,
    /// How many points a round should have, where that is a choice.
    pub batch: usize,
}

impl Planning<'_> {
    pub fn is_in_a_known_rule(&self, point: &Point) -> bool {
        self.territories.iter().any(|known| known.rule.holds(point))
    }
}

/// What a point of a round is for.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Purpose {
    /// A relative of an extreme point, inside the rule so far.
    Walk,
    /// A point that breaks one condition, or nearly does.
    Probe,
    /// A random point inside the rule.
    Measure,
    /// A random point in this shell around the rule.
    Shell(usize),
    Milder,
    /// An extreme point with this change.
    Cure {
        change: usize,
        is_example: bool,
    },
}

pub(super) type Plan = Vec<(Purpose, Point)>;
pub(super) type Observed = Vec<(Purpose, Observation)>;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Round {
    unproposed: VecDeque<(Purpose, Point)>,
    awaited: usize,
    observed: Observed,
}

impl Round {
    pub fn new(plan: Plan) -> Self {
        Self { unproposed: plan.into(), ..Self::default() }
    }

    pub fn next(&mut self) -> Option<(Purpose, Point)> {
        self.unproposed.pop_front().inspect(|_| self.awaited += 1)
    }

    /// A result that does not tell gives no observation.
    pub fn record(&mut self, purpose: Purpose, observation: Option<Observation>) {
        self.awaited -= 1;
        self.observed.extend(observation.map(|observation| (purpose, observation)));
    }

    /// For a point whose result will never be told.
    pub fn propose_again(&mut self, purpose: Purpose, point: Point) {
        self.awaited -= 1;
        self.unproposed.push_back((purpose, point));
    }

    /// The observations, once no more will come.
    pub fn finish(&mut self) -> Option<Observed> {
        (self.unproposed.is_empty() && self.awaited == 0).then(|| std::mem::take(&mut self.observed))
    }
}
