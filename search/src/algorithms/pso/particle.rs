//! One particle: where it is, how it moves, and the best point that it has seen.

use crate::algorithm::Context;
use crate::linear::norm;
use crate::mutation::{mutate, mutate_one};
use crate::score::Score;
use gactl_study::Point;
use serde::{Deserialize, Serialize};

/// How many booleans and choices of a particle are redrawn in one move, on average, if it has no other coordinates.
const LABELS_REDRAWN: f64 = 0.2;
/// The distribution index of a mutation.
const JUMP_INDEX: f64 = 10.0;
/// How often a particle that lands on an old point is pushed off it.
const TRIES: usize = 4;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Pulls {
    pub inertia: f64,
    pub cognitive: f64,
    pub social: f64,
    pub max_velocity: f64,
    pub mutation_rate: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct BestPoint {
    pub point: Point,
    pub score: Score,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Particle {
    /// In the unit cube. A discrete coordinate is rounded only for the simulator, so small moves add up.
    position: Vec<f64>,
    velocity: Vec<f64>,
    pub best: Option<BestPoint>,
    pub shortcuts: Vec<usize>,
}

impl Particle {
    pub fn new(context: &mut Context, point: &Point, max_velocity: f64) -> Self {
        let position = context.problem.units(point);
        let velocity = position.iter().map(|_| context.random.between(-max_velocity, max_velocity)).collect();
        Self { position, velocity, best: None, shortcuts: Vec::new() }
    }

    /// A result without a fitness is no point to steer by. One that equals the best replaces it, so that the swarm
    /// drifts across a plateau.
    pub fn remember(&mut self, point: Point, score: Score) {
        if score.has_fitness() && self.best.as_ref().is_none_or(|best| !best.score.beats(&score)) {
            self.best = Some(BestPoint { point, score });
        }
    }

    pub fn speed(&self) -> f64 {
        norm(&self.velocity)
    }

    /// Moves on, drawn by its own best point and by `guide`, the best of its neighbourhood.
    pub fn next_point(&mut self, context: &mut Context, pulls: &Pulls, guide: Option<&Point>) -> Point {
        let Some(guide) = guide else {
            // Nothing around it has worked yet, so any other place is as promising.
            self.position = context.problem.random_units(context.random);
            return context.problem.point(&self.position);
        };
        let mut point = if context.random.chance(pulls.mutation_rate) {
            mutate_one(context, JUMP_INDEX, guide.clone())
        } else {
            self.accelerate(context, pulls, guide)
        };
        for _ in 0..TRIES {
            if !context.seen.contains(context.problem, &point) {
                break;
            }
            point = mutate_one(context, JUMP_INDEX, point);
        }
        point
    }

    fn accelerate(&mut self, context: &mut Context, pulls: &Pulls, guide: &Point) -> Point {
        let (dimensions, random) = (&context.problem.dimensions, &mut *context.random);
        let own = self.best.as_ref().map_or(guide, |best| &best.point);
        // Separate draws for each coordinate explore; shared ones keep to a slanted valley. Half the moves take each.
        let shared = random.chance(0.5).then(|| [random.unit(), random.unit()]);
        for (place, domain) in dimensions.iter().enumerate() {
            let (position, velocity) = (&mut self.position[place], &mut self.velocity[place]);
            let [to_own, to_guide] = [own, guide].map(|point| domain.unit(point.0[place]) - *position);
            let draws = shared.unwrap_or_else(|| [random.unit(), random.unit()]);
            let (cognitive, social) = (pulls.cognitive * draws[0], pulls.social * draws[1]);
            if domain.is_ordered() {
                let unlimited = pulls.inertia * *velocity + cognitive * to_own + social * to_guide;
                *velocity = unlimited.clamp(-pulls.max_velocity, pulls.max_velocity);
                *position += *velocity;
                if !(0.0..=1.0).contains(position) {
                    *position = position.clamp(0.0, 1.0);
                    *velocity *= -0.5;
                }
            } else {
                // A boolean or a choice cannot move part of the way, so one of the three forces decides its value.
                let draw = random.unit() * (pulls.inertia.abs() + cognitive + social);
                let mut label = match draw {
                    _ if draw < cognitive => own.0[place],
                    _ if draw < cognitive + social => guide.0[place],
                    _ => domain.at_unit(*position),
                };
                if random.chance(LABELS_REDRAWN / dimensions.len() as f64) {
                    label = mutate(domain, label, JUMP_INDEX, random);
                }
                (*position, *velocity) = (domain.unit(label), 0.0);
            }
        }
        context.problem.point(&self.position)
    }
}
