//! The best fit of a calibration: its curves and residuals, and how well the data determine its parameters.

use crate::error::Result;
use crate::format;
use gactl_controller::journal::{Lineage, Results};
use gactl_protocol::host::Host;
use gactl_search::{Evaluation, NoUncertainty, Origin, Surroundings, Uncertainty, Undetermined};
use gactl_study::{IndividualId, LeastSquares, Measurement, Method, Output, Point, Residuals, Study, TermSource};
use serde::Serialize;

/// `gactl best --json` prints this, and the report draws it.
#[derive(Clone, Debug, Serialize)]
pub struct Fit {
    /// Those with a weight, and the squares in the goal's `expr`.
    pub observations: usize,
    pub degrees_of_freedom: Option<usize>,
    pub parameters: Vec<FittedParameter>,
    /// In the order of `parameters`. Empty without standard errors.
    pub correlations: Vec<Vec<Option<f64>>>,
    /// Sentences on what the figures lack, or why they should not be taken as they stand.
    pub notes: Vec<String>,
    pub series: Vec<Series>,
    /// By their weighted residuals, the largest first.
    pub largest_residuals: Vec<Outlier>,
}

#[derive(Clone, Debug, Serialize)]
pub struct FittedParameter {
    pub name: String,
    pub value: f64,
    pub standard_error: Option<f64>,
    /// Why the data cannot determine it, as the end of a sentence that begins with its name.
    pub undetermined: Option<String>,
    pub at_bound: bool,
}

