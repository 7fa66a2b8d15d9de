//! A Gaussian process for one output near one point (Rasmussen and Williams, *Gaussian Processes for Machine
//! Learning*). What it has learned of the output's character, its [`Belief`], outlasts the results that taught it.

use super::algebra::{Factor, difference, dot};
use super::kernel::{Kernel, Pair, Parts};
use super::shape::Shape;
use super::warp::{REACHES, Warp};
use crate::linear::{add_scaled, scale};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Belief {
    pub shape: Shape,
    kernel: Kernel,
    warp_strength: usize,
}

impl Belief {
    pub fn new(numbers: usize, features: usize) -> Self {
        Self { shape: Shape::new(numbers, features), kernel: Kernel::new(), warp_strength: 2 }
    }
}

/// The results that a model is fitted to. There is at least one.
pub(super) struct Data<'a> {
    pub centre: &'a [f64],
    pub features: Vec<&'a [f64]>,
    pub values: Vec<f64>,
    /// The value near which the model must be most exact.
    pub level: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Model {
    belief: Belief,
    centre: Vec<f64>,
    /// The typical distance of a result from the centre, under the belief's shape.
    extent: f64,
    /// Those of the results, and then those that are only occupied; and their squared lengths.
    places: Vec<Vec<f64>>,
    squares: Vec<f64>,
    factor: Factor,
    pub warp: Warp,
    /// For each result: its warped value, and its weight in a prediction.
    values: Vec<f64>,
    weights: Vec<f64>,
    /// What the kernel's covariances are multiplied by.
    variance: f64,
}

impl Model {
    pub fn fit(belief: &Belief, data: &Data) -> Self {
        Self::fit_with_pairs(belief, data).0
    }

    fn fit_with_pairs(belief: &Belief, data: &Data) -> (Self, Vec<Vec<Pair>>) {
        let shaped = |features: &&[f64]| belief.shape.apply(&difference(features, data.centre));
        let places: Vec<Vec<f64>> = data.features.iter().map(shaped).collect();
        let mean_square = places.iter().map(|place| dot(place, place)).sum::<f64>() / places.len() as f64;
        let warp = Warp::new(&data.values, data.level, belief.warp_strength);
        let mut model = Self {
            belief: belief.clone(),
            centre: data.centre.to_vec(),
            extent: mean_square.sqrt().max(1e-15),
            places: Vec::new(),
            squares: Vec::new(),
            factor: Factor::default(),
            warp,
            values: data.values.iter().map(|&value| warp.apply(value)).collect(),
            weights: Vec::new(),
            variance: 0.0,
        };
        let mut pairs = Vec::new();
        for mut place in places {
            scale(&mut place, 1.0 / model.extent);
            pairs.push(model.push(place, true));
        }
        let whitened = model.factor.forward(&model.values);
        model.variance = (dot(&whitened, &whitened) / whitened.len() as f64).max(1e-30);
        model.weights = model.factor.backward(whitened);
        (model, pairs)
    }

    fn push(&mut self, place: Vec<f64>, has_noise: bool) -> Vec<Pair> {
        let square = dot(&place, &place);
        self.places.push(place);
        self.squares.push(square);
        let (kernel, last) = (&self.belief.kernel, self.places.len() - 1);
        let pairs = self.pairs(&self.places[last], self.places.len());
        let mut row: Vec<f64> = pairs.iter().map(|pair| kernel.covariance(pair, false)).collect();
        row[last] *= 1.0 + 1e-13;
        row[last] += if has_noise { kernel.noise(square) } else { 0.0 };
        self.factor.push(&row);
        pairs
    }

    /// With the first `count` places.
    fn pairs(&self, place: &[f64], count: usize) -> Vec<Pair> {
        let (kernel, square) = (&self.belief.kernel, dot(place, place));
        let others = self.places.iter().zip(&self.squares).take(count);
        others.map(|(other, &own)| kernel.pair(square, own, dot(place, other))).collect()
    }

    fn place(&self, features: &[f64]) -> Vec<f64> {
        let mut place = self.belief.shape.apply(&difference(features, &self.centre));
        scale(&mut place, 1.0 / self.extent);
        place
    }

    /// Notes a point whose result is awaited, or will never come. Nothing more is to be learned there.
    pub fn occupy(&mut self, features: &[f64]) {
        self.push(self.place(features), false);
    }

    /// The warped value of a result, without what the model takes for noise.
    pub fn smoothed(&self, result: usize) -> f64 {
        self.values[result] - self.belief.kernel.noise(self.squares[result]) * self.weights[result]
    }

    /// The standard deviation of the noise at the centre, where the warped values are about 1.
    pub fn noise(&self) -> f64 {
        (self.variance * self.belief.kernel.noise(0.0)).sqrt()
    }

    /// About the distance from an optimum within which noise hides the output's course.
    pub fn resolution(&self) -> f64 {
        self.extent * self.noise().sqrt()
    }

