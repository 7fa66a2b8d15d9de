//! What an operator may change while a search runs: narrower ranges, a region of interest, other limits.
//! None of it changes what a stored result means.

use crate::{Domain, Limits, Output, Point, Study, format_duration, text::number};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::{fmt, time::Duration};

/// A part of one dimension, in coordinates that are valid there.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Range {
    /// The first is less than the second.
    Between(f64, f64),
    /// Not empty, and sorted.
    Among(Vec<f64>),
}

impl Range {
    /// The part of the domain between two numbers, if any value lies there. A range only narrows: a wider one would
    /// be another study.
    pub fn within(domain: &Domain, min: Option<f64>, max: Option<f64>) -> Option<Self> {
        let (lowest, highest) = domain.bounds();
        let (min, max) = (min.unwrap_or(lowest), max.unwrap_or(highest));
        let (mut low, mut high) = (domain.snap(min), domain.snap(max));
        if low < min && domain.levels().is_some() {
            low = domain.at_level(domain.level(low) + 1);
        }
        if high > max && domain.levels().is_some() {
            high = domain.at_level(domain.level(high).saturating_sub(1));
        }
        if low < min || high > max || low > high {
            return None;
        }
        Some(if low < high { Self::Between(low, high) } else { Self::Among(vec![low]) })
    }

    /// The coordinate in it that is nearest to one of the dimension's.
    pub fn nearest(&self, coordinate: f64) -> f64 {
        match self {
            Self::Between(low, high) => coordinate.max(*low).min(*high),
            Self::Among(kept) => {
                let distance = |other: &f64| (other - coordinate).abs();
                kept.iter()
                    .copied()
                    .min_by(|left, right| distance(left).total_cmp(&distance(right)))
                    .unwrap_or(coordinate)
            }
        }
    }

    pub fn fits(&self, domain: &Domain) -> bool {
        let is_valid = |coordinate: &f64| domain.snap(*coordinate) == *coordinate;
        match self {
            Self::Between(low, high) => domain.is_ordered() && low < high && is_valid(low) && is_valid(high),
            Self::Among(kept) => !kept.is_empty() && kept.is_sorted() && kept.iter().all(is_valid),
        }
    }

    /// As `gactl steer --range` takes it.
    fn describe(&self, domain: &Domain) -> String {
        let show = |coordinate: &f64| match domain.value(*coordinate) {
            serde_json::Value::String(text) => text,
            _ if domain.is_ordered() => number(*coordinate),
            other => other.to_string(),
        };
        match self {
            Self::Between(low, high) => format!("{}..{}", show(low), show(high)),
            Self::Among(kept) => kept.iter().map(show).collect::<Vec<_>>().join(","),
        }
    }
}

/// The values of an output that are of interest.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Interest {
    pub min: Option<f64>,
    pub max: Option<f64>,
}

/// Where the search is to look, and for what.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Focus {
    /// By the name of a dimension.
    pub ranges: BTreeMap<String, Range>,
    /// By the name of an output.
    pub interest: BTreeMap<String, Interest>,
    /// The one of several goals by which individuals are ranked.
    pub priority: Option<String>,
}

impl Focus {
    /// The range of each coordinate of a point.
    pub fn by_dimension(&self, study: &Study) -> Vec<Option<Range>> {
        study.space.dimension_names().iter().map(|name| self.ranges.get(name).cloned()).collect()
    }

    /// The outputs as the algorithm is to rank them: an interest is one more constraint.
    pub fn rank(&self, outputs: &[Output]) -> Vec<Output> {
        let ranked = |output: &Output| {
            let interest = self.interest.get(&output.name);
            let tighter = |own: Option<f64>, given: Option<f64>, pick: fn(f64, f64) -> f64| {
                own.into_iter().chain(given).reduce(pick)
            };
            Output {
                goal: output.goal.filter(|_| self.priority.as_ref().is_none_or(|name| *name == output.name)),
                min: tighter(output.min, interest.and_then(|interest| interest.min), f64::max),
                max: tighter(output.max, interest.and_then(|interest| interest.max), f64::min),
                ..output.clone()
            }
        };
        outputs.iter().map(ranked).collect()
    }

    /// Each part, as the flag that sets it.
    pub fn describe(&self, study: &Study) -> Vec<String> {
        let dimensions = study.space.dimension_names().into_iter().zip(study.space.dimensions());
        let ranges = dimensions
            .filter_map(|(name, domain)| Some(format!("range {name}={}", self.ranges.get(&name)?.describe(domain))));
        let end = |end: Option<f64>| end.map(number).unwrap_or_default();
        let interest = self
            .interest
            .iter()
            .map(|(name, Interest { min, max })| format!("interest {name}={}..{}", end(*min), end(*max)));
        ranges.chain(interest).chain(self.priority.iter().map(|name| format!("priority {name}"))).collect()
    }
}

