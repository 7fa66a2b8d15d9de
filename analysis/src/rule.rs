//! A rule: conditions on parameters, all of which must hold.

use gactl_study::{Domain, Space, expression::literal, text};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rule(pub Vec<Condition>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Condition {
    /// An index into a point.
    pub dimension: usize,
    pub test: Test,
    pub coordinate: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Test {
    AtLeast,
    AtMost,
    Is,
    IsNot,
}

impl Test {
    pub fn sign(self) -> &'static str {
        match self {
            Self::AtLeast => ">=",
            Self::AtMost => "<=",
            Self::Is => "=",
            Self::IsNot => "!=",
        }
    }

    pub(crate) fn passes<T: PartialOrd>(self, value: T, limit: T) -> bool {
        match self {
            Self::AtLeast => value >= limit,
            Self::AtMost => value <= limit,
            Self::Is => value == limit,
            Self::IsNot => value != limit,
        }
    }
}

impl Condition {
    pub fn holds(&self, point: &[f64]) -> bool {
        self.test.passes(point[self.dimension], self.coordinate)
    }

    /// As `gactl results --where` reads it.
    pub fn describe(&self, space: &Space) -> String {
        let value = match space.dimensions().nth(self.dimension) {
            Some(Domain::Real { .. }) | None => text::number(self.coordinate),
            Some(domain) => literal(&domain.value(self.coordinate)),
        };
        format!("{} {} {value}", space.dimension_names()[self.dimension], self.test.sign())
    }
}

impl Rule {
    pub fn covers(&self, point: &[f64]) -> bool {
        self.0.iter().all(|condition| condition.holds(point))
    }

    pub fn describe(&self, space: &Space) -> String {
        self.0.iter().map(|condition| condition.describe(space)).collect::<Vec<_>>().join(" and ")
    }

    pub(crate) fn without(&self, index: usize) -> Self {
        let mut rest = self.clone();
        rest.0.remove(index);
        rest
    }
}
