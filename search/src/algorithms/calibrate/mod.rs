//! Least squares on the residuals, without derivatives: trust-region descents on a model that interpolates earlier
//! results (`interpolation`), or on an `ensemble` where there are many parameters.
//!
//! This file shares the simulators among descents, and starts new ones from random points until several have led to
//! each minimum that is known.

mod dense;
mod descent;
mod eigen;
mod ensemble;
mod interpolation;
mod model;
mod radius;
mod round;
mod sample;
mod trust_region;
mod uncertainty;
mod walls;

pub use uncertainty::{MOST_PARAMETERS, NoUncertainty, ParameterUncertainty, Surroundings, Uncertainty, Undetermined};

use crate::algorithm::{Algorithm, Context, Scored};
use crate::problem::Problem;
use crate::{SearchError, StopReason};
use descent::{Descent, Minimum, Rivals};
use gactl_study::{CalibrateSettings, IndividualId, Mode, Point};
use sample::Sample;
use serde::{Deserialize, Serialize};

/// See [`algorithm_version`](super::algorithm_version).
pub(super) const VERSION: u32 = 1;

/// The search ends once there have been this many descents for each distinct minimum.
const DESCENTS_FOR_A_MINIMUM: usize = 4;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Calibrate {
    settings: CalibrateSettings,
    /// Those under way, the best first.
    descents: Vec<Descent>,
    begun: usize,
    /// Distinct ones.
    minima: Vec<Minimum>,
    has_exact_fit: bool,
    in_flight: usize,
    /// How many points could be in flight when it last planned.
    planned_for: usize,
    /// The best so far.
    best: Option<(f64, Point)>,
}

impl Calibrate {
    pub fn new(problem: &Problem, settings: &CalibrateSettings) -> Result<Self, SearchError> {
        // An operator's focus may have added a constraint.
        let unsuited = problem.not_least_squares.clone().or_else(|| gactl_study::only_goal(&problem.outputs).err());
        if let Some(unsuited) = unsuited {
            return Err(problem.refusal(&unsuited.cause, &unsuited.help));
        }
        Ok(Self {
            settings: settings.clone(),
            descents: vec![Descent::new(settings, problem.dimensions.len(), true)],
            begun: 1,
            minima: Vec::new(),
            has_exact_fit: false,
            in_flight: 0,
            planned_for: 0,
            best: None,
        })
    }

    fn planned(&self) -> usize {
        self.descents.iter().map(Descent::planned).sum()
    }

    fn best_minimum(&self) -> f64 {
        self.minima.iter().map(|minimum| minimum.sum_of_squares).fold(f64::MAX, f64::min)
    }

    /// Simulators that the best descent has no use for may as well look elsewhere.
    fn may_restart(&self) -> bool {
        let is_still_improving = self.descents.iter().any(|descent| descent.sum_of_squares() <= self.best_minimum());
        let is_in_doubt = self.begun < DESCENTS_FOR_A_MINIMUM * self.minima.len().max(1);
        self.begun <= self.settings.restarts as usize && !self.has_exact_fit && (is_in_doubt || is_still_improving)
    }

    /// The most points that one descent makes good use of at once.
    fn useful_width(&self, dimensions: usize) -> usize {
        if self.settings.ensemble.is_some() { 400 } else { (3 * (dimensions + 1)).max(32) }
    }

    /// A generational search plans when all is back. A steady one plans whenever a simulator would otherwise wait.
    fn plan(&mut self, context: &mut Context) {
        let capacity = capacity(context);
        let is_steady = context.problem.settings.mode == Mode::Steady;
        self.planned_for = capacity;
        if !is_steady && self.in_flight + self.planned() > 0 {
            return;
        }
        let useful = self.useful_width(context.problem.dimensions.len());
        let room = |search: &Self| capacity.saturating_sub(search.in_flight + search.planned());
        self.descents.sort_by(|one, other| one.sum_of_squares().total_cmp(&other.sum_of_squares()));
        let mut index = 0;
        loop {
            if index == self.descents.len() {
                let is_crowded = is_steady && self.descents.len() > 2 * capacity.div_ceil(useful);
                if room(self) == 0 || !self.may_restart() || is_crowded {
                    break;
                }
                self.descents.push(Descent::new(&self.settings, context.problem.dimensions.len(), false));
                self.begun += 1;
            }
            let is_last = index + 1 == self.descents.len() && !self.may_restart();
            let width = if is_steady { capacity } else { room(self) };
            let is_due = self.descents[index].is_ready() && (room(self) > 0 || is_steady && index == 0);
            let has_ended =
                is_due && self.plan_descent(context, index, if is_last { width } else { width.min(useful) });
            index += usize::from(!has_ended);
        }
        let mut index = 0;
        while is_steady && room(self) > 0 && index < self.descents.len() {
            let has_ended = self.plan_descent(context, index, room(self));
            index += usize::from(!has_ended);
        }
        if self.descents.is_empty() && self.may_restart() {
            self.descents.push(Descent::new(&self.settings, context.problem.dimensions.len(), false));
            self.begun += 1;
            self.plan(context);
        }
    }

