//! The surroundings of one result, as models see them. A [`View`] keeps what was learned of each response, and picks
//! the results that are near; an [`Outlook`] is the models that follow from both.

use super::algebra::{difference, dot, squared_distance};
use super::model::{Belief, Data, Model};
use super::response::Response;
use super::results::Results;
use super::shape::Shape;
use super::walls::{Wall, walls};
use crate::linear::add_scaled;
use serde::{Deserialize, Serialize};

/// Of further constraints, only the least often broken go without a model.
const MOST_CONSTRAINTS: usize = 16;

/// How many results a model is fitted to. This is what bounds the cost of a proposal.
pub(super) fn window(dimensions: usize) -> usize {
    (20 + 8 * dimensions).min(250)
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct View {
    beliefs: Vec<(Response, Belief)>,
    /// Of results that lie closer together than this, it takes only the best.
    grain: f64,
}

/// The results near a centre, nearest first.
struct Near {
    sound: Vec<usize>,
    failed: Vec<usize>,
    responses: Vec<Response>,
}

impl View {
    pub fn with_grain(grain: f64) -> Self {
        Self { beliefs: Vec::new(), grain }
    }

    pub fn learn(&mut self, results: &Results, centre: usize, steps: usize) {
        let near = self.near(results, centre);
        for &response in &near.responses {
            let (mut belief, data) = (self.belief(results, response), data(results, centre, &near, response));
            // With fewer results than this, any shape explains them.
            if data.values.len() > results.problem.dimensions.len().min(40) + 3 {
                (0..steps).for_each(|_| Model::learn(&mut belief, &data));
            }
            self.beliefs.retain(|(known, _)| *known != response);
            self.beliefs.push((response, belief));
        }
        self.beliefs.retain(|(response, _)| near.responses.contains(response));
    }

    pub fn outlook(&self, results: &Results, centre: usize) -> Outlook {
        let near = self.near(results, centre);
        let fit = |&response: &Response| {
            (response, Model::fit(&self.belief(results, response), &data(results, centre, &near, response)))
        };
        let models = near.responses.iter().map(fit).collect();
        let features = |indexes: &[usize], most: usize| -> Vec<&[f64]> {
            indexes.iter().take(most).map(|&index| &results.features[index][..]).collect()
        };
        let (metric, enough) = (self.metric(), (10 + 4 * results.problem.dimensions.len()).min(100));
        let (sound, failed) = (features(&near.sound, enough), features(&near.failed, enough.min(40)));
        let walls = walls(&metric, &results.features[centre], &sound, &failed);
        Outlook { models, walls, metric, failures: failed.into_iter().map(Vec::from).collect(), near: near.sound }
    }

    fn metric(&self) -> Metric {
        Metric(self.beliefs.iter().map(|(_, belief)| belief.shape.clone()).collect())
    }

    fn belief(&self, results: &Results, response: Response) -> Belief {
        let known = self.beliefs.iter().find(|(known, _)| *known == response).map(|(_, belief)| belief.clone());
        known.unwrap_or_else(|| Belief::new(results.encoding.numbers.len(), results.encoding.count()))
    }

    fn near(&self, results: &Results, centre: usize) -> Near {
        let (metric, size) = (self.metric(), window(results.problem.dimensions.len()));
        let distance =
            |index: usize| (metric.squared_distance(&results.features[index], &results.features[centre]), index);
        let mut by_distance: Vec<(f64, usize)> = self.thinned(results, centre).into_iter().map(distance).collect();
        by_distance.sort_by(|left, right| left.0.total_cmp(&right.0));
        let (mut sound, mut failed) = (Vec::new(), Vec::new());
        for (_, index) in by_distance {
            if sound.len() == size {
                break;
            }
            if results.is_sound[index] { sound.push(index) } else { failed.push(index) }
        }

        let breaches =
            |response| (sound.iter().filter(|&&index| results.value(response, index) > 0.0).count(), response);
        let mut broken: Vec<_> =
            Response::constraints(results.problem).map(breaches).filter(|(count, _)| *count > 0).collect();
        broken.sort_by_key(|(count, _)| std::cmp::Reverse(*count));
        let mut responses: Vec<Response> = (0..results.problem.goals.len()).map(Response::Goal).collect();
        responses.extend(broken.into_iter().take(MOST_CONSTRAINTS).map(|(_, response)| response));
        Near { sound, failed, responses }
    }

    fn thinned(&self, results: &Results, centre: usize) -> Vec<usize> {
        let mut others: Vec<usize> = (0..results.samples.len()).filter(|&index| index != centre).collect();
        if self.grain == 0.0 {
            others.insert(0, centre);
            return others;
        }
        others.sort_by(|&left, &right| results.samples[left].score.compare(&results.samples[right].score));
        let mut kept = vec![centre];
        for index in others {
            let is_close = |&other: &usize| {
                let (own, theirs) = (&results.samples[index].point, &results.samples[other].point);
                results.encoding.has_same_levels(own, theirs)
                    && squared_distance(&results.features[index], &results.features[other]) < self.grain * self.grain
            };
            if !kept.iter().any(is_close) {
                kept.push(index);
            }
        }
        kept
    }
}

fn data<'a>(results: &'a Results, centre: usize, near: &Near, response: Response) -> Data<'a> {
    let values: Vec<f64> = near.sound.iter().map(|&index| results.value(response, index)).collect();
    let level = match response {
        Response::Goal(_) => results.value(response, centre),
        _ => 0.0,
    };
    let features = near.sound.iter().map(|&index| &results.features[index][..]).collect();
    Data { centre: &results.features[centre], features, values, level }
}

