//! Whether directions span the space positively: whether every vector is a combination of them without negative
//! weights. Only then does failure along each of them show a stationary point.

use crate::linear::{add_scaled, cholesky, dot, norm, orthogonalize, scale, solve};

const NEGLIGIBLE: f64 = 1e-7;

/// They do exactly if they span the space and the negative of their sum is in their cone: then some combination with
/// all weights positive is zero, and adding enough of it mends any other. That takes one least-squares problem where
/// the paper's test takes n + 1.
pub(super) fn span_positively(directions: &[Vec<f64>], dimensions: usize) -> bool {
    let mut opposite = vec![0.0; dimensions];
    directions.iter().for_each(|direction| add_scaled(&mut opposite, -1.0, direction));
    directions.len() > dimensions
        && rank(directions) == dimensions
        && distance_to_cone(directions, &opposite) < NEGLIGIBLE
}

fn rank(vectors: &[Vec<f64>]) -> usize {
    let mut basis = Vec::new();
    for mut vector in vectors.iter().cloned() {
        orthogonalize(&mut vector, &basis);
        let length = norm(&vector);
        if length > NEGLIGIBLE {
            scale(&mut vector, 1.0 / length);
            basis.push(vector);
        }
    }
    basis.len()
}

/// The residual of non-negative least squares, by Lawson and Hanson's active set method. Where rounding stops it
/// early the answer is too large, which only lets the search go on.
fn distance_to_cone(columns: &[Vec<f64>], target: &[f64]) -> f64 {
    let mut used: Vec<(&[f64], f64)> = Vec::new();
    let mut residual = target.to_vec();
    for _ in 0..3 * columns.len() {
        let gains = columns.iter().map(|column| (dot(column, &residual), column));
        match gains.max_by(|left, right| left.0.total_cmp(&right.0)) {
            Some((gain, column)) if gain > NEGLIGIBLE * NEGLIGIBLE.sqrt() => used.push((column, 0.0)),
            _ => break,
        }
        if refit(&mut used, target).is_none() {
            break;
        }
        residual = target.to_vec();
        used.iter().for_each(|(column, weight)| add_scaled(&mut residual, -weight, column));
    }
    norm(&residual)
}

/// Moves the weights towards their unconstrained optimum, and drops each column whose weight reaches zero on the way.
fn refit(used: &mut Vec<(&[f64], f64)>, target: &[f64]) -> Option<()> {
    loop {
        let row = |last: usize| used[..=last].iter().map(|(other, _)| dot(used[last].0, other)).collect();
        let projections: Vec<f64> = used.iter().map(|(column, _)| dot(column, target)).collect();
        let optimum = solve(&cholesky(&(0..used.len()).map(row).collect())?, &projections);
        let blocking = (used.iter().zip(&optimum).enumerate())
            .filter(|(_, (_, wanted))| **wanted < 0.0)
            .map(|(place, ((_, weight), wanted))| (weight / (weight - wanted), place))
            .min_by(|left, right| left.0.total_cmp(&right.0));
        let share = blocking.map_or(1.0, |(share, _)| share);
        for ((_, weight), wanted) in used.iter_mut().zip(&optimum) {
            *weight = (*weight + share * (wanted - *weight)).max(0.0);
        }
        let Some((_, place)) = blocking else { return Some(()) };
        used.remove(place);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;
    use std::f64::consts::{PI, TAU};

    #[test]
    fn in_a_plane_directions_span_exactly_when_no_half_is_empty() {
        let mut random = Random::new(8);
        for count in (2..8).cycle().take(600) {
            let mut angles: Vec<f64> = (0..count).map(|_| random.between(0.0, TAU)).collect();
            let directions: Vec<_> = angles.iter().map(|angle| vec![angle.cos(), angle.sin()]).collect();
            angles.sort_by(f64::total_cmp);
            angles.push(angles[0] + TAU);
            let has_no_empty_half = angles.windows(2).all(|pair| pair[1] - pair[0] < PI);
            assert_eq!(span_positively(&directions, 2), has_no_empty_half, "{angles:?}");
        }
    }

    #[test]
    fn a_flat_set_does_not_span_and_an_oblique_direction_can_replace_an_axis() {
        let mut directions =
            [[1.0, 0.0, 0.0], [-1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, -1.0, 0.0]].map(Vec::from).to_vec();
        assert!(!span_positively(&directions, 3));
        directions.push(vec![0.0, 0.0, 1.0]);
        assert!(!span_positively(&directions, 3));
        directions.push(vec![0.6, 0.7, -0.1]);
        assert!(span_positively(&directions, 3));
    }
}
