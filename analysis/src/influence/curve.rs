//! The response along one parameter, as the model has it: the mean prediction over many results, each with that
//! parameter set to the same value (Friedman's partial dependence).

use super::Scale;
use crate::ranks::Column;
use crate::threshold::roundings;
use crate::{Observation, thin};

/// The curve is computed at so many even steps, and at so many of the values that the search tried.
const EVEN_STEPS: usize = 32;
const TRIED_VALUES: usize = 16;
const MOST_LABELS: usize = 256;
const RESULTS_AVERAGED: usize = 128;
/// A stretch against the curve's main direction is a turn if it has this share of the curve's height, and the results
/// bear it out: their correlation along it is this many standard errors from 0.
const SMALLEST_TURN: f64 = 0.01;
const CERTAINTY: f64 = 2.5;
/// One that the results only hint at is worth a word from this share on.
const VISIBLE_TURN: f64 = 0.05;
const HINT: f64 = 1.0;
/// A curve has several turns if a second stretch has this share.
const LARGE_TURN: f64 = 0.25;
const FEWEST_RESULTS_TESTED: usize = 5;
const MOST_RESULTS_TESTED: usize = 2000;

#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    /// Coordinates, ascending, each with the response there.
    pub points: Vec<(f64, f64)>,
    pub shape: Shape,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// Also that of a choice, whose labels have no order.
    NoTurn,
    /// The curve turns, but that may be chance.
    UnclearTurn,
    /// Lowest near this coordinate, and higher on both sides.
    Valley(f64),
    Peak(f64),
    SeveralTurns,
}

/// A model's prediction at a point, on the [`Scale`].
pub(super) type Predict<'a> = &'a dyn Fn(&[f64]) -> f64;

pub(super) fn trace(
    predict: Predict,
    scale: &Scale,
    dimension: usize,
    column: &Column,
    results: &[Observation],
) -> Curve {
    let averaged = thin(results.iter().collect(), RESULTS_AVERAGED);
    let coordinates = places(column);
    let mut heights = vec![0.0; coordinates.len()];
    for result in &averaged {
        let mut point = result.point.to_vec();
        for (height, coordinate) in heights.iter_mut().zip(&coordinates) {
            point[dimension] = *coordinate;
            *height += predict(&point) / averaged.len() as f64;
        }
    }
    let trend = |from, to| trend(predict, scale, dimension, (from, to), results);
    let shape = if column.domain.is_ordered() { shape(column, &coordinates, &heights, trend) } else { Shape::NoTurn };
    let seen = |end: fn(f64, f64) -> f64| results.iter().map(|result| result.response).fold(f64::NAN, end);
    let (lowest, highest) = (seen(f64::min), seen(f64::max));
    let responses = heights.into_iter().map(|height| scale.restore(height).max(lowest).min(highest));
    Curve { points: coordinates.into_iter().zip(responses).collect(), shape }
}

/// Only within the values that the model was fitted on.
fn places(Column { domain, coordinates: tried, .. }: &Column) -> Vec<f64> {
    if !domain.is_ordered() || tried.len() <= EVEN_STEPS {
        return thin(tried.clone(), MOST_LABELS);
    }
    let (low, high) = (domain.unit(tried[0]), domain.unit(tried[tried.len() - 1]));
    let even = (1..EVEN_STEPS).map(|step| domain.at_unit(low + (high - low) * step as f64 / EVEN_STEPS as f64));
    let mut places: Vec<f64> = even.chain(thin(tried.clone(), TRIED_VALUES)).collect();
    places.sort_unstable_by(f64::total_cmp);
    places.dedup();
    places
}

/// A part of the curve between two indexes, and by how much the curve changes along it.
#[derive(Clone, Copy, Default)]
struct Stretch {
    from: usize,
    to: usize,
    change: f64,
}

/// The largest rise for a `sign` of 1, and the largest fall for -1.
fn largest_stretch(heights: &[f64], sign: f64) -> Stretch {
    let (mut largest, mut from) = (Stretch::default(), 0);
    for (to, height) in heights.iter().enumerate() {
        let change = height - heights[from];
        if sign * change < 0.0 {
            from = to;
        } else if sign * change >= largest.change.abs() {
            largest = Stretch { from, to, change };
        }
    }
    largest
}

