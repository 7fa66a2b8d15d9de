//! Plans a descent's points from a [`Model`] of its samples.
//!
//! One at a time, it takes the model's best step, and probes an axis only when a step has fallen short and the slope
//! along that axis is uncertain. With room for more, it takes steps of several lengths at once, and probes around the
//! likeliest of them before it is known which will win. Each round is then a whole Gauss–Newton iteration.

use super::dense::{distance, square, times};
use super::model::{self, Model, Smoothness};
use super::radius::Review;
use super::round::{Purpose, Round};
use super::sample::Sample;
use super::walls::Walls;
use serde::{Deserialize, Serialize};

/// A probe's distance: as a share of the radius where it mends the model, and of the step that it surrounds.
const MENDING_PROBE: f64 = 0.3;
const SPECULATIVE_PROBE: f64 = 0.05;
/// Of the first probes, the outer ones lie this many times as far out.
const FAR_PROBE: f64 = 8.0;
/// A slope is doubtful if its error is this many times that of a probe at the radius.
const TOLERATED_ERROR: f64 = 2.0;
/// The share of a wide round that goes to steps with probes around them. The rest are steps alone.
const PROBED_SHARE: f64 = 0.85;
/// Between the lengths of the likeliest steps of one round.
const STEP_RATIO: f64 = 2.5;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Interpolation {
    /// All but the centre.
    samples: Vec<Sample>,
    smoothness: Smoothness,
    /// For each axis: what the model multiplies it by, so that the residuals depend on all more alike.
    scales: Vec<f64>,
    /// The most room that a round has had.
    widest: usize,
    /// Rounds in a row without a step, and in which every step crashed.
    probing_rounds: usize,
    crashed_rounds: usize,
}

/// What a plan depends on.
pub(super) struct Situation<'a> {
    pub centre: &'a Sample,
    pub radius: f64,
    pub review: Review,
    pub walls: &'a Walls,
    /// The distance of the first probes.
    pub first_probe: f64,
    /// A step is not worth taking if it is shorter, or gains a smaller share of the sum of squares.
    pub least_length: f64,
    pub least_gain: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Plan {
    GoesOn,
    Converged,
    /// The residuals can be made 0, as far as the tolerance tells.
    Exact,
}

/// A model, with all that turns its steps into points.
struct Planner<'a> {
    model: Model,
    situation: &'a Situation<'a>,
    scales: &'a [f64],
    limits: Vec<(f64, f64)>,
}

impl Interpolation {
    pub fn new(dimensions: usize) -> Self {
        let (smoothness, scales) = (Smoothness::default(), vec![1.0; dimensions]);
        Self { samples: Vec::new(), smoothness, scales, widest: 1, probing_rounds: 0, crashed_rounds: 0 }
    }

    pub fn places(&self) -> impl Iterator<Item = &Vec<f64>> {
        self.samples.iter().map(|sample| &sample.units)
    }

    pub fn lacks_slopes(&self) -> bool {
        self.samples.len() < self.scales.len()
    }

    /// The farthest from the centre makes room for it.
    pub fn add(&mut self, sample: Sample, centre: &Sample) {
        if sample.units == centre.units || self.places().any(|place| *place == sample.units) {
            return;
        }
        self.samples.push(sample);
        let dimensions = self.scales.len();
        let wanted = (6 * dimensions + 8).max(3 * self.widest);
        if self.samples.len() > wanted.min((2 * dimensions + 8).max(128)) {
            let apart = |sample: &Sample| {
                let offsets = sample.units.iter().zip(&centre.units).zip(&self.scales);
                offsets.map(|((own, centre), scale)| (own - centre) * (own - centre) * scale * scale).sum::<f64>()
            };
            let by_distance =
                |one: &usize, other: &usize| apart(&self.samples[*one]).total_cmp(&apart(&self.samples[*other]));
            if let Some(farthest) = (0..self.samples.len()).max_by(by_distance) {
                self.samples.remove(farthest);
            }
        }
    }

