//! Hough, Kolda and Torczon, "Asynchronous Parallel Pattern Search for Nonlinear Optimization".
//!
//! Each direction has an agent with a step length of its own, which tries one point at a time from the best point
//! known. In generational mode it is the paper's synchronous search: all agents try once, and then the best moves.

mod agent;
mod direction;
mod incumbent;
mod spanning;

use crate::algorithm::{Algorithm, Context, Scored};
use crate::problem::Problem;
use crate::random::{Random, mix};
use crate::score::Score;
use crate::{SearchError, StopReason};
use agent::{Agent, State};
use direction::{Direction, Frame};
use gactl_study::{AppsSettings, Directions, Domain, IndividualId, Mode, Point};
use incumbent::Incumbent;
use serde::{Deserialize, Serialize};

/// See [`algorithm_version`](super::algorithm_version).
pub(super) const VERSION: u32 = 1;

/// A successful step is doubled until it exceeds this many tolerances.
const SHORTEST_SUCCESS: f64 = 8.0;
/// Beyond this many dimensions least squares are slow, and all of the pattern's own directions must converge.
const LEAST_SQUARES_DIMENSIONS: usize = 150;
/// Draws for a random direction that leads to a new point.
const TRIES: usize = 8;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Apps {
    frame: Frame,
    tolerance: f64,
    /// A fixed number, or else as many as fill the simulators.
    random_directions: Option<usize>,
    agents: Vec<Agent>,
    agents_made: u64,
    best: Incumbent,
    /// In generational mode, the best of the round under way.
    challenger: Option<Incumbent>,
    /// The starting points are individuals 1 to `starts`.
    starts: u64,
    starts_running: u64,
    proposed: u64,
    has_converged: bool,
}

impl Apps {
    pub fn new(problem: &Problem, settings: &AppsSettings) -> Result<Self, SearchError> {
        problem.require_one_goal()?;
        problem.require_numbers()?;
        problem.require_few_dimensions()?;
        if problem.settings.window.is_some() {
            let next_step = "remove it, and use `mode = \"generational\"` for a search that repeats exactly";
            return Err(problem.refusal("cancels evaluations as results arrive, so it takes no `window`", next_step));
        }
        let middle = || Point(problem.dimensions.iter().map(Domain::middle).collect());
        let frame =
            Frame { origin: problem.settings.start.first().cloned().unwrap_or_else(middle), unit: settings.step };
        let place = frame.place(problem, &frame.origin);
        let mut apps = Self {
            frame,
            tolerance: settings.tolerance / settings.step,
            random_directions: settings.random_directions,
            agents: Vec::new(),
            agents_made: 0,
            // The agents need not wait for the start's result: until it comes, anything is better.
            best: Incumbent { individual: IndividualId(1), place, score: Score::last(), step: 1.0, finder: None },
            challenger: None,
            starts: problem.settings.start.len().max(1) as u64,
            starts_running: 0,
            proposed: 0,
            has_converged: false,
        };
        if settings.directions == Directions::Simplex {
            Direction::simplex(problem.dimensions.len()).for_each(|direction| apps.add_agent(direction));
        } else {
            Direction::axes(problem.dimensions.len()).for_each(|direction| apps.add_agent(direction));
        }
        apps.fit_agents_to_best(problem);
        Ok(apps)
    }

    fn add_agent(&mut self, direction: Direction) {
        self.agents_made += 1;
        let (id, step) = (self.agents_made, self.best.step);
        self.agents.push(Agent { id, direction, step, last: IndividualId(0), state: State::Ready });
    }

    /// Whether the best point lies at a bound, or has a discrete coordinate. There, a slanted direction may leave the
    /// space or fall between two levels, so only the axes can show that no neighbour is better.
    fn needs_axes(&self, problem: &Problem) -> bool {
        let margin = 2.0 * self.tolerance * self.frame.unit;
        let is_inside = |unit: f64| margin < unit && unit < 1.0 - margin;
        let mut coordinates = problem.dimensions.iter().zip(&self.best.place.point.0);
        coordinates.any(|(domain, &coordinate)| domain.levels().is_some() || !is_inside(domain.unit(coordinate)))
    }

