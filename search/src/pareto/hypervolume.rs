//! The volume that a set of cost vectors dominates, up to a reference point.

use crate::random::Random;

/// Above this many goals slicing costs too much, and the volume is sampled.
const EXACT_GOALS: usize = 3;
const SAMPLES: usize = 10_000;

/// Exact for two and three goals; for more, an estimate that is the same for the same points.
pub(crate) fn hypervolume<'a>(costs: impl Iterator<Item = &'a [f64]>, reference: &[f64]) -> f64 {
    let mut inside: Vec<&[f64]> =
        costs.filter(|costs| costs.iter().zip(reference).all(|(cost, limit)| cost < limit)).collect();
    inside.sort_by(|left, right| left[0].total_cmp(&right[0]));
    let volume = match reference.len() {
        _ if inside.is_empty() => 0.0,
        2 => area(inside.iter().copied(), reference),
        EXACT_GOALS => sliced(&inside, reference),
        _ => sampled(&inside, reference),
    };
    volume.min(f64::MAX)
}

/// In the first two goals, of costs that are sorted by the first.
fn area<'a>(sorted: impl Iterator<Item = &'a [f64]>, reference: &[f64]) -> f64 {
    let (mut area, mut ceiling) = (0.0, reference[1]);
    for costs in sorted {
        if costs[1] < ceiling {
            area += (reference[0] - costs[0]) * (ceiling - costs[1]);
            ceiling = costs[1];
        }
    }
    area
}

fn sliced(sorted: &[&[f64]], reference: &[f64]) -> f64 {
    let mut heights: Vec<f64> = sorted.iter().map(|costs| costs[2]).chain([reference[2]]).collect();
    heights.sort_by(f64::total_cmp);
    heights.dedup();
    let below = |height: f64| sorted.iter().copied().filter(move |costs| costs[2] <= height);
    heights.windows(2).map(|slab| (slab[1] - slab[0]) * area(below(slab[0]), reference)).sum()
}

fn sampled(inside: &[&[f64]], reference: &[f64]) -> f64 {
    let lowest = |goal: usize| inside.iter().map(|costs| costs[goal]).fold(f64::INFINITY, f64::min);
    let sides: Vec<(f64, f64)> = reference.iter().enumerate().map(|(goal, &limit)| (lowest(goal), limit)).collect();
    let mut random = Random::new(0);
    let is_dominated = |_: &usize| {
        let sample: Vec<f64> = sides.iter().map(|&(low, high)| random.between(low, high)).collect();
        inside.iter().any(|costs| costs.iter().zip(&sample).all(|(cost, sampled)| cost <= sampled))
    };
    let share = (0..SAMPLES).filter(is_dominated).count() as f64 / SAMPLES as f64;
    sides.iter().fold(share, |volume, (low, high)| volume * (high - low))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn volume(costs: &[&[f64]], reference: &[f64]) -> f64 {
        hypervolume(costs.iter().copied(), reference)
    }

    #[test]
    fn overlaps_count_once_and_points_outside_not_at_all() {
        assert_eq!(volume(&[&[1.0, 3.0], &[2.0, 2.0], &[3.0, 1.0], &[3.0, 3.0], &[0.0, 5.0]], &[4.0, 4.0]), 6.0);
        assert_eq!(volume(&[&[0.0, 1.0, 1.0], &[1.0, 0.0, 1.0], &[1.0, 1.0, 0.0]], &[2.0; 3]), 4.0);
    }

    #[test]
    fn four_goals_are_estimated_closely() {
        let estimate = volume(&[&[0.0, 0.0, 1.0, 1.0], &[1.0, 1.0, 0.0, 0.0]], &[2.0; 4]);
        assert!((estimate - 7.0).abs() < 0.2, "{estimate}");
    }
}
