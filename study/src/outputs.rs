//! `[outputs]`: what the program reports, and which way is better.

use crate::{Measurement, Observations, ReadOptions, expression::Expression, number::Decimal, table::Column};
use std::path::PathBuf;

/// One finite value for each of the study's outputs, in their order. `None` is a value that was not reported.
pub type Outputs = Vec<Option<f64>>;

#[derive(Clone, Debug, PartialEq)]
pub struct Output {
    pub name: String,
    /// An output without a goal is a constraint, or is only recorded.
    pub goal: Option<Goal>,
    pub min: Option<f64>,
    pub max: Option<f64>,
    /// The default fitness. Without one, a failed evaluation is ranked last.
    pub on_failure: Option<f64>,
    /// An attempt may succeed without it.
    pub optional: bool,
    pub source: Source,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    Minimize,
    Maximize,
}

/// Where and how an output's value is read.
#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    /// A file in the work directory, perhaps with wildcards and placeholders; stdout if absent.
    pub file: Option<PathBuf>,
    pub decimal: Decimal,
    pub method: Method,
    pub options: ReadOptions,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Method {
    /// `label = value` lines, or a key of a persistent program's answer.
    Name {
        label: String,
        first: bool,
    },
    /// The first group of a pattern.
    Regex {
        regex: String,
        first: bool,
    },
    /// A JSON pointer to a number, or to an array that is reduced.
    Json {
        json: String,
        reduce: Option<Reduce>,
    },
    Column {
        column: Column,
        reduce: Reduce,
    },
    /// The distance from a measured series, which is in order of time.
    Fit {
        time: Column,
        column: Column,
        measured: Vec<Measurement>,
    },
    /// The observation of the output's name, in the simulator's PEST instructions for the file.
    Instructions,
    /// The distance of what the simulator's PEST instructions read from these values.
    Observations {
        observations: Observations,
    },
    /// A response function in a Dakota results file.
    Dakota,
    /// Computed from parameters and from the outputs before it.
    Expr {
        expr: Expression,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reduce {
    Last,
    First,
    Min,
    Max,
    Mean,
    Sum,
}

/// Whether a label is one word of the kind that stands before `=`, `:` or a blank.
pub fn is_one_word(label: &str) -> bool {
    let is_divided = label.contains(|letter: char| letter.is_whitespace() || matches!(letter, '=' | ':'));
    !is_divided && label.starts_with(|first: char| first.is_alphabetic() || first == '_')
}

impl Output {
    /// Whether the search does without it.
    pub fn is_only_recorded(&self) -> bool {
        self.goal.is_none() && self.min.is_none() && self.max.is_none()
    }

    /// How far `value` is outside the constraint. Dividing by the bound lets those in different units be added.
    pub fn violation(&self, value: f64) -> f64 {
        let relative = |excess: f64, bound: f64| excess.max(0.0) / if bound == 0.0 { 1.0 } else { bound.abs() };
        self.min.map_or(0.0, |min| relative(min - value, min)) + self.max.map_or(0.0, |max| relative(value - max, max))
    }
}
