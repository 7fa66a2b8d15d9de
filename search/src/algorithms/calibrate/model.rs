//! A model of the residuals around a centre, from whatever samples lie near it.
//!
//! It is kriging with Hardy's multiquadric, in which all residuals share one set of weights. With one sample for each
//! parameter it is the linear interpolation of Cartis and Roberts's DFO-LS. Further samples add curvature, and far ones
//! count for little. How far the residuals stay linear, and how noisy they are, is chosen by likelihood. The model also
//! knows along which axes its slope is least certain, and so where to sample next.

use super::dense::{
    Rows, combine, difference, distance, dot, dots, entry, gram, shortened, solve_lower, solve_upper, square, times,
};
use super::sample::Sample;
use super::trust_region::{self, Limits};
use crate::linear::{Triangle, add_scaled, cholesky};
use serde::{Deserialize, Serialize};

/// Added to each sample's variance, relative to it, against rounding.
const JITTER: f64 = 1e-12;
/// Residuals have exploded if both their slope and their sum of squares are this many times the usual.
const EXPLOSION: f64 = 100.0;
/// Noise is assumed only where that makes the logarithm of the likelihood this much higher.
const COST_OF_NOISE: f64 = 3.0;
const MOST_ITERATIONS: usize = 20;
const USUAL_LENGTH: f64 = 0.3;
const LENGTHS: (f64, f64) = (1e-6, 30.0);

/// Both are distances.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Smoothness {
    /// Over which the slopes change by their own size.
    pub length: f64,
    /// Over which the residuals change by as much as their noise.
    pub noise: f64,
}

impl Default for Smoothness {
    fn default() -> Self {
        Self { length: USUAL_LENGTH, noise: 0.0 }
    }
}

impl Smoothness {
    /// The distance at which a difference gives the best slope: any nearer, noise outweighs curvature.
    pub fn shortest_probe(self) -> f64 {
        (self.noise * self.length).sqrt().max(1e-8 * self.length)
    }
}

/// A sample, as seen from the centre.
pub(super) struct Neighbour {
    /// In the unit cube, with each axis times its scale. All of the model's distances are such.
    pub offset: Vec<f64>,
    pub change: Vec<f64>,
}

pub(super) struct Model {
    pub smoothness: Smoothness,
    /// In lengths.
    offsets: Rows,
    factor: Triangle,
    /// A row for each offset.
    weights: Rows,
    /// The residuals at the centre.
    residuals: Vec<f64>,
    /// What a change of the residuals over one length typically is, squared.
    variance: f64,
}

/// The nearest first. A sample whose residuals have exploded says nothing about those near the centre.
pub(super) fn neighbours<'a>(
    centre: &Sample,
    others: impl Iterator<Item = &'a Sample>,
    scales: &[f64],
) -> Vec<Neighbour> {
    let neighbour = |sample: &Sample| Neighbour {
        offset: difference(&sample.units, &centre.units).iter().zip(scales).map(|(unit, scale)| unit * scale).collect(),
        change: centre.change_to(sample),
    };
    let slope = |own: &Neighbour| (square(&own.change) / square(&own.offset)).sqrt();
    let mut all: Vec<Neighbour> = others.map(neighbour).filter(|own| slope(own).is_finite()).collect();
    let mut slopes: Vec<f64> = all.iter().map(slope).filter(|slope| *slope > 0.0).collect();
    slopes.sort_by(f64::total_cmp);
    let usual = slopes.get(slopes.len().saturating_sub(1) / 2).copied().unwrap_or_default();
    all.retain(|own| slope(own) <= EXPLOSION * usual || square(&own.change) <= EXPLOSION * centre.sum_of_squares);
    all.sort_by(|one, other| square(&one.offset).total_cmp(&square(&other.offset)));
    all
}

/// The covariance of the changes at two offsets, in a form that stays exact when one is far shorter.
fn covariance(one: &[f64], other: &[f64]) -> f64 {
    let (short, long) = (square(one).min(square(other)), square(one).max(square(other)));
    let between = 2.0 * dot(one, other) - short;
    short / (1.0 + (1.0 + short).sqrt()) + between / ((1.0 + long).sqrt() + (1.0 + (long - between).max(0.0)).sqrt())
}

