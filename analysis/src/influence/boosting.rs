//! A model of the response: gradient-boosted regression trees (Friedman, "Greedy function approximation").

use crate::ranks::Column;
use crate::{Condition, Test};

const TREES: usize = 60;
const DEPTH: usize = 5;
const LEARNING_RATE: f64 = 0.2;
const SMALLEST_LEAF: f64 = 3.0;
const BINS: usize = 256;

pub(super) enum Tree {
    Leaf(f64),
    /// The first branch is for points that meet the condition.
    Fork(Condition, Box<[Tree; 2]>),
}

impl Tree {
    pub fn predict(&self, point: &[f64]) -> f64 {
        match self {
            Self::Leaf(value) => *value,
            Self::Fork(condition, branches) => branches[usize::from(!condition.holds(point))].predict(point),
        }
    }

    pub fn uses(&self, dimension: usize) -> bool {
        match self {
            Self::Leaf(_) => false,
            Self::Fork(condition, branches) => {
                condition.dimension == dimension || branches.iter().any(|branch| branch.uses(dimension))
            }
        }
    }
}

/// Trees whose predictions add up to the responses, whose mean is 0.
pub(super) fn fit(columns: &[Column], responses: Vec<f64>) -> Vec<Tree> {
    let rows: Vec<usize> = (0..responses.len()).collect();
    let mut booster = Booster { columns, residuals: responses, least_gain: 0.0 };
    let mut trees = Vec::new();
    while trees.len() < TREES && !matches!(trees.last(), Some(Tree::Leaf(_))) {
        // A cut must gain more than the best of many cuts on pure noise would, which is about this.
        let variance = booster.residuals.iter().map(|residual| residual * residual).sum::<f64>() / rows.len() as f64;
        booster.least_gain = 2.0 * variance * (4.0 * columns.len() as f64).ln();
        trees.push(booster.grow(&rows, DEPTH));
    }
    trees
}

struct Booster<'a> {
    columns: &'a [Column<'a>],
    residuals: Vec<f64>,
    least_gain: f64,
}

impl Booster<'_> {
    fn grow(&mut self, rows: &[usize], depth: usize) -> Tree {
        let sum: f64 = rows.iter().map(|&row| self.residuals[row]).sum();
        let Some(condition) = (depth > 0).then(|| self.best_cut(rows, sum)).flatten() else {
            let step = LEARNING_RATE * sum / rows.len() as f64;
            rows.iter().for_each(|&row| self.residuals[row] -= step);
            return Tree::Leaf(step);
        };
        let column = &self.columns[condition.dimension];
        let coordinate = |row: usize| column.coordinates[usize::from(column.ranks[row])];
        let (inside, outside): (Vec<_>, Vec<_>) =
            rows.iter().partition(|&&row| condition.test.passes(coordinate(row), condition.coordinate));
        Tree::Fork(condition, Box::new([self.grow(&inside, depth - 1), self.grow(&outside, depth - 1)]))
    }

    fn best_cut(&self, rows: &[usize], sum: f64) -> Option<Condition> {
        let count = rows.len() as f64;
        let (mut most, mut best) = (self.least_gain, None);
        let mut bins = Vec::new();
        for (dimension, column) in self.columns.iter().enumerate() {
            let (is_ordered, distinct) = (column.domain.is_ordered(), column.coordinates.len());
            let shift = if is_ordered { distinct.div_ceil(BINS).next_power_of_two().trailing_zeros() } else { 0 };
            // Each bin holds the sum and the count of the residuals at 2^shift neighbouring coordinates.
            bins.clear();
            bins.resize(((distinct - 1) >> shift) + 1, (0.0, 0.0));
            for &row in rows {
                let bin = &mut bins[usize::from(column.ranks[row]) >> shift];
                *bin = (bin.0 + self.residuals[row], bin.1 + 1.0);
            }
            let (mut part_sum, mut part_count) = (0.0, 0.0_f64);
            for (index, bin) in bins.iter().enumerate().filter(|(_, bin)| bin.1 > 0.0) {
                (part_sum, part_count) = if is_ordered { (part_sum + bin.0, part_count + bin.1) } else { *bin };
                if part_count.min(count - part_count) < SMALLEST_LEAF {
                    continue;
                }
                let gain = (part_sum - sum * part_count / count).powi(2) * count / (part_count * (count - part_count));
                if gain > most {
                    let coordinate = column.coordinates[((index + 1) << shift).min(distinct) - 1];
                    let test = if is_ordered { Test::AtMost } else { Test::Is };
                    (most, best) = (gain, Some(Condition { dimension, test, coordinate }));
                }
            }
        }
        best
    }
}
