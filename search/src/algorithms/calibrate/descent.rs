//! One descent from a starting point to a minimum: its best sample, the points that it has planned, and when it ends.

use super::dense::distance;
use super::ensemble::Ensemble;
use super::interpolation::{Interpolation, Plan, Situation, first_probes};
use super::radius::{FinishedStep, Radius};
use super::round::{Purpose, Round, Trial};
use super::sample::Sample;
use super::walls::Walls;
use crate::algorithm::Context;
use gactl_study::{CalibrateSettings, IndividualId, Point};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, VecDeque};

/// So many of the latest failed points are not tried again. A descent gives up if as many fail before any succeeds.
const MOST_FAILURES: usize = 64;
/// The share of the sum of squares that a step must promise: in the best descent, and in one that is behind.
const LEAST_GAIN: f64 = 1e-10;
const LEAST_GAIN_BEHIND: f64 = 1e-4;
/// A restart goes on from the best of at least so many random points.
const RANDOM_STARTS: usize = 4;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Descent {
    stage: Stage,
    /// The best so far.
    centre: Option<Sample>,
    method: Method,
    radius: Radius,
    walls: Walls,
    planned: VecDeque<Trial>,
    /// By individual, each with the number of its round.
    in_flight: BTreeMap<u64, (u64, Trial)>,
    rounds: u64,
    last_round_size: usize,
    failed: VecDeque<Vec<f64>>,
    last_advance: Advance,
    /// The sum of squares at which it last seemed to have converged.
    settled_at: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Method {
    Interpolation(Interpolation),
    Ensemble(Box<Ensemble>),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Stage {
    /// It begins from the study's starting points, or else from the middle.
    First,
    Descending,
    /// It has the best minimum so far, and probes around it for the standard errors.
    Measuring {
        is_exact: bool,
    },
    Ended {
        is_exact: bool,
    },
}

/// When the sum of squares last fell by a share worth mentioning.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Advance {
    sum_of_squares: f64,
    round: u64,
    results_since: usize,
}

/// Where a descent has ended.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Minimum {
    pub units: Vec<f64>,
    pub sum_of_squares: f64,
}

impl Minimum {
    /// Points of a valley that the data leave open are one minimum.
    pub fn is_like(&self, other: &Self) -> bool {
        self.is_at(&other.units) || (self.sum_of_squares - other.sum_of_squares).abs() <= 0.01 * self.sum_of_squares
    }

    fn is_at(&self, units: &[f64]) -> bool {
        distance(&self.units, units) < 0.003
    }
}

/// What the other descents have found.
pub(super) struct Rivals<'a> {
    pub minima: &'a [Minimum],
    /// The lowest sum of squares, also of those that go on.
    pub best: f64,
}

impl Descent {
    pub fn new(settings: &CalibrateSettings, dimensions: usize, is_first: bool) -> Self {
        Self {
            stage: if is_first { Stage::First } else { Stage::Descending },
            centre: None,
            method: match settings.ensemble {
                Some(members) => Method::Ensemble(Ensemble::new(members).into()),
                None => Method::Interpolation(Interpolation::new(dimensions)),
            },
            radius: Radius::new(first_radius(settings, dimensions)),
            walls: Walls::default(),
            planned: VecDeque::new(),
            in_flight: BTreeMap::new(),
            rounds: 0,
            last_round_size: 0,
            failed: VecDeque::new(),
            last_advance: Advance { sum_of_squares: f64::MAX, round: 0, results_since: 0 },
            settled_at: f64::MAX,
        }
    }

    pub fn sum_of_squares(&self) -> f64 {
        self.centre.as_ref().map_or(f64::MAX, |centre| centre.sum_of_squares)
    }

    pub fn radius(&self) -> f64 {
        self.radius.length
    }

    pub fn planned(&self) -> usize {
        self.planned.len()
    }

    /// Whether enough of its last round is back for another to be worth planning.
    pub fn is_ready(&self) -> bool {
        let needs_all = match (&self.method, self.stage) {
            (_, Stage::Measuring { .. }) => true,
            (Method::Interpolation(method), _) => method.lacks_slopes(),
            (Method::Ensemble(_), _) => self.centre.is_none(),
        };
        self.planned.is_empty() && self.in_flight.len() <= if needs_all { 0 } else { self.last_round_size / 2 }
    }