/// Its gradient in `at`.
fn covariance_slope(at: &[f64], other: &[f64]) -> Vec<f64> {
    let apart = distance(at, other);
    let (own, between) = ((1.0 + square(at)).sqrt(), (1.0 + apart * apart).sqrt());
    at.iter().zip(other).map(|(at, other)| at / own - (at - other) / between).collect()
}

/// The samples under one smoothness.
struct Candidate {
    smoothness: Smoothness,
    offsets: Rows,
    factor: Triangle,
    whitened: Rows,
    variance: f64,
    /// Minus the logarithm of its probability.
    cost: f64,
}

impl Candidate {
    fn new(offsets: &Rows, changes: &Rows, smoothness: Smoothness) -> Option<Self> {
        let offsets: Rows = offsets.iter().map(|offset| times(offset, 1.0 / smoothness.length)).collect();
        let noise = (smoothness.noise / smoothness.length) * (smoothness.noise / smoothness.length);
        let row = |(place, offset): (usize, &Vec<f64>)| {
            // The centre's own noise is in every change.
            let mut row: Vec<f64> = offsets[..=place].iter().map(|other| covariance(offset, other) + noise).collect();
            row[place] += JITTER * row[place] + noise;
            row
        };
        let factor = cholesky(&offsets.iter().enumerate().map(row).collect())?;
        let whitened = solve_lower(&factor, changes);
        let count = offsets.len() as f64;
        let variance = (whitened.iter().map(|row| square(row)).sum::<f64>() / count).max(f64::MIN_POSITIVE);
        let spread: f64 = factor.iter().enumerate().map(|(place, row)| libm::log(row[place])).sum();
        let unusual = libm::log(smoothness.length / Smoothness::default().length);
        let prior = 0.1 * unusual * unusual + if smoothness.noise > 0.0 { COST_OF_NOISE } else { 0.0 };
        let cost = count / 2.0 * libm::log(variance) + spread + prior;
        cost.is_finite().then_some(Self { smoothness, offsets, factor, whitened, variance, cost })
    }

    /// The likeliest near `guess`.
    fn likeliest(offsets: &Rows, changes: &Rows, guess: Smoothness, moves: usize) -> Option<Self> {
        let nearest = square(offsets.first()?).sqrt();
        let mut tried = vec![guess];
        let mut best = Self::new(offsets, changes, guess);
        for _ in 0..moves {
            let from = best.as_ref().map_or(tried[tried.len() - 1], |best| best.smoothness);
            let lengths = [2.0, 0.5]
                .map(|factor| Smoothness { length: (from.length * factor).clamp(LENGTHS.0, LENGTHS.1), ..from });
            let noises = match from.noise > 0.0 {
                true => [0.0, from.noise / 8.0, (from.noise * 8.0).min(1.0)],
                false => [1e-4 * nearest, 1e-2 * nearest, nearest],
            };
            for smoothness in lengths.into_iter().chain(noises.map(|noise| Smoothness { noise, ..from })) {
                if !tried.contains(&smoothness) {
                    tried.push(smoothness);
                    let both = best.into_iter().chain(Self::new(offsets, changes, smoothness));
                    best = both.min_by(|one, other| one.cost.total_cmp(&other.cost));
                }
            }
            if best.as_ref().is_some_and(|best| best.smoothness == from) {
                break;
            }
        }
        best
    }
}

impl Model {
    /// The smoothness is sought within so many `moves` of `guess`. Absent without neighbours.
    pub fn fit(residuals: Vec<f64>, neighbours: Vec<Neighbour>, guess: Smoothness, moves: usize) -> Option<Self> {
        let (offsets, changes): (Rows, Rows) = neighbours.into_iter().map(|own| (own.offset, own.change)).unzip();
        let mut changes = shortened([residuals].into_iter().chain(changes).collect());
        let residuals = changes.remove(0);
        let Candidate { smoothness, offsets, factor, whitened, variance, .. } =
            Candidate::likeliest(&offsets, &changes, guess, moves)?;
        Some(Self { smoothness, offsets, weights: solve_upper(&factor, whitened), factor, residuals, variance })
    }

    fn residuals_at(&self, step: &[f64]) -> Vec<f64> {
        let at = times(step, 1.0 / self.smoothness.length);
        let covariances: Vec<f64> = self.offsets.iter().map(|offset| covariance(&at, offset)).collect();
        combine(self.residuals.clone(), &self.weights, &covariances)
    }

