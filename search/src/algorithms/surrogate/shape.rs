//! How a model stretches and turns the space, so that its output changes about as fast in every direction. A narrow
//! valley then becomes a round bowl. The map keeps the mean square length of the axes. If it kept
//! volumes, an output that follows one direction alone, such as a mass, would squeeze the region into a thin slab.

use super::algebra::{dot, identity, times};
use crate::linear::{add_scaled, scale};
use serde::{Deserialize, Serialize};

/// More numbers than this are only stretched: there would never be results enough to learn how to turn them.
const MOST_TURNED: usize = 40;
/// How firmly it is believed that parameters act independently, and that they matter equally.
const INDEPENDENCE: f64 = 2.0;
const EQUALITY: f64 = 1.0;
/// The share of the last change that the next repeats.
const MOMENTUM: f64 = 0.5;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Shape {
    /// A square matrix, for the first features.
    turn: Vec<Vec<f64>>,
    /// A factor for each of the others.
    stretch: Vec<f64>,
    /// The last change, with a length of 1, and the length of the next.
    last_direction: Vec<f64>,
    stride: f64,
}

impl Shape {
    pub fn new(numbers: usize, features: usize) -> Self {
        let turned = if numbers <= MOST_TURNED { numbers } else { 0 };
        Self { turn: identity(turned), stretch: vec![1.0; features - turned], last_direction: Vec::new(), stride: 0.1 }
    }

    pub fn apply(&self, offset: &[f64]) -> Vec<f64> {
        let mut image = times(&self.turn, offset);
        image.extend(self.stretch.iter().zip(&offset[self.turn.len()..]).map(|(factor, value)| factor * value));
        image
    }

    /// The transposed map, which turns a gradient in the image into one in the features.
    pub fn pull_back(&self, gradient: &[f64]) -> Vec<f64> {
        let mut pulled = vec![0.0; self.turn.len()];
        self.turn.iter().zip(gradient).for_each(|(row, weight)| add_scaled(&mut pulled, *weight, row));
        pulled.extend(self.stretch.iter().zip(&gradient[self.turn.len()..]).map(|(factor, value)| factor * value));
        pulled
    }

    /// Takes a step that makes the results more likely. `pulls` is the gradient of the log-likelihood in each of the
    /// `places`, which are images under this map.
    pub fn improve(&mut self, places: &[Vec<f64>], pulls: &[Vec<f64>]) {
        let turned = self.turn.len();
        let (mut square, mut diagonal) = (vec![vec![0.0; turned]; turned], vec![0.0; self.stretch.len()]);
        for (place, pull) in places.iter().zip(pulls) {
            for (index, row) in square.iter_mut().enumerate() {
                add_scaled(row, 0.5 * pull[index], place);
                add_scaled(row, 0.5 * place[index], pull);
            }
            for (index, entry) in (turned..).zip(&mut diagonal) {
                *entry += pull[index] * place[index];
            }
        }
        self.add_prior(&mut square, &mut diagonal);
        let trace = (0..turned).map(|index| square[index][index]).sum::<f64>() + diagonal.iter().sum::<f64>();
        let mean = trace / (turned + diagonal.len()) as f64;
        (0..turned).for_each(|index| square[index][index] -= mean);
        diagonal.iter_mut().for_each(|entry| *entry -= mean);

        let mut direction = [square.concat(), diagonal].concat();
        let length = dot(&direction, &direction).sqrt();
        if !length.is_normal() {
            return;
        }
        scale(&mut direction, 1.0 / length);
        // Strides grow while the direction holds, and shrink when it turns back.
        let agreement = dot(&direction, &self.last_direction);
        self.stride = (self.stride * libm::exp(0.5 * agreement)).clamp(0.01, 0.5);
        let mut change = direction.clone();
        add_scaled(&mut change, MOMENTUM, &self.last_direction);
        scale(&mut change, self.stride);
        self.change_by(&change);
        self.normalize();
        self.last_direction = direction;
    }

    fn normalize(&mut self) {
        let squares: f64 = self.turn.iter().chain([&self.stretch]).map(|row| dot(row, row)).sum();
        let factor = ((self.turn.len() + self.stretch.len()) as f64 / squares).sqrt();
        self.turn.iter_mut().chain([&mut self.stretch]).for_each(|row| scale(row, factor));
    }

    /// Adds the gradient of the belief in [`INDEPENDENCE`] and [`EQUALITY`].
    fn add_prior(&self, square: &mut [Vec<f64>], diagonal: &mut [f64]) {
        let columns = (0..self.turn.len()).map(|index| self.turn.iter().map(|row| row[index]).collect::<Vec<_>>());
        let columns: Vec<Vec<f64>> = columns.collect();
        let lengths = columns.iter().map(|column| dot(column, column).sqrt()).chain(self.stretch.iter().copied());
        let logarithms: Vec<f64> = lengths.map(libm::log).collect();
        let mean = logarithms.iter().sum::<f64>() / logarithms.len() as f64;
        for (index, (column, logarithm)) in columns.iter().zip(&logarithms).enumerate() {
            let weight = (INDEPENDENCE + EQUALITY * (logarithm - mean)) / dot(column, column);
            square.iter_mut().zip(column).for_each(|(row, entry)| add_scaled(row, -weight * entry, column));
            square[index][index] += INDEPENDENCE;
        }
        for (entry, logarithm) in diagonal.iter_mut().zip(&logarithms[columns.len()..]) {
            *entry -= EQUALITY * (logarithm - mean);
        }
    }

    /// Multiplies the map by the exponential of `change`: a square matrix row by row, and then a diagonal.
    fn change_by(&mut self, change: &[f64]) {
        const TERMS: u32 = 8;
        let turned = self.turn.len();
        let (square, diagonal) = change.split_at(turned * turned);
        let mut term = self.turn.clone();
        for order in 1..=TERMS {
            let product = |weights: &[f64]| {
                let mut row = vec![0.0; turned];
                term.iter()
                    .zip(weights)
                    .for_each(|(other, weight)| add_scaled(&mut row, weight / f64::from(order), other));
                row
            };
            term = square.chunks(turned.max(1)).map(product).collect();
            self.turn.iter_mut().zip(&term).for_each(|(row, term)| add_scaled(row, 1.0, term));
        }
        self.stretch.iter_mut().zip(diagonal).for_each(|(factor, change)| *factor *= libm::exp(*change));
    }
}
