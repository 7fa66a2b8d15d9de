//! The point of `--near`, and distances from it.

use crate::error::{Error, Result};
use crate::history::find_result;
use gactl_controller::journal::{EvaluationResult, JournalError};
use gactl_study::{Domain, EvaluationId, Point, Study, suggest};

/// Values for some or all of the searched parameters.
pub struct NearPoint<'a>(Vec<Coordinate<'a>>);

struct Coordinate<'a> {
    dimension: usize,
    domain: &'a Domain,
    place: f64,
}

/// From 0 to 1 along a range, or the number of a choice.
fn place(domain: &Domain, coordinate: f64) -> f64 {
    if domain.is_ordered() { domain.unit(coordinate) } else { coordinate }
}

fn refuse(cause: String) -> Error {
    Error::input(format!("--near: {cause}"))
}

impl<'a> NearPoint<'a> {
    /// An evaluation's number, or `NAME=VALUE,…` for any of the searched parameters.
    pub fn parse(
        text: &str,
        study: &'a Study,
        results: impl Iterator<Item = Result<EvaluationResult, JournalError>>,
    ) -> Result<Self> {
        let domains: Vec<&Domain> = study.space.dimensions().collect();
        let coordinates = match text.trim().parse() {
            Ok(evaluation) => point_of(evaluation, results)?.0.into_iter().enumerate().collect(),
            Err(_) => text.split(',').map(|pair| assignment(pair, study, &domains)).collect::<Result<Vec<_>>>()?,
        };
        let placed = |(dimension, coordinate): (usize, f64)| {
            let domain = *domains.get(dimension)?;
            Some(Coordinate { dimension, domain, place: place(domain, coordinate) })
        };
        Ok(Self(coordinates.into_iter().filter_map(placed).collect()))
    }

    /// The root mean square over the target's dimensions. A whole range counts 1, and so does another label.
    pub fn distance(&self, point: &Point) -> f64 {
        let square = |target: &Coordinate| match point.0.get(target.dimension) {
            Some(coordinate) => (place(target.domain, *coordinate) - target.place).powi(2).min(1.0),
            None => 1.0,
        };
        (self.0.iter().map(square).sum::<f64>() / self.0.len().max(1) as f64).sqrt()
    }
}

/// `results` are in order of evaluation.
fn point_of(evaluation: u64, results: impl Iterator<Item = Result<EvaluationResult, JournalError>>) -> Result<Point> {
    let result = find_result(results, EvaluationId(evaluation))?;
    result.map(|result| result.point).ok_or_else(|| {
        refuse(format!("evaluation {evaluation} has no result")).hint("Give a finished evaluation, or NAME=VALUE")
    })
}

fn assignment(pair: &str, study: &Study, domains: &[&Domain]) -> Result<(usize, f64)> {
    let (name, value) = pair.split_once('=').map(|(name, value)| (name.trim(), value.trim())).ok_or_else(|| {
        refuse(format!("`{pair}` is neither an evaluation nor NAME=VALUE"))
            .hint("Separate pairs with commas, and write decimals with a point")
    })?;
    let names = study.space.dimension_names();
    let index = names.iter().position(|known| known == name).ok_or_else(|| {
        let hint = suggest::hint(name, &names.iter().map(String::as_str).collect::<Vec<_>>());
        refuse(format!("`{name}` is not a searched parameter")).hint(hint)
    })?;
    // A number between two steps, or past a bound, is still near some points.
    let number = value.parse().ok().filter(|number: &f64| number.is_finite() && domains[index].is_ordered());
    let coordinate = number.map_or_else(|| domains[index].coordinate(&value.into()), Ok);
    Ok((index, coordinate.map_err(|cause| refuse(format!("`{name}`: {cause}")))?))
}
