//! Reads a model's parameters, with errors that say what was expected.

use crate::Values;
use anyhow::{Result, anyhow};
use serde_json::Value;
use std::ops::RangeInclusive;

/// Parameters that a model does not ask for are ignored, so a study may carry others.
#[derive(Clone, Copy)]
pub struct Inputs<'a>(pub &'a Values);

impl Inputs<'_> {
    pub fn real(self, name: &str, range: RangeInclusive<f64>) -> Result<f64> {
        let expected = || format!("a number from {:?} to {:?}", range.start(), range.end());
        self.read(name, expected, |value| value.as_f64().filter(|number| range.contains(number)))
    }

    /// `3.0` counts as a whole number: some JSON writers print every number that way.
    pub fn whole(self, name: &str, range: RangeInclusive<u32>) -> Result<u32> {
        let expected = || format!("a whole number from {} to {}", range.start(), range.end());
        self.read(name, expected, |value| {
            let number = value.as_f64()?;
            Some(number as u32).filter(|&whole| f64::from(whole) == number && range.contains(&whole))
        })
    }

    pub fn flag(self, name: &str) -> Result<bool> {
        self.read(name, || "true or false".into(), Value::as_bool)
    }

    pub fn choice<T: Copy>(self, name: &str, choices: &[(&str, T)]) -> Result<T> {
        let expected = || {
            let quoted: Vec<_> = choices.iter().map(|(text, _)| format!("{text:?}")).collect();
            format!("one of {}", quoted.join(", "))
        };
        self.read(name, expected, |value| choices.iter().find(|(text, _)| value == text).map(|&(_, choice)| choice))
    }

    fn read<T>(self, name: &str, expected: impl Fn() -> String, parse: impl Fn(&Value) -> Option<T>) -> Result<T> {
        let value = self.0.get(name).ok_or_else(|| {
            anyhow!("parameter `{name}` is missing; add it to the study's [parameters] as {}", expected())
        })?;
        parse(value).ok_or_else(|| anyhow!("parameter `{name}` is {value}, but must be {}", expected()))
    }
}
