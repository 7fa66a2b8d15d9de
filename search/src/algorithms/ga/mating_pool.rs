//! The individuals that may become parents, best first, and which of them survive.

use crate::algorithm::Scored;
use crate::pareto::{self, SortedFronts};
use crate::problem::Problem;
use crate::score::Score;
use gactl_study::Point;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct MatingPool {
    capacity: usize,
    elites: usize,
    members: Vec<Scored>,
    #[serde(skip)]
    fronts: SortedFronts,
}

impl MatingPool {
    pub fn new(capacity: usize, elites: Option<usize>) -> Self {
        let elites = elites.unwrap_or(capacity).min(capacity);
        Self { capacity, elites, members: Vec::new(), fronts: SortedFronts::default() }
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
        let (before, excess) =
            (self.members.len(), (self.members.len() + newcomers.len()).saturating_sub(self.capacity));
        let mut staying: Vec<usize> = (0..before).collect();
        if let Some(others) = staying.get_mut(self.elites..) {
            others.sort_by_key(|&member| std::cmp::Reverse(self.members[member].individual));
            let displaced = excess.min(others.len());
            staying.truncate(before - displaced);
        }
        self.members.extend(newcomers);
        staying.extend(before..self.members.len());
        let order = if problem.has_several_goals() {
            self.by_front(staying, self.members.len() - before, problem.goals.len())
        } else {
            // Of equals the newer leads, so that the pool drifts across a plateau.
            staying.sort_by(|&left, &right| {
                let (left, right) = (&self.members[left], &self.members[right]);
                left.score.compare(&right.score).then(right.individual.cmp(&left.individual))
            });
            staying
        };
        let mut unplaced: Vec<Option<Scored>> = self.members.drain(..).map(Some).collect();
        self.members.extend(order.into_iter().take(self.capacity).filter_map(|index| unplaced[index].take()));
    }

    fn by_front(&mut self, staying: Vec<usize>, newcomers: usize, goals: usize) -> Vec<usize> {
        if newcomers == 1 {
            let scores: Vec<&Score> = self.members.iter().map(|member| &member.score).collect();
            return self.fronts.admit(&scores, &staying, goals, self.capacity);
        }
        self.fronts = SortedFronts::default();
        let scores: Vec<&Score> = staying.iter().map(|&member| &self.members[member].score).collect();
        pareto::best_first(&scores, self.capacity).into_iter().map(|place| staying[place]).collect()
    }

    /// Keeps one member for each goal, or fewer if there are fewer elites. With several goals the first members are the
    /// ends of the front, so each goal keeps its best.
    pub fn keep_only_the_best(&mut self, problem: &Problem) {
        self.members.truncate(self.elites.min(problem.goals.len()));
    }
}
