//! Points spread over a study's space, with which a controller tells a broken study from a search that began badly.

use crate::problem::Problem;
use crate::random::{Random, mix, permute};
use gactl_study::{Algorithm, Point, Study};

/// Keeps these points apart from those that a sweep draws from the same seed.
const SALT: u64 = 0x5c07;

/// Latin hypercubes of `size` points, one after another without end. They follow from the study alone. For a list,
/// which may name the only points that make sense, they are its own, in a shuffled order.
pub fn spread_points(study: &Study, size: u64) -> impl Iterator<Item = Point> {
    let problem = Problem::new(study);
    let seed = mix(problem.settings.seed, SALT);
    (0..).map_while(move |number: u64| {
        if let Algorithm::List { list } = &problem.settings.algorithm {
            let length = list.len() as u64;
            return (number < length).then(|| list[permute(seed, length, number) as usize].clone());
        }
        Some(hypercube_point(&problem, seed, size, number))
    })
}

/// The point of this `number` in the Latin hypercubes of `size` points that follow from `seed`.
pub(crate) fn hypercube_point(problem: &Problem, seed: u64, size: u64, number: u64) -> Point {
    let mut units = problem.random_units(&mut Random::new(mix(seed, number)));
    for (dimension, unit) in (0..).zip(&mut units) {
        let stratum = permute(mix(mix(seed, number / size), dimension), size, number % size);
        *unit = (stratum as f64 + *unit) / size as f64;
    }
    problem.point(&units)
}
