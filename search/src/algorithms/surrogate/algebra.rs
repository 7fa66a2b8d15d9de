//! The linear algebra of the models. As in [`crate::linear`], every host rounds alike; but sums run in four lanes, which
//! the compiler turns into vector instructions.

use crate::linear::add_scaled;
pub(super) use crate::linear::difference;

/// Over the length of the shorter.
pub(super) fn dot(left: &[f64], right: &[f64]) -> f64 {
    let length = left.len().min(right.len());
    let ((left, left_rest), (right, right_rest)) = (left[..length].as_chunks::<4>(), right[..length].as_chunks::<4>());
    let mut lanes = [0.0; 4];
    for (left, right) in left.iter().zip(right) {
        lanes = [
            lanes[0] + left[0] * right[0],
            lanes[1] + left[1] * right[1],
            lanes[2] + left[2] * right[2],
            lanes[3] + left[3] * right[3],
        ];
    }
    let rest: f64 = left_rest.iter().zip(right_rest).map(|(left, right)| left * right).sum();
    (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]) + rest
}

pub(super) fn squared_distance(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| (left - right) * (left - right)).sum()
}

pub(super) fn times(rows: &[Vec<f64>], vector: &[f64]) -> Vec<f64> {
    rows.iter().map(|row| dot(row, vector)).collect()
}

pub(super) fn identity(size: usize) -> Vec<Vec<f64>> {
    (0..size).map(|row| (0..size).map(|column| f64::from(row == column)).collect()).collect()
}

/// The value below which `share` of the values lie. There is at least one.
pub(super) fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.collect();
    let place = (share * (values.len() - 1) as f64).round() as usize;
    *values.select_nth_unstable_by(place, f64::total_cmp).1
}

/// The Cholesky factor L of a symmetric matrix, which grows a row at a time.
#[derive(Clone, Debug, Default)]
pub(super) struct Factor {
    rows: Vec<Vec<f64>>,
}

impl Factor {
    /// Takes the matrix's next row, up to the diagonal. A row that the earlier ones explain to within rounding is
    /// given just enough of its own, so this never fails.
    pub fn push(&mut self, entries: &[f64]) {
        const ROUNDING: f64 = 1e-14;
        let mut row = self.forward(entries);
        let diagonal = entries[self.rows.len()];
        let own = diagonal - dot(&row, &row);
        row.push(own.abs().max(ROUNDING * diagonal).max(f64::MIN_POSITIVE).sqrt());
        self.rows.push(row);
    }

    /// The x with L x = `right`.
    pub fn forward(&self, right: &[f64]) -> Vec<f64> {
        let mut solution = Vec::with_capacity(self.rows.len() + 1);
        for (row, right) in self.rows.iter().zip(right) {
            solution.push((right - dot(row, &solution)) / row[solution.len()]);
        }
        solution
    }

    /// The x with Lᵀ x = `right`.
    pub fn backward(&self, mut right: Vec<f64>) -> Vec<f64> {
        for (place, row) in self.rows.iter().enumerate().take(right.len()).rev() {
            right[place] /= row[place];
            let known = right[place];
            add_scaled(&mut right[..place], -known, row);
        }
        right
    }

    /// The lower triangle of the matrix's inverse.
    pub fn inverse(&self) -> Vec<Vec<f64>> {
        let size = self.rows.len();
        // The columns of L⁻¹, each from its diagonal down.
        let column = |first: usize| {
            let mut column = Vec::with_capacity(size - first);
            for (place, row) in self.rows.iter().enumerate().skip(first) {
                column.push((f64::from(place == first) - dot(&row[first..], &column)) / row[place]);
            }
            column
        };
        let columns: Vec<Vec<f64>> = (0..size).map(column).collect();
        let row = |row: usize| (0..=row).map(|other| dot(&columns[row], &columns[other][row - other..])).collect();
        (0..size).map(row).collect()
    }
}

/// The whole of a symmetric matrix, from its lower triangle.
pub(super) fn mirrored(lower: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let row = |row: usize| (0..lower.len()).map(|column| lower[row.max(column)][row.min(column)]).collect();
    (0..lower.len()).map(row).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_factor_solves_and_inverts() {
        let lower = [vec![4.0], vec![2.0, 10.0], vec![-2.0, 2.0, 6.0]];
        let mut factor = Factor::default();
        lower.iter().for_each(|row| factor.push(row));
        assert_eq!(factor.backward(factor.forward(&[2.0, 28.0, 20.0])), [1.0, 2.0, 3.0]);
        let solution = times(&mirrored(&factor.inverse()), &[2.0, 28.0, 20.0]);
        assert!(squared_distance(&solution, &[1.0, 2.0, 3.0]) < 1e-24);
    }
}
