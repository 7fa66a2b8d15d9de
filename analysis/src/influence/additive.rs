//! A smooth model of the response: a sum of one bent line for each parameter, fitted by least squares with a penalty
//! on bending (Eilers and Marx, "Flexible smoothing with B-splines and penalties"). Where parameters act apart from
//! one another it needs far fewer results than trees do.

use crate::ranks::Column;
use gactl_study::Domain;

const SEGMENTS: usize = 16;
const MOST_LABELS: usize = 32;
/// Keeps the equations solvable, although every line can take the same constant.
const RIDGE: f64 = 1e-7;

/// One parameter's part of the sum. Its heights start at index `first`.
#[derive(Clone)]
struct Term<'a> {
    dimension: usize,
    domain: &'a Domain,
    first: usize,
    count: usize,
    /// The places of the first and the last knot, between 0 and 1.
    span: (f64, f64),
}

impl Term<'_> {
    /// The two heights between which a point lies, each with its weight.
    fn weights(&self, point: &[f64]) -> [(usize, f64); 2] {
        let coordinate = point[self.dimension];
        if !self.domain.is_ordered() {
            return [(self.first + (coordinate as usize).min(self.count - 1), 1.0), (self.first, 0.0)];
        }
        let share = (self.domain.unit(coordinate) - self.span.0) / (self.span.1 - self.span.0);
        let place = share.clamp(0.0, 1.0) * SEGMENTS as f64;
        let below = (place as usize).min(SEGMENTS - 1);
        [(self.first + below, 1.0 - (place - below as f64)), (self.first + below + 1, place - below as f64)]
    }
}

pub(super) struct Additive<'a> {
    terms: Vec<Term<'a>>,
    heights: Vec<f64>,
}

impl Additive<'_> {
    pub fn predict(&self, point: &[f64]) -> f64 {
        self.terms.iter().flat_map(|term| term.weights(point)).map(|(index, weight)| weight * self.heights[index]).sum()
    }

    pub fn uses(&self, dimension: usize) -> bool {
        self.terms.iter().any(|term| term.dimension == dimension)
    }
}

/// The normal equations of the results that have been added.
pub(super) struct Equations<'a> {
    terms: Vec<Term<'a>>,
    matrix: Vec<Vec<f64>>,
    right: Vec<f64>,
}

impl<'a> Equations<'a> {
    /// It leaves out a parameter that never varied, and a choice with too many labels.
    pub fn new(columns: &[Column<'a>], dimensions: impl Iterator<Item = usize>) -> Self {
        let (mut terms, mut size) = (Vec::new(), 0);
        for dimension in dimensions {
            let Column { domain, coordinates, .. } = &columns[dimension];
            let span = (domain.unit(coordinates[0]), domain.unit(coordinates[coordinates.len() - 1]));
            let count = if domain.is_ordered() { SEGMENTS + 1 } else { domain.levels().unwrap_or(1) as usize };
            if span.0 < span.1 && count <= MOST_LABELS {
                terms.push(Term { dimension, domain, first: size, count, span });
                size += count;
            }
        }
        Self { terms, matrix: vec![vec![0.0; size]; size], right: vec![0.0; size] }
    }

    pub fn add(&mut self, point: &[f64], response: f64) {
        let weights: Vec<_> = self.terms.iter().flat_map(|term| term.weights(point)).collect();
        add_square(&mut self.matrix, &weights, 1.0);
        weights.iter().for_each(|(index, weight)| self.right[*index] += weight * response);
    }

    /// The larger `stiffness` is, the straighter are the lines.
    pub fn solve(&self, stiffness: f64) -> Additive<'a> {
        let mut matrix = self.matrix.clone();
        for term in self.terms.iter().filter(|term| term.domain.is_ordered()) {
            for knot in term.first + 1..term.first + SEGMENTS {
                add_square(&mut matrix, &[(knot - 1, 1.0), (knot, -2.0), (knot + 1, 1.0)], stiffness);
            }
        }
        (0..matrix.len()).for_each(|index| matrix[index][index] += RIDGE);
        Additive { terms: self.terms.clone(), heights: eliminate(matrix, self.right.clone()) }
    }
}

/// Adds a multiple of a sparse vector times its transpose.
fn add_square(matrix: &mut [Vec<f64>], vector: &[(usize, f64)], factor: f64) {
    for (row, one) in vector {
        vector.iter().for_each(|(column, other)| matrix[*row][*column] += factor * one * other);
    }
}

/// Gauss's method. The matrix is positive definite, so it needs no pivoting.
fn eliminate(mut matrix: Vec<Vec<f64>>, mut right: Vec<f64>) -> Vec<f64> {
    for pivot in 0..right.len() {
        let (done, below) = matrix.split_at_mut(pivot + 1);
        for (offset, row) in below.iter_mut().enumerate() {
            let factor = row[pivot] / done[pivot][pivot];
            row[pivot..].iter_mut().zip(&done[pivot][pivot..]).for_each(|(own, above)| *own -= factor * above);
            right[pivot + 1 + offset] -= factor * right[pivot];
        }
    }
    for (index, row) in matrix.iter().enumerate().rev() {
        let known: f64 = row.iter().zip(&right).skip(index + 1).map(|(factor, value)| factor * value).sum();
        right[index] = (right[index] - known) / row[index];
    }
    right
}