    /// Once it has ended: its minimum, unless everything failed, and whether that is an exact fit.
    pub fn outcome(&self) -> Option<(Option<Minimum>, bool)> {
        let Stage::Ended { is_exact } = self.stage else { return None };
        let minimum = |centre: &Sample| Minimum { units: centre.units.clone(), sum_of_squares: centre.sum_of_squares };
        Some((self.centre.as_ref().map(minimum), is_exact))
    }

    pub fn next(&mut self, individual: IndividualId) -> Option<Point> {
        let trial = self.planned.pop_front()?;
        self.in_flight.insert(individual.0, (self.rounds, trial.clone()));
        Some(trial.point)
    }

    pub fn awaits(&self, individual: IndividualId) -> bool {
        self.in_flight.contains_key(&individual.0)
    }

    /// `sample` is absent if the program failed at `units`.
    pub fn absorb(&mut self, individual: IndividualId, units: Vec<f64>, sample: Option<Sample>) {
        let Some((round, trial)) = self.in_flight.remove(&individual.0) else { return };
        self.last_advance.results_since += 1;
        match (trial.purpose, &self.centre) {
            (Purpose::Step { length, before, gain }, _) => {
                let gain_made = sample.as_ref().map(|sample| before - sample.sum_of_squares);
                self.radius.note(FinishedStep { length, before, promised: gain, gain: gain_made });
            }
            (Purpose::Blame { axis }, Some(centre)) if sample.is_none() => {
                self.walls.add(axis, centre.units[axis], units[axis])
            }
            _ => {}
        }
        let Some(sample) = sample else {
            self.failed.push_back(units);
            self.failed.drain(..self.failed.len().saturating_sub(MOST_FAILURES));
            return;
        };
        let Some(centre) = &mut self.centre else {
            if let Method::Ensemble(method) = &mut self.method {
                method.begin_at(&sample);
            }
            self.centre = Some(sample);
            return;
        };
        if let Method::Ensemble(method) = &mut self.method {
            method.add(round, &sample);
        }
        let other =
            if sample.sum_of_squares < centre.sum_of_squares { std::mem::replace(centre, sample) } else { sample };
        if let Method::Interpolation(method) = &mut self.method {
            method.add(other, centre);
        }
    }

    /// Plans about `width` points, or ends.
    pub fn plan(&mut self, context: &mut Context, settings: &CalibrateSettings, width: usize, rivals: &Rivals) {
        let problem = context.problem;
        let waiting = self.in_flight.values().map(|(_, trial)| trial).chain(&self.planned);
        let mut taken: Vec<Vec<f64>> = waiting.map(|trial| problem.units(&trial.point)).collect();
        taken.extend(self.failed.iter().chain(self.centre.iter().map(|centre| &centre.units)).cloned());
        if let Method::Interpolation(method) = &self.method {
            taken.extend(method.places().cloned());
        }
        let mut round = Round::new(problem, context.random, width, taken);
        self.rounds += 1;
        match self.stage {
            Stage::First => self.plan_first(&mut round, settings),
            Stage::Descending if self.centre.is_none() => self.plan_random_starts(&mut round),
            Stage::Descending => self.descend(&mut round, settings, rivals),
            Stage::Measuring { .. } if !self.in_flight.is_empty() => {}
            Stage::Measuring { is_exact: false } if self.sum_of_squares() < 0.99 * self.settled_at => {
                self.stage = Stage::Descending;
                self.descend(&mut round, settings, rivals);
            }
            Stage::Measuring { is_exact } | Stage::Ended { is_exact } => self.stage = Stage::Ended { is_exact },
        }
        self.last_round_size = round.trials.len();
        self.planned.extend(round.trials);
    }

    fn plan_first(&mut self, round: &mut Round, settings: &CalibrateSettings) {
        let problem = round.problem;
        let middle = || {
            let middles = problem.dimensions.iter().enumerate();
            Point(middles.map(|(axis, domain)| problem.rounding.apply(axis, domain, domain.middle())).collect())
        };
        let starts = if problem.settings.start.is_empty() { vec![middle()] } else { problem.settings.start.clone() };
        let around = problem.units(&starts[0]);
        starts.into_iter().for_each(|start| round.add_point(start, Purpose::Probe));
        match &mut self.method {
            Method::Interpolation(_) => {
                first_probes(round, &around, &(0..around.len()).collect::<Vec<_>>(), first_probe(settings))
            }
            Method::Ensemble(method) => method.members_around(round, &around, first_probe(settings)),
        }
        self.stage = Stage::Descending;
    }

