//! Arithmetic and conditions over named values: derived parameters, requirements and computed outputs.
//!
//! Precedence is a scientist's: `-2^2` is -4, `2^3^2` is 512 and `1/2` is 0.5. Whole numbers stay whole where they
//! can, so that a derived count reaches the program without a decimal point. Functions come from `libm`, which gives the
//! same bits on every host.

mod evaluate;
mod functions;
mod margin;
mod parse;
mod query;
mod squares;
mod tokens;

pub use query::literal;
pub use squares::{Shape, SumOfSquares, Summand};

use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::{fmt, ops::Range};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Expression {
    source: String,
    root: Node,
    names: Vec<(String, Range<usize>)>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct SyntaxError {
    pub cause: String,
    /// Bytes of the source.
    pub span: Range<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum EvaluationError {
    /// Other values may not meet it: a division by zero, the root of a negative number.
    #[error("{0}")]
    Arithmetic(String),
    /// The expression is wrong whatever the values: text in a sum, an unknown name.
    #[error("{0}")]
    Misuse(String),
}

#[derive(Clone, Debug, PartialEq)]
enum Node {
    Literal(Value),
    Name(String),
    Array(Vec<Node>),
    Negative(Box<Node>),
    Not(Box<Node>),
    /// Operators of one precedence, applied from the left. It is flat, so that a long sum is not a deep tree.
    Chain(Box<Node>, Vec<(Operator, Node)>),
    Call(&'static str, Vec<Node>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Operator {
    Or,
    And,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
    Index,
}

/// Names that have a value unless the study gives them another.
pub const CONSTANTS: [(&str, f64); 2] = [("pi", std::f64::consts::PI), ("e", std::f64::consts::E)];

impl Expression {
    pub fn parse(source: &str) -> Result<Self, SyntaxError> {
        parse::expression(source)
    }

    /// Each use of a name, with its place in the source.
    pub fn names(&self) -> &[(String, Range<usize>)] {
        &self.names
    }

    /// Every number in the result is finite.
    pub fn evaluate(&self, lookup: &dyn Fn(&str) -> Option<Value>) -> Result<Value, EvaluationError> {
        evaluate::node(&self.root, lookup)
    }

    /// True and false count as 1 and 0.
    pub fn number(&self, lookup: &dyn Fn(&str) -> Option<Value>) -> Result<f64, EvaluationError> {
        evaluate::real(&self.evaluate(lookup)?)
    }

    /// One, or the elements of an array.
    pub fn numbers(&self, lookup: &dyn Fn(&str) -> Option<Value>) -> Result<Vec<f64>, EvaluationError> {
        let value = self.evaluate(lookup)?;
        value.as_array().map_or(std::slice::from_ref(&value), Vec::as_slice).iter().map(evaluate::real).collect()
    }

    /// A condition on an array holds if it does for every element.
    pub fn holds(&self, lookup: &dyn Fn(&str) -> Option<Value>) -> Result<bool, EvaluationError> {
        evaluate::truth(&self.evaluate(lookup)?)
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.source)
    }
}

impl TryFrom<String> for Expression {
    type Error = SyntaxError;

    fn try_from(source: String) -> Result<Self, SyntaxError> {
        Self::parse(&source)
    }
}

impl From<Expression> for String {
    fn from(expression: Expression) -> Self {
        expression.source
    }
}
