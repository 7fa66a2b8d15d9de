//! A study as a least-squares problem: the squares whose sum its goal rises or falls with.

use crate::expression::{Expression, Shape, SumOfSquares, Summand};
use crate::residuals::{self, SPREAD};
use crate::{Aggregate, Algorithm, Domain, Goal, Measurement, Method, Output, Parameter, Residuals, Study};
use gactl_formats::fit::Metric;
use serde_json::Value;
use std::collections::HashMap;

#[derive(Clone, Debug, PartialEq)]
pub struct LeastSquares {
    pub terms: Vec<Term>,
    /// How many values are searched.
    dimensions: usize,
}

/// A part of the sum, and so a stretch of the residuals.
#[derive(Clone, Debug, PartialEq)]
pub struct Term {
    pub source: TermSource,
    /// Multiplies each of its residuals: the root of its factor in the sum.
    pub scale: f64,
    /// How many residuals it has.
    pub count: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub enum TermSource {
    /// The output with this index. It has a residual for each measurement whose weight is not 0.
    Fitted(usize),
    /// Something that an `expr` squares, over parameters and outputs.
    Squared(Expression),
}

/// Why `algorithm = "calibrate"` cannot search a study.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NotLeastSquares {
    /// It goes on from the algorithm's name.
    pub cause: String,
    pub help: String,
}

fn refusal<T>(cause: String, help: impl Into<String>) -> Result<T, NotLeastSquares> {
    Err(NotLeastSquares { cause, help: help.into() })
}

impl Output {
    /// What it is compared with, if it is a fit.
    pub fn measurements(&self) -> Option<&[Measurement]> {
        match &self.source.method {
            Method::Fit { measured, .. } => Some(measured),
            Method::Observations { observations } => Some(&observations.measured),
            _ => None,
        }
    }
}

impl Study {
    /// Whether `algorithm = "calibrate"` accepts it.
    pub fn suits_calibrate(&self) -> bool {
        self.least_squares().is_ok()
    }

    /// Whether wrappers report residuals with each result. That needs [`Self::suits_calibrate`].
    pub fn carries_residuals(&self) -> bool {
        match self.search.algorithm {
            Algorithm::Calibrate(_) => true,
            Algorithm::Auto(_) => self.suits_calibrate(),
            _ => false,
        }
    }

    /// The problem that results carry the residuals of, if they do.
    pub fn carried_least_squares(&self) -> Option<LeastSquares> {
        self.carries_residuals().then(|| self.least_squares().ok()).flatten()
    }

    pub fn least_squares(&self) -> Result<LeastSquares, NotLeastSquares> {
        if let Some(parameter) = self.space.searched().find(|parameter| !parameter.domain.is_ordered()) {
            let kind = if parameter.domain == Domain::Bool { "boolean" } else { "choice" };
            let help = "fix that parameter with `value = …` and calibrate once for each of its values, or use \"ga\"";
            return refusal(format!("searches only numbers, and `{}` is a {kind}", parameter.name), help);
        }
        if self.search.replicates > 1 && self.search.aggregate != Aggregate::Mean {
            return refusal(
                "takes the mean of the replicates' residuals".to_owned(),
                "remove `aggregate` and `quantile`",
            );
        }
        let terms = self.summands(only_goal(&self.outputs)?)?.into_iter().map(|(summand, factor)| {
            let (source, count) = match summand {
                Summand::Known(output) => (TermSource::Fitted(output), counted(&self.outputs[output]).count()),
                Summand::Square(base, count) => (TermSource::Squared(base), count),
            };
            Term { source, scale: factor.sqrt(), count }
        });
        let terms: Vec<Term> = terms.filter(|term| term.count > 0).collect();
        if terms.is_empty() {
            return refusal("has nothing to fit, since all weights are 0".to_owned(), "give the measurements weights");
        }
        Ok(LeastSquares { terms, dimensions: self.space.dimensions().count() })
    }

    /// With positive factors.
    fn summands(&self, (index, goal): (usize, Goal)) -> Result<Vec<(Summand, f64)>, NotLeastSquares> {
        let shape_of = |parameter: &Parameter| match (&parameter.domain, parameter.count) {
            (_, Some(count)) => Shape::Array(count),
            (Domain::Fixed { value: Value::Array(elements) }, _) => Shape::Array(elements.len()),
            (Domain::Fixed { value }, _) => value.as_f64().map_or(Shape::Plain, Shape::Constant),
            _ => Shape::Plain,
        };
        let mut shapes: HashMap<&str, Shape> =
            self.space.parameters.iter().map(|parameter| (parameter.name.as_str(), shape_of(parameter))).collect();
        for derived in &self.simulator.derived {
            let shape = derived.expr.shape(&|name| shapes.get(name).cloned());
            shapes.insert(&derived.name, if matches!(shape, Shape::Constant(_)) { shape } else { shape.plain() });
        }
        for (index, output) in self.outputs.iter().enumerate().take(index + 1) {
            let shape = match &output.source.method {
                Method::Expr { expr } => expr.shape(&|name| shapes.get(name).cloned()),
                _ => shape_of_read(index, output),
            };
            shapes.insert(&output.name, shape);
        }
        let Output { name, source, .. } = &self.outputs[index];
        let Some(mut sum) = shapes.remove(name.as_str()).and_then(Shape::into_sum) else {
            let help = match source.method {
                Method::Expr { .. } => {
                    "add up fitted outputs whose `metric` is \"sum_of_squares\" or \"nse\", and squares such as \
                     `(peak - 3)^2`, each times a positive number"
                }
                _ if source.options.metric == Some(Metric::KlingGupta) => {
                    "use `metric = \"nse\"`, or search for this metric with \"cmaes\""
                }
                _ => "let gactl compare the program's values with `measured` or `observations`, or use \"cmaes\"",
            };
            return refusal(format!("minimizes a sum of squares, and the goal `{name}` is not known to be one"), help);
        };
        if goal == Goal::Maximize {
            sum.summands.iter_mut().for_each(|(_, factor)| *factor = -*factor);
        }
        if sum.summands.iter().any(|(_, factor)| *factor <= 0.0 || !factor.is_finite()) {
            let cause = format!("seeks the closest fit, and the goal `{name}` rewards a worse one");
            return refusal(cause, "minimize an error and maximize an efficiency, and check the signs in an `expr`");
        }
        Ok(sum.summands)
    }
}

