//! Ranks parameters by how much worse a model predicts the held-out results when that parameter is shuffled among them
//! (Breiman, "Random forests"). A hitch-hiker correlates with the response, but the model has little use for it.

mod boosting;

use crate::ranks::Column;
use crate::{Observation, thin};
use boosting::Tree;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::BTreeMap;

/// This share of the responses at each end is clipped, so that a few wild values do not decide the ranking.
const CLIPPED: f64 = 0.01;
const MOST_TEST_CASES: usize = 4000;
/// Each held-out result is shuffled often enough to make this many trials in all.
const TRIALS: usize = 4000;
/// A parameter is listed if its loss is this many standard errors above 0, and this share of all losses.
const CERTAINTY: f64 = 2.5;
const SMALLEST_SHARE: f64 = 0.005;
/// A model that explains less of the held-out variance ranks nothing.
const LEAST_EXPLAINED: f64 = 0.05;
/// The share of the changes that must go one way for an effect to have a direction.
const ONE_WAY: f64 = 0.8;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Ranking {
    /// The share of the held-out responses' variance that the model explains.
    pub explained: f64,
    /// The strongest first. Parameters without a measurable influence are left out.
    pub influences: Vec<Influence>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Influence {
    pub dimension: usize,
    /// Of the influence of all parameters.
    pub share: f64,
    pub effect: Effect,
}

/// What the response does as a parameter grows, or the label at which it is highest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Effect {
    Rises,
    Falls,
    Mixed,
    HighestAt(f64),
}

/// A held-out result, and by how much the model's prediction misses it.
struct TestCase<'a> {
    point: &'a [f64],
    error: f64,
}

pub(crate) fn rank(columns: &[Column], training: &[Observation], held_out: &[Observation]) -> Ranking {
    let Some(standard) = standardizer(training).filter(|_| held_out.len() > 1) else { return Ranking::default() };
    let trees = boosting::fit(columns, training.iter().map(&standard).collect());
    let held_out = thin(held_out.to_vec(), MOST_TEST_CASES);
    let predict = |point: &[f64]| trees.iter().map(|tree| tree.predict(point)).sum::<f64>();
    let cases: Vec<_> = held_out
        .iter()
        .map(|result| TestCase { point: result.point, error: predict(result.point) - standard(result) })
        .collect();
    let (_, response_variance) = moments(&held_out.iter().map(&standard).collect::<Vec<_>>());
    let (_, error_variance) = moments(&cases.iter().map(|case| case.error).collect::<Vec<_>>());
    let explained = (1.0 - error_variance / response_variance).max(0.0);
    if explained < LEAST_EXPLAINED {
        return Ranking { explained, influences: Vec::new() };
    }
    let measure = |(dimension, column): (usize, &Column)| shuffle(&trees, &cases, dimension, column);
    let mut influences: Vec<Influence> = columns.iter().enumerate().filter_map(measure).collect();
    let total: f64 = influences.iter().map(|influence| influence.share).sum();
    influences.iter_mut().for_each(|influence| influence.share /= total);
    influences.retain(|influence| influence.share >= SMALLEST_SHARE);
    influences.sort_by(|left, right| right.share.total_cmp(&left.share));
    Ranking { explained, influences }
}

/// Clips a response, and scales it to a range of 1 about the mean. `None` if all are the same.
fn standardizer(training: &[Observation]) -> Option<impl Fn(&Observation) -> f64> {
    let mut sorted: Vec<f64> = training.iter().map(|observation| observation.response).collect();
    sorted.sort_unstable_by(f64::total_cmp);
    let ends = |clipped: usize| Some((*sorted.get(clipped)?, sorted[sorted.len() - 1 - clipped]));
    let clipped = (CLIPPED * sorted.len() as f64) as usize;
    let (low, high) = [clipped, 0].into_iter().filter_map(ends).find(|(low, high)| low < high)?;
    let unit = move |response: f64| (response.clamp(low, high) / 2.0 - low / 2.0) / (high / 2.0 - low / 2.0);
    let (mean, _) = moments(&sorted.into_iter().map(unit).collect::<Vec<_>>());
    Some(move |observation: &Observation| unit(observation.response) - mean)
}

/// The mean and the variance.
fn moments(values: &[f64]) -> (f64, f64) {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    (mean, values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len() as f64)
}

/// The influence of one dimension, with its loss in place of its share. `None` if that may be chance.
fn shuffle(trees: &[Tree], cases: &[TestCase], dimension: usize, column: &Column) -> Option<Influence> {
    let trees: Vec<&Tree> = trees.iter().filter(|tree| tree.uses(dimension)).collect();
    if trees.is_empty() {
        return None;
    }
    let predict = |point: &[f64]| trees.iter().map(|tree| tree.predict(point)).sum::<f64>();
    let mut random = ChaCha8Rng::seed_from_u64(dimension as u64);
    let rounds = TRIALS.div_ceil(cases.len());
    let mut moves = Vec::new();
    let loss = |case: &TestCase| {
        let (mut point, before) = (case.point.to_vec(), predict(case.point));
        let trial = |_| {
            point[dimension] = cases[random.random_range(0..cases.len())].point[dimension];
            let change = predict(&point) - before;
            moves.push(Move { from: case.point[dimension], to: point[dimension], change });
            (case.error + change).powi(2) - case.error.powi(2)
        };
        (0..rounds).map(trial).sum::<f64>() / rounds as f64
    };
    let (mean, variance) = moments(&cases.iter().map(loss).collect::<Vec<_>>());
    let is_certain = mean > CERTAINTY * (variance / cases.len() as f64).sqrt();
    is_certain.then(|| Influence { dimension, share: mean, effect: effect(column, &moves) })
}

/// What the prediction did when one coordinate was changed.
struct Move {
    from: f64,
    to: f64,
    change: f64,
}

fn effect(column: &Column, moves: &[Move]) -> Effect {
    if column.domain.is_ordered() {
        let along = |step: &&Move| (step.to > step.from) == (step.change > 0.0);
        let size = |step: &Move| step.change.abs();
        return match moves.iter().filter(along).map(size).sum::<f64>() / moves.iter().map(size).sum::<f64>() {
            share if share >= ONE_WAY => Effect::Rises,
            share if share <= 1.0 - ONE_WAY => Effect::Falls,
            _ => Effect::Mixed,
        };
    }
    let mut labels = BTreeMap::<u64, Vec<f64>>::new();
    moves.iter().for_each(|step| labels.entry(step.to as u64).or_default().push(step.change));
    let means = labels.into_iter().map(|(label, changes)| (moments(&changes).0, label));
    means.max_by(|left, right| left.0.total_cmp(&right.0)).map_or(Effect::Mixed, |top| Effect::HighestAt(top.1 as f64))
}
