//! An operator's steering of the search, as the inbox and the journal hold it.

use crate::layout::SimulatorName;
use crate::signals::Digest;
use gactl_study::steering::Adjustment;
use gactl_study::{EvaluationId, Generation, IndividualId, Point};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Directive {
    /// Random. However often a directive is read, and by whichever controllers, it is applied once.
    pub id: Digest,
    /// Evaluation numbers and points mean something else on another branch.
    pub branch: u32,
    /// Who gave it.
    pub by: String,
    pub wish: Wish,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Wish {
    /// These simulators; the whole search if there are none.
    Pause(Vec<SimulatorName>),
    /// These simulators; the search and all of them if there are none.
    Resume(Vec<SimulatorName>),
    Add(Vec<Point>),
    Skip(Vec<EvaluationId>),
    /// Bring the number of its replicates up to `count`.
    Replicate {
        evaluation: EvaluationId,
        individual: IndividualId,
        point: Point,
        count: u32,
    },
    /// `start` is where the algorithm goes on from under a new focus, best first. It comes from the journal, since a
    /// controller does not keep old points.
    Steer {
        turn: Adjustment,
        start: Vec<Point>,
    },
    /// Run these failed evaluations again.
    Retry(Vec<FailedEvaluation>),
}

/// An evaluation as its failed result states it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FailedEvaluation {
    pub evaluation: EvaluationId,
    pub generation: Generation,
    pub individual: IndividualId,
    pub seed: u32,
    /// Whether an operator added the point.
    pub is_added: bool,
    /// The evaluation of which an operator made it a replicate.
    pub replicate_of: Option<EvaluationId>,
    /// For a further run that the search asked for: its individual's first evaluation, and its own number there.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rerun: Option<(EvaluationId, u32)>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub confirmation: Option<(EvaluationId, u32)>,
    pub point: Point,
}
