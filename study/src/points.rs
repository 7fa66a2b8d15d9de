//! Whole points of a space: from and to named values, unit coordinates and table columns.

use crate::{Domain, Parameter, Point, Space, Values, suggest};
use serde_json::Value;

/// Why some values are not a point of the space.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("parameter `{name}`: {cause}")]
pub struct PointError {
    pub name: String,
    pub cause: String,
}

impl Parameter {
    pub fn is_fixed(&self) -> bool {
        matches!(self.domain, Domain::Fixed { .. })
    }

    /// `x`, or `x[0]`, `x[1]` and so on for an array.
    pub fn columns(&self) -> Vec<String> {
        match self.array_len() {
            None => vec![self.name.clone()],
            Some(count) => (0..count).map(|index| format!("{}[{index}]", self.name)).collect(),
        }
    }

    fn array_len(&self) -> Option<usize> {
        match &self.domain {
            Domain::Fixed { value: Value::Array(elements) } => Some(elements.len()),
            _ => self.count,
        }
    }

    fn coordinates(&self, value: &Value) -> Result<Vec<f64>, PointError> {
        let error = |name: &String, cause| PointError { name: name.clone(), cause };
        let Some(count) = self.count else {
            return Ok(vec![self.domain.coordinate(value).map_err(|cause| error(&self.name, cause))?]);
        };
        match value.as_array() {
            Some(elements) if elements.len() == count => (elements.iter().zip(self.columns()))
                .map(|(element, name)| self.domain.coordinate(element).map_err(|cause| error(&name, cause)))
                .collect(),
            Some(elements) => Err(error(&self.name, format!("it needs {count} values, not {}", elements.len()))),
            None => Err(error(&self.name, format!("it needs an array of {count} values, not {value}"))),
        }
    }
}

impl Space {
    pub fn parameter(&self, name: &str) -> Option<&Parameter> {
        self.parameters.iter().find(|parameter| parameter.name == name)
    }

    /// The name of each coordinate of a [`Point`].
    pub fn dimension_names(&self) -> Vec<String> {
        self.searched().flat_map(Parameter::columns).collect()
    }

    /// The headers of a flat table of values: fixed parameters included, a column for each element of an array.
    pub fn columns(&self) -> Vec<String> {
        self.parameters.iter().flat_map(Parameter::columns).collect()
    }

    /// The inverse of [`Self::values`]. Fixed parameters may be left out.
    pub fn point(&self, values: &Values) -> Result<Point, PointError> {
        let mut coordinates = Vec::new();
        let mut missing = None;
        let mut used = 0;
        for parameter in &self.parameters {
            match values.get(&parameter.name) {
                Some(value) => {
                    let own = parameter.coordinates(value)?;
                    coordinates.extend(own.into_iter().filter(|_| !parameter.is_fixed()));
                    used += 1;
                }
                None if parameter.is_fixed() => {}
                None => missing = missing.or(Some(parameter)),
            }
        }
        // A misspelt name is also a missing one, and the better of the two to report.
        if used < values.len()
            && let Some(name) = values.keys().find(|name| self.parameter(name).is_none())
        {
            let names: Vec<_> = self.parameters.iter().map(|parameter| parameter.name.as_str()).collect();
            let cause = format!("the study has no such parameter; {}", suggest::hint(name, &names));
            return Err(PointError { name: name.clone(), cause });
        }
        match missing {
            Some(Parameter { name, domain, .. }) => {
                Err(PointError { name: name.clone(), cause: format!("it has no value; it must be {domain}") })
            }
            None => Ok(Point(coordinates)),
        }
    }

    /// The point with every coordinate at [`Domain::middle`].
    pub fn middle(&self) -> Point {
        Point(self.dimensions().map(Domain::middle).collect())
    }

    /// [`Domain::at_unit`] for each dimension.
    pub fn at_units(&self, units: &[f64]) -> Point {
        Point(self.dimensions().zip(units).map(|(domain, unit)| domain.at_unit(*unit)).collect())
    }

    /// [`Domain::unit`] for each dimension.
    pub fn units(&self, point: &Point) -> Vec<f64> {
        self.dimensions().zip(&point.0).map(|(domain, coordinate)| domain.unit(*coordinate)).collect()
    }
}
