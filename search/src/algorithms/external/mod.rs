//! A search whose points come from a program of the user's. This only hands them on, after the study's starting
//! points; `ask_tell/external` has what is said to that program.

use crate::StopReason;
use crate::algorithm::{Algorithm, Context, Scored};
use crate::problem::Problem;
use gactl_study::{IndividualId, Point};
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

/// See [`algorithm_version`](super::algorithm_version).
pub(super) const VERSION: u32 = 1;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct External {
    next: VecDeque<Point>,
    is_done: bool,
}

impl External {
    pub fn new(problem: &Problem) -> Self {
        Self { next: problem.settings.start.iter().cloned().collect(), is_done: false }
    }

    pub fn supply(&mut self, point: Point) {
        self.next.push_back(point);
    }

    pub fn finish(&mut self) {
        self.is_done = true;
    }
}

impl Algorithm for External {
    fn propose(&mut self, _: &mut Context, _: IndividualId) -> Option<Point> {
        self.next.pop_front()
    }

    fn absorb(&mut self, _: &mut Context, _: Scored) -> Vec<IndividualId> {
        Vec::new()
    }

    fn ending(&self) -> Option<StopReason> {
        self.is_done.then_some(StopReason::GeneratorDone)
    }

    fn reads_outputs(&self) -> bool {
        true
    }
}
