//! The little linear algebra that the searches need. Libraries pick vector instructions by processor, which would make
//! a search differ between hosts; these loops round the same everywhere.

/// A symmetric or lower-triangular matrix: row i has i + 1 entries.
pub(crate) type Triangle = Vec<Vec<f64>>;

/// Over the length of the shorter.
pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

pub(crate) fn norm(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

pub(crate) fn difference(to: &[f64], from: &[f64]) -> Vec<f64> {
    to.iter().zip(from).map(|(to, from)| to - from).collect()
}

pub(crate) fn scale(vector: &mut [f64], factor: f64) {
    vector.iter_mut().for_each(|entry| *entry *= factor);
}

pub(crate) fn add_scaled(vector: &mut [f64], factor: f64, other: &[f64]) {
    vector.iter_mut().zip(other).for_each(|(entry, other)| *entry += factor * other);
}

/// Removes from `vector` its part along each of some orthonormal vectors.
pub(crate) fn orthogonalize(vector: &mut [f64], basis: &[Vec<f64>]) {
    for axis in basis {
        add_scaled(vector, -dot(vector, axis), axis);
    }
}

/// The lower-triangular L with L Lᵀ = `symmetric`, if that is positive definite.
pub(crate) fn cholesky(symmetric: &Triangle) -> Option<Triangle> {
    let mut factor: Triangle = Vec::with_capacity(symmetric.len());
    for (place, entries) in symmetric.iter().enumerate() {
        let mut row = solve_lower(&factor, entries);
        let square = Some(entries[place] - dot(&row, &row)).filter(|square| square.is_finite() && *square > 0.0)?;
        row.push(square.sqrt());
        factor.push(row);
    }
    Some(factor)
}

/// The x with L x = `right`.
fn solve_lower(factor: &Triangle, right: &[f64]) -> Vec<f64> {
    let mut solution = Vec::with_capacity(factor.len() + 1);
    for (row, right) in factor.iter().zip(right) {
        solution.push((right - dot(row, &solution)) / row[solution.len()]);
    }
    solution
}

/// The x with L Lᵀ x = `right`.
pub(crate) fn solve(factor: &Triangle, right: &[f64]) -> Vec<f64> {
    let mut solution = solve_lower(factor, right);
    for (place, row) in factor.iter().enumerate().rev() {
        solution[place] /= row[place];
        let known = solution[place];
        add_scaled(&mut solution[..place], -known, row);
    }
    solution
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_positive_definite_system_is_solved_and_another_refused() {
        let factor = cholesky(&vec![vec![4.0], vec![2.0, 10.0], vec![-2.0, 2.0, 6.0]]).unwrap();
        assert_eq!(factor, [vec![2.0], vec![1.0, 3.0], vec![-1.0, 1.0, 2.0]]);
        assert_eq!(solve(&factor, &[2.0, 28.0, 20.0]), [1.0, 2.0, 3.0]);
        assert_eq!(cholesky(&vec![vec![1.0], vec![2.0, 1.0]]), None);
    }
}
