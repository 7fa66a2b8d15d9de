//! How well the data determine the parameters of a fit: the covariance s² (JᵀJ)⁻¹ of linearized least squares.
//!
//! The Jacobian J comes from the results around the best point, through the search's own [`Model`]. That also knows
//! how far J may be off, and so can tell a direction that the data leave open from one that they determine weakly.

use super::dense::{Rows, difference, dot, entry, gram, square};
use super::eigen::eigenpairs;
use super::model::{self, Model, Smoothness};
use super::sample::Sample;
use gactl_study::{Domain, Point, Residuals, Study};
use std::collections::{BTreeMap, VecDeque};

/// The work grows with the cube of the parameters.
pub const MOST_PARAMETERS: usize = 100;
/// With a standard error of this share of its range, a parameter's 95% interval is as wide as the range.
const IMPRECISE: f64 = 0.25;
/// A parameter with so large a part in a direction that the data leave open is open itself.
const INVOLVED: f64 = 0.03;

#[derive(Clone, Debug, PartialEq)]
pub struct Uncertainty {
    /// One for each searched value.
    pub parameters: Vec<ParameterUncertainty>,
    /// Absent for a parameter that the data leave open.
    pub correlations: Vec<Vec<Option<f64>>>,
    /// The residuals, less the parameters that the data determine.
    pub degrees_of_freedom: usize,
    /// False if a clearly better fit lies nearby, so that these figures are provisional.
    pub is_at_minimum: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ParameterUncertainty {
    /// In the parameter's own units. Absent if the data leave it open, or there are no degrees of freedom.
    pub standard_error: Option<f64>,
    pub undetermined: Option<Undetermined>,
    pub is_at_bound: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Undetermined {
    NoEffect,
    /// A change in it can be made up for by changes in these.
    TradesOff(Vec<usize>),
    /// Its 95% interval is wider than its range.
    Imprecise,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoUncertainty {
    TooManyParameters,
    TooFewResults,
}

/// Takes any number of results, and keeps those that say most about the slopes at one point.
pub struct Surroundings {
    dimensions: Vec<Domain>,
    centre: Vec<f64>,
    /// For each axis, the latest that lie along it.
    along: Vec<VecDeque<(Vec<f64>, Residuals)>>,
    /// The latest of the others, by the order of magnitude of their squared distance.
    shells: BTreeMap<i32, VecDeque<(Vec<f64>, Residuals)>>,
}

impl Surroundings {
    pub fn new(study: &Study, centre: &Point) -> Self {
        let dimensions: Vec<Domain> = study.space.dimensions().cloned().collect();
        let (along, shells) = (vec![VecDeque::new(); dimensions.len()], BTreeMap::new());
        Self { centre: units(&dimensions, centre), dimensions, along, shells }
    }

    /// Takes each individual once.
    pub fn add(&mut self, point: &Point, residuals: &Residuals) {
        let (units, count) = (units(&self.dimensions, point), self.centre.len());
        let offset = difference(&units, &self.centre);
        let apart = square(&offset);
        if count > MOST_PARAMETERS || apart < 1e-16 {
            return;
        }
        let is_near = |axis: &usize| apart <= 0.011 || self.dimensions[*axis].levels().is_some();
        let (kept, most) = match offset.iter().position(|part| part * part > 0.99 * apart).filter(is_near) {
            Some(axis) => (&mut self.along[axis], (60 / count).max(2)),
            None => (self.shells.entry(libm::log10(apart).floor() as i32).or_default(), count + 2),
        };
        if kept.iter().all(|(other, _)| *other != units) {
            kept.push_back((units, residuals.clone()));
            kept.drain(..kept.len().saturating_sub(most));
        }
    }

    /// `residuals` are those at the centre, and there are `count` of them before any folding.
    pub fn finish(self, residuals: &Residuals, count: usize) -> Result<Uncertainty, NoUncertainty> {
        let dimensions = self.centre.len();
        if dimensions > MOST_PARAMETERS {
            return Err(NoUncertainty::TooManyParameters);
        }
        let centre = plain_sample(&self.centre, residuals);
        let (model, scales) = self.model(&centre).ok_or(NoUncertainty::TooFewResults)?;
        let origin = vec![0.0; dimensions];
        let (jacobian, errors) = (model.jacobian(&origin), model.slope_errors(&origin));
        let pairs = eigenpairs(&gram(&jacobian));
        let steepest = pairs.iter().map(|(value, _)| value.sqrt()).fold(0.0, f64::max);
        // How many times its own error the slope along a direction is.
        let clarity = |(value, vector): &(f64, Vec<f64>)| {
            let row = |row: usize| (0..dimensions).map(|column| entry(&errors, row, column) * vector[column]).sum();
            let error = dot(vector, &(0..dimensions).map(row).collect::<Vec<f64>>()).max(0.0).sqrt();
            value.sqrt() / (error * model.typical_slope() + 1e-7 * steepest).max(f64::MIN_POSITIVE)
        };
        let was_measured =
            self.along.iter().zip(&self.dimensions).all(|(own, domain)| own.len() >= 2 || domain.levels() == Some(2));
        if !was_measured && pairs.iter().any(|pair| clarity(pair) < 20.0) {
            return Err(NoUncertainty::TooFewResults);
        }
        let (clear, open): (Vec<_>, Vec<_>) = pairs.iter().partition(|pair| clarity(pair) > 3.0);

        let degrees_of_freedom = count.saturating_sub(clear.len());
        let (sum_of_squares, unbiased) = match residuals.excerpt {
            // The inverse of a product of folded rows is too large by a known factor.
            Some(_) => (residuals.sum_of_squares, 1.0 - (clear.len() + 1) as f64 / centre.residuals().len() as f64),
            None => (square(&centre.residuals()), 1.0),
        };
        let variance = (degrees_of_freedom > 0).then(|| sum_of_squares / degrees_of_freedom as f64);
        let inverse = |one: usize, other: usize| -> f64 {
            clear.iter().map(|(value, vector)| vector[one] * vector[other] / value).sum()
        };
        let shared = |one: usize, other: usize| open.iter().map(|(_, vector)| vector[one] * vector[other]).sum::<f64>();
        let is_open = |axis: usize| shared(axis, axis) > INVOLVED * INVOLVED;
        let parameter = |axis: usize| {
            let in_units = variance.map(|variance| (unbiased * variance * inverse(axis, axis)).sqrt() / scales[axis]);
            let is_partner = |other: &usize| {
                *other != axis && is_open(*other) && shared(axis, *other).abs() > INVOLVED * shared(axis, axis)
            };
            let undetermined = match (0..dimensions).filter(is_partner).collect::<Vec<_>>() {
                _ if !is_open(axis) => in_units.filter(|error| *error > IMPRECISE).map(|_| Undetermined::Imprecise),
                partners if partners.is_empty() && shared(axis, axis) > 0.9 => Some(Undetermined::NoEffect),
                partners => Some(Undetermined::TradesOff(partners)),
            };
            let (low, high) = ends(&self.dimensions[axis]);
            ParameterUncertainty {
                standard_error: in_units.filter(|_| !is_open(axis)).map(|error| error * self.stretch(axis)),
                undetermined,
                is_at_bound: (self.centre[axis] - low).min(high - self.centre[axis]) < 1e-9,
            }
        };
        let correlation = |one: usize, other: usize| {
            let value = inverse(one, other) / (inverse(one, one) * inverse(other, other)).sqrt();
            (!is_open(one) && !is_open(other)).then_some(value.clamp(-1.0, 1.0))
        };
        Ok(Uncertainty {
            parameters: (0..dimensions).map(parameter).collect(),
            correlations: (0..dimensions)
                .map(|one| (0..dimensions).map(|other| correlation(one, other)).collect())
                .collect(),
            degrees_of_freedom,
            is_at_minimum: self.is_at_minimum(&model, &scales, variance.unwrap_or_default()),
        })
    }

    /// Its axes are scaled so that the residuals depend on all alike.
    fn model(&self, centre: &Sample) -> Option<(Model, Vec<f64>)> {
        let others = self.shells.values().flatten().take(self.centre.len().max(60));
        let kept = self.along.iter().flatten().chain(others);
        let samples: Vec<Sample> = kept.map(|(units, residuals)| plain_sample(units, residuals)).collect();
        let fit = |scales: &[f64], guess| {
            Model::fit(centre.residuals(), model::neighbours(centre, samples.iter(), scales), guess, 12)
        };
        let unscaled = vec![1.0; self.centre.len()];
        let first = fit(&unscaled, Smoothness::default())?;
        let jacobian: Rows = first.jacobian(&vec![0.0; unscaled.len()]);
        let slopes: Vec<f64> = jacobian.iter().map(|row| square(row).sqrt()).collect();
        let steepest = slopes.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let scales: Vec<f64> = slopes.iter().map(|slope| (slope / steepest).max(1e-3)).collect();
        Some((fit(&scales, first.smoothness)?, scales))
    }

    /// Whether the next step would gain less than one observation's noise, or hardly move.
    fn is_at_minimum(&self, model: &Model, scales: &[f64], variance: f64) -> bool {
        let limit = |((domain, centre), scale): ((&Domain, &f64), &f64)| match domain.levels() {
            Some(_) => (0.0, 0.0),
            None => (-centre * scale, (1.0 - centre) * scale),
        };
        let limits: Vec<_> = self.dimensions.iter().zip(&self.centre).zip(scales).map(limit).collect();
        let step = model.best_step(0.01, &limits);
        model.gain(&step) <= variance + 10.0 * model.noise() || square(&step).sqrt() < 1e-6
    }

    /// How fast a parameter's value grows with its place in the unit cube.
    fn stretch(&self, axis: usize) -> f64 {
        let (domain, unit) = (&self.dimensions[axis], self.centre[axis]);
        let level = domain.level(domain.at_unit(unit));
        let (below, above) = match domain.levels() {
            Some(_) => (domain.at_level(level.saturating_sub(1)), domain.at_level(level + 1)),
            None => (domain.at_unit(unit - 1e-5), domain.at_unit(unit + 1e-5)),
        };
        (above - below) / (domain.unit(above) - domain.unit(below)).max(f64::MIN_POSITIVE)
    }
}

fn units(dimensions: &[Domain], point: &Point) -> Vec<f64> {
    dimensions.iter().zip(&point.0).map(|(domain, coordinate)| domain.unit(*coordinate)).collect()
}

fn ends(domain: &Domain) -> (f64, f64) {
    (domain.unit(domain.bounds().0), domain.unit(domain.bounds().1))
}

/// Without what a descent adds to folded residuals, which is no observation.
fn plain_sample(units: &[f64], residuals: &Residuals) -> Sample {
    Sample::new(units.to_vec(), &Residuals { excerpt: None, ..residuals.clone() })
}