    /// By how much a step should lower the sum of squares.
    pub fn gain(&self, step: &[f64]) -> f64 {
        square(&self.residuals) - square(&self.residuals_at(step))
    }

    /// A row for each offset.
    fn covariance_slopes(&self, step: &[f64]) -> Rows {
        let at = times(step, 1.0 / self.smoothness.length);
        self.offsets.iter().map(|offset| covariance_slope(&at, offset)).collect()
    }

    /// For each axis, how the residuals change along it.
    pub fn jacobian(&self, step: &[f64]) -> Rows {
        let mut jacobian = vec![vec![0.0; self.residuals.len()]; step.len()];
        for (slopes, weights) in self.covariance_slopes(step).iter().zip(&self.weights) {
            for (row, slope) in jacobian.iter_mut().zip(slopes) {
                add_scaled(row, slope / self.smoothness.length, weights);
            }
        }
        jacobian
    }

    /// What noise adds to the squared length of a change of the residuals.
    pub fn noise(&self) -> f64 {
        let share = self.smoothness.noise / self.smoothness.length;
        self.variance * share * share
    }

    /// The typical length of a row of the Jacobian.
    pub fn typical_slope(&self) -> f64 {
        self.variance.sqrt() / self.smoothness.length
    }

    /// The covariance of the errors of the Jacobian's rows, in typical slopes: 1 along an axis of which nothing is known.
    pub fn slope_errors(&self, step: &[f64]) -> Triangle {
        let explained = solve_lower(&self.factor, &self.covariance_slopes(step));
        let mut errors: Triangle = (0..step.len()).map(|axis| [vec![0.0; axis], vec![1.0]].concat()).collect();
        for row in &explained {
            errors.iter_mut().zip(row).for_each(|(entries, own)| add_scaled(entries, -own, row));
        }
        errors
    }

    /// Each axis with the error of its slope, the worst first. An error is what is left once the earlier axes are known.
    pub fn axes_by_error(&self, step: &[f64]) -> Vec<(usize, f64)> {
        let (mut errors, mut left) = (self.slope_errors(step), (0..step.len()).rev().collect::<Vec<_>>());
        let mut ranked = Vec::new();
        while let Some(place) = (0..left.len())
            .max_by(|&one, &other| errors[left[one]][left[one]].total_cmp(&errors[left[other]][left[other]]))
        {
            let axis = left.remove(place);
            let variance = errors[axis][axis].max(JITTER);
            let column: Vec<f64> = (0..step.len()).map(|other| entry(&errors, axis, other)).collect();
            errors.iter_mut().zip(&column).for_each(|(entries, own)| add_scaled(entries, -own / variance, &column));
            ranked.push((axis, variance.sqrt()));
        }
        ranked
    }

    /// The step with the most gain, by Gauss–Newton iterations on the model.
    pub fn best_step(&self, radius: f64, limits: &Limits) -> Vec<f64> {
        let mut step: Vec<f64> = limits.iter().map(|(low, high)| 0.0_f64.clamp(*low, *high)).collect();
        let (mut residuals, at_first) = (self.residuals_at(&step), square(&self.residuals));
        for _ in 0..MOST_ITERATIONS {
            let jacobian = self.jacobian(&step);
            let at_centre = combine(residuals.clone(), &jacobian, &times(&step, -1.0));
            let aim = trust_region::within_box(&gram(&jacobian), &dots(&jacobian, &at_centre), radius, limits, &step);
            let (towards, before) = (difference(&aim, &step), square(&residuals));
            let shares = std::iter::successors(Some(1.0), |share| Some(share / 2.0)).take(10);
            let steps = shares.map(|share| combine(step.clone(), std::slice::from_ref(&towards), &[share]));
            let mut outcomes = steps.map(|step| (self.residuals_at(&step), step));
            let Some(better) = outcomes.find(|(residuals, _)| square(residuals) < before) else { break };
            (residuals, step) = better;
            let after = square(&residuals);
            if before - after < 1e-3 * after.min(at_first - after) {
                break;
            }
        }
        step
    }

    /// The same if the residuals were linear.
    pub fn linear_step(&self, radius: f64, limits: &Limits) -> Vec<f64> {
        let centre = vec![0.0; limits.len()];
        let jacobian = self.jacobian(&centre);
        trust_region::within_box(&gram(&jacobian), &dots(&jacobian, &self.residuals), radius, limits, &centre)
    }
}
