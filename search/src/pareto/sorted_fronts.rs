//! [`best_first`](super::best_first) for a pool that gains one member at a time. It gives the same order, but moves
//! only the members that the change affects between fronts (Li, Deb, Zhang and Kwong's level update), and sorts only
//! lists that are sorted already but for the newcomer.

use super::crowding;
use super::sort::{fronts, lexicographic};
use crate::score::Score;

/// What is known of the pool's members from the last time. It can always be worked out again.
#[derive(Clone, Debug, Default)]
pub(crate) struct SortedFronts {
    /// The front of each member, from 0.
    levels: Vec<usize>,
    /// The members in lexicographic order, and in order of each goal.
    lexical: Vec<usize>,
    by_goal: Vec<Vec<usize>>,
}

impl SortedFronts {
    /// `scores` are those of the members, in the order that this last gave, and then the newcomer's. `staying` are the
    /// indices of those that compete, the newcomer last. Returns the `keep` best, which leave out one at most.
    pub fn admit(&mut self, scores: &[&Score], staying: &[usize], goals: usize, keep: usize) -> Vec<usize> {
        let newcomer = scores.len() - 1;
        if self.levels.len() != newcomer || self.by_goal.len() != goals {
            *self = Self::of(&scores[..newcomer], goals);
        }
        let mut places = vec![None; scores.len()];
        staying.iter().enumerate().for_each(|(place, &member)| places[member] = Some(place));
        for leaver in (0..newcomer).filter(|&member| places[member].is_none()) {
            self.lists().for_each(|list| list.retain(|&member| member != leaver));
            self.raise_those_behind(scores, leaver);
        }
        self.place_newcomer(scores, newcomer);
        self.lists().for_each(|list| list.push(newcomer));

        self.lexical
            .sort_by(|&left, &right| lexicographic(scores[left], scores[right]).then(places[left].cmp(&places[right])));
        let mut order = self.order(scores, keep);
        order.truncate(keep);
        let mut ranks = vec![None; scores.len()];
        order.iter().enumerate().for_each(|(rank, &member)| ranks[member] = Some(rank));
        self.lists().for_each(|list| *list = list.iter().filter_map(|&member| ranks[member]).collect());
        self.levels = order.iter().map(|&member| self.levels[member]).collect();
        order
    }

    fn of(scores: &[&Score], goals: usize) -> Self {
        let mut levels = vec![0; scores.len()];
        for (level, front) in fronts(scores).into_iter().enumerate() {
            front.into_iter().for_each(|member| levels[member] = level);
        }
        let all: Vec<usize> = (0..scores.len()).collect();
        Self { levels, by_goal: vec![all.clone(); goals], lexical: all }
    }

    fn lists(&mut self) -> impl Iterator<Item = &mut Vec<usize>> {
        self.by_goal.iter_mut().chain([&mut self.lexical])
    }

    /// The members that `one` dominates, front by front.
    fn behind(&self, scores: &[&Score], one: usize) -> Vec<usize> {
        let mut behind: Vec<usize> =
            self.lexical.iter().copied().filter(|&other| scores[one].dominates(scores[other])).collect();
        behind.sort_by_key(|&member| self.levels[member]);
        behind
    }

    /// A member moves back a front if one that has moved into its own dominates it.
    fn place_newcomer(&mut self, scores: &[&Score], newcomer: usize) {
        let ahead = self.lexical.iter().filter(|&&member| scores[member].dominates(scores[newcomer]));
        let mut level = ahead.map(|&member| self.levels[member] + 1).max().unwrap_or(0);
        self.levels.push(level);
        let behind = self.behind(scores, newcomer);
        let (mut rest, mut moved) = (&behind[..], vec![newcomer]);
        while !moved.is_empty() {
            let (front, later) = rest.split_at(rest.partition_point(|&member| self.levels[member] == level));
            let is_pushed = |&member: &usize| moved.iter().any(|&mover| scores[mover].dominates(scores[member]));
            moved = front.iter().copied().filter(is_pushed).collect();
            (rest, level) = (later, level + 1);
            moved.iter().for_each(|&member| self.levels[member] = level);
        }
    }

