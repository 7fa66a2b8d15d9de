//! The functions that an expression can call.

use super::evaluate::{Result, arithmetic, finite, pairwise, real, truth};
use super::{EvaluationError::Misuse, Operator};
use crate::{limits, suggest};
use serde_json::Value;

#[derive(Clone, Copy)]
enum Function {
    Real(fn(f64) -> f64),
    /// Gives a whole number.
    Rounding(fn(f64) -> f64),
    OfTwo(fn(f64, f64) -> f64),
    /// Of any number of values and arrays together.
    Summary(fn(&[&Value]) -> Result<Value>),
    Magnitude,
    /// Evaluates only the branch that is taken, so the evaluator does it.
    Choice,
}

use Function::{Choice, Magnitude, OfTwo, Real, Rounding, Summary};

const FUNCTIONS: &[(&str, Function)] = &[
    ("abs", Magnitude),
    ("sqrt", Real(libm::sqrt)),
    ("exp", Real(libm::exp)),
    ("log", Real(libm::log)),
    ("ln", Real(libm::log)),
    ("log10", Real(libm::log10)),
    ("log2", Real(libm::log2)),
    ("sin", Real(libm::sin)),
    ("cos", Real(libm::cos)),
    ("tan", Real(libm::tan)),
    ("asin", Real(libm::asin)),
    ("acos", Real(libm::acos)),
    ("atan", Real(libm::atan)),
    ("sinh", Real(libm::sinh)),
    ("cosh", Real(libm::cosh)),
    ("tanh", Real(libm::tanh)),
    ("floor", Rounding(libm::floor)),
    ("ceil", Rounding(libm::ceil)),
    ("round", Rounding(libm::round)),
    ("int", Rounding(libm::trunc)),
    ("atan2", OfTwo(libm::atan2)),
    ("hypot", OfTwo(libm::hypot)),
    ("pow", OfTwo(libm::pow)),
    ("min", Summary(|values| extreme(values, f64::lt))),
    ("max", Summary(|values| extreme(values, f64::gt))),
    ("sum", Summary(sum)),
    ("mean", Summary(|values| arithmetic(Operator::Divide, &sum(values)?, &values.len().into()))),
    ("len", Summary(|values| Ok(values.len().into()))),
    ("any", Summary(|values| values.iter().try_fold(false, |any, value| Ok(any | truth(value)?)).map(Value::Bool))),
    ("all", Summary(|values| values.iter().try_fold(true, |all, value| Ok(all & truth(value)?)).map(Value::Bool))),
    ("if", Choice),
];

fn find(name: &str) -> Option<&'static (&'static str, Function)> {
    FUNCTIONS.iter().find(|function| function.0 == name)
}

/// Checks a call's name and its number of arguments.
pub(super) fn resolve(name: &str, given: usize) -> std::result::Result<&'static str, String> {
    let Some(&(name, function)) = find(name) else {
        let known: Vec<_> = FUNCTIONS.iter().map(|function| function.0).collect();
        return Err(format!("there is no function `{name}`; {}", suggest::hint(name, &known)));
    };
    let (needed, words) = match function {
        Real(_) | Rounding(_) | Magnitude => (1, "one argument"),
        OfTwo(_) => (2, "two arguments"),
        Choice => (3, "a condition and two values"),
        Summary(_) => return Ok(name),
    };
    if given == needed { Ok(name) } else { Err(format!("`{name}` takes {words}, not {given}")) }
}

pub(super) fn call(name: &str, arguments: &[Value]) -> Result<Value> {
    let each =
        |apply: &dyn Fn(&Value) -> Result<Value>| pairwise(&arguments[0], &Value::Null, &|value, _| apply(value));
    match find(name).map_or(Choice, |function| function.1) {
        Real(apply) => each(&|value| finite(apply(real(value)?), || format!("{name}({value})"))),
        Rounding(apply) => each(&|value| {
            let rounded = apply(real(value)?);
            Ok(if rounded.abs() <= limits::INTEGER as f64 { (rounded as i64).into() } else { rounded.into() })
        }),
        Magnitude => each(&|value| {
            let whole = value.as_i64().and_then(i64::checked_abs);
            Ok(whole.map_or(real(value)?.abs().into(), Value::from))
        }),
        OfTwo(apply) => pairwise(&arguments[0], &arguments[1], &|one, other| {
            finite(apply(real(one)?, real(other)?), || format!("{name}({one}, {other})"))
        }),
        Summary(apply) => {
            let elements =
                arguments.iter().flat_map(|value| value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice));
            apply(&elements.collect::<Vec<_>>())
        }
        Choice => unreachable!("the evaluator takes `if`, and the parser refuses unknown names"),
    }
}

fn sum(values: &[&Value]) -> Result<Value> {
    values.iter().try_fold(0.into(), |sum, value| arithmetic(Operator::Add, &sum, value))
}

/// Whole only if every value is, so that the result's type does not change from one point to the next.
fn extreme(values: &[&Value], beats: fn(&f64, &f64) -> bool) -> Result<Value> {
    let mut best = *values.first().ok_or_else(|| Misuse("an empty array has no extreme".into()))?;
    for value in values {
        if beats(&real(value)?, &real(best)?) {
            best = value;
        }
    }
    Ok(if values.iter().all(|value| value.is_i64()) { best.clone() } else { real(best)?.into() })
}
