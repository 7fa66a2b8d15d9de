//! `[parameters]`: the space that is searched, and its points.

use crate::Values;
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// One coordinate for each searched dimension: the number itself, 0 or 1 for a boolean, an index for a choice.
/// Fixed parameters have no coordinate; an array parameter has one for each element.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Point(pub Vec<f64>);

#[derive(Clone, Debug, PartialEq)]
pub struct Space {
    pub parameters: Vec<Parameter>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    pub name: String,
    pub domain: Domain,
    /// The length of an array parameter.
    pub count: Option<usize>,
    /// Bits of a continuous parameter in the chromosome map, where the study states them.
    pub bits: Option<u32>,
    /// The columns of its narrowest field in a PEST template, to which its values are rounded.
    pub width: Option<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Domain {
    Real { min: f64, max: f64, scale: Scale, step: Option<f64> },
    Int { min: i64, max: i64, scale: Scale, step: i64 },
    Bool,
    Choice { choices: Vec<Value> },
    Fixed { value: Value },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    Linear,
    Log,
}

impl Space {
    /// The parameters that are not fixed.
    pub fn searched(&self) -> impl Iterator<Item = &Parameter> {
        self.parameters.iter().filter(|parameter| !parameter.is_fixed())
    }

    /// The domain of each coordinate of a [`Point`].
    pub fn dimensions(&self) -> impl Iterator<Item = &Domain> {
        self.searched().flat_map(|parameter| std::iter::repeat_n(&parameter.domain, parameter.count.unwrap_or(1)))
    }

    /// Every parameter's value at `point`, fixed ones included.
    pub fn values(&self, point: &Point) -> Values {
        let mut coordinates = point.0.iter().copied();
        let mut next = |domain: &Domain| match domain {
            Domain::Fixed { value } => value.clone(),
            _ => coordinates.next().map_or(Value::Null, |coordinate| domain.value(coordinate)),
        };
        self.parameters
            .iter()
            .map(|parameter| {
                let value = match parameter.count {
                    None => next(&parameter.domain),
                    Some(count) => (0..count).map(|_| next(&parameter.domain)).collect(),
                };
                (parameter.name.clone(), parameter.as_written(value))
            })
            .collect()
    }
}

impl Parameter {
    /// `value`, rounded to what its field holds.
    pub fn as_written(&self, value: Value) -> Value {
        match (value, self.width) {
            (Value::Array(elements), Some(_)) => elements.into_iter().map(|element| self.as_written(element)).collect(),
            (value, Some(columns)) if value.is_f64() => {
                let written = value.as_f64().and_then(|real| crate::template::fit_width(real, columns));
                written.and_then(|text| text.parse::<f64>().ok()).map_or(value, Value::from)
            }
            (value, _) => value,
        }
    }
}

impl Domain {
    /// The value that a coordinate stands for.
    pub fn value(&self, coordinate: f64) -> Value {
        match self {
            Self::Real { .. } => coordinate.into(),
            Self::Int { .. } => (coordinate as i64).into(),
            Self::Bool => (coordinate != 0.0).into(),
            Self::Choice { choices } => choices.get(coordinate as usize).cloned().unwrap_or_default(),
            Self::Fixed { value } => value.clone(),
        }
    }
}
