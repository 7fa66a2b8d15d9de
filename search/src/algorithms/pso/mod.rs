//! Particle swarm optimization as in Schoenharl and Christley's Patisserie: a particle moves on as soon as its own
//! result is in, drawn by the best that its neighbours have found so far. In generational mode all move together.

mod particle;

use crate::SearchError;
use crate::algorithm::{Algorithm, Context, Scored};
use crate::problem::Problem;
use gactl_study::{Damping, IndividualId, Mode, Point, PsoSettings, Topology};
use particle::{BestPoint, Particle, Pulls};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, VecDeque};

/// See [`algorithm_version`](super::algorithm_version).
pub(super) const VERSION: u32 = 1;

/// The chance that a particle of a small world gets a link across the ring (Newman and Watts).
const SHORTCUT_CHANCE: f64 = 0.3;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Pso {
    topology: Topology,
    /// Neighbours on each side, on the ring.
    reach: usize,
    pulls: Pulls,
    particles: Vec<Particle>,
    /// Particles that wait for a simulator, longest first.
    #[serde(rename = "resting")]
    idle: VecDeque<usize>,
    #[serde(rename = "flying")]
    running: BTreeMap<IndividualId, usize>,
    /// In generational mode, those that wait for the rest of the swarm.
    #[serde(rename = "landed")]
    finished: Vec<usize>,
    /// The particle that has found the best point.
    leader: Option<usize>,
}

impl Pso {
    pub fn new(problem: &Problem, settings: &PsoSettings) -> Result<Self, SearchError> {
        problem.require_one_goal()?;
        let (inertia, gain) = match settings.damping {
            Damping::Inertia(inertia) => (inertia, 1.0),
            Damping::Constriction => {
                // Clerc and Kennedy's coefficient.
                let sum = (settings.cognitive + settings.social).max(4.0);
                let coefficient = 2.0 / (sum - 2.0 + (sum * sum - 4.0 * sum).sqrt());
                (coefficient, coefficient)
            }
        };
        let (cognitive, social) = (gain * settings.cognitive, gain * settings.social);
        Ok(Self {
            topology: settings.topology,
            reach: settings.neighbours / 2,
            pulls: Pulls {
                inertia,
                cognitive,
                social,
                max_velocity: settings.max_velocity,
                mutation_rate: settings.mutation_rate,
            },
            particles: Vec::new(),
            idle: VecDeque::new(),
            running: BTreeMap::new(),
            finished: Vec::new(),
            leader: None,
        })
    }

    fn add_particle(&mut self, context: &mut Context, point: Option<Point>) -> (usize, Point) {
        let index = self.particles.len();
        let point = point.unwrap_or_else(|| context.problem.point(&context.problem.random_units(context.random)));
        self.particles.push(Particle::new(context, &point, self.pulls.max_velocity));
        if self.topology == Topology::SmallWorld && index > 0 && context.random.chance(SHORTCUT_CHANCE) {
            let other = context.random.below(index);
            self.particles[index].shortcuts.push(other);
            self.particles[other].shortcuts.push(index);
        }
        (index, point)
    }

    /// Itself included. If one is another's neighbour, the reverse holds too.
    fn neighbours(&self, index: usize) -> impl Iterator<Item = usize> {
        let count = self.particles.len();
        let ring = (0..=self.reach.min(count / 2)).flat_map(move |gap| [index + gap, index + count - gap]);
        ring.map(move |other| other % count).chain(self.particles[index].shortcuts.iter().copied())
    }

    fn neighbourhood_best(&self, index: usize) -> Option<&BestPoint> {
        let best_of = |other: usize| self.particles[other].best.as_ref();
        match self.topology {
            Topology::Global => best_of(self.leader?),
            Topology::Ring | Topology::SmallWorld => {
                self.neighbours(index).filter_map(best_of).min_by(|left, right| left.score.compare(&right.score))
            }
        }
    }
}

impl Algorithm for Pso {
    fn propose(&mut self, context: &mut Context, individual: IndividualId) -> Option<Point> {
        let settings = &context.problem.settings;
        // The swarm grows to fill the simulators, as in Patisserie, where each node that joins brings a particle.
        let leaves_simulators_idle = self.idle.is_empty() && self.particles.len() < context.workers;
        let (index, point) =
            if self.particles.len() < settings.population.max(settings.start.len()) || leaves_simulators_idle {
                self.add_particle(context, settings.start.get(self.particles.len()).cloned())
            } else {
                let index = self.idle.pop_front()?;
                let guide = self.neighbourhood_best(index).map(|best| best.point.clone());
                (index, self.particles[index].next_point(context, &self.pulls, guide.as_ref()))
            };
        self.running.insert(individual, index);
        Some(point)
    }

    fn absorb(&mut self, context: &mut Context, scored: Scored) -> Vec<IndividualId> {
        let Scored { individual, point, score, .. } = scored;
        let Some(index) = self.running.remove(&individual) else { return Vec::new() };
        let best = self.leader.and_then(|leader| self.particles[leader].best.as_ref());
        if score.has_fitness() && best.is_none_or(|best| score.beats(&best.score)) {
            self.leader = Some(index);
        }
        self.particles[index].remember(point, score);
        self.finished.push(index);
        if context.problem.settings.mode == Mode::Steady || self.running.is_empty() {
            self.idle.extend(self.finished.drain(..));
        }
        Vec::new()
    }

    fn population(&self) -> Vec<Point> {
        self.particles.iter().filter_map(|particle| Some(particle.best.as_ref()?.point.clone())).collect()
    }

    fn uses_workers(&self) -> bool {
        true
    }

    fn controls(&self) -> Vec<(&'static str, f64)> {
        let count = self.particles.len() as f64;
        let speed = self.particles.iter().map(Particle::speed).sum::<f64>() / count;
        vec![("particles", count), ("inertia", self.pulls.inertia), ("speed", speed)]
    }
}
