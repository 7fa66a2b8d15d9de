//! A rule: conditions on parameters, all of which must hold, and how far a point is from meeting them.

use gactl_study::{Domain, Point};
use serde::{Deserialize, Serialize};

/// What a wrong boolean or choice adds to a gap, where the whole range of a number adds 1.
const LABEL_GAP: f64 = 0.5;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Rule(pub Vec<Condition>);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Condition {
    /// The limit itself passes.
    Bound { quantity: Quantity, side: Side, limit: f64 },
    /// For a boolean or a choice.
    Among { dimension: usize, coordinates: Vec<f64> },
}

/// The numbers are dimensions. Those of a ratio or a product are never negative.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Quantity {
    Value(usize),
    Ratio(usize, usize),
    Product(usize, usize),
    /// The first, plus the second times this weight.
    Sum(usize, usize, f64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Side {
    AtLeast,
    AtMost,
}

impl Side {
    pub(crate) fn passes(self, value: f64, limit: f64) -> bool {
        if self == Self::AtLeast { value >= limit } else { value <= limit }
    }

    pub(crate) fn opposite(self) -> Self {
        if self == Self::AtLeast { Self::AtMost } else { Self::AtLeast }
    }
}

impl Quantity {
    /// Always finite.
    pub fn of(self, Point(at): &Point) -> f64 {
        let value = match self {
            Self::Value(only) => return at[only],
            Self::Ratio(first, second) => at[first] / at[second].max(f64::MIN_POSITIVE),
            Self::Product(first, second) => at[first] * at[second],
            Self::Sum(first, second, weight) => at[first] + weight * at[second],
        };
        value.clamp(f64::MIN, f64::MAX)
    }

    pub fn dimensions(self) -> impl Iterator<Item = usize> + Clone {
        let (first, second) = match self {
            Self::Value(only) => (only, None),
            Self::Ratio(first, second) | Self::Product(first, second) | Self::Sum(first, second, _) => {
                (first, Some(second))
            }
        };
        std::iter::once(first).chain(second)
    }

    /// The side on which one of its dimensions must be, for the quantity to be on `side`.
    pub(crate) fn side_of(self, dimension: usize, side: Side) -> Side {
        match self {
            Self::Ratio(_, second) if dimension == second => side.opposite(),
            Self::Sum(_, second, weight) if dimension == second && weight < 0.0 => side.opposite(),
            _ => side,
        }
    }

    /// The coordinate of one of its dimensions at which it equals `value`, given the other's. It may be out of range.
    pub(crate) fn solve(self, dimension: usize, other: f64, value: f64) -> f64 {
        match self {
            Self::Value(_) => value,
            Self::Ratio(first, _) if dimension == first => value * other,
            Self::Ratio(..) => other / value.max(f64::MIN_POSITIVE),
            Self::Product(..) => value / other.max(f64::MIN_POSITIVE),
            Self::Sum(first, _, weight) if dimension == first => value - weight * other,
            Self::Sum(_, _, weight) => (value - other) / weight,
        }
    }

    /// The dimension besides this one, or itself if there is no other.
    pub(crate) fn partner(self, dimension: usize) -> usize {
        self.dimensions().find(|other| *other != dimension).unwrap_or(dimension)
    }
}

impl Condition {
    pub fn holds(&self, point: &Point) -> bool {
        match self {
            Self::Bound { quantity, side, limit } => side.passes(quantity.of(point), *limit),
            Self::Among { dimension, coordinates } => coordinates.contains(&point.0[*dimension]),
        }
    }

    pub fn dimensions(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        match self {
            Self::Bound { quantity, .. } => quantity.dimensions(),
            Self::Among { dimension, .. } => Quantity::Value(*dimension).dimensions(),
        }
    }

    /// A rule lists its conditions in the order of the parameters, a lower bound before an upper.
    pub(crate) fn order(&self) -> (Vec<usize>, bool) {
        (self.dimensions().collect(), matches!(self, Self::Bound { side: Side::AtMost, .. }))
    }

    fn gap(&self, domains: &[Domain], point: &Point) -> f64 {
        match *self {
            _ if self.holds(point) => 0.0,
            Self::Among { .. } => LABEL_GAP,
            Self::Bound { quantity, limit, .. } => {
                // One dimension goes as far as it can, and the other does the rest.
                let moving_first = |first: usize| {
                    let (mut other, mut distance) = (point.0[quantity.partner(first)], 0.0);
                    for dimension in [first, quantity.partner(first)].into_iter().take(quantity.dimensions().count()) {
                        let (domain, (low, high)) = (&domains[dimension], domains[dimension].bounds());
                        other = quantity.solve(dimension, other, limit).max(low).min(high);
                        distance += (domain.unit(other) - domain.unit(point.0[dimension])).abs();
                    }
                    distance
                };
                quantity.dimensions().map(moving_first).fold(f64::MAX, f64::min).max(f64::MIN_POSITIVE)
            }
        }
    }
}

impl Rule {
    pub fn holds(&self, point: &Point) -> bool {
        self.0.iter().all(|condition| condition.holds(point))
    }

    /// How far a point must move to meet the rule: the sum of its moves, each as a share of a range.
    pub fn gap(&self, domains: &[Domain], point: &Point) -> f64 {
        self.0.iter().map(|condition| condition.gap(domains, point)).sum()
    }

    /// Sorted, and each once.
    pub fn dimensions(&self) -> Vec<usize> {
        let mut dimensions: Vec<usize> = self.0.iter().flat_map(Condition::dimensions).collect();
        dimensions.sort_unstable();
        dimensions.dedup();
        dimensions
    }
}
