//! How a result stands among the others. The page ranks, colours and marks by this.

use gactl_controller::journal::EvaluationResult;
use gactl_search::Score;
use gactl_study::Study;

/// The order is the rank: feasible results by their first goal, then the others by how far they miss the limits.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Standing {
    Feasible { cost: f64 },
    Infeasible { violation: f64, cost: f64 },
    Failed,
    Rejected,
}

impl Standing {
    pub fn of(study: &Study, result: &EvaluationResult) -> Self {
        let score = Score::new(&study.outputs, &result.outputs, result.is_failed());
        match score.cost() {
            _ if result.is_rejected() => Self::Rejected,
            _ if score.failed => Self::Failed,
            cost if score.is_feasible() => Self::Feasible { cost },
            cost => Self::Infeasible { violation: score.violation, cost },
        }
    }

    pub fn is_feasible(self) -> bool {
        matches!(self, Self::Feasible { .. })
    }

    pub fn is_infeasible(self) -> bool {
        matches!(self, Self::Infeasible { .. })
    }

    /// As the page's scripts read it.
    pub fn letter(self) -> char {
        match self {
            Self::Feasible { .. } => '.',
            Self::Infeasible { .. } => 'i',
            Self::Failed => 'f',
            Self::Rejected => 'r',
        }
    }
}

/// The indexes of the standings, the best first. Of equals the earlier leads.
pub(super) fn best_first(standings: &[Standing]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..standings.len()).collect();
    order.sort_by(|&left, &right| standings[left].partial_cmp(&standings[right]).expect("a score is finite"));
    order
}
