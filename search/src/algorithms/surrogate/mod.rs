//! Model-based search, for when evaluations are few. It fits models to the results near the best one, and proposes
//! what they expect most of. Each [`Region`] is one such descent; a spent one is followed by another elsewhere, and
//! many simulators get several at once.

mod algebra;
mod choice;
mod features;
mod kernel;
mod leap;
mod model;
mod region;
mod response;
mod results;
mod shape;
mod solver;
mod trade_off;
mod view;
mod walls;
mod warp;

use crate::SearchError;
use crate::algorithm::{Algorithm, Context, Sample, Scored};
use crate::pareto::best_first;
use crate::problem::Problem;
use crate::random::mix;
use crate::score::Score;
use crate::spread::hypercube_point;
use gactl_study::{Domain, IndividualId, Mode, Point};
use region::{Region, Surroundings};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// See [`algorithm_version`](super::algorithm_version).
pub(super) const VERSION: u32 = 1;

const MOST_REGIONS: usize = 8;
/// The share of each range in which a region opens around an added point.
const AROUND_ADDED: f64 = 0.05;
/// So many points are remembered of spent regions, and handed to another algorithm.
const MOST_HANDED_ON: usize = 25;
/// A study with more outputs keeps only those of its goals and constraints.
const MOST_OUTPUTS_KEPT: usize = 50;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Surrogate {
    /// By the order in which they began.
    descents: BTreeMap<u64, Descent>,
    begun: u64,
    /// With the number of their descent.
    pending: BTreeMap<IndividualId, (u64, Point)>,
    starts_proposed: usize,
    /// Proposals since nothing was pending.
    in_round: usize,
    /// The best result of each of the best spent regions, best first.
    retired: Vec<Sample>,
    best: Option<Score>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Descent {
    region: Region,
    /// It opens with points that are spread over the space, and this many of them have been proposed.
    spread: u64,
    /// An operator's point, close around which those lie instead.
    origin: Option<Point>,
}

impl Surrogate {
    pub fn new(problem: &Problem) -> Result<Self, SearchError> {
        problem.require_few_dimensions()?;
        Ok(Self::default())
    }

    /// The descent with the fewest pending points, after beginning as many as the simulators can serve.
    fn neediest(&mut self, problem: &Problem) -> u64 {
        for (_, spent) in self.descents.extract_if(.., |_, descent| descent.region.is_spent()) {
            self.retired.extend(leading(spent.region.samples(), 1).cloned());
            self.retired = leading(&self.retired, MOST_HANDED_ON).cloned().collect();
        }
        // One region cannot make use of more points at a time than half of those that its models hold.
        let served = if problem.has_several_goals() { usize::MAX } else { view::window(problem.dimensions.len()) / 2 };
        let wanted = (1 + self.pending.len() / served).min(MOST_REGIONS);
        if self.descents.len() < wanted {
            self.begin(problem, None);
        }
        let load = |number: &u64| self.pending.values().filter(|(descent, _)| descent == number).count();
        self.descents.keys().copied().min_by_key(load).unwrap_or_default()
    }

    /// Returns the new descent's number.
    fn begin(&mut self, problem: &Problem, origin: Option<Point>) -> u64 {
        let region = Region::new(problem, if origin.is_some() { AROUND_ADDED } else { 1.0 });
        self.descents.insert(self.begun, Descent { region, spread: 0, origin });
        self.begun += 1;
        self.begun - 1
    }

    /// Gives a result to the descent of this number, unless that is spent.
    fn keep(&mut self, problem: &Problem, number: u64, Scored { point, score, mut outputs, .. }: Scored) {
        if outputs.len() > MOST_OUTPUTS_KEPT {
            let unneeded = outputs.iter_mut().zip(&problem.outputs).filter(|(_, output)| output.is_only_recorded());
            unneeded.for_each(|(value, _)| *value = None);
        }
        if !score.failed && self.best.as_ref().is_none_or(|best| score.beats(best)) {
            self.best = Some(score.clone());
        }
        if let Some(descent) = self.descents.get_mut(&number) {
            descent.region.add(Sample { point, score, outputs });
        }
    }

    fn next_point(&mut self, context: &mut Context, number: u64) -> Point {
        let Context { problem, seen, .. } = *context;
        if let Some(start) = problem.settings.start.get(self.starts_proposed) {
            self.starts_proposed += 1;
            return start.clone();
        }
        let is_known = |point: &Point| seen.contains(problem, point);
        let pending: Vec<&Point> =
            self.pending.values().filter(|(own, _)| *own == number).map(|(_, point)| point).collect();
        let Some(descent) = self.descents.get_mut(&number) else {
            return problem.point(&problem.random_units(context.random));
        };
        let opening = opening_size(problem);
        let has_opened = descent.region.samples().len() + pending.len() >= opening;
        let around = Surroundings { problem, pending, is_known: &is_known, best: self.best.as_ref() };
        let proposed = if has_opened { descent.region.propose(&around, context.random) } else { None };
        let point = proposed.unwrap_or_else(|| {
            descent.spread += 1;
            let spread = spread_point(problem, number, descent.spread - 1, opening as u64);
            match &descent.origin {
                Some(origin) => drawn_towards(problem, &spread, origin),
                None => spread,
            }
        });
        if is_known(&point) { unknown_point_near(context, point) } else { point }
    }
}

/// The best of those that succeeded, best first.
fn leading(samples: &[Sample], count: usize) -> impl Iterator<Item = &Sample> {
    let succeeded: Vec<&Sample> = samples.iter().filter(|sample| !sample.score.failed).collect();
    let order = best_first(&succeeded.iter().map(|sample| &sample.score).collect::<Vec<_>>(), count);
    order.into_iter().take(count).map(move |index| succeeded[index])
}

/// The points that a region needs before its first model.
fn opening_size(problem: &Problem) -> usize {
    problem.dimensions.len().clamp(6, 100)
}

/// The middle of the space, and then Latin hypercubes of `size` points.
fn spread_point(problem: &Problem, descent: u64, number: u64, size: u64) -> Point {
    if (descent, number) == (0, 0) && problem.settings.start.is_empty() {
        return Point(problem.dimensions.iter().map(Domain::middle).collect());
    }
    hypercube_point(problem, mix(problem.settings.seed, descent), size, number)
}

/// Where `point` lies in a small copy of the space around `origin`.
fn drawn_towards(problem: &Problem, point: &Point, origin: &Point) -> Point {
    let units = problem.units(point).into_iter().zip(problem.units(origin));
    problem.point(&units.map(|(unit, origin)| origin + AROUND_ADDED * (unit - 0.5)).collect::<Vec<_>>())
}

/// Redraws ever more of the point, until it is new or there is none.
fn unknown_point_near(context: &mut Context, point: Point) -> Point {
    const TRIES: u32 = 30;
    let problem = context.problem;
    let mut units = problem.units(&point);
    for attempt in 1..=TRIES {
        let dimension = context.random.below(units.len());
        units[dimension] = match problem.dimensions[dimension].is_ordered() {
            true => (units[dimension] + 0.02 * f64::from(attempt) * context.random.normal()).clamp(0.0, 1.0),
            false => context.random.unit(),
        };
        let moved = problem.point(&units);
        if !context.seen.contains(problem, &moved) {
            return moved;
        }
    }
    context.seen.next_unseen(problem, &point).unwrap_or(point)
}

impl Algorithm for Surrogate {
    fn propose(&mut self, context: &mut Context, individual: IndividualId) -> Option<Point> {
        let settings = &context.problem.settings;
        if settings.mode == Mode::Generational && self.in_round == settings.population {
            return None;
        }
        let number = self.neediest(context.problem);
        let point = self.next_point(context, number);
        self.pending.insert(individual, (number, point.clone()));
        self.in_round += usize::from(context.problem.settings.mode == Mode::Generational);
        Some(point)
    }

    fn absorb(&mut self, context: &mut Context, scored: Scored) -> Vec<IndividualId> {
        if let Some((number, _)) = self.pending.remove(&scored.individual) {
            self.keep(context.problem, number, scored);
        }
        if self.pending.is_empty() {
            self.in_round = 0;
        }
        Vec::new()
    }

    fn take_added(&mut self, context: &mut Context, scored: Scored) -> bool {
        // Among distant results, a model would take a point that beats them all for a lucky one.
        let is_best = !scored.score.failed && self.best.as_ref().is_none_or(|best| scored.score.beats(best));
        let number = match is_best && !context.problem.has_several_goals() && self.descents.len() < MOST_REGIONS {
            true => self.begin(context.problem, Some(scored.point.clone())),
            false => self.neediest(context.problem),
        };
        self.keep(context.problem, number, scored);
        true
    }

    fn reads_outputs(&self) -> bool {
        true
    }

    fn population(&self) -> Vec<Point> {
        leading(&self.results(), MOST_HANDED_ON).map(|sample| sample.point.clone()).collect()
    }

    fn results(&self) -> Vec<Sample> {
        let current = self.descents.values().flat_map(|descent| descent.region.samples());
        self.retired.iter().chain(current).cloned().collect()
    }

    fn take_results(&mut self, problem: &Problem, results: Vec<Sample>) {
        let number = self.neediest(problem);
        let Some(descent) = self.descents.get_mut(&number) else { return };
        // Starting points are asked for again, and a retry may have changed their results.
        let others = results.into_iter().filter(|sample| !problem.settings.start.contains(&sample.point));
        others.for_each(|sample| descent.region.add(sample));
    }

    fn controls(&self) -> Vec<(&'static str, f64)> {
        let radius = self.descents.values().map(|descent| descent.region.radius()).fold(0.0, f64::max);
        vec![("radius", radius), ("regions", self.begun as f64)]
    }
}
