//! NSGA-II's order (Deb, Pratap, Agarwal and Meyarivan): by front, then by crowding distance.

use super::crowding;
use crate::score::Score;
use std::cmp::Ordering;

/// The indices of `scores`, best first. The first `keep` of them are the ones to keep if only that many can be.
pub(crate) fn best_first(scores: &[&Score], keep: usize) -> Vec<usize> {
    let mut order = Vec::with_capacity(scores.len());
    for front in fronts(scores) {
        let costs: Vec<&[f64]> = front.iter().map(|&index| scores[index].costs.as_slice()).collect();
        let room = keep.checked_sub(order.len()).filter(|&room| room > 0).unwrap_or(front.len());
        order.extend(crowding::loneliest_first(&costs, room).into_iter().map(|place| front[place]));
    }
    order
}

/// In lexicographic order nothing dominates what came before it, so each score can be placed at once, by a binary
/// search over the fronts (Zhang, Tian, Cheng and Jin's efficient non-dominated sort).
pub(super) fn fronts(scores: &[&Score]) -> Vec<Vec<usize>> {
    let mut order: Vec<usize> = (0..scores.len()).collect();
    order.sort_by(|&left, &right| lexicographic(scores[left], scores[right]));
    let mut fronts: Vec<Vec<usize>> = Vec::new();
    for index in order {
        let score = scores[index];
        // With two goals the latest member of a front has its lowest second cost, and speaks for all of it.
        let witnesses = if score.costs.len() <= 2 { 1 } else { usize::MAX };
        let place = fronts
            .partition_point(|front| front.iter().rev().take(witnesses).any(|&other| scores[other].dominates(score)));
        match fronts.get_mut(place) {
            Some(front) => front.push(index),
            None => fronts.push(vec![index]),
        }
    }
    fronts
}

pub(super) fn lexicographic(left: &Score, right: &Score) -> Ordering {
    (left.violation.total_cmp(&right.violation))
        .then(left.cost().total_cmp(&right.cost()))
        .then_with(|| left.costs.partial_cmp(&right.costs).unwrap_or(Ordering::Equal))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pareto::tests::tied_score;
    use crate::random::Random;

    #[test]
    fn fronts_agree_with_peeling_by_the_definition() {
        let mut random = Random::new(3);
        for goals in [2, 3, 4].repeat(20) {
            let scores: Vec<Score> = (0..40).map(|_| tied_score(&mut random, goals, 5)).collect();
            let mut left: Vec<usize> = (0..scores.len()).collect();
            for mut front in fronts(&scores.iter().collect::<Vec<_>>()) {
                let (peeled, rest): (Vec<usize>, _) =
                    left.iter().partition(|&&index| !left.iter().any(|&other| scores[other].dominates(&scores[index])));
                front.sort_unstable();
                assert_eq!(front, peeled);
                left = rest;
            }
            assert!(left.is_empty());
        }
    }
}