#[derive(Clone, Debug)]
pub(super) struct Outlook {
    /// Those of the goals come first.
    pub models: Vec<(Response, Model)>,
    pub walls: Vec<Wall>,
    pub metric: Metric,
    /// The results that the goals' models were fitted to, in their order.
    pub near: Vec<usize>,
    /// The features of the failures among them.
    failures: Vec<Vec<f64>>,
}

impl Outlook {
    /// Marks the pending points and the failures as places where nothing more is to be learned of the goals.
    pub fn occupy(&mut self, pending: &[Vec<f64>], centre: &[f64]) {
        /// Only the nearest count, which bounds the cost.
        const MOST: usize = 48;
        let places = pending.iter().chain(&self.failures);
        let mut places: Vec<_> = places.map(|place| (self.metric.squared_distance(place, centre), place)).collect();
        places.sort_by(|left, right| left.0.total_cmp(&right.0));
        for (_, model) in self.models.iter_mut().filter(|(response, _)| matches!(response, Response::Goal(_))) {
            places.iter().take(MOST).for_each(|(_, place)| model.occupy(place));
        }
    }
}

/// Distances in which the outputs change about equally fast in every direction: the mean over their shapes.
#[derive(Clone, Debug, Default)]
pub(super) struct Metric(Vec<Shape>);

impl Metric {
    pub fn squared_distance(&self, left: &[f64], right: &[f64]) -> f64 {
        let offset = difference(left, right);
        let under = |shape: &Shape| {
            let image = shape.apply(&offset);
            dot(&image, &image) / self.0.len() as f64
        };
        if self.0.is_empty() { dot(&offset, &offset) } else { self.0.iter().map(under).sum() }
    }

    /// The matrix of the squared distance, times `offset`.
    pub fn times(&self, offset: &[f64]) -> Vec<f64> {
        let mut product = if self.0.is_empty() { offset.to_vec() } else { vec![0.0; offset.len()] };
        for shape in &self.0 {
            add_scaled(&mut product, 1.0 / self.0.len() as f64, &shape.pull_back(&shape.apply(offset)));
        }
        product
    }
}
