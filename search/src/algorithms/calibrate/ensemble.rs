//! Plans a descent's points where one probe for each parameter would cost too much.
//!
//! As in Chen and Oliver's iterative ensemble smoother, a few random directions stand in for the Jacobian, and each
//! step is a Levenberg–Marquardt step in the space that they span. Unlike there, each ensemble adds directions to those
//! before it, and every result corrects the slopes by Broyden's update. So the fit improves long before all parameters
//! have been tried, and is not confined to the first ensemble's space.

use super::dense::{self, Rows, combine, difference, dots, gram, square, times};
use super::interpolation::Situation;
use super::radius::Review;
use super::round::{Purpose, Round};
use super::sample::Sample;
use super::trust_region;
use crate::linear::{Triangle, add_scaled};
use serde::{Deserialize, Serialize};

/// Past this the oldest direction is forgotten, which bounds the memory and the time for a step.
const MOST_DIRECTIONS: usize = 400;
/// How far a member moves each parameter, as a share of the distance of a descent's first probes.
const MEMBER_DISTANCE: f64 = 0.15;
/// A new ensemble is due after so many rounds in a row that gained less than this share of the sum of squares.
const POOR_ROUNDS: u32 = 2;
const POOR_GAIN: f64 = 0.03;
/// A result is of no use once so many later centres have had rounds.
const CENTRES_KEPT: usize = 8;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Ensemble {
    members: usize,
    /// Probes that are due before the next step.
    owed: usize,
    /// Probes so far.
    probes: usize,
    /// Rounds of steps in a row that gained little.
    poor_rounds: u32,
    /// Orthonormal.
    #[serde(with = "dense::packed_rows")]
    directions: Rows,
    /// For each, how the residuals change along it.
    #[serde(with = "dense::packed_rows")]
    slopes: Rows,
    /// Each with the number of the first round that was planned around it.
    centres: Vec<(u64, Sample)>,
}

impl Ensemble {
    pub fn new(members: usize) -> Self {
        let (directions, slopes, centres) = Default::default();
        Self { members, owed: members, probes: 0, poor_rounds: 0, directions, slopes, centres }
    }

    pub fn members(&self) -> usize {
        self.members
    }

    /// Takes the first result, around which the first round was planned unless that point failed.
    pub fn begin_at(&mut self, sample: &Sample) {
        self.centres.push((0, sample.clone()));
    }

    /// Takes a result of the round with this number.
    pub fn add(&mut self, round: u64, sample: &Sample) {
        let Some((_, centre)) = self.centres.iter().rfind(|(first, _)| *first <= round) else { return };
        let (step, change) = (difference(&sample.units, &centre.units), centre.change_to(sample));
        let along = dots(&self.directions, &step);
        let surprise = combine(change, &self.slopes, &times(&along, -1.0));
        let has_exploded =
            sample.sum_of_squares > 100.0 * centre.sum_of_squares && square(&surprise) > 1e4 * self.usual_change(&step);
        if square(&step) == 0.0 || has_exploded || !square(&surprise).is_finite() {
            return;
        }
        let across = self.across(step.clone());
        if square(&across) > 0.25 * square(&step) {
            let length = square(&across).sqrt();
            self.directions.push(times(&across, 1.0 / length));
            self.slopes.push(times(&surprise, 1.0 / length));
            if self.directions.len() > MOST_DIRECTIONS {
                self.directions.remove(0);
                self.slopes.remove(0);
            }
        } else if sample.sum_of_squares <= 4.0 * centre.sum_of_squares || square(&step) < 1e-4 * step.len() as f64 {
            // A long step that went far wrong would spoil the slopes.
            let size = square(&along);
            self.slopes.iter_mut().zip(along).for_each(|(slopes, part)| add_scaled(slopes, part / size, &surprise));
        }
    }

    /// The squared change of the residuals over a random step of this length.
    fn usual_change(&self, step: &[f64]) -> f64 {
        let recent = &self.slopes[self.slopes.len().saturating_sub(8)..];
        match recent.len() {
            0 => f64::INFINITY,
            count => square(step) * recent.iter().map(|slopes| square(slopes)).sum::<f64>() / count as f64,
        }
    }

    /// The part of a vector that no direction has.
    fn across(&self, vector: Vec<f64>) -> Vec<f64> {
        let along = dots(&self.directions, &vector);
        combine(vector, &self.directions, &times(&along, -1.0))
    }

