//! The individuals that may become parents, best first, and which of them survive.

use crate::algorithm::Scored;
use crate::pareto;
use crate::problem::Problem;
use crate::score::Score;
use gactl_study::Point;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct MatingPool {
    capacity: usize,
    elites: usize,
    members: Vec<Scored>,
}

impl MatingPool {
    pub fn new(capacity: usize, elites: Option<usize>) -> Self {
        Self { capacity, elites: elites.unwrap_or(capacity).min(capacity), members: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    /// Rank 0 is the best.
    pub fn point(&self, rank: usize) -> &Point {
        &self.members[rank].point
    }

    /// Backs up [`Seen`](crate::seen::Seen), which forgets old points. Only the best members stay long enough to be
    /// forgotten, so only they are looked at.
    pub fn contains(&self, point: &Point) -> bool {
        const LOOKED_AT: usize = 1000;
        self.members.iter().take(LOOKED_AT).any(|member| member.point == *point)
    }

    /// Newcomers displace the oldest members that are not elites; if that makes too little room, the worst go.
    pub fn admit(&mut self, problem: &Problem, newcomers: Vec<Scored>) {
        let excess = (self.members.len() + newcomers.len()).saturating_sub(self.capacity);
        if let Some(others) = self.members.get_mut(self.elites..) {
            others.sort_by_key(|member| std::cmp::Reverse(member.individual));
            let displaced = excess.min(others.len());
            self.members.truncate(self.members.len() - displaced);
        }
        self.members.extend(newcomers);
        if problem.has_several_goals() {
            let scores: Vec<&Score> = self.members.iter().map(|member| &member.score).collect();
            let order = pareto::best_first(&scores, self.capacity);
            let mut unplaced: Vec<Option<Scored>> = self.members.drain(..).map(Some).collect();
            self.members.extend(order.into_iter().filter_map(|index| unplaced[index].take()));
        } else {
            // Of equals the newer leads, so that the pool drifts across a plateau.
            self.members
                .sort_by(|left, right| left.score.compare(&right.score).then(right.individual.cmp(&left.individual)));
        }
        self.members.truncate(self.capacity);
    }

    /// Keeps one member for each goal, or fewer if there are fewer elites. With several goals the first members are the
    /// ends of the front, so each goal keeps its best.
    pub fn keep_only_the_best(&mut self, problem: &Problem) {
        self.members.truncate(self.elites.min(problem.goals.len()));
    }
}