/// One fitted output.
#[derive(Clone, Debug, Serialize)]
pub struct Series {
    pub output: String,
    /// Whether its points are at times, and not named observations.
    pub has_times: bool,
    /// How many have a weight. `points` has an even spread of them, if the run carries no more.
    pub count: usize,
    pub points: Vec<Comparison>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Comparison {
    /// The observation's name, or the time as it is written.
    pub at: String,
    /// The time as a number, with dates in seconds; or the observation's number in its table.
    pub time: f64,
    pub measured: f64,
    pub simulated: f64,
    /// The simulated value less the measured one.
    pub residual: f64,
    pub weight: f64,
}

#[derive(Clone, Debug, Serialize)]
pub struct Outlier {
    pub output: String,
    #[serde(flatten)]
    pub comparison: Comparison,
}

/// Absent unless the run's results carry residuals. `best` is an evaluation of the individual to describe.
pub fn describe(host: &dyn Host, lineage: &Lineage, best: &Evaluation) -> Result<Option<Fit>> {
    let study = &lineage.tip().study;
    let Some(problem) = study.carried_least_squares() else { return Ok(None) };
    let (mut surroundings, mut own) = (Surroundings::new(study, &best.point), None);
    let mut take =
        |(individual, point, replicates): (IndividualId, Point, Vec<Residuals>)| match Residuals::mean(&replicates) {
            Some(mean) if individual == best.individual => own = Some(mean),
            Some(mean) => surroundings.add(&as_simulated(study, point), &mean),
            None => {}
        };
    // An individual's replicates are numbered in a row.
    let mut current: Option<(IndividualId, Point, Vec<Residuals>)> = None;
    for result in Results::new(host, lineage) {
        let result = result?;
        if !Origin::is_replicate(result.origin) {
            current.take_if(|(individual, ..)| *individual != result.individual).map(&mut take);
            current.get_or_insert((result.individual, result.point, Vec::new())).2.extend(result.residuals);
        }
    }
    current.map(take);
    let Some(residuals) = own else { return Ok(None) };
    let uncertainty = surroundings.finish(&residuals, problem.count());
    let places = Places::new(study, &problem);
    let outlier = |(place, residual)| {
        places.compare(place, residual).map(|(output, comparison)| Outlier { output: output.name.clone(), comparison })
    };
    Ok(Some(Fit {
        observations: problem.count(),
        degrees_of_freedom: uncertainty.as_ref().ok().map(|own| own.degrees_of_freedom),
        parameters: parameters(study, &best.point, uncertainty.as_ref().ok()),
        notes: notes(&uncertainty, &problem),
        correlations: uncertainty.map(|own| own.correlations).unwrap_or_default(),
        series: places.series(&problem, &residuals),
        largest_residuals: residuals.largest().into_iter().filter_map(outlier).collect(),
    }))
}

/// A narrow field in a PEST template shortens a value after it was recorded.
fn as_simulated(study: &Study, point: Point) -> Point {
    let rounding = study.rounding();
    let coordinates = study.space.dimensions().zip(point.0).enumerate();
    Point(coordinates.map(|(axis, (domain, coordinate))| rounding.apply(axis, domain, coordinate)).collect())
}

fn parameters(study: &Study, point: &Point, uncertainty: Option<&Uncertainty>) -> Vec<FittedParameter> {
    let names = study.space.dimension_names();
    let reason = |undetermined: &Undetermined| match undetermined {
        Undetermined::NoEffect => "has no effect on the fit".to_owned(),
        Undetermined::TradesOff(others) if others.is_empty() => "trades off against other parameters".to_owned(),
        Undetermined::TradesOff(others) => {
            format!("trades off against {}", format::some_of(others.iter().map(|other| &names[*other]), 4))
        }
        Undetermined::Imprecise => "has a 95% interval wider than its range".to_owned(),
    };
    let parameter = |(axis, (domain, &value)): (usize, (&gactl_study::Domain, &f64))| {
        let own = uncertainty.map(|all| &all.parameters[axis]);
        FittedParameter {
            name: names[axis].clone(),
            value,
            standard_error: own.and_then(|own| own.standard_error),
            undetermined: own.and_then(|own| own.undetermined.as_ref()).map(reason),
            at_bound: own.map_or(value == domain.bounds().0 || value == domain.bounds().1, |own| own.is_at_bound),
        }
    };
    study.space.dimensions().zip(&point.0).enumerate().map(parameter).collect()
}

fn notes(uncertainty: &std::result::Result<Uncertainty, NoUncertainty>, problem: &LeastSquares) -> Vec<String> {
    let own = match uncertainty {
        Ok(own) => own,
        Err(NoUncertainty::TooManyParameters) => {
            return vec![format!("Standard errors are given for up to {} parameters.", gactl_search::MOST_PARAMETERS)];
        }
        Err(NoUncertainty::TooFewResults) => {
            let note = "There are too few results near this point for standard errors. The search makes them when a \
                        descent converges, unless it uses an `ensemble`.";
            return vec![note.to_owned()];
        }
    };
    let notes = [
        (!own.is_at_minimum, "The search has not converged here, so the standard errors are provisional."),
        (
            own.degrees_of_freedom == 0,
            "There are no standard errors, since the observations do not outnumber the parameters.",
        ),
        (
            own.parameters.iter().any(|own| own.is_at_bound),
            "A parameter at its bound would fit better beyond it, which standard errors do not allow for.",
        ),
        (
            problem.folded_into().is_some(),
            "With this many observations, the standard errors are estimates to about 5%.",
        ),
    ];
    notes.into_iter().filter(|(applies, _)| *applies).map(|(_, note)| note.to_owned()).collect()
}

/// Which measurement each residual belongs to.
struct Places<'a> {
    /// For each: its output, the measurement's index there, and its term's scale. Absent for a square in an `expr`.
    all: Vec<Option<(&'a Output, usize, f64)>>,
}

impl<'a> Places<'a> {
    fn new(study: &'a Study, problem: &LeastSquares) -> Self {
        let mut all = Vec::with_capacity(problem.count());
        for term in &problem.terms {
            match term.source {
                TermSource::Squared(_) => all.extend(std::iter::repeat_n(None, term.count)),
                TermSource::Fitted(output) => {
                    let output = &study.outputs[output];
                    let measured = output.measurements().unwrap_or_default().iter().enumerate();
                    all.extend(
                        measured
                            .filter(|(_, own)| own.weight != 0.0)
                            .map(|(index, _)| Some((output, index, term.scale))),
                    );
                }
            }
        }
        Self { all }
    }

    fn compare(&self, place: usize, weighted: f64) -> Option<(&'a Output, Comparison)> {
        let (output, index, scale) = (*self.all.get(place)?)?;
        let Measurement { time, value, weight } = output.measurements()?[index];
        let at = match &output.source.method {
            Method::Observations { observations } => observations.names[index].clone(),
            _ => output.source.options.measured_times.unwrap_or_default().show(time),
        };
        let residual = weighted / (scale * weight);
        Some((output, Comparison { at, time, measured: value, simulated: value + residual, residual, weight }))
    }

    fn series(&self, problem: &LeastSquares, residuals: &Residuals) -> Vec<Series> {
        let carried = residuals.excerpt.as_ref().map_or(&residuals.values, |excerpt| &excerpt.spread).numbers();
        let mut all: Vec<Series> = Vec::new();
        for (output, comparison) in problem.spread().zip(carried).filter_map(|(place, own)| self.compare(place, own)) {
            match all.last_mut().filter(|last| last.output == output.name) {
                Some(series) => series.points.push(comparison),
                None => all.push(Series {
                    output: output.name.clone(),
                    has_times: matches!(output.source.method, Method::Fit { .. }),
                    count: output.measurements().unwrap_or_default().iter().filter(|own| own.weight != 0.0).count(),
                    points: vec![comparison],
                }),
            }
        }
        all
    }
}
