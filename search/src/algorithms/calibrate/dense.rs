//! Long vectors, and matrices as lists of them. Like [`crate::linear`], it rounds the same on every host.

pub(super) use crate::linear::difference;
use crate::linear::{Triangle, add_scaled};

pub(super) type Rows = Vec<Vec<f64>>;

/// Eight sums side by side are several times as fast as one. The two are equally long.
pub(super) fn dot(left: &[f64], right: &[f64]) -> f64 {
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<8>(), right.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (left, right) in left.iter().zip(right) {
        for lane in 0..8 {
            sums[lane] += left[lane] * right[lane];
        }
    }
    sums.iter().sum::<f64>() + crate::linear::dot(left_rest, right_rest)
}

pub(super) fn square(vector: &[f64]) -> f64 {
    dot(vector, vector)
}

pub(super) fn distance(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(one, other)| (one - other) * (one - other)).sum::<f64>().sqrt()
}

pub(super) fn times(vector: &[f64], factor: f64) -> Vec<f64> {
    vector.iter().map(|entry| entry * factor).collect()
}

/// Of each row with `vector`.
pub(super) fn dots(rows: &[Vec<f64>], vector: &[f64]) -> Vec<f64> {
    rows.iter().map(|row| dot(row, vector)).collect()
}

/// `start` plus each row times its factor.
pub(super) fn combine(mut start: Vec<f64>, rows: &[Vec<f64>], factors: &[f64]) -> Vec<f64> {
    rows.iter().zip(factors).for_each(|(row, factor)| add_scaled(&mut start, *factor, row));
    start
}

/// The products of the rows with one another.
pub(super) fn gram(rows: &[Vec<f64>]) -> Triangle {
    rows.iter().enumerate().map(|(place, row)| dots(&rows[..=place], row)).collect()
}

/// An entry of a symmetric matrix.
pub(super) fn entry(symmetric: &Triangle, row: usize, column: usize) -> f64 {
    symmetric[row.max(column)][row.min(column)]
}

/// The X with L X = `rows`.
pub(super) fn solve_lower(factor: &Triangle, rows: &[Vec<f64>]) -> Rows {
    let mut solved: Rows = Vec::with_capacity(rows.len());
    for (place, (entries, row)) in factor.iter().zip(rows).enumerate() {
        let rest = combine(times(row, -1.0), &solved, entries);
        solved.push(times(&rest, -1.0 / entries[place]));
    }
    solved
}

/// The X with Lᵀ X = `rows`.
pub(super) fn solve_upper(factor: &Triangle, mut rows: Rows) -> Rows {
    for (place, entries) in factor.iter().enumerate().rev() {
        let (earlier, rest) = rows.split_at_mut(place);
        crate::linear::scale(&mut rest[0], 1.0 / entries[place]);
        earlier.iter_mut().zip(entries).for_each(|(row, entry)| add_scaled(row, -entry, &rest[0]));
    }
    rows
}

/// The same vectors in a basis of the space that they span, if that makes them shorter. Lengths and angles stay.
pub(super) fn shortened(mut rows: Rows) -> Rows {
    let count = rows.len();
    if rows.first().is_none_or(|row| row.len() <= count) {
        return rows;
    }
    // Householder's reflections, each of which clears the rest of one row.
    for place in 0..count {
        let mut normal = rows[place][place..].to_vec();
        normal[0] += square(&normal).sqrt().copysign(normal[0]);
        let factor = -2.0 / square(&normal);
        for row in rows[place..].iter_mut().filter(|_| factor.is_finite()) {
            let along = dot(&row[place..], &normal);
            add_scaled(&mut row[place..], factor * along, &normal);
        }
    }
    rows.iter_mut().for_each(|row| row.truncate(count));
    rows
}

/// Stores a long vector packed.
pub(super) mod packed {
    use gactl_study::Packed;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<S: Serializer>(numbers: &[f64], serializer: S) -> Result<S::Ok, S::Error> {
        Packed::exact(numbers).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<f64>, D::Error> {
        Ok(Packed::deserialize(deserializer)?.numbers())
    }
}

/// Stores a list of them so.
pub(super) mod packed_rows {
    use gactl_study::Packed;
    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(rows: &[Vec<f64>], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(rows.iter().map(|row| Packed::exact(row)))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<super::Rows, D::Error> {
        Ok(Vec::<Packed>::deserialize(deserializer)?.iter().map(Packed::numbers).collect())
    }
}
