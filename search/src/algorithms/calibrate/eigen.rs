//! The eigenvalues and eigenvectors of a symmetric matrix, by Jacobi's rotations, which get small eigenvalues right.

use super::dense::{Rows, entry};
use crate::linear::Triangle;

/// Each value with its vector.
pub(super) fn eigenpairs(symmetric: &Triangle) -> Vec<(f64, Vec<f64>)> {
    let size = symmetric.len();
    let table = |of: &dyn Fn(usize, usize) -> f64| -> Rows {
        (0..size).map(|row| (0..size).map(|column| of(row, column)).collect()).collect()
    };
    let mut matrix = table(&|row, column| entry(symmetric, row, column));
    let mut vectors = table(&|row, column| f64::from(row == column));
    for _ in 0..60 {
        let mut is_diagonal = true;
        for (one, other) in (0..size).flat_map(|other| (0..other).map(move |one| (one, other))) {
            let (first, second, between) = (matrix[one][one], matrix[other][other], matrix[one][other]);
            if between.abs() <= f64::EPSILON * (first * second).abs().sqrt() {
                continue;
            }
            is_diagonal = false;
            let (sine, cosine) = libm::sincos(libm::atan(2.0 * between / (second - first)) / 2.0);
            let turn = |one: f64, other: f64| (cosine * one - sine * other, sine * one + cosine * other);
            for row in &mut matrix {
                (row[one], row[other]) = turn(row[one], row[other]);
            }
            for rows in [&mut matrix, &mut vectors] {
                let (earlier, later) = rows.split_at_mut(other);
                earlier[one].iter_mut().zip(&mut later[0]).for_each(|(one, other)| (*one, *other) = turn(*one, *other));
            }
        }
        if is_diagonal {
            break;
        }
    }
    vectors.into_iter().enumerate().map(|(place, vector)| (matrix[place][place].max(0.0), vector)).collect()
}
