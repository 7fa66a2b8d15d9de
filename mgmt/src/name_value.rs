//! `NAME=VALUE` on the command line.

use crate::error::{CommandError, Outcome};
use gactl_study::{Domain, Space, Values, suggest};
use serde_json::Value;

/// Splits at the first `=`.
pub fn split(setting: &str) -> Result<(String, String), String> {
    match setting.split_once('=') {
        Some((name, value)) if !name.trim().is_empty() => Ok((name.trim().to_owned(), value.trim().to_owned())),
        _ => Err("write it as NAME=VALUE, with no spaces".to_owned()),
    }
}

/// Puts a value in `values`, under a parameter's name or an element's, as in `x[2]`. A single value for an array goes
/// to each element. Only the value's type is checked, not its range.
pub fn assign(space: &Space, values: &mut Values, name: &str, text: &str) -> Outcome {
    let found = space.parameters.iter().find_map(|parameter| {
        let element = parameter.columns().iter().position(|column| column == name && *column != parameter.name);
        (parameter.name == name || element.is_some()).then_some((parameter, element))
    });
    let Some((parameter, element)) = found else {
        let known: Vec<&str> = space.parameters.iter().map(|parameter| parameter.name.as_str()).collect();
        return Err(
            CommandError::input(format!("the study has no parameter `{name}`")).hint(suggest::hint(name, &known))
        );
    };
    let refuse = |cause: String| CommandError::input(format!("{name}={text}: {cause}"));
    let read = |text: &str| read(&parameter.domain, text).map_err(refuse);
    let slot = values
        .entry(&parameter.name)
        .or_insert_with(|| parameter.count.map_or(Value::Null, |count| vec![Value::Null; count].into()));
    match (element, parameter.count) {
        (Some(element), _) => slot[element] = read(text)?,
        (None, None) => *slot = read(text)?,
        (None, Some(count)) => {
            let given = text
                .trim_matches(['[', ']'])
                .split(',')
                .map(|element| read(element.trim()))
                .collect::<Outcome<Vec<_>>>()?;
            if given.len() != 1 && given.len() != count {
                return Err(refuse(format!("it needs one value or {count}, not {}", given.len())));
            }
            *slot = given.into_iter().cycle().take(count).collect();
        }
    }
    Ok(())
}

fn read(domain: &Domain, text: &str) -> Result<Value, String> {
    match domain {
        Domain::Real { .. } => number(text).map(Value::from),
        Domain::Int { .. } => match number(text)? {
            whole if whole.fract() == 0.0 && whole.abs() <= gactl_study::limits::INTEGER as f64 => {
                Ok((whole as i64).into())
            }
            _ => Err("it must be a whole number".to_owned()),
        },
        Domain::Fixed { value: Value::String(_) } => Ok(text.into()),
        Domain::Fixed { .. } => text.parse().or_else(|_| number(text).map(Value::from)),
        Domain::Bool | Domain::Choice { .. } => level(domain, text).map(|coordinate| domain.value(coordinate)),
    }
}

/// The coordinate of a value of the domain.
pub fn level(domain: &Domain, text: &str) -> Result<f64, String> {
    let as_json = || domain.coordinate(&text.parse().ok()?).ok();
    domain.coordinate(&text.into()).or_else(|cause| as_json().ok_or(cause))
}

pub fn number(text: &str) -> Result<f64, String> {
    let advice = if text.contains(',') { "; write decimals with a point" } else { "" };
    text.trim()
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite())
        .ok_or_else(|| format!("`{text}` is not a number{advice}"))
}
