//! Crowding distance within one front. The most crowded members are dropped one at a time and their neighbours
//! measured again, which spaces a front more evenly than one measurement does (Kukkonen and Deb, "Improved pruning
//! of non-dominated solutions based on crowding distance").

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Keeps the `keep` items that survive pruning, in their order.
pub(super) fn thin<T>(items: &mut Vec<T>, keep: usize, costs: impl Fn(&T) -> &[f64]) {
    let mut kept = vec![false; items.len()];
    for index in loneliest_first(&items.iter().map(costs).collect::<Vec<_>>(), keep).into_iter().take(keep) {
        kept[index] = true;
    }
    let mut kept = kept.into_iter();
    items.retain(|_| kept.next() == Some(true));
}

/// The indices of `costs`: the `keep` that survive pruning, least crowded first, then the dropped ones.
pub(crate) fn loneliest_first(costs: &[&[f64]], keep: usize) -> Vec<usize> {
    let along = |goal: usize| {
        let mut order: Vec<usize> = (0..costs.len()).collect();
        order.sort_by(|&left, &right| (costs[left][goal] / 2.0).total_cmp(&(costs[right][goal] / 2.0)));
        order
    };
    let goals = costs.first().map_or(0, |first| first.len());
    loneliest_first_along(costs, &(0..goals).map(along).collect::<Vec<_>>(), keep)
}

/// The same, given the indices in order of each goal.
pub(super) fn loneliest_first_along(costs: &[&[f64]], orders: &[Vec<usize>], keep: usize) -> Vec<usize> {
    let mut chains: Vec<Chain> =
        orders.iter().enumerate().map(|(goal, order)| Chain::new(costs, goal, order)).collect();
    // The bits of a number that is not negative sort as the number does.
    let distance = |chains: &[Chain], member| chains.iter().fold(0.0, |sum, chain| sum + chain.gap(member)).to_bits();
    // Absent once a member is dropped. The heap also holds distances that are out of date.
    let mut distances: Vec<Option<u64>> = (0..costs.len()).map(|member| Some(distance(&chains, member))).collect();
    let remaining = |distances: &[Option<u64>]| -> Vec<_> {
        distances.iter().zip(0..).filter_map(|(distance, member)| Some(Reverse(((*distance)?, member)))).collect()
    };
    let mut crowded = BinaryHeap::from(if costs.len() > keep { remaining(&distances) } else { Vec::new() });
    let mut dropped = Vec::new();
    while costs.len() - dropped.len() > keep
        && let Some(Reverse((noted, member))) = crowded.pop()
    {
        if distances[member].take_if(|present| *present == noted).is_none() {
            continue;
        }
        dropped.push(member);
        let neighbours: Vec<usize> = chains.iter_mut().flat_map(|chain| chain.unlink(member)).flatten().collect();
        for neighbour in neighbours {
            crowded.push(Reverse((*distances[neighbour].insert(distance(&chains, neighbour)), neighbour)));
        }
    }
    let mut kept: Vec<Reverse<(u64, usize)>> = remaining(&distances);
    kept.sort_unstable();
    kept.into_iter().map(|Reverse((_, member))| member).chain(dropped.into_iter().rev()).collect()
}

/// The members in order of one goal, as a linked list.
struct Chain {
    /// From 0 for the lowest cost to 1 for the highest.
    positions: Vec<f64>,
    neighbours: Vec<[Option<usize>; 2]>,
}

impl Chain {
    fn new(costs: &[&[f64]], goal: usize, order: &[usize]) -> Self {
        // Halved, so that no difference overflows.
        let half = |member: usize| costs[member][goal] / 2.0;
        let lowest = half(order[0]);
        let range = (half(order[order.len() - 1]) - lowest).max(f64::MIN_POSITIVE);
        let mut neighbours = vec![[None; 2]; costs.len()];
        for pair in order.windows(2) {
            neighbours[pair[0]][1] = Some(pair[1]);
            neighbours[pair[1]][0] = Some(pair[0]);
        }
        Self { positions: (0..costs.len()).map(|member| (half(member) - lowest) / range).collect(), neighbours }
    }

    fn gap(&self, member: usize) -> f64 {
        match self.neighbours[member] {
            [Some(below), Some(above)] => self.positions[above] - self.positions[below],
            _ => f64::INFINITY,
        }
    }

    fn unlink(&mut self, member: usize) -> [Option<usize>; 2] {
        let [below, above] = self.neighbours[member];
        if let Some(below) = below {
            self.neighbours[below][1] = above;
        }
        if let Some(above) = above {
            self.neighbours[above][0] = below;
        }
        [below, above]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pruning_keeps_the_ends_and_one_of_a_cluster() {
        let costs = [0.0, 4.9, 5.0, 5.1, 10.0].map(|first| [first, 10.0 - first]);
        let mut order = loneliest_first(&costs.each_ref().map(|pair| pair.as_slice()), 3);
        order[..2].sort_unstable();
        assert_eq!(order[..2], [0, 4]);
        assert_eq!(order.len(), 5);
    }
}