/// `trend` tells how surely the results rise between two coordinates.
fn shape(column: &Column, coordinates: &[f64], heights: &[f64], trend: impl Fn(f64, f64) -> f64) -> Shape {
    let (rise, fall) = (largest_stretch(heights, 1.0), largest_stretch(heights, -1.0));
    let (main, against) = if rise.change >= -fall.change { (rise, fall) } else { (fall, rise) };
    let share = (against.change / main.change).abs();
    match trend(coordinates[against.from], coordinates[against.to]) * against.change.signum() {
        evidence if evidence > CERTAINTY && share >= SMALLEST_TURN => {}
        evidence if evidence > HINT && share >= VISIBLE_TURN => return Shape::UnclearTurn,
        _ => return Shape::NoTurn,
    }
    let (first, second) = if rise.from < fall.from { (rise, fall) } else { (fall, rise) };
    let is_large = |heights: &[f64], like: Stretch| {
        largest_stretch(heights, like.change.signum()).change.abs() >= LARGE_TURN * main.change.abs()
    };
    let turn = second.from;
    if first.to > second.to || is_large(&heights[..=turn], second) || is_large(&heights[turn..], first) {
        return Shape::SeveralTurns;
    }
    let near = round_place(column, coordinates, heights, turn, against.change.abs());
    if first.change < 0.0 { Shape::Valley(near) } else { Shape::Peak(near) }
}

/// A round coordinate in the middle of the flat part around a turn.
fn round_place(column: &Column, coordinates: &[f64], heights: &[f64], turn: usize, depth: f64) -> f64 {
    const FLAT: f64 = 0.05;
    const ROUNDING: f64 = 0.02;
    let is_flat = |index: &usize| (heights[*index] - heights[turn]).abs() <= FLAT * depth;
    let first = (0..=turn).rev().take_while(is_flat).last().unwrap_or(turn);
    let last = (turn..heights.len()).take_while(is_flat).last().unwrap_or(turn);
    let domain = column.domain;
    let middle = domain.at_unit((domain.unit(coordinates[first]) + domain.unit(coordinates[last])) / 2.0);
    let is_close =
        |round: &f64| domain.snap(*round) == *round && (domain.unit(*round) - domain.unit(middle)).abs() <= ROUNDING;
    [0.0].into_iter().chain(roundings(middle)).find(is_close).unwrap_or(middle)
}

/// Spearman's correlation, in standard errors, between a coordinate and what the other parameters leave unexplained.
fn trend(predict: Predict, scale: &Scale, dimension: usize, (from, to): (f64, f64), results: &[Observation]) -> f64 {
    let inside = results.iter().filter(|result| (from..=to).contains(&result.point[dimension]));
    let inside = thin(inside.collect(), MOST_RESULTS_TESTED);
    if inside.len() < FEWEST_RESULTS_TESTED {
        return 0.0;
    }
    let unexplained = |result: &&Observation| {
        let mut point = result.point.to_vec();
        point[dimension] = from;
        scale.unclipped(result.response) - predict(&point)
    };
    let across = centred_ranks(&inside.iter().map(|result| result.point[dimension]).collect::<Vec<_>>());
    let up = centred_ranks(&inside.iter().map(unexplained).collect::<Vec<_>>());
    let product = |one: &[f64], other: &[f64]| one.iter().zip(other).map(|(one, other)| one * other).sum::<f64>();
    let correlation = product(&across, &up) / (product(&across, &across) * product(&up, &up)).sqrt();
    // Fisher's transformation. A handful of results may be in perfect order by chance, so it stops short of 1.
    correlation.clamp(-0.97, 0.97).atanh() * (inside.len() as f64 - 3.0).sqrt()
}

/// Equal values share a rank.
fn centred_ranks(values: &[f64]) -> Vec<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let twice_the_rank =
        |value: &f64| sorted.partition_point(|other| other < value) + sorted.partition_point(|other| other <= value);
    values.iter().map(|value| (twice_the_rank(value) as f64 - values.len() as f64) / 2.0).collect()
}
