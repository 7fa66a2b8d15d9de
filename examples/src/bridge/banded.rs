//! Symmetric band matrices, solved by Cholesky factorization.

/// The diagonal and the entries left of it. A column's spring couples four nodes of two unknowns each.
const WIDTH: usize = 8;

/// `rows[row][distance]` is the entry in column `row - distance`.
#[derive(Clone)]
pub struct Banded {
    rows: Vec<[f64; WIDTH]>,
}

impl Banded {
    pub fn zero(size: usize) -> Self {
        Self { rows: vec![[0.0; WIDTH]; size] }
    }

    /// Adds `weight` times the outer product of a vector that is zero but for `entries`, which begin at `first`.
    pub fn add_outer(&mut self, first: usize, weight: f64, entries: &[f64]) {
        for (index, (row, entry)) in self.rows[first..].iter_mut().zip(entries).enumerate() {
            for (cell, other) in row.iter_mut().zip(entries[..=index].iter().rev()) {
                *cell += weight * entry * other;
            }
        }
    }

    /// Replaces a row and its column with those of the identity.
    pub fn pin(&mut self, unknown: usize) {
        for (distance, row) in self.rows[unknown..].iter_mut().take(WIDTH).enumerate() {
            row[distance] = 0.0;
        }
        self.rows[unknown] = [0.0; WIDTH];
        self.rows[unknown][0] = 1.0;
    }

    /// Solves with `shift` added to the diagonal. `None` if that matrix is not positive definite.
    pub fn solve(&self, shift: f64, mut vector: Vec<f64>) -> Option<Vec<f64>> {
        let factor = self.clone().factor(shift)?;
        for (row, entries) in factor.iter().enumerate() {
            let known: f64 = (1..WIDTH.min(row + 1)).map(|distance| entries[distance] * vector[row - distance]).sum();
            vector[row] = (vector[row] - known) / entries[0];
        }
        for (row, entries) in factor.iter().enumerate().rev() {
            vector[row] /= entries[0];
            for distance in 1..WIDTH.min(row + 1) {
                vector[row - distance] -= entries[distance] * vector[row];
            }
        }
        Some(vector)
    }

    fn factor(self, shift: f64) -> Option<Vec<[f64; WIDTH]>> {
        let mut rows = self.rows;
        for row in 0..rows.len() {
            let mut entries = rows[row];
            for distance in (1..WIDTH.min(row + 1)).rev() {
                let above = &rows[row - distance];
                entries[distance] = (entries[distance] - dot(&entries[distance + 1..], &above[1..])) / above[0];
            }
            let pivot = entries[0] + shift - dot(&entries[1..], &entries[1..]);
            entries[0] = (pivot > 0.0).then(|| pivot.sqrt())?;
            rows[row] = entries;
        }
        Some(rows)
    }
}

pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}
