//! Ranks parameters by how much worse a model predicts the held-out results when that parameter is shuffled among them
//! (Breiman, "Random forests"). A hitch-hiker correlates with the response, but the model has little use for it.

mod additive;
mod boosting;
mod curve;

pub use curve::{Curve, Shape};

use crate::ranks::Column;
use crate::{Observation, thin};
use additive::{Additive, Equations};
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
/// The smooth model has at most so many parameters, and the best of these stiffnesses.
const MOST_SMOOTH_TERMS: usize = 16;
const STIFFNESSES: [f64; 4] = [300.0, 30.0, 3.0, 0.3];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Ranking {
    /// The share of the held-out responses' variance that the model explains.
    pub explained: f64,
    /// The strongest first. Parameters without a measurable influence are left out.
    pub influences: Vec<Influence>,
    /// One for each influence.
    pub curves: Vec<Curve>,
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
    /// Its [`Curve`] turns, or the direction depends on other parameters.
    Mixed,
    HighestAt(f64),
}

/// A held-out result, and by how much the model's prediction misses it.
struct TestCase<'a> {
    point: &'a [f64],
    error: f64,
}

/// Predicts the response, on its [`Scale`].
struct Model {
    trees: Vec<Tree>,
    scale: Scale,
}

impl Model {
    /// `None` if all responses are the same.
    fn fit(columns: &[Column], training: &[Observation]) -> Option<Self> {
        let scale = Scale::of(training)?;
        let trees = boosting::fit(columns, training.iter().map(|result| scale.standardize(result.response)).collect());
        Some(Self { trees, scale })
    }

    fn predict(&self, point: &[f64]) -> f64 {
        self.trees.iter().map(|tree| tree.predict(point)).sum()
    }
}

pub(crate) fn rank(columns: &[Column], training: &[Observation], held_out: &[Observation]) -> Ranking {
    let Some(model) = Model::fit(columns, training).filter(|_| held_out.len() > 1) else { return Ranking::default() };
    let held_out = thin(held_out.to_vec(), MOST_TEST_CASES);
    let standard = |result: &Observation| model.scale.standardize(result.response);
    let cases: Vec<_> = held_out
        .iter()
        .map(|result| TestCase { point: result.point, error: model.predict(result.point) - standard(result) })
        .collect();
    let (_, response_variance) = moments(&held_out.iter().map(standard).collect::<Vec<_>>());
    let (_, error_variance) = moments(&cases.iter().map(|case| case.error).collect::<Vec<_>>());
    let explained = (1.0 - error_variance / response_variance).max(0.0);
    if explained < LEAST_EXPLAINED {
        return Ranking { explained, ..Ranking::default() };
    }
    let measure = |(dimension, column): (usize, &Column)| shuffle(&model.trees, &cases, dimension, column);
    let mut influences: Vec<Influence> = columns.iter().enumerate().filter_map(measure).collect();
    let total: f64 = influences.iter().map(|influence| influence.share).sum();
    influences.iter_mut().for_each(|influence| influence.share /= total);
    influences.retain(|influence| influence.share >= SMALLEST_SHARE);
    influences.sort_by(|left, right| right.share.total_cmp(&left.share));

    let smooth = smooth_model(columns, &influences, &model.scale, training, &held_out, error_variance);
    let results = [training, &held_out].concat();
    let mut curves = Vec::new();
    for Influence { dimension, effect, .. } in &mut influences {
        let predict = |point: &[f64]| match &smooth {
            Some(smooth) if smooth.uses(*dimension) => smooth.predict(point),
            _ => model.predict(point),
        };
        let curve = curve::trace(&predict, &model.scale, *dimension, &columns[*dimension], &results);
        // Most results may lie on one side of a turn, and the shuffling then sees only that side.
        if !matches!(curve.shape, Shape::NoTurn | Shape::UnclearTurn) {
            *effect = Effect::Mixed;
        }
        curves.push(curve);
    }
    Ranking { explained, influences, curves }
}

/// Fitted on all results, if without the held-out ones it predicts those with a variance of errors below `to_beat`.
fn smooth_model<'a>(
    columns: &[Column<'a>],
    influences: &[Influence],
    scale: &Scale,
    training: &[Observation],
    held_out: &[Observation],
    to_beat: f64,
) -> Option<Additive<'a>> {
    let mut equations = match columns.len() {
        ..=MOST_SMOOTH_TERMS => Equations::new(columns, 0..columns.len()),
        _ => Equations::new(columns, influences.iter().take(MOST_SMOOTH_TERMS).map(|influence| influence.dimension)),
    };
    training.iter().for_each(|result| equations.add(result.point, scale.unclipped(result.response)));
    let error_variance = |stiffness: f64| {
        let smooth = equations.solve(stiffness);
        let clipped = |result: &Observation| scale.standardize(scale.restore(smooth.predict(result.point)));
        let errors = held_out.iter().map(|result| clipped(result) - scale.standardize(result.response));
        (moments(&errors.collect::<Vec<_>>()).1, stiffness)
    };
    let better = STIFFNESSES.map(error_variance).into_iter().filter(|(variance, _)| *variance < to_beat);
    let (_, stiffness) = better.min_by(|left, right| left.0.total_cmp(&right.0))?;
    held_out.iter().for_each(|result| equations.add(result.point, scale.unclipped(result.response)));
    Some(equations.solve(stiffness))
}

/// Clips a response, and scales it to a range of 1 about the mean. Halves are used, so that nothing overflows.
struct Scale {
    low: f64,
    high: f64,
    mean: f64,
}

impl Scale {
    /// `None` if all responses are the same.
    fn of(training: &[Observation]) -> Option<Self> {
        let mut sorted: Vec<f64> = training.iter().map(|observation| observation.response).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        let ends = |clipped: usize| Some((*sorted.get(clipped)?, sorted[sorted.len() - 1 - clipped]));
        let clipped = (CLIPPED * sorted.len() as f64) as usize;
        let (low, high) = [clipped, 0].into_iter().filter_map(ends).find(|(low, high)| low < high)?;
        let uncentred = Self { low, high, mean: 0.0 };
        let (mean, _) =
            moments(&sorted.into_iter().map(|response| uncentred.standardize(response)).collect::<Vec<_>>());
        Some(Self { low, high, mean })
    }

    fn standardize(&self, response: f64) -> f64 {
        self.unclipped(response.clamp(self.low, self.high))
    }

    /// Clipping would bend a sum of straight lines.
    fn unclipped(&self, response: f64) -> f64 {
        let Self { low, high, mean } = *self;
        (response / 2.0 - low / 2.0) / (high / 2.0 - low / 2.0) - mean
    }

    fn restore(&self, standard: f64) -> f64 {
        let share = standard + self.mean;
        2.0 * (self.low / 2.0 + share * (self.high / 2.0 - self.low / 2.0))
    }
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