    /// The warped value that is expected at `features`, plus `caution` standard deviations; and the gradient of that.
    pub fn predict(&self, features: &[f64], caution: f64) -> (f64, Vec<f64>) {
        let (kernel, place) = (&self.belief.kernel, self.place(features));
        let pairs = self.pairs(&place, if caution == 0.0 { self.weights.len() } else { self.places.len() });
        let covariances: Vec<f64> = pairs.iter().map(|pair| kernel.covariance(pair, false)).collect();
        let mut value = dot(&covariances, &self.weights);
        // The value's derivative in each covariance, and the part of its gradient that lies along `place`.
        let (mut influences, mut along) = (self.weights.clone(), 0.0);
        if caution != 0.0 {
            let square = dot(&place, &place);
            let (own, whitened) = (kernel.pair(square, square, square), self.factor.forward(&covariances));
            let unexplained = (kernel.covariance(&own, false) - dot(&whitened, &whitened)).max(0.0) + 1e-15;
            let deviation = (self.variance * unexplained).sqrt();
            value += caution * deviation;
            let (rate, slopes) = (caution * self.variance / deviation, kernel.slopes(&own, false));
            influences.resize(pairs.len(), 0.0);
            add_scaled(&mut influences, -rate, &self.factor.backward(whitened));
            along = rate * (slopes.left + slopes.right + slopes.product);
        }
        let mut gradient = vec![0.0; place.len()];
        for ((pair, other), influence) in pairs.iter().zip(&self.places).zip(influences) {
            let slopes = kernel.slopes(pair, false);
            along += 2.0 * influence * slopes.left;
            add_scaled(&mut gradient, influence * slopes.product, other);
        }
        add_scaled(&mut gradient, along, &place);
        scale(&mut gradient, 1.0 / self.extent);
        (value, self.belief.shape.pull_back(&gradient))
    }

    /// Changes the belief by one step towards that under which the data are most likely.
    pub fn learn(belief: &mut Belief, data: &Data) {
        let (model, pairs) = Self::fit_with_pairs(belief, data);
        let inverse = model.factor.inverse();
        let (mut explained, mut expected, mut length_slope) = (Parts::default(), Parts::default(), 0.0);
        let mut pulls = vec![vec![0.0; data.centre.len()]; pairs.len()];
        let mut along = vec![0.0; pairs.len()];
        for (left, row) in pairs.iter().enumerate() {
            for (right, pair) in row.iter().enumerate() {
                let share = if left == right { 0.5 } else { 1.0 };
                let seen = share * model.weights[left] * model.weights[right] / model.variance;
                let awaited = share * inverse[left][right];
                for (index, part) in pair.parts(left == right).into_iter().enumerate() {
                    explained[index] += seen * part;
                    expected[index] += awaited * part;
                }
                let (slopes, surprise) = (belief.kernel.slopes(pair, left == right), seen - awaited);
                length_slope += surprise * slopes.length;
                along[left] += 2.0 * surprise * slopes.left;
                along[right] += 2.0 * surprise * slopes.right;
                add_scaled(&mut pulls[left], surprise * slopes.product, &model.places[right]);
                add_scaled(&mut pulls[right], surprise * slopes.product, &model.places[left]);
            }
        }
        for ((pull, place), along) in pulls.iter_mut().zip(&model.places).zip(along) {
            add_scaled(pull, along, place);
        }
        belief.kernel.improve(&explained, &expected, length_slope);
        belief.shape.improve(&model.places, &pulls);
        belief.warp_strength = model.likeliest_warp(data);
    }

    /// Of the present one and those next to it.
    fn likeliest_warp(&self, data: &Data) -> usize {
        let likelihood = |strength: usize| {
            let warp = Warp::new(&data.values, data.level, strength);
            let whitened = self.factor.forward(&data.values.iter().map(|&value| warp.apply(value)).collect::<Vec<_>>());
            let slopes: f64 = data.values.iter().map(|&value| warp.log_slope(value)).sum();
            slopes - 0.5 * whitened.len() as f64 * libm::log(dot(&whitened, &whitened).max(1e-300))
        };
        let present = self.belief.warp_strength;
        let near = present.saturating_sub(1)..=(present + 1).min(REACHES.len() - 1);
        let rated = near.map(|strength| (likelihood(strength), strength));
        rated.max_by(|left, right| left.0.total_cmp(&right.0)).map_or(present, |(_, strength)| strength)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    fn valley(at: &[f64]) -> f64 {
        100.0 * (at[0] - at[1]).powi(2) + (at[0] + at[1] - 1.0).powi(2) + libm::sin(3.0 * at[2])
    }

    fn learned(steps: usize) -> Model {
        let mut random = Random::new(3);
        let points: Vec<Vec<f64>> = (0..40).map(|_| (0..3).map(|_| random.unit()).collect()).collect();
        let (features, values) = points.iter().map(|point| (&point[..], valley(point))).unzip();
        let (data, mut belief) = (Data { centre: &[0.5; 3], features, values, level: 0.0 }, Belief::new(3, 3));
        (0..steps).for_each(|_| Model::learn(&mut belief, &data));
        Model::fit(&belief, &data)
    }

    #[test]
    fn the_gradient_is_that_of_the_prediction() {
        let mut model = learned(2);
        model.occupy(&[0.3, 0.3, 0.3]);
        let at = [0.4, 0.6, 0.2];
        for caution in [0.0, -2.0] {
            let (value, gradient) = model.predict(&at, caution);
            for index in 0..3 {
                let mut moved = at;
                moved[index] += 1e-6;
                let slope = (model.predict(&moved, caution).0 - value) / 1e-6;
                assert!((slope - gradient[index]).abs() < 1e-3 * (1.0 + slope.abs()), "{slope} {gradient:?}");
            }
        }
    }

    #[test]
    fn learning_makes_predictions_better() {
        let error = |model: Model| {
            let at = [0.45, 0.5, 0.7];
            (model.warp.undo(model.predict(&at, 0.0).0).0 - valley(&at)).abs()
        };
        assert!(error(learned(60)) < 0.1 * error(learned(0)));
    }
}
