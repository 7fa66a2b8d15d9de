//! Where the program fails. Failures have no values to fit a model to, so each group of them is fenced off from the
//! sound results by the plane with the widest gap, found by the method of Mitchell, Demyanov and Malozemov. A failure
//! that lies among sound results is taken for bad luck.

use super::algebra::{difference, dot};
use super::view::Metric;
use crate::linear::{add_scaled, scale};

const MOST_WALLS: usize = 6;
const ITERATIONS: usize = 400;
/// A failure joins a wall if that keeps this share of the narrower of their own gaps.
const GAP_KEPT: f64 = 0.2;

/// Heights are along `normal`, from the centre, and in the units of the metric.
#[derive(Clone, Debug)]
pub(super) struct Wall {
    pub normal: Vec<f64>,
    /// The highest sound result, and the lowest failure behind the wall.
    pub sound: f64,
    pub failed: f64,
    pub failures: usize,
}

/// Both lists are features, nearest first.
pub(super) fn walls(metric: &Metric, centre: &[f64], sound: &[&[f64]], failed: &[&[f64]]) -> Vec<Wall> {
    if failed.is_empty() {
        return Vec::new();
    }
    let offsets: Vec<Vec<f64>> = sound.iter().chain(failed).map(|features| difference(features, centre)).collect();
    let images: Vec<Vec<f64>> = offsets.iter().map(|offset| metric.times(offset)).collect();
    let products = offsets.iter().map(|offset| images.iter().map(|image| dot(offset, image)).collect()).collect();
    let cloud = Cloud { images, products, sound: sound.len() };

    let mut groups: Vec<(Vec<usize>, Wall)> = Vec::new();
    for (failure, offset) in offsets.iter().enumerate().skip(sound.len()) {
        if let Some((_, wall)) = groups.iter_mut().find(|(_, wall)| dot(&wall.normal, offset) >= wall.failed) {
            wall.failures += 1;
            continue;
        }
        let Some(own) = cloud.separate(&[failure]) else { continue };
        let has_joined = groups.iter_mut().any(|(members, wall)| {
            let least_gap = GAP_KEPT * (wall.failed - wall.sound).min(own.failed - own.sound);
            let joint = cloud
                .separate(&[members, &[failure][..]].concat())
                .filter(|joint| joint.failed - joint.sound > least_gap);
            let Some(joint) = joint else { return false };
            *wall = Wall { failures: wall.failures + 1, ..joint };
            members.push(failure);
            true
        });
        if !has_joined && groups.len() < MOST_WALLS {
            groups.push((vec![failure], own));
        }
    }
    groups.into_iter().map(|(_, wall)| wall).collect()
}

/// The sound results, and then the failures.
struct Cloud {
    /// The metric times each one's offset from the centre.
    images: Vec<Vec<f64>>,
    /// Their scalar products under the metric.
    products: Vec<Vec<f64>>,
    sound: usize,
}

impl Cloud {
    /// Finds the nearest points of the two convex hulls, by shifting weight from one corner to another.
    fn separate(&self, failures: &[usize]) -> Option<Wall> {
        let sound: Vec<usize> = (0..self.sound).collect();
        // The vector between the two points is the sum of the offsets under these weights.
        let mut weights = vec![0.0; self.products.len()];
        (weights[0], weights[failures[0]]) = (-1.0, 1.0);
        let mut heights = difference(&self.products[failures[0]], &self.products[0]);
        for _ in 0..ITERATIONS {
            let shift = |side: &[usize], sign: f64| {
                let lower = |left: &usize, right: &usize| (sign * heights[*left]).total_cmp(&(sign * heights[*right]));
                let to = side.iter().copied().min_by(lower)?;
                let from = side.iter().copied().filter(|&index| weights[index] != 0.0).max_by(lower)?;
                Some((sign * (heights[from] - heights[to]), from, to, sign))
            };
            let (one, other) = (shift(failures, 1.0)?, shift(&sound, -1.0)?);
            let (gain, from, to, sign) = if one.0 > other.0 { one } else { other };
            if gain <= 0.02 * dot(&weights, &heights) {
                break;
            }
            let edge = self.products[from][from] + self.products[to][to] - 2.0 * self.products[from][to];
            let amount = sign * (gain / edge).min(weights[from].abs());
            weights[from] -= amount;
            weights[to] += amount;
            add_scaled(&mut heights, -amount, &self.products[from]);
            add_scaled(&mut heights, amount, &self.products[to]);
        }
        let length = Some(dot(&weights, &heights).sqrt()).filter(|length| length.is_normal())?;
        let mut normal = vec![0.0; self.images[0].len()];
        self.images.iter().zip(&weights).for_each(|(image, weight)| add_scaled(&mut normal, *weight, image));
        scale(&mut normal, 1.0 / length);
        let highest = heights[..self.sound].iter().fold(f64::MIN, |highest, height| highest.max(height / length));
        let lowest = failures.iter().map(|&index| heights[index] / length).fold(f64::MAX, f64::min);
        (lowest > highest).then_some(Wall { normal, sound: highest, failed: lowest, failures: failures.len() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn failures_on_two_sides_get_a_wall_each_and_one_among_successes_none() {
        let sound: [&[f64]; 5] = [&[0.0, 0.0], &[1.0, 1.0], &[1.0, -1.0], &[-1.0, 1.0], &[-1.0, -1.0]];
        let failed: [&[f64]; 4] = [&[0.5, 0.0], &[2.0, 0.5], &[2.0, -0.5], &[-3.0, 0.0]];
        let found = walls(&Metric::default(), &[0.0, 0.0], &sound, &failed);
        let rounded = |wall: &Wall| [wall.normal[0], wall.sound, wall.failed, wall.failures as f64].map(f64::round);
        assert_eq!(found.iter().map(rounded).collect::<Vec<_>>(), [[1.0, 1.0, 2.0, 2.0], [-1.0, 1.0, 3.0, 1.0]]);
    }
}
