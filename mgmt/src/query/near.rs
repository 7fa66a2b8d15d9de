//! The point of `--near`, and distances from it.

use crate::error::{CommandError, Outcome};
use gactl_controller::journal::{JournalError, Tuple};
use gactl_study::{Domain, Point, Study, suggest};

/// Some dimensions, each with its place: on the unit interval if it is ordered, and its label if not.
pub struct Target<'a>(Vec<(usize, &'a Domain, f64)>);

fn place(domain: &Domain, coordinate: f64) -> f64 {
    if domain.is_ordered() { domain.unit(coordinate) } else { coordinate }
}

fn refuse(cause: String) -> CommandError {
    CommandError::input(format!("--near: {cause}"))
}

impl<'a> Target<'a> {
    /// An evaluation's number, or `NAME=VALUE,…` for any of the searched parameters.
    pub fn parse(
        text: &str,
        study: &'a Study,
        tuples: impl Iterator<Item = Result<Tuple, JournalError>>,
    ) -> Outcome<Self> {
        let domains: Vec<&Domain> = study.space.dimensions().collect();
        let coordinates = match text.trim().parse() {
            Ok(evaluation) => point_of(evaluation, tuples)?.0.into_iter().enumerate().collect(),
            Err(_) => text.split(',').map(|pair| assignment(pair, study, &domains)).collect::<Outcome<Vec<_>>>()?,
        };
        let placed =
            |(index, coordinate)| domains.get(index).map(|own: &&Domain| (index, *own, place(own, coordinate)));
        Ok(Self(coordinates.into_iter().filter_map(placed).collect()))
    }

    /// The root mean square over the target's dimensions. A whole range counts 1, and so does another label.
    pub fn distance(&self, point: &Point) -> f64 {
        let square = |&(index, domain, target): &(usize, &Domain, f64)| {
            point.0.get(index).map_or(1.0, |coordinate| (place(domain, *coordinate) - target).powi(2).min(1.0))
        };
        (self.0.iter().map(square).sum::<f64>() / self.0.len().max(1) as f64).sqrt()
    }
}

fn point_of(evaluation: u64, mut tuples: impl Iterator<Item = Result<Tuple, JournalError>>) -> Outcome<Point> {
    let reached =
        tuples.find(|tuple| !tuple.as_ref().is_ok_and(|tuple| tuple.evaluation.0 < evaluation)).transpose()?;
    reached.filter(|tuple| tuple.evaluation.0 == evaluation).map(|tuple| tuple.point).ok_or_else(|| {
        refuse(format!("evaluation {evaluation} has no result")).hint("Give a finished evaluation, or NAME=VALUE")
    })
}

fn assignment(pair: &str, study: &Study, domains: &[&Domain]) -> Outcome<(usize, f64)> {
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
