//! The agent that searches along one direction.

use super::direction::{Direction, Frame, PatternPoint};
use super::incumbent::Incumbent;
use crate::problem::Problem;
use gactl_study::IndividualId;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Agent {
    pub id: u64,
    pub direction: Direction,
    pub step: f64,
    /// The last individual that it proposed. The agent that has waited longest goes first.
    pub last: IndividualId,
    pub state: State,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum State {
    Ready,
    Trying {
        from: IndividualId,
        place: PatternPoint,
    },
    /// For the rest of a synchronous round.
    Waiting,
    /// It has found nothing better around the best point.
    Converged,
}

impl Agent {
    pub fn is_axis(&self) -> bool {
        matches!(self.direction, Direction::Axis { .. })
    }

    pub fn is_random(&self) -> bool {
        matches!(self.direction, Direction::Random(_))
    }

    pub fn is_ready(&self) -> bool {
        matches!(self.state, State::Ready)
    }

    pub fn is_trying(&self) -> bool {
        matches!(self.state, State::Trying { .. })
    }

    pub fn has_converged(&self) -> bool {
        matches!(self.state, State::Converged)
    }

    /// An agent that cannot leave the best point, at a bound or between two levels, has converged.
    pub fn converge_if_stuck(&mut self, problem: &Problem, frame: &Frame, best: &Incumbent) {
        if self.is_ready() && frame.step(problem, &best.place, &self.direction, self.step).point == best.place.point {
            self.state = State::Converged;
        }
    }

    /// Whether its trial from `from` to `to` was the shortest worth making.
    pub fn was_shortest_step(&self, problem: &Problem, from: &PatternPoint, to: &PatternPoint, tolerance: f64) -> bool {
        match self.direction {
            Direction::Axis { dimension, .. } if problem.dimensions[dimension].levels().is_some() => {
                let level = |place: &PatternPoint| problem.dimensions[dimension].level(place.point.0[dimension]);
                level(from).abs_diff(level(to)) <= 1
            }
            _ => self.step / 2.0 <= tolerance,
        }
    }
}