    /// Probes on both sides of the centre, from which standard errors can be had.
    pub fn measure(&self, round: &mut Round, centre: &Sample) {
        let Smoothness { length, noise } = self.smoothness;
        let by = (length * libm::cbrt(noise / length).max(1e-3)).min(0.05);
        for (axis, scale) in self.scales.iter().enumerate() {
            let by = (by / scale).min(0.1);
            let sides = [by, -by, 2.0 * by, -2.0 * by].into_iter();
            sides.filter(|by| round.probe_once(&centre.units, axis, *by, Purpose::Probe)).take(2).for_each(drop);
        }
    }

    fn fit(&mut self, centre: &Sample) -> Option<Model> {
        let neighbours = model::neighbours(centre, self.samples.iter(), &self.scales);
        let moves = if self.scales.len() > 30 { 1 } else { 3 };
        let model = Model::fit(centre.residuals(), neighbours, self.smoothness, moves)?;
        self.smoothness = model.smoothness;
        Some(model)
    }

    /// Moves the scales halfway to the roots of the slopes.
    fn rescale(&mut self, model: &Model) {
        let jacobian = model.jacobian(&vec![0.0; self.scales.len()]);
        let slopes: Vec<f64> =
            jacobian.iter().zip(&self.scales).map(|(row, scale)| square(row).sqrt() * scale).collect();
        let steepest = slopes.iter().copied().fold(0.0, f64::max);
        if !(steepest > 0.0 && steepest.is_finite()) {
            return;
        }
        let logs: Vec<f64> = slopes.iter().map(|slope| libm::log((slope / steepest).max(1e-4))).collect();
        let mean = logs.iter().sum::<f64>() / logs.len() as f64;
        for (scale, log) in self.scales.iter_mut().zip(logs) {
            *scale = libm::exp((libm::log(*scale) + (log - mean) / 2.0) / 2.0);
        }
    }

    pub fn plan(&mut self, round: &mut Round, situation: &Situation) -> Plan {
        self.widest = self.widest.max(round.room());
        let (centre, dimensions) = (situation.centre, self.scales.len());
        let model = self.fit(centre);
        if self.lacks_slopes() || model.is_none() {
            let origin = vec![0.0; dimensions];
            let ranked =
                model.as_ref().map(|model| model.axes_by_error(&origin).into_iter().map(|(axis, _)| axis).collect());
            let axes: Vec<usize> = ranked.unwrap_or_else(|| (0..dimensions).collect());
            first_probes(round, &centre.units, &axes, situation.first_probe);
            if !round.trials.is_empty() {
                return Plan::GoesOn;
            }
        }
        let Some(model) = model else { return Plan::Converged };
        self.crashed_rounds = match situation.review {
            Review::Crashed => self.crashed_rounds + 1,
            Review::NoSteps => self.crashed_rounds,
            _ => 0,
        };
        let planner = Planner::new(model, round, situation, &self.scales);
        let may_probe = self.probing_rounds * round.room() < 2 * dimensions;
        let seeks_blame = situation.review == Review::Crashed && self.crashed_rounds * round.room() >= 2;
        let plan = planner.plan(round, may_probe, seeks_blame);
        let has_steps = round.trials.iter().any(|trial| matches!(trial.purpose, Purpose::Step { .. }));
        self.probing_rounds = if has_steps { 0 } else { self.probing_rounds + 1 };
        let Planner { model, .. } = planner;
        if has_steps {
            self.rescale(&model);
        }
        plan
    }
}

/// One along each axis. With room for more: the other side, and then both sides farther out, which shows curvature.
pub(super) fn first_probes(round: &mut Round, around: &[f64], axes: &[usize], by: f64) {
    for factor in [1.0, -1.0, FAR_PROBE, -FAR_PROBE] {
        for &axis in axes {
            if round.room() > 0 {
                round.probe(around, axis, factor * by);
            }
        }
    }
    round.scatter(around, &vec![FAR_PROBE * by; around.len()]);
}

impl<'a> Planner<'a> {
    fn new(model: Model, round: &Round, situation: &'a Situation, scales: &'a [f64]) -> Self {
        let limit = |(axis, (centre, scale)): (usize, (&f64, &f64))| {
            let (low, high) = situation.walls.narrow(axis, round.ends(axis));
            (((low - centre) * scale).min(0.0), ((high - centre) * scale).max(0.0))
        };
        let limits = situation.centre.units.iter().zip(scales).enumerate().map(limit).collect();
        Self { model, situation, scales, limits }
    }

