//! The problem as the algorithm sees it under an operator's focus. The algorithm searches what it takes for a whole
//! space, so every algorithm can be steered without knowing of it. Only `discover` keeps the whole space and is
//! given the ranges, since its rules must mean the same before and after.

use crate::SearchError;
use crate::algorithm::Sample;
use crate::auto::Stage;
use crate::problem::Problem;
use crate::random::mix;
use crate::score::Score;
use gactl_study::steering::{self, Focus, Range};
use gactl_study::{Algorithm, ChromosomeMap, Domain, Parameter, Point, Scale, Space, Study};
use serde::{Deserialize, Serialize};

/// What a narrowed problem is made from.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Aim {
    pub focus: Focus,
    /// In the study's coordinates.
    pub start: Vec<Point>,
    /// How often the algorithm has been started afresh.
    pub restarts: u32,
    /// What stands in for `auto`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stage: Option<Stage>,
}

#[derive(Clone, Debug)]
pub(super) struct NarrowedProblem {
    pub problem: Problem,
    /// For each dimension; empty before the first restart.
    ranges: Vec<Option<Range>>,
}

impl NarrowedProblem {
    pub fn new(study: &Study, aim: &Aim) -> Result<Self, SearchError> {
        let mut narrowed = Self { problem: Problem::new(study), ranges: Vec::new() };
        if let Some(stage) = aim.stage {
            stage.apply(&mut narrowed.problem.settings);
        }
        if aim.restarts == 0 {
            return Ok(narrowed);
        }
        narrowed.ranges = aim.focus.by_dimension(study);
        check(study, aim, &narrowed.ranges)?;
        let searched = study.space.searched();
        let elements =
            searched.flat_map(|parameter| parameter.columns().into_iter().map(move |name| (name, parameter)));
        let parameters = elements.zip(&narrowed.ranges).map(|((name, whole), range)| {
            let domain = range.as_ref().map_or_else(|| whole.domain.clone(), |range| narrow(&whole.domain, range));
            Parameter {
                name,
                count: None,
                bits: whole.bits.filter(|_| domain.levels().is_none()),
                domain,
                ..whole.clone()
            }
        });
        let space = Space { parameters: parameters.collect() };
        let outputs = aim.focus.rank(&study.outputs);
        if matches!(study.search.algorithm, Algorithm::Discover(_)) {
            narrowed.problem.ranges = narrowed.ranges.clone();
        } else {
            narrowed.problem.dimensions = space.dimensions().cloned().collect();
            narrowed.problem.map = ChromosomeMap::new(&space);
        }
        narrowed.problem.goals = outputs.iter().filter_map(|output| output.goal).collect();
        narrowed.problem.outputs = outputs;

        let mut settings = narrowed.problem.settings.clone();
        // A sweep's points follow from the seed alone, and would all come again.
        settings.seed = mix(settings.seed, aim.restarts.into());
        settings.reference.take_if(|_| aim.focus.priority.is_some());
        if let Algorithm::List { list } = &mut settings.algorithm {
            *list = list.iter().filter(|point| narrowed.holds(point)).map(|point| narrowed.inward(point)).collect();
            if list.is_empty() {
                return Err(SearchError::Unsuited("no point of the `list` lies in those ranges".to_owned()));
            }
        }
        let room = settings.algorithm.starting_points(settings.population);
        settings.start = aim.start.iter().take(room).map(|point| narrowed.inward(point)).collect();
        narrowed.problem.settings = settings;
        Ok(narrowed)
    }

    pub fn ranges(&self) -> &[Option<Range>] {
        &self.ranges
    }

    pub fn holds(&self, point: &Point) -> bool {
        self.ranges.is_empty() || steering::nearest(&self.ranges, point) == *point
    }

    /// The algorithm's point that is nearest to one of the study's.
    pub fn inward(&self, point: &Point) -> Point {
        if !self.problem.ranges.is_empty() {
            return steering::nearest(&self.ranges, point);
        }
        self.map(point, |index, range, coordinate| match range {
            Range::Between(..) => self.problem.dimensions[index].snap(coordinate),
            Range::Among(kept) => kept.iter().position(|kept| *kept == range.nearest(coordinate)).unwrap_or(0) as f64,
        })
    }

    /// The point of `whole` that one of the algorithm's stands for.
    pub fn outward(&self, whole: &Problem, point: &Point) -> Point {
        self.map(point, |index, range, coordinate| match range {
            Range::Between(..) => range.nearest(whole.dimensions[index].snap(coordinate)),
            Range::Among(_) if !self.problem.ranges.is_empty() => range.nearest(coordinate),
            Range::Among(kept) => kept[(coordinate as usize).min(kept.len() - 1)],
        })
    }

    /// A result from under an `earlier` focus, as this one's algorithm sees it. `None` if it lies outside the ranges,
    /// or lacks an output that now counts.
    pub fn carry(&self, earlier: &Self, whole: &Problem, sample: Sample) -> Option<Sample> {
        let point = Some(earlier.outward(whole, &sample.point)).filter(|point| self.holds(point))?;
        let score = Score::new(&self.problem.outputs, &sample.outputs, sample.score.failed);
        (score.failed == sample.score.failed).then(|| Sample { point: self.inward(&point), score, ..sample })
    }

    fn map(&self, point: &Point, narrowed: impl Fn(usize, &Range, f64) -> f64) -> Point {
        let mapped = |(index, &coordinate): (usize, &f64)| match self.ranges.get(index) {
            Some(Some(range)) => narrowed(index, range, coordinate),
            _ => coordinate,
        };
        Point(point.0.iter().enumerate().map(mapped).collect())
    }
}

/// Single values become a domain of their indexes.
fn narrow(whole: &Domain, range: &Range) -> Domain {
    match (whole, range) {
        (&Domain::Real { scale, step, .. }, &Range::Between(min, max)) => Domain::Real { min, max, scale, step },
        (&Domain::Int { scale, step, .. }, &Range::Between(min, max)) => {
            Domain::Int { min: min as i64, max: max as i64, scale, step }
        }
        (_, Range::Between(..)) => whole.clone(),
        (_, Range::Among(kept)) if whole.is_ordered() => {
            Domain::Int { min: 0, max: kept.len() as i64 - 1, scale: Scale::Linear, step: 1 }
        }
        (_, Range::Among(kept)) => Domain::Choice { choices: kept.iter().map(|kept| whole.value(*kept)).collect() },
    }
}

/// What the command has checked, again: a request may have waited while the run was started over.
fn check(study: &Study, Aim { focus, start, .. }: &Aim, ranges: &[Option<Range>]) -> Result<(), SearchError> {
    let output = |name: &String| study.outputs.iter().find(|output| output.name == *name);
    let fitting = study
        .space
        .dimensions()
        .zip(ranges)
        .filter(|(domain, range)| range.as_ref().is_some_and(|range| range.fits(domain)));
    let is_of_the_study = fitting.count() == focus.ranges.len()
        && focus.interest.keys().all(|name| output(name).is_some())
        && focus.priority.iter().all(|name| output(name).is_some_and(|output| output.goal.is_some()))
        && start.iter().all(|point| point.0.len() == ranges.len());
    let is_single = |range: &Option<Range>| matches!(range, Some(Range::Among(kept)) if kept.len() == 1);
    let cause = if !is_of_the_study {
        "the request does not fit the study's parameters and outputs"
    } else if ranges.iter().all(is_single) {
        "that would leave one point to search; `gactl add` evaluates a point"
    } else {
        return Ok(());
    };
    Err(SearchError::Unsuited(cause.to_owned()))
}