    fn plan_random_starts(&mut self, round: &mut Round) {
        if self.failed.len() < MOST_FAILURES {
            for _ in 0..round.room().max(RANDOM_STARTS) {
                let units = round.problem.random_units(round.random);
                round.add(&units, Purpose::Probe);
            }
        }
        if round.trials.is_empty() && self.in_flight.is_empty() {
            self.stage = Stage::Ended { is_exact: false };
        }
    }

    fn descend(&mut self, round: &mut Round, settings: &CalibrateSettings, rivals: &Rivals) {
        let sum_of_squares = self.sum_of_squares();
        let is_leading = sum_of_squares < rivals.best;
        let is_at = |minimum: &Minimum| self.centre.as_ref().is_some_and(|centre| minimum.is_at(&centre.units));
        let is_at_known_minimum =
            rivals.minima.iter().any(|minimum| is_at(minimum) && minimum.sum_of_squares < 1.01 * sum_of_squares);
        let mut plan = if sum_of_squares == 0.0 {
            Plan::Exact
        } else if is_at_known_minimum || self.has_stagnated(round.problem.dimensions.len(), is_leading) {
            Plan::Converged
        } else {
            self.plan_by_method(round, settings, is_leading)
        };
        // A short radius or a wall may have hidden a longer way down.
        if plan == Plan::Converged && !is_at_known_minimum && self.in_flight.is_empty() {
            let had_walls = self.walls.clear();
            if (is_leading || had_walls) && sum_of_squares < 0.99 * self.settled_at {
                self.settled_at = sum_of_squares;
                self.radius = Radius::new(first_radius(settings, round.problem.dimensions.len()));
                self.last_advance = Advance { sum_of_squares, round: self.rounds, results_since: 0 };
                plan = self.plan_by_method(round, settings, is_leading);
            }
        }
        let goes_on = plan == Plan::GoesOn && !round.trials.is_empty();
        // What is in flight may yet change its mind. Of a steady search's stragglers it cannot wait for all.
        let has_steps_in_flight =
            self.in_flight.values().any(|(_, trial)| matches!(trial.purpose, Purpose::Step { .. }));
        if goes_on || has_steps_in_flight && !is_at_known_minimum {
            return;
        }
        let is_exact = plan == Plan::Exact;
        self.settled_at = sum_of_squares;
        if let (Method::Interpolation(method), Some(centre), true) =
            (&self.method, &self.centre, is_leading && !is_at_known_minimum)
        {
            method.measure(round, centre);
        }
        self.stage = if round.trials.is_empty() { Stage::Ended { is_exact } } else { Stage::Measuring { is_exact } };
    }

    fn plan_by_method(&mut self, round: &mut Round, settings: &CalibrateSettings, is_leading: bool) -> Plan {
        let Some(centre) = &self.centre else { return Plan::Converged };
        self.walls.age();
        let review = self.radius.review();
        if matches!(self.method, Method::Ensemble(_)) {
            // Its steps fall short for lack of directions too, which no radius mends.
            self.radius.length = self.radius.length.max(0.02 * first_radius(settings, centre.units.len()));
        }
        let situation = Situation {
            centre,
            radius: self.radius.length,
            review,
            walls: &self.walls,
            first_probe: first_probe(settings),
            least_length: settings.tolerance,
            least_gain: if is_leading { LEAST_GAIN } else { LEAST_GAIN_BEHIND },
        };
        match &mut self.method {
            Method::Interpolation(method) => method.plan(round, &situation),
            Method::Ensemble(method) => {
                method.plan(round, self.rounds, &situation);
                Plan::GoesOn
            }
        }
    }

    /// A descent that is behind another must gain more to go on.
    fn has_stagnated(&mut self, dimensions: usize, is_leading: bool) -> bool {
        const FEWEST_ROUNDS: u64 = 6;
        let (results, share) = match (&self.method, is_leading) {
            (Method::Ensemble(method), _) => (dimensions.min(400) + 2 * method.members(), 1e-3),
            (_, true) => (6 * dimensions + 16, 1e-6),
            (_, false) => (4 * dimensions + 12, 1e-2),
        };
        if self.sum_of_squares() < (1.0 - share) * self.last_advance.sum_of_squares {
            self.last_advance = Advance { sum_of_squares: self.sum_of_squares(), round: self.rounds, results_since: 0 };
        }
        self.last_advance.results_since >= results && self.rounds >= self.last_advance.round + FEWEST_ROUNDS
    }
}

fn first_radius(settings: &CalibrateSettings, dimensions: usize) -> f64 {
    settings.step * (dimensions as f64).sqrt()
}

fn first_probe(settings: &CalibrateSettings) -> f64 {
    0.1 * settings.step
}
