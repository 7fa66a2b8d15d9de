//! Crowding distance within one front. The most crowded members are dropped one at a time and their neighbours
//! measured again, which spaces a front more evenly than one measurement does (Kukkonen and Deb, "Improved pruning
//! of non-dominated solutions based on crowding distance").

use std::collections::BTreeSet;

/// The indices of `costs`: the `keep` that survive pruning, least crowded first, then the dropped ones.
pub(crate) fn loneliest_first(costs: &[&[f64]], keep: usize) -> Vec<usize> {
    let goals = costs.first().map_or(0, |first| first.len());
    let mut chains: Vec<Chain> = (0..goals).map(|goal| Chain::new(costs, goal)).collect();
    // The bits of a number that is not negative sort as the number does.
    let distance = |chains: &[Chain], member| chains.iter().fold(0.0, |sum, chain| sum + chain.gap(member)).to_bits();
    let mut distances: Vec<u64> = (0..costs.len()).map(|member| distance(&chains, member)).collect();
    let mut remaining: BTreeSet<(u64, usize)> = distances.iter().copied().zip(0..).collect();
    let mut dropped = Vec::new();
    while remaining.len() > keep
        && let Some((_, member)) = remaining.pop_first()
    {
        dropped.push(member);
        let neighbours: Vec<usize> = chains.iter_mut().flat_map(|chain| chain.unlink(member)).flatten().collect();
        for neighbour in neighbours {
            remaining.remove(&(distances[neighbour], neighbour));
            distances[neighbour] = distance(&chains, neighbour);
            remaining.insert((distances[neighbour], neighbour));
        }
    }
    remaining.into_iter().rev().map(|(_, member)| member).chain(dropped.into_iter().rev()).collect()
}

/// The members in order of one goal, as a linked list.
struct Chain {
    /// From 0 for the lowest cost to 1 for the highest.
    positions: Vec<f64>,
    neighbours: Vec<[Option<usize>; 2]>,
}

impl Chain {
    fn new(costs: &[&[f64]], goal: usize) -> Self {
        // Halved, so that no difference overflows.
        let half = |member: usize| costs[member][goal] / 2.0;
        let mut order: Vec<usize> = (0..costs.len()).collect();
        order.sort_by(|&left, &right| half(left).total_cmp(&half(right)));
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