    /// A member moves up a front if nothing that stays there dominates it.
    fn raise_those_behind(&mut self, scores: &[&Score], leaver: usize) {
        let mut fronts = self.fronts();
        let behind = self.behind(scores, leaver);
        let (mut rest, mut level) = (&behind[..], self.levels[leaver]);
        loop {
            let (front, later) = rest.split_at(rest.partition_point(|&member| self.levels[member] == level + 1));
            let is_free = |&member: &usize| !fronts[level].iter().any(|&other| scores[other].dominates(scores[member]));
            let risen: Vec<usize> = front.iter().copied().filter(is_free).collect();
            if risen.is_empty() {
                return;
            }
            risen.iter().for_each(|&member| self.levels[member] = level);
            (rest, level) = (later, level + 1);
            fronts[level].retain(|&member| self.levels[member] == level);
        }
    }

    /// Each in lexicographic order.
    fn fronts(&self) -> Vec<Vec<usize>> {
        let mut fronts = vec![Vec::new(); self.levels.iter().max().map_or(0, |last| last + 1)];
        self.lexical.iter().for_each(|&member| fronts[self.levels[member]].push(member));
        fronts
    }

    fn order(&mut self, scores: &[&Score], keep: usize) -> Vec<usize> {
        let fronts = self.fronts();
        let mut places = vec![0; scores.len()];
        fronts.iter().flat_map(|front| front.iter().enumerate()).for_each(|(place, &member)| places[member] = place);
        // For each front of several members and each goal, their places in order of that goal.
        let mut chains: Vec<_> = fronts
            .iter()
            .map(|front| vec![Vec::new(); if front.len() > 1 { scores[front[0]].costs.len() } else { 0 }])
            .collect();
        let levels = &self.levels;
        for (goal, list) in self.by_goal.iter_mut().enumerate() {
            let half = |member: usize| scores[member].costs.get(goal).map_or(0.0, |cost| cost / 2.0);
            let tie = |member: usize| (levels[member], places[member]);
            list.sort_by(|&left, &right| half(left).total_cmp(&half(right)).then_with(|| tie(left).cmp(&tie(right))));
            for &member in list.iter() {
                chains[levels[member]].get_mut(goal).into_iter().for_each(|chain| chain.push(places[member]));
            }
        }
        let mut order = Vec::with_capacity(scores.len());
        for (front, chains) in fronts.iter().zip(&chains) {
            if let [only] = front[..] {
                order.push(only);
                continue;
            }
            let costs: Vec<&[f64]> = front.iter().map(|&member| scores[member].costs.as_slice()).collect();
            let room = keep.checked_sub(order.len()).filter(|&room| room > 0).unwrap_or(front.len());
            order.extend(crowding::loneliest_first_along(&costs, chains, room).into_iter().map(|place| front[place]));
        }
        order
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pareto::best_first;
    use crate::pareto::tests::{feasible, tied_score};
    use crate::random::Random;
    use crate::score::count_comparisons;

    #[test]
    fn the_order_is_always_that_of_sorting_afresh() {
        let mut random = Random::new(4);
        for (goals, levels, leaving) in
            [(2, 4, 0.0), (2, 50, 0.5), (3, 3, 1.0), (4, 5, 0.3), (4, 1000, 0.0), (5, 9, 1.0)]
        {
            let (mut sorted, mut pool) = (SortedFronts::default(), Vec::new());
            for _ in 0..600 {
                let mut staying: Vec<usize> = (0..pool.len()).collect();
                if pool.len() == 40 && random.chance(leaving) {
                    random.shuffle(&mut staying);
                    staying.pop();
                }
                staying.push(pool.len());
                pool.push(tied_score(&mut random, goals, levels));
                let afresh = best_first(&staying.iter().map(|&member| &pool[member]).collect::<Vec<_>>(), 40);
                let order = sorted.admit(&pool.iter().collect::<Vec<_>>(), &staying, goals, 40);
                assert_eq!(order, afresh.into_iter().take(40).map(|place| staying[place]).collect::<Vec<_>>());
                pool = order.into_iter().map(|member| pool[member].clone()).collect();
                if random.chance(0.01) {
                    sorted = SortedFronts::default();
                }
            }
        }
    }

    #[test]
    fn a_newcomer_is_compared_with_each_member_a_few_times() {
        const POOL: usize = 500;
        let (mut random, mut sorted, mut pool) = (Random::new(5), SortedFronts::default(), Vec::new());
        let comparisons = count_comparisons(|| {
            for _ in 0..2 * POOL {
                pool.push(feasible((0..4).map(|_| random.unit()).collect()));
                let order =
                    sorted.admit(&pool.iter().collect::<Vec<_>>(), &(0..pool.len()).collect::<Vec<_>>(), 4, POOL);
                pool = order.into_iter().map(|member| pool[member].clone()).collect();
            }
        });
        assert!(comparisons < 2 * POOL * 3 * POOL, "{comparisons}");
    }
}