    /// Adds the axes if the best point needs them, and stops the agents that cannot leave it.
    fn fit_agents_to_best(&mut self, problem: &Problem) {
        if !self.agents.iter().any(Agent::is_axis) && self.needs_axes(problem) {
            Direction::axes(problem.dimensions.len()).for_each(|direction| self.add_agent(direction));
        }
        for agent in &mut self.agents {
            agent.converge_if_stuck(problem, &self.frame, &self.best);
        }
    }

    /// Adds a random direction if one is due, and says whether it did.
    fn add_random_agent(&mut self, context: &Context) -> bool {
        let problem = context.problem;
        let randoms = self.agents.iter().filter(|agent| agent.is_random()).count();
        let is_filling = self.random_directions.is_none();
        let is_due = match self.random_directions {
            Some(count) => randoms < count,
            None => self.agents.iter().filter(|agent| agent.is_trying()).count() < context.workers,
        };
        // A stream of its own: `propose` must change nothing when it finds no point, and drawing would.
        let mut random = Random::new(mix(problem.settings.seed, self.agents_made));
        let mut drawn = (0..TRIES).map(|_| Direction::random(problem.dimensions.len(), &mut random));
        // The direction must lead to a new point. The cache would answer an old one at once, which would leave the
        // simulator free and ask for another direction, without end.
        let is_fresh = |direction: &Direction| {
            !context
                .seen
                .contains(problem, &self.frame.step(problem, &self.best.place, direction, self.best.step).point)
        };
        let Some(direction) = is_due.then(|| drawn.find(is_fresh)).flatten() else { return false };
        // A converged direction frees its simulator for a new one. Old ones go, to keep the state small.
        if is_filling
            && randoms >= 2 * context.workers
            && let Some(oldest) = self.agents.iter().position(|agent| agent.is_random() && agent.has_converged())
        {
            self.agents.remove(oldest);
        }
        self.add_agent(direction);
        true
    }

    /// Makes `found` the best point, and returns the trials that are not worth finishing: those with a shorter step.
    fn move_best_to(&mut self, context: &Context, mut found: Incumbent) -> Vec<IndividualId> {
        if found.improves_on(&self.best) {
            let is_second_success = found.finder.is_some() && found.finder == self.best.finder;
            let has_room_to_double = 2.0 * found.step * self.frame.unit <= 1.0;
            if is_second_success && has_room_to_double {
                found.step *= 2.0;
            }
            while found.step <= SHORTEST_SUCCESS * self.tolerance && found.step < 1.0 {
                found.step *= 2.0;
            }
        }
        self.best = found;
        let mut superseded = Vec::new();
        for agent in self.agents.iter_mut().filter(|agent| !agent.is_trying() || agent.step < self.best.step) {
            superseded.extend(agent.is_trying().then_some(agent.last));
            (agent.state, agent.step) = (State::Ready, self.best.step);
        }
        // Random directions that were added to fill the simulators go again, where there are now too many.
        if self.random_directions.is_none() {
            let mut surplus = self.agents.len().saturating_sub(context.workers);
            self.agents.retain(|agent| {
                let goes = surplus > 0 && agent.is_random() && !agent.is_trying() && Some(agent.id) != self.best.finder;
                surplus -= usize::from(goes);
                !goes
            });
        }
        self.fit_agents_to_best(context.problem);
        superseded
    }

