//! The training results by dimension, as ranks: all that a cut needs, and small enough to count in an array.

use crate::Observation;
use gactl_study::Domain;

pub(crate) struct Column<'a> {
    pub domain: &'a Domain,
    /// The distinct coordinates, ascending.
    pub coordinates: Vec<f64>,
    /// For each result, an index into `coordinates`.
    pub ranks: Vec<u16>,
}

/// There are fewer training results than a rank can count.
pub(crate) fn columns<'a>(domains: &[&'a Domain], training: &[Observation]) -> Vec<Column<'a>> {
    let column = |(dimension, domain): (usize, &&'a Domain)| {
        let given: Vec<f64> = training.iter().map(|observation| observation.point[dimension]).collect();
        let mut coordinates = given.clone();
        coordinates.sort_unstable_by(f64::total_cmp);
        coordinates.dedup();
        let ranks = given.iter().map(|own| coordinates.partition_point(|other| other < own) as u16).collect();
        Column { domain, coordinates, ranks }
    };
    domains.iter().enumerate().map(column).collect()
}