    /// Says whether it has ended, and is gone.
    fn plan_descent(&mut self, context: &mut Context, index: usize, width: usize) -> bool {
        let others = self.descents.iter().enumerate().filter(|(other, _)| *other != index);
        let best = others.map(|(_, other)| other.sum_of_squares()).fold(self.best_minimum(), f64::min);
        self.descents[index].plan(context, &self.settings, width, &Rivals { minima: &self.minima, best });
        let Some((minimum, is_exact)) = self.descents[index].outcome() else { return false };
        self.descents.remove(index);
        self.has_exact_fit |= is_exact;
        if is_exact {
            self.descents.truncate(index);
        }
        if let Some(minimum) = minimum {
            match self.minima.iter_mut().find(|known| known.is_like(&minimum)) {
                Some(known) if minimum.sum_of_squares < known.sum_of_squares => *known = minimum,
                Some(_) => {}
                None => self.minima.push(minimum),
            }
        }
        true
    }
}

/// How many points may be in flight.
fn capacity(context: &Context) -> usize {
    let settings = &context.problem.settings;
    match settings.mode {
        Mode::Generational => settings.population,
        Mode::Steady => settings.window.unwrap_or(context.workers).max(1),
    }
}

impl Algorithm for Calibrate {
    fn propose(&mut self, context: &mut Context, individual: IndividualId) -> Option<Point> {
        if self.in_flight >= capacity(context) || self.descents.is_empty() {
            return None;
        }
        // Results are planned for as they come, so this is the start, or there are more simulators now.
        let plans = self.planned() == 0 && self.planned_for < capacity(context);
        if plans {
            self.plan(context);
        }
        let next = self.descents.iter_mut().find_map(|descent| descent.next(individual));
        // Having changed, it must propose something. The cache answers the best point.
        let point = next.or_else(|| {
            let best = self.best.as_ref().map(|(_, point)| point.clone());
            plans.then(|| best.unwrap_or_else(|| context.problem.point(&context.problem.random_units(context.random))))
        })?;
        self.in_flight += 1;
        Some(point)
    }

    fn absorb(&mut self, context: &mut Context, scored: Scored) -> Vec<IndividualId> {
        let Scored { individual, point, score, residuals, .. } = scored;
        let units = context.problem.units(&point);
        let sample = residuals.filter(|_| !score.failed).map(|residuals| Sample::new(units.clone(), &residuals));
        if let Some(sample) =
            sample.as_ref().filter(|own| self.best.as_ref().is_none_or(|best| own.sum_of_squares < best.0))
        {
            self.best = Some((sample.sum_of_squares, point));
        }
        self.in_flight -= 1;
        if let Some(descent) = self.descents.iter_mut().find(|descent| descent.awaits(individual)) {
            descent.absorb(individual, units, sample);
        }
        self.plan(context);
        Vec::new()
    }

    fn ending(&self) -> Option<StopReason> {
        self.descents.is_empty().then_some(StopReason::Converged)
    }

    fn uses_workers(&self) -> bool {
        true
    }

    /// Reruns would not change the residuals that it works from.
    fn wants_racing(&self) -> bool {
        false
    }

    fn controls(&self) -> Vec<(&'static str, f64)> {
        let step = self.descents.first().map_or(0.0, Descent::radius);
        vec![("step", step), ("restarts", (self.begun - 1) as f64), ("minima", self.minima.len() as f64)]
    }
}