    /// Frees the agent of a trial, and shortens its step as if the trial had failed.
    fn finish_trial(&mut self, problem: &Problem, individual: IndividualId, score: Score) -> Option<Incumbent> {
        let agent = self.agents.iter_mut().find(|agent| agent.last == individual)?;
        let State::Trying { from, place } = std::mem::replace(&mut agent.state, State::Ready) else { return None };
        let found = Incumbent { individual, place, score, step: agent.step, finder: Some(agent.id) };
        if from != self.best.individual {
            agent.step = self.best.step;
        } else if agent.was_shortest_step(problem, &self.best.place, &found.place, self.tolerance) {
            agent.state = State::Converged;
        } else {
            agent.step /= 2.0;
        }
        agent.converge_if_stuck(problem, &self.frame, &self.best);
        if problem.settings.mode == Mode::Generational && agent.is_ready() {
            agent.state = State::Waiting;
        }
        Some(found)
    }

    /// Whether enough directions have converged to show that no step from the best point improves on it.
    fn is_stationary(&self, problem: &Problem) -> bool {
        let dimensions = problem.dimensions.len();
        let converged = || self.agents.iter().filter(|agent| agent.has_converged());
        if self.proposed < self.starts || self.starts_running > 0 {
            false
        } else if self.agents.iter().all(|agent| agent.is_random() || agent.has_converged()) {
            true
        } else if self.needs_axes(problem) {
            converged().filter(|agent| agent.is_axis()).count() == 2 * dimensions
        } else {
            let vectors = || converged().map(|agent| agent.direction.vector(dimensions)).collect::<Vec<_>>();
            dimensions <= LEAST_SQUARES_DIMENSIONS
                && converged().count() > dimensions
                && converged().any(|agent| !agent.is_axis())
                && spanning::span_positively(&vectors(), dimensions)
        }
    }
}

impl Algorithm for Apps {
    fn propose(&mut self, context: &mut Context, individual: IndividualId) -> Option<Point> {
        if self.proposed < self.starts {
            let start = context.problem.settings.start.get(self.proposed as usize);
            self.proposed += 1;
            self.starts_running += 1;
            return Some(start.unwrap_or(&self.frame.origin).clone());
        }
        if self.has_converged || !(self.agents.iter().any(Agent::is_ready) || self.add_random_agent(context)) {
            return None;
        }
        let agent = self.agents.iter_mut().filter(|agent| agent.is_ready()).min_by_key(|agent| agent.last)?;
        let place = self.frame.step(context.problem, &self.best.place, &agent.direction, agent.step);
        let point = place.point.clone();
        (agent.last, agent.state) = (individual, State::Trying { from: self.best.individual, place });
        self.proposed += 1;
        Some(point)
    }

    fn absorb(&mut self, context: &mut Context, scored: Scored) -> Vec<IndividualId> {
        let Scored { individual, point, score, .. } = scored;
        let problem = context.problem;
        let found = if individual.0 > self.starts {
            self.finish_trial(problem, individual, score)
        } else {
            self.starts_running -= 1;
            Some(Incumbent { individual, place: self.frame.place(problem, &point), score, step: 1.0, finder: None })
        };
        match found {
            Some(found) if found.individual == self.best.individual => self.best.score = found.score,
            Some(found) if found.displaces(self.challenger.as_ref().unwrap_or(&self.best)) => {
                self.challenger = Some(found)
            }
            _ => {}
        }
        if problem.settings.mode == Mode::Generational {
            if self.starts_running > 0 || self.agents.iter().any(Agent::is_trying) {
                return Vec::new();
            }
            let waiting = self.agents.iter_mut().filter(|agent| matches!(agent.state, State::Waiting));
            waiting.for_each(|agent| agent.state = State::Ready);
        }
        let mut superseded = self.challenger.take().map(|found| self.move_best_to(context, found)).unwrap_or_default();
        if self.is_stationary(problem) {
            self.has_converged = true;
            superseded.extend(self.agents.drain(..).filter(Agent::is_trying).map(|agent| agent.last));
        }
        superseded
    }

    fn ending(&self) -> Option<StopReason> {
        self.has_converged.then_some(StopReason::Converged)
    }

    fn uses_workers(&self) -> bool {
        self.random_directions.is_none()
    }

    fn controls(&self) -> Vec<(&'static str, f64)> {
        vec![("step", self.best.step * self.frame.unit), ("directions", self.agents.len() as f64)]
    }
}