    pub fn plan(&mut self, round: &mut Round, number: u64, situation: &Situation) {
        let centre = situation.centre;
        if self.centres.last().is_none_or(|(_, last)| last.units != centre.units) {
            self.centres.push((number, centre.clone()));
            self.centres.drain(..self.centres.len().saturating_sub(CENTRES_KEPT));
        }
        self.poor_rounds = match situation.review {
            Review::NoSteps => self.poor_rounds,
            Review::Advanced(share) if share > POOR_GAIN => 0,
            _ => self.poor_rounds + 1,
        };
        if self.poor_rounds >= POOR_ROUNDS || self.directions.is_empty() {
            (self.owed, self.poor_rounds) = (self.owed.max(self.members), 0);
        }
        if self.owed < round.room() || self.owed == 0 {
            self.steps(
                round,
                situation,
                (round.room() / 8).clamp(1, 5).min(round.room() - self.owed.min(round.room() - 1)),
            );
        }
        self.members_around(round, &centre.units, situation.first_probe);
    }

    /// Fills the round. Once the directions span all there is, each is tried again in turn.
    pub fn members_around(&mut self, round: &mut Round, centre: &[f64], probe: f64) {
        let length = MEMBER_DISTANCE * probe * (centre.len() as f64).sqrt();
        let mut planned: Rows = Vec::new();
        for _ in 0..round.room() {
            let known = self.directions.len();
            let direction = if known + planned.len() < centre.len() {
                let fresh = self.across(centre.iter().map(|_| round.random.normal()).collect());
                let fresh = combine(fresh.clone(), &planned, &times(&dots(&planned, &fresh), -1.0));
                planned.push(times(&fresh, 1.0 / square(&fresh).sqrt()));
                planned[planned.len() - 1].clone()
            } else if known > 0 {
                times(&self.directions[self.probes % known], if round.random.chance(0.5) { 1.0 } else { -1.0 })
            } else {
                centre.iter().map(|_| round.random.normal() / (centre.len() as f64).sqrt()).collect()
            };
            let moved = |(axis, (from, part)): (usize, (&f64, f64))| match round.problem.dimensions[axis].levels() {
                // Each value that comes in steps moves by one of them now and then.
                Some(levels) => from + length * part + round.random.between(-0.5, 0.5) / levels as f64,
                None => from + length * part,
            };
            let units: Vec<f64> = centre.iter().zip(direction).enumerate().map(moved).collect();
            round.add(&units, Purpose::Probe);
            (self.probes, self.owed) = (self.probes + 1, self.owed.saturating_sub(1));
        }
    }

    fn steps(&self, round: &mut Round, situation: &Situation, count: usize) {
        let (centre, residuals) = (situation.centre, situation.centre.residuals());
        let (hessian, gradient) = (gram(&self.slopes), dots(&self.slopes, &residuals));
        for factor in [1.0, 0.4, 2.5, 0.15, 6.0].into_iter().take(count) {
            let units = self.step_end(&hessian, &gradient, factor * situation.radius, &centre.units);
            let snapped: Vec<f64> = units.iter().enumerate().map(|(axis, unit)| round.snap(axis, *unit)).collect();
            let step = difference(&snapped, &centre.units);
            let after = combine(residuals.clone(), &self.slopes, &dots(&self.directions, &step));
            let gain = square(&residuals) - square(&after);
            if gain.is_finite() {
                round.add(&units, Purpose::Step { length: square(&step).sqrt(), before: centre.sum_of_squares, gain });
            }
        }
    }

    /// A parameter that would leave its range is tied to its bound by a stiff spring, and the step found again.
    fn step_end(&self, hessian: &Triangle, gradient: &[f64], radius: f64, centre: &[f64]) -> Vec<f64> {
        const PASSES: usize = 3;
        let stiffness = 100.0 * hessian.iter().enumerate().map(|(place, row)| row[place]).fold(0.0, f64::max);
        let (mut hessian, mut gradient, mut units) = (hessian.clone(), gradient.to_vec(), centre.to_vec());
        let mut is_tied = vec![false; centre.len()];
        for _ in 0..PASSES {
            units = combine(centre.to_vec(), &self.directions, &trust_region::within_ball(&hessian, &gradient, radius));
            let outside: Vec<usize> =
                (0..units.len()).filter(|axis| !is_tied[*axis] && !(0.0..=1.0).contains(&units[*axis])).collect();
            let ties = outside.len() + is_tied.iter().filter(|is_tied| **is_tied).count();
            // With more ties than that, too few directions would be left to move in.
            if outside.is_empty() || 2 * ties > self.directions.len() {
                break;
            }
            for axis in outside {
                let parts: Vec<f64> = self.directions.iter().map(|direction| direction[axis]).collect();
                hessian.iter_mut().zip(&parts).for_each(|(row, part)| add_scaled(row, stiffness * part, &parts));
                add_scaled(&mut gradient, -stiffness * (units[axis].clamp(0.0, 1.0) - centre[axis]), &parts);
                is_tied[axis] = true;
            }
        }
        units
    }
}
