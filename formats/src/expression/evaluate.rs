//! The value of a tree. An operator applies to each element of an array.

use super::EvaluationError::{self, Arithmetic, Misuse};
use super::{CONSTANTS, Node, Operator, Operator::*, functions};
use serde_json::Value;

pub(super) type Result<T> = std::result::Result<T, EvaluationError>;

pub(super) fn node(tree: &Node, lookup: &dyn Fn(&str) -> Option<Value>) -> Result<Value> {
    let value = |inner: &Node| node(inner, lookup);
    match tree {
        Node::Literal(literal) => Ok(literal.clone()),
        Node::Name(name) => lookup(name)
            .or_else(|| CONSTANTS.iter().find(|constant| constant.0 == name).map(|constant| constant.1.into()))
            .ok_or_else(|| Misuse(format!("`{name}` has no value"))),
        // Arrays of arrays could double in size with each derived parameter.
        Node::Array(items) => {
            let element = |item| match value(item)? {
                Value::Array(_) => Err(Misuse("arrays do not nest".into())),
                scalar => Ok(scalar),
            };
            items.iter().map(element).collect()
        }
        Node::Negative(inner) => pairwise(&0.into(), &value(inner)?, &|zero, other| arithmetic(Subtract, zero, other)),
        Node::Not(inner) => Ok((!truth(&value(inner)?)?).into()),
        Node::Call("if", arguments) => {
            let (condition, then, otherwise) = (&arguments[0], &arguments[1], &arguments[2]);
            value(if truth(&value(condition)?)? { then } else { otherwise })
        }
        Node::Call(name, arguments) => functions::call(name, &arguments.iter().map(value).collect::<Result<Vec<_>>>()?),
        Node::Chain(first, rest) => {
            let mut left = value(first)?;
            for (operator, next) in rest {
                left = match operator {
                    Or => (truth(&left)? || truth(&value(next)?)?).into(),
                    And => (truth(&left)? && truth(&value(next)?)?).into(),
                    Equal | Unequal | Less | AtMost | Greater | AtLeast => return comparisons(left, rest, &value),
                    Index => element(&left, &value(next)?)?,
                    _ => pairwise(&left, &value(next)?, &|one, other| arithmetic(*operator, one, other))?,
                };
            }
            Ok(left)
        }
    }
}

/// `a < b < c` means `a < b and b < c`.
fn comparisons(mut left: Value, rest: &[(Operator, Node)], value: &dyn Fn(&Node) -> Result<Value>) -> Result<Value> {
    let mut all_hold = Value::Bool(true);
    for (operator, next) in rest {
        let right = value(next)?;
        let link = pairwise(&left, &right, &|one, other| compare(*operator, one, other).map(Value::Bool))?;
        all_hold = pairwise(&all_hold, &link, &|one, other| Ok((truth(one)? && truth(other)?).into()))?;
        left = right;
    }
    Ok(all_hold)
}

fn compare(operator: Operator, left: &Value, right: &Value) -> Result<bool> {
    if matches!(operator, Equal | Unequal) && (left.is_string() || right.is_string()) {
        return Ok((left == right) == (operator == Equal));
    }
    let (left, right) = (real(left)?, real(right)?);
    Ok(match operator {
        Equal => left == right,
        Unequal => left != right,
        Less => left < right,
        AtMost => left <= right,
        Greater => left > right,
        _ => left >= right,
    })
}

/// Applies an operation element by element. A single value goes with every element of an array.
pub(super) fn pairwise(left: &Value, right: &Value, apply: &dyn Fn(&Value, &Value) -> Result<Value>) -> Result<Value> {
    match (left, right) {
        (Value::Array(ones), Value::Array(others)) if ones.len() != others.len() => {
            Err(Misuse(format!("arrays of {} and {} elements do not go together", ones.len(), others.len())))
        }
        (Value::Array(ones), Value::Array(others)) => {
            ones.iter().zip(others).map(|(one, other)| apply(one, other)).collect()
        }
        (Value::Array(ones), other) => ones.iter().map(|one| apply(one, other)).collect(),
        (one, Value::Array(others)) => others.iter().map(|other| apply(one, other)).collect(),
        (one, other) => apply(one, other),
    }
}

pub(super) fn arithmetic(operator: Operator, left: &Value, right: &Value) -> Result<Value> {
    let whole = |value: &Value| value.as_i64().or(value.as_bool().map(i64::from));
    let exact = whole(left).zip(whole(right)).and_then(|(left, right)| match operator {
        Add => left.checked_add(right),
        Subtract => left.checked_sub(right),
        Multiply => left.checked_mul(right),
        Remainder => left.checked_rem_euclid(right),
        Power => left.checked_pow(right.try_into().ok()?),
        _ => None,
    });
    if let Some(exact) = exact {
        return Ok(exact.into());
    }
    let (one, other) = (real(left)?, real(right)?);
    let (sign, result) = match operator {
        Add => ('+', one + other),
        Subtract => ('-', one - other),
        Multiply => ('*', one * other),
        Divide => ('/', one / other),
        Remainder => ('%', one.rem_euclid(other)),
        _ => ('^', libm::pow(one, other)),
    };
    finite(result, || format!("{left} {sign} {right}"))
}

fn element(array: &Value, index: &Value) -> Result<Value> {
    let elements = array.as_array().ok_or_else(|| Misuse(format!("{array} is not an array")))?;
    let place = index.as_i64().ok_or_else(|| Misuse(format!("the index {index} is not a whole number")))?;
    let from_start = if place < 0 { place + elements.len() as i64 } else { place };
    let found = usize::try_from(from_start).ok().and_then(|place| elements.get(place));
    found
        .cloned()
        .ok_or_else(|| Arithmetic(format!("an array of {} has no element {place}; the first is 0", elements.len())))
}

pub(super) fn finite(number: f64, origin: impl Fn() -> String) -> Result<Value> {
    if number.is_finite() { Ok(number.into()) } else { Err(Arithmetic(format!("{} is not a finite number", origin()))) }
}

pub(super) fn real(value: &Value) -> Result<f64> {
    value.as_f64().or(value.as_bool().map(f64::from)).ok_or_else(|| match value {
        Value::Array(_) => Misuse("an array stands where one number is needed; use `sum`, `max` or an index".into()),
        _ => Misuse(format!("{value} is not a number")),
    })
}

pub(super) fn truth(value: &Value) -> Result<bool> {
    match value {
        Value::Bool(flag) => Ok(*flag),
        Value::Array(elements) => elements.iter().try_fold(true, |all, element| Ok(all & truth(element)?)),
        _ => Err(Misuse(format!("{value} is not true or false; compare it with something"))),
    }
}
