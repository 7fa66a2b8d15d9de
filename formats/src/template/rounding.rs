//! Rounding what a placeholder computes, such as `{{ x / 3 }}`, to the digits that the values themselves have.

use crate::{Values, text};
use minijinja::{State, Value, value::Object};
use std::collections::HashSet;

/// Its name among the variables. No template can spell it.
pub(super) const NAME: &str = "(rounding)";

#[derive(Debug)]
pub(super) struct Rounding {
    digits: u32,
    /// The bits of the reals among the variables. These are written as they are, since they are recorded so.
    given: HashSet<u64>,
}

impl Object for Rounding {}

impl Rounding {
    pub fn new(digits: u32, values: &Values) -> Self {
        let elements =
            values.values().flat_map(|value| value.as_array().map_or(std::slice::from_ref(value), |all| all));
        Self { digits, given: elements.filter_map(|element| element.as_f64()).map(f64::to_bits).collect() }
    }
}

pub(super) fn rounded(state: &State, real: f64) -> f64 {
    let variable = state.lookup(NAME);
    match variable.as_ref().and_then(Value::downcast_object_ref::<Rounding>) {
        Some(rounding) if !rounding.given.contains(&real.to_bits()) => text::round(real, rounding.digits),
        _ => real,
    }
}