    fn plan(&self, round: &mut Round, may_probe: bool, seeks_blame: bool) -> Plan {
        let Situation { centre, radius, review, least_length, least_gain, .. } = *self.situation;
        let origin = vec![0.0; self.scales.len()];
        let step = self.best_step(round, radius);
        let (length, gain) = (square(&step).sqrt(), self.model.gain(&step));
        if length < least_length && gain > 0.5 * centre.sum_of_squares {
            return Plan::Exact;
        }
        let is_within_noise = gain <= 0.03 * self.model.noise();
        let is_worthless = length < least_length || gain <= least_gain * centre.sum_of_squares || is_within_noise;
        if is_worthless || !round.is_new(&self.units(&step)) {
            // The model may only be ill informed.
            let reach = length.max(1e-3 * self.model.smoothness.length).min(radius);
            let doubtful = if may_probe { self.doubtful_axes(round, reach) } else { Vec::new() };
            if !self.probe(round, &origin, &doubtful, MENDING_PROBE * reach) {
                return Plan::Converged;
            }
            self.scatter(round, &origin, reach);
            return Plan::GoesOn;
        }
        if seeks_blame && self.blame(round, &step) {
            self.step(round, std::slice::from_ref(&step), 1);
            self.scatter(round, &origin, length);
            return Plan::GoesOn;
        }
        let doubtful = match review {
            Review::FellShort => self.doubtful_axes(round, radius),
            _ => Vec::new(),
        };
        if round.room() > 1 {
            self.fill(round, step, &doubtful);
        } else if !self.probe(round, &origin, &doubtful, MENDING_PROBE * radius) {
            self.step(round, &[step], 1);
        }
        Plan::GoesOn
    }

    /// Steps of several lengths, with probes around the first few.
    fn fill(&self, round: &mut Round, step: Vec<f64>, doubtful: &[usize]) {
        let (dimensions, room, length) = (step.len(), round.room(), square(&step).sqrt());
        let probed = ((PROBED_SHARE * room as f64) as usize / (dimensions + 1)).max(1);
        let count = if room > dimensions + 1 { room - probed * dimensions } else { room.div_ceil(3) };
        let steps = self.alternatives(round, step, count);
        let taken = self.step(round, &steps, count);
        self.probe(round, &vec![0.0; dimensions], doubtful, SPECULATIVE_PROBE * length);
        for step in &taken {
            let axes: Vec<usize> = self.model.axes_by_error(step).into_iter().map(|(axis, _)| axis).collect();
            self.probe(round, step, &axes, SPECULATIVE_PROBE * square(step).sqrt());
            if round.room() == 0 {
                return;
            }
        }
        self.scatter(round, &steps[0], length);
    }

    /// Up to `count` steps that differ, the likeliest first.
    fn alternatives(&self, round: &Round, first: Vec<f64>, count: usize) -> Vec<Vec<f64>> {
        let length = square(&first).sqrt();
        let mut steps = vec![first.clone()];
        let mut offer = |step: &dyn Fn() -> Vec<f64>| {
            if steps.len() < count {
                let step = step();
                let margin = 0.1 * square(&step).sqrt();
                if steps.iter().all(|other| distance(other, &step) > margin) {
                    steps.push(step);
                }
            }
        };
        let linear = |radius: f64| self.snapped(round, &self.model.linear_step(radius, &self.limits));
        for power in [1.0, 2.0, 0.5, 3.0, 1.5, 4.0, 2.5] {
            let factor = libm::pow(STEP_RATIO, power);
            offer(&|| self.best_step(round, factor * length));
            offer(&|| self.best_step(round, length / factor));
            offer(&|| linear(factor / STEP_RATIO * self.situation.radius));
            offer(&|| self.snapped(round, &times(&first, factor.sqrt())));
        }
        steps
    }

    /// Whole numbers and rounded values are fixed where the best step would have them, and the others found again.
    fn best_step(&self, round: &Round, radius: f64) -> Vec<f64> {
        let step = self.model.best_step(radius, &self.limits);
        let (snapped, slight) = (self.snapped(round, &step), 1e-3 * square(&step).sqrt());
        if distance(&step, &snapped) <= slight {
            return snapped;
        }
        let is_coarse = |axis: usize| (step[axis] - snapped[axis]).abs() * step.len() as f64 > slight;
        let limit = |axis: usize| if is_coarse(axis) { (snapped[axis], snapped[axis]) } else { self.limits[axis] };
        let limits: Vec<_> = (0..step.len()).map(limit).collect();
        self.snapped(round, &self.model.best_step(radius.max(1.2 * square(&snapped).sqrt()), &limits))
    }

