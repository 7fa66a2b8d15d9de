//! The results of a region, made ready for models: their features, and which of them tell something of the goals.

use super::features::Features;
use super::response::{Response, least_penalty};
use crate::algorithm::Sample;
use crate::problem::Problem;

pub(super) struct Results<'a> {
    pub problem: &'a Problem,
    pub encoding: Features<'a>,
    pub samples: &'a [Sample],
    pub features: Vec<Vec<f64>>,
    /// Neither failed nor penalized.
    pub is_sound: Vec<bool>,
}

impl<'a> Results<'a> {
    pub fn new(problem: &'a Problem, samples: &'a [Sample]) -> Self {
        let encoding = Features::new(problem);
        let features: Vec<Vec<f64>> = samples.iter().map(|sample| encoding.of(&sample.point)).collect();
        let mut is_sound: Vec<bool> = samples.iter().map(|sample| !sample.score.failed).collect();
        for goal in 0..problem.goals.len() {
            let cost = |index: usize| Response::Goal(goal).of(problem, &samples[index]);
            let sound: Vec<usize> = (0..samples.len()).filter(|&index| is_sound[index]).collect();
            let costs: Vec<(f64, &[f64])> = sound.iter().map(|&index| (cost(index), &features[index][..])).collect();
            if let Some(penalty) = least_penalty(&costs) {
                sound.into_iter().for_each(|index| is_sound[index] = cost(index) < penalty);
            }
        }
        Self { problem, encoding, samples, features, is_sound }
    }

    pub fn sound(&self) -> impl Iterator<Item = usize> {
        (0..self.samples.len()).filter(|&index| self.is_sound[index])
    }

    /// Of a sound result.
    pub fn value(&self, response: Response, index: usize) -> f64 {
        response.of(self.problem, &self.samples[index])
    }
}