/// The point nearest to `point` within the ranges of [`Focus::by_dimension`].
pub fn nearest(ranges: &[Option<Range>], point: &Point) -> Point {
    let within = |(range, &coordinate): (&Option<Range>, &f64)| {
        range.as_ref().map_or(coordinate, |range| range.nearest(coordinate))
    };
    Point(ranges.iter().zip(&point.0).map(within).collect())
}

/// One of the [`Limits`]; `None` lifts it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Limit {
    Generations(Option<u32>),
    MaxEvaluations(Option<u64>),
    MaxTime(Option<Duration>),
    Target(Option<f64>),
    Stall(Option<u32>),
}

impl Limit {
    pub fn all(limits: &Limits) -> [Self; 5] {
        let Limits { generations, max_evaluations, max_time, target, stall } = *limits;
        [
            Self::Generations(generations),
            Self::MaxEvaluations(max_evaluations),
            Self::MaxTime(max_time),
            Self::Target(target),
            Self::Stall(stall),
        ]
    }

    /// Its key in `[search]`.
    pub fn key(self) -> &'static str {
        match self {
            Self::Generations(_) => "generations",
            Self::MaxEvaluations(_) => "max_evaluations",
            Self::MaxTime(_) => "max_time",
            Self::Target(_) => "target",
            Self::Stall(_) => "stall",
        }
    }

    pub fn value(self) -> Option<String> {
        match self {
            Self::Generations(count) | Self::Stall(count) => count.map(|count| count.to_string()),
            Self::MaxEvaluations(count) => count.map(|count| count.to_string()),
            Self::MaxTime(time) => time.map(format_duration),
            Self::Target(target) => target.map(number),
        }
    }

    fn put_in(self, limits: &mut Limits) {
        match self {
            Self::Generations(count) => limits.generations = count,
            Self::MaxEvaluations(count) => limits.max_evaluations = count,
            Self::MaxTime(time) => limits.max_time = time,
            Self::Target(target) => limits.target = target,
            Self::Stall(count) => limits.stall = count,
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} = {}", self.key(), self.value().as_deref().unwrap_or("none"))
    }
}

/// All the steering that is in force: what `gactl steer` has put in place of the study's own settings.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Overrides {
    pub focus: Focus,
    /// At most one of each kind.
    pub limits: Vec<Limit>,
}

/// A part of the steering that is withdrawn, so that the study's own setting holds again.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Restore {
    Focus,
    /// A dimension or an output.
    Name(String),
    /// By its key.
    Limit(String),
}

/// One request to steer. It names only what it changes, so that two operators do not undo each other.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Adjustment {
    /// Done first.
    pub restore: Vec<Restore>,
    pub set: Overrides,
}

/// The earlier name of [`Adjustment`].
pub use Adjustment as Turn;
/// The earlier name of [`Overrides`].
pub use Overrides as Course;

impl Overrides {
    pub fn after(&self, Adjustment { restore, set }: &Adjustment) -> Self {
        let Self { mut focus, mut limits } = self.clone();
        for restored in restore {
            match restored {
                Restore::Focus => focus = Focus::default(),
                Restore::Name(name) => {
                    focus.ranges.remove(name);
                    focus.interest.remove(name);
                    focus.priority.take_if(|priority| priority == name);
                }
                Restore::Limit(key) => limits.retain(|limit| limit.key() != key),
            }
        }
        focus.ranges.extend(set.focus.ranges.clone());
        focus.interest.extend(set.focus.interest.clone());
        focus.priority = set.focus.priority.clone().or(focus.priority);
        limits.retain(|limit| set.limits.iter().all(|newer| newer.key() != limit.key()));
        limits.extend(&set.limits);
        Self { focus, limits }
    }

    /// The limits in force.
    pub fn limits_over(&self, stated: &Limits) -> Limits {
        let mut limits = stated.clone();
        self.limits.iter().for_each(|limit| limit.put_in(&mut limits));
        limits
    }

    /// A steered limit gives way when the study's own is edited.
    pub fn yield_to_edits(&mut self, before: &Limits, after: &Limits) {
        for (old, new) in Limit::all(before).into_iter().zip(Limit::all(after)) {
            self.limits.retain(|limit| old == new || limit.key() != new.key());
        }
    }

    pub fn describe(&self, study: &Study) -> Vec<String> {
        self.focus.describe(study).into_iter().chain(self.limits.iter().map(Limit::to_string)).collect()
    }
}