    fn units(&self, step: &[f64]) -> Vec<f64> {
        let moves = step.iter().zip(self.scales).map(|(step, scale)| step / scale);
        self.situation.centre.units.iter().zip(moves).map(|(centre, by)| centre + by).collect()
    }

    fn snapped(&self, round: &Round, step: &[f64]) -> Vec<f64> {
        let centre = &self.situation.centre.units;
        let own = |(axis, unit): (usize, f64)| (round.snap(axis, unit) - centre[axis]) * self.scales[axis];
        self.units(step).into_iter().enumerate().map(own).collect()
    }

    /// Those whose slope is known much less well than probes at this distance would tell it, the worst first.
    fn doubtful_axes(&self, round: &Round, reach: f64) -> Vec<usize> {
        let (centre, smoothness) = (&self.situation.centre.units, self.model.smoothness);
        let reach = reach.max(smoothness.shortest_probe());
        let is_doubtful = |&(axis, error): &(usize, f64)| {
            let nearest = [1e-14, -1e-14].into_iter().find_map(|by| round.moved(axis, centre[axis], by));
            let gap = nearest.map_or(1.0, |nearest| (nearest - centre[axis]).abs()) * self.scales[axis];
            error > (TOLERATED_ERROR * reach.max(gap) / smoothness.length).min(0.9)
        };
        let ranked = self.model.axes_by_error(&vec![0.0; centre.len()]);
        ranked.into_iter().filter(is_doubtful).map(|(axis, _)| axis).collect()
    }

    /// Adds up to `count` of them, and returns those.
    fn step(&self, round: &mut Round, steps: &[Vec<f64>], count: usize) -> Vec<Vec<f64>> {
        let before = self.situation.centre.sum_of_squares;
        let mut is_added = |step: &&Vec<f64>| {
            let gain = Some(self.model.gain(step)).filter(|gain| gain.is_finite()).unwrap_or_default();
            round.room() > 0
                && round.add(&self.units(step), Purpose::Step { length: square(step).sqrt(), before, gain })
        };
        steps.iter().filter(&mut is_added).take(count).cloned().collect()
    }

    /// Around the end of a step, as far as there is room. Says whether there were any.
    fn probe(&self, round: &mut Round, step: &[f64], axes: &[usize], by: f64) -> bool {
        let (around, before) = (self.units(step), round.trials.len());
        let by = by.min(0.1 * self.model.smoothness.length).max(self.model.smoothness.shortest_probe());
        let residuals_fall = self.model.linear_step(by, &self.limits);
        for &axis in axes {
            if round.room() > 0 {
                round.probe(&around, axis, (by / self.scales[axis]).min(0.25).copysign(residuals_fall[axis]));
            }
        }
        round.trials.len() > before
    }

    /// Tries the largest parts of a step that crashed, each alone. Says whether there were any.
    fn blame(&self, round: &mut Round, step: &[f64]) -> bool {
        const MOST: usize = 8;
        let mut axes: Vec<usize> = (0..step.len()).filter(|axis| step[*axis] != 0.0).collect();
        axes.sort_by(|one, other| step[*other].abs().total_cmp(&step[*one].abs()));
        let mut is_added = |axis: &usize| {
            let by = 2.0 * step[*axis] / self.scales[*axis];
            round.probe_once(&self.situation.centre.units, *axis, by, Purpose::Blame { axis: *axis })
        };
        axes.len() > 1 && axes.iter().take(MOST).filter(|axis| is_added(axis)).count() > 0
    }

    fn scatter(&self, round: &mut Round, step: &[f64], length: f64) {
        let spread = (0.2 * length).max(self.model.smoothness.shortest_probe()) / (step.len() as f64).sqrt();
        round.scatter(&self.units(step), &self.scales.iter().map(|scale| spread / scale).collect::<Vec<_>>());
    }
}