/// Its index, of outputs that have no constraints.
pub fn only_goal(outputs: &[Output]) -> Result<(usize, Goal), NotLeastSquares> {
    if let Some(output) = outputs.iter().find(|output| output.min.is_some() || output.max.is_some()) {
        let help = "remove its `min` and `max`, and add a penalty such as `100 * max(0, peak - 3)^2` to the goal's \
                    `expr`; or use \"cmaes\"";
        return refusal(format!("takes no constraints on outputs, and `{}` has one", output.name), help);
    }
    let mut goals = outputs.iter().enumerate().filter_map(|(index, output)| Some((index, output.goal?)));
    match (goals.next(), goals.next()) {
        (Some(only), None) => Ok(only),
        _ => refusal(
            "takes one goal, and the study has several".to_owned(),
            "give the goal to their sum alone, as in `total = { goal = \"minimize\", expr = \"heads + flows\" }`",
        ),
    }
}

fn counted(output: &Output) -> impl Iterator<Item = &Measurement> {
    output.measurements().unwrap_or_default().iter().filter(|point| point.weight != 0.0)
}

fn shape_of_read(index: usize, output: &Output) -> Shape {
    if output.measurements().is_none() {
        return Shape::Plain;
    }
    let weighted = |term: &dyn Fn(f64) -> f64| -> f64 {
        counted(output).map(|point| point.weight * point.weight * term(point.value)).sum()
    };
    let sum = |factor, offset| SumOfSquares::of(Summand::Known(index), factor, offset);
    match output.source.options.metric.unwrap_or_default() {
        Metric::SumOfSquares => Shape::Sum(sum(1.0, 0.0)),
        Metric::Rmse => Shape::Root(sum(1.0 / weighted(&|_| 1.0), 0.0)),
        Metric::NashSutcliffe => {
            let mean = weighted(&|value| value) / weighted(&|_| 1.0);
            Shape::Sum(sum(-1.0 / weighted(&|value| (value - mean) * (value - mean)), 1.0))
        }
        Metric::KlingGupta => Shape::Tangled,
    }
}

impl LeastSquares {
    /// How many residuals there are.
    pub fn count(&self) -> usize {
        self.terms.iter().map(|term| term.count).sum()
    }

    /// How many sums they are folded into, if they are too many to be carried.
    pub fn folded_into(&self) -> Option<usize> {
        residuals::sums(self.count(), self.dimensions)
    }

    /// The places of the residuals that are carried as they are: all, or of folded ones an even spread in each term.
    pub fn spread(&self) -> impl Iterator<Item = usize> {
        let most = if self.folded_into().is_some() { (SPREAD / self.terms.len()).max(1) } else { usize::MAX };
        let starts = self.terms.iter().scan(0, |start, term| Some(std::mem::replace(start, *start + term.count)));
        starts.zip(&self.terms).flat_map(move |(start, term)| {
            let shown = term.count.min(most);
            (0..shown).map(move |index| start + index * (term.count - 1) / (shown - 1).max(1))
        })
    }

    /// `simulated` gives a fitted output's value for each of its measurements, and `evaluate` those of an expression.
    pub fn residuals<'a>(
        &self,
        outputs: &[Output],
        simulated: impl Fn(usize) -> Option<&'a [f64]>,
        evaluate: impl Fn(&Expression) -> Option<Vec<f64>>,
    ) -> Option<Residuals> {
        let mut all = Vec::with_capacity(self.count());
        for term in &self.terms {
            match &term.source {
                TermSource::Squared(base) => all.extend(evaluate(base)?.iter().map(|own| term.scale * own)),
                TermSource::Fitted(output) => {
                    let pairs = outputs[*output].measurements()?.iter().zip(simulated(*output)?);
                    let counted = pairs.filter(|(point, _)| point.weight != 0.0);
                    all.extend(counted.map(|(point, own)| term.scale * point.weight * (own - point.value)));
                }
            }
        }
        self.pack(&all)
    }

    /// From all of them, in the order of the terms. Absent if they are not as many, or too large to add up.
    pub fn pack(&self, all: &[f64]) -> Option<Residuals> {
        (all.len() == self.count()).then(|| Residuals::new(all, self.folded_into(), self.spread())).flatten()
    }
}
