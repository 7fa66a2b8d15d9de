//! Dakota's parameters file.

use crate::{Values, parameter_file::plain};
use serde_json::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// `1.5 x`
    Standard,
    /// `{ x = 1.5 }`
    Aprepro,
}

/// The same bytes as Dakota writes, but for a 17th digit where a real needs one. `functions` are the names of the
/// response functions, objectives first.
pub fn parameters_file(style: Style, values: &Values, functions: &[&str], evaluation: u64) -> String {
    let variables = variables(values);
    let reals: Vec<_> = variables.iter().filter(|(_, value)| value.is_f64()).collect();
    let mut file = Writer { style, text: String::new() };

    file.heading("variables", "DAKOTA_VARS", variables.len());
    for (name, value) in &variables {
        file.line(name, &value_text(value, style));
    }
    // The active set vector: 1 asks for a function's value, without derivatives.
    file.heading("functions", "DAKOTA_FNS", functions.len());
    for (number, name) in (1..).zip(functions) {
        file.line(&format!("ASV_{number}:{name}"), "1");
    }
    file.heading("derivative_variables", "DAKOTA_DER_VARS", reals.len());
    for (number, (name, _)) in (1..).zip(reals) {
        file.line(&format!("DVV_{number}:{name}"), &format!("{number}"));
    }
    file.heading("analysis_components", "DAKOTA_AN_COMPS", 0);
    file.heading("eval_id", "DAKOTA_EVAL_ID", evaluation);
    file.heading("metadata", "DAKOTA_METADATA", 0);
    file.text
}

/// In Dakota's order: reals, then integers, then text. An array `x` becomes `x_1`, `x_2` and so on.
fn variables(values: &Values) -> Vec<(String, &Value)> {
    let mut variables = Vec::new();
    for (name, value) in values {
        match value.as_array() {
            Some(elements) => {
                variables.extend((1..).zip(elements).map(|(number, value)| (format!("{name}_{number}"), value)))
            }
            None => variables.push((name.clone(), value)),
        }
    }
    variables.sort_by_key(|(_, value)| (!value.is_f64(), value.is_string()));
    variables
}

fn value_text(value: &Value, style: Style) -> String {
    match value {
        Value::Number(number) if number.is_f64() => scientific(number.as_f64().unwrap_or_default()),
        Value::Bool(flag) => u8::from(*flag).to_string(),
        Value::String(_) if style == Style::Aprepro => format!("{:21}{value}", ""),
        _ => plain(value),
    }
}

/// As C's `%.15e`, or `%.16e` if that would lose a bit.
fn scientific(value: f64) -> String {
    let short = format!("{value:.15e}");
    let text = if short.parse() == Ok(value) { short } else { format!("{value:.16e}") };
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    format!("{mantissa}e{:+03}", exponent.parse::<i32>().unwrap_or_default())
}

struct Writer {
    style: Style,
    text: String,
}

impl Writer {
    /// A line whose tag is Dakota's own, and differs between the styles.
    fn heading(&mut self, standard_tag: &str, aprepro_tag: &str, number: impl ToString) {
        let tag = if self.style == Style::Aprepro { aprepro_tag } else { standard_tag };
        self.line(tag, &number.to_string());
    }

    fn line(&mut self, tag: &str, value: &str) {
        self.text += &match self.style {
            Style::Standard => format!("{:21}{value:>22} {tag}\n", ""),
            Style::Aprepro => format!("{:20}{{ {tag:<15} = {value:>22} }}\n", ""),
        };
    }
}
