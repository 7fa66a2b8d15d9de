//! Reads `[parameters]`.

use super::{
    Entry, Key, Keyword, Kind, Result, Table,
    names::{self, TakenNames},
};
use crate::{Domain, Parameter, Scale, Space, chromosome, format_size, limits, text::number};
use gactl_formats::pest::FieldWidths;
use serde_json::Value;
use std::collections::HashSet;

pub(super) const PARAMETER: Key = Key::new("", Kind::Table(KEYS))
    .in_schema(
        r#"{"anyOf": [{"required": ["min", "max"]}, {"required": ["choices"]}, {"required": ["value"]},
                {"required": ["expr"]}, {"required": ["type"], "properties": {"type": {"const": "bool"}}}]}"#,
    )
    .about("A range, choices, a boolean, a fixed value or an expression.");

const KEYS: &[Key] = &[
    Key::word::<Type>("type").default("'real'").about("The kind of value. `choices` and `value` imply theirs."),
    Key::new("min", Kind::Number)
        .also_called(&["low", "lower", "lowerbound", "lb", "from", "start"])
        .about("The lower bound, which is included."),
    Key::new("max", Kind::Number)
        .also_called(&["high", "upper", "upperbound", "ub", "to", "stop", "end"])
        .about("The upper bound, which is included."),
    Key::word::<Scale>("scale")
        .default("'linear'")
        .also_called(&["log"])
        .about("\"log\" searches each factor of ten alike, and needs a positive `min`."),
    Key::new("step", Kind::Number)
        .in_schema(r#"{"exclusiveMinimum": 0}"#)
        .about("The spacing of the values, counted from `min`."),
    Key::new("choices", Kind::AnyOf(&["array"]))
        .also_called(&["values", "options", "levels", "categories"])
        .in_schema(r#"{"items": {"type": ["string", "number", "boolean"]}, "minItems": 2, "maxItems": 10000}"#)
        .about("The values to choose from. They have no order."),
    Key::new("value", Kind::AnyOf(&["string", "number", "boolean", "array"]))
        .also_called(&["fixed", "const", "constant", "default"])
        .in_schema(r#"{"items": {"type": ["string", "number", "boolean"]}}"#)
        .about("A fixed value, which is not searched."),
    Key::whole("count", 1, limits::VALUES as i128)
        .also_called(&["size", "length", "len", "n"])
        .about("Makes the parameter an array of this many values."),
    Key::whole("bits", 1, limits::BITS as i128)
        .about("Bits in the binary encoding. By default 16, or the fewest that reach every level."),
    Key::new("expr", Kind::Text)
        .also_called(&["expression", "formula"])
        .about("Derives the value from other parameters, as in \"width * height\"."),
];

/// The JSON text of a number is never longer.
const NUMBER_BYTES: usize = 24;

#[derive(Clone, Copy)]
enum Type {
    Real,
    Int,
    Bool,
    Choice,
    Fixed,
}

impl Keyword for Type {
    const WORDS: &[(&str, Self)] = &[
        ("real", Self::Real),
        ("int", Self::Int),
        ("bool", Self::Bool),
        ("choice", Self::Choice),
        ("fixed", Self::Fixed),
    ];
    const SYNONYMS: &[(&str, &[&str])] =
        &[("real", &["float", "double", "continuous", "number"]), ("choice", &["categorical", "enum", "string"])];
}

impl Keyword for Scale {
    const WORDS: &[(&str, Self)] = &[("linear", Self::Linear), ("log", Self::Log)];
}

pub(super) fn parse(table: &Table) -> Result<Space> {
    let mut names = TakenNames::default();
    let (mut parameters, mut values, mut bytes) = (Vec::new(), 0, 0);
    for entry in table.entries().filter(|entry| !super::expressions::is_derived(entry)) {
        let parameter = parameter(&entry, &mut names)?;
        values += parameter.columns().len();
        bytes += parameter.count.unwrap_or(1) * longest_value_bytes(&parameter.domain);
        if values > limits::VALUES || bytes > limits::VALUES_BYTES {
            let size = format_size(limits::VALUES_BYTES as u64);
            let cause = format!("the parameters pass the limit of {} values or {size} here", limits::VALUES);
            return Err(entry.key_error(cause, "keep what is not searched in a file that `link` names"));
        }
        parameters.push(parameter);
    }
    if parameters.iter().all(Parameter::is_fixed) {
        let help = "under [parameters], give at least one a range or choices, as in `x = { min = 0, max = 1 }`";
        return Err(table.own_error("there is no parameter to search", help));
    }
    Ok(Space { parameters })
}

/// A value is simulated as a PEST template writes it, so the space must give no value with more digits than that.
pub(super) fn round_to_fields(space: &mut Space, widths: &FieldWidths) {
    for parameter in &mut space.parameters {
        parameter.width = widths.narrowest(&parameter.name);
        // Fixed values and choices are matched exactly when a point is read back, so they are rounded here.
        parameter.domain = match parameter.domain.clone() {
            Domain::Fixed { value } => Domain::Fixed { value: parameter.as_written(value) },
            Domain::Choice { choices } => {
                Domain::Choice { choices: choices.into_iter().map(|choice| parameter.as_written(choice)).collect() }
            }
            other => other,
        };
    }
}

fn longest_value_bytes(domain: &Domain) -> usize {
    match domain {
        Domain::Choice { choices } => choices.iter().map(|choice| choice.to_string().len()).max().unwrap_or(0),
        Domain::Fixed { value } => value.to_string().len(),
        _ => NUMBER_BYTES,
    }
}

fn parameter(entry: &Entry, names: &mut TakenNames) -> Result<Parameter> {
    if !entry.is_table() {
        let name = entry.key;
        let help = match entry.is_array() {
            true => format!("write `{name} = {{ min = …, max = … }}` for a range, or `{name} = {{ choices = […] }}`"),
            false => format!("write `{name} = {{ value = {} }}` to fix it, or give `min` and `max`", entry.source()),
        };
        return Err(entry.expected("a table", names::or_misplaced(entry, help)));
    }
    let name = names.claim(entry)?;
    let table: Table = entry.get()?;
    table.refuse_unknown_keys()?;
    let domain = domain(&table)?;
    let fewest_bits = if domain.levels().is_some() { chromosome::default_bits(&domain) } else { 1 };
    Ok(Parameter {
        name,
        count: table.get("count")?,
        bits: table.within("bits", fewest_bits..=limits::BITS)?,
        width: None,
        domain,
    })
}

fn domain(table: &Table) -> Result<Domain> {
    let implied = match (table.has("choices"), table.has("value")) {
        (true, _) => Type::Choice,
        (_, true) => Type::Fixed,
        _ => table.default_of("type"),
    };
    match table.get("type")?.unwrap_or(implied) {
        Type::Real | Type::Int if table.has("choices") || table.has("value") => Err(table.error(
            "type",
            "`choices` and `value` take their type from how they are written",
            "remove `type`; write 2 for an integer and 2.0 for a real",
        )),
        Type::Real => real(table),
        Type::Int => int(table),
        Type::Bool => {
            table.forbid(&["min", "max", "scale", "step", "choices", "value"], "`type = \"bool\"`")?;
            Ok(Domain::Bool)
        }
        Type::Choice => choice(table),
        Type::Fixed => fixed(table),
    }
}

fn real(table: &Table) -> Result<Domain> {
    let (min, max): (f64, f64) = (table.require("min", "0")?, table.require("max", "1")?);
    let step: Option<f64> = table.get("step")?;
    let scale = range(table, min, max, step)?;
    // Below this, neighbouring levels would be the same floating-point number to 15 digits.
    if step.is_some_and(|step| step < min.abs().max(max.abs()) * 1e-13) {
        return Err(table.error(
            "step",
            "the step is too fine for these bounds",
            "remove it for a continuous parameter",
        ));
    }
    Ok(Domain::Real { min, max, scale, step })
}

fn int(table: &Table) -> Result<Domain> {
    let bound = |key, example| table.require::<Entry>(key, example)?.within(-limits::INTEGER..=limits::INTEGER);
    let (min, max) = (bound("min", "1")?, bound("max", "10")?);
    let step = table.within("step", 1..=limits::INTEGER)?.unwrap_or(1);
    let scale = range(table, min as f64, max as f64, Some(step as f64))?;
    Ok(Domain::Int { min, max, scale, step })
}

/// Checks what real and integer ranges have in common, and reads their scale.
fn range(table: &Table, min: f64, max: f64, step: Option<f64>) -> Result<Scale> {
    let scale = table.get_or_default("scale")?;
    let (low, high) = (number(min), number(max));
    let (key, cause, help) = match step {
        _ if min > max => ("min", format!("`min` ({low}) is above `max` ({high})"), "swap them".to_owned()),
        _ if min == max => {
            ("max", "`min` and `max` are equal".to_owned(), format!("fix it with `{{ value = {low} }}`"))
        }
        _ if min.abs().max(max.abs()) > limits::REAL => {
            ("max", "the range is too wide to compute with".to_owned(), format!("stay within ±{:e}", limits::REAL))
        }
        _ if scale == Scale::Log && min <= 0.0 => (
            "min",
            format!("a log scale cannot reach {low}"),
            "make `min` the smallest positive value that matters, or remove `scale`".to_owned(),
        ),
        Some(step) if step <= 0.0 || step > (max - min) * (1.0 + 1e-9) => (
            "step",
            format!("a step of {} leads to no second value between {low} and {high}", number(step)),
            "make it above 0 and at most `max` - `min`".to_owned(),
        ),
        _ => return Ok(scale),
    };
    Err(table.error(key, cause, help))
}

fn choice(table: &Table) -> Result<Domain> {
    table.forbid(&["min", "max", "scale", "step", "value"], "`choices`")?;
    let entries: Vec<Entry> = table.require("choices", r#"["a", "b"]"#)?;
    if entries.len() < 2 {
        let help = r#"list them like ["a", "b"], or fix the parameter with `value`"#;
        return Err(table.error("choices", "a choice needs at least two values", help));
    }
    if entries.len() > limits::CHOICES {
        let cause = format!("there are more choices than the limit of {}", limits::CHOICES);
        return Err(table.error("choices", cause, "search an integer, and let the program look it up"));
    }
    let mut seen = HashSet::new();
    let choices = entries.iter().map(|entry| {
        let choice = scalar(entry)?;
        // Choices are compared as a table's cell would show them: 2, 2.0 and "2" could not be told apart there.
        let cell = match &choice {
            Value::String(text) => text.clone(),
            Value::Number(real) if real.is_f64() => number(real.as_f64().unwrap_or_default()),
            other => other.to_string(),
        };
        if seen.insert(cell) { Ok(choice) } else { Err(entry.error(format!("{choice} is listed twice"), "remove one")) }
    });
    Ok(Domain::Choice { choices: choices.collect::<Result<_>>()? })
}

fn fixed(table: &Table) -> Result<Domain> {
    table.forbid(&["min", "max", "scale", "step", "choices", "bits"], "a fixed `value`")?;
    let entry: Entry = table.require("value", "1")?;
    if !entry.is_array() {
        return Ok(Domain::Fixed { value: scalar(&entry)? });
    }
    table.forbid(&["count"], "a `value` that is an array already")?;
    Ok(Domain::Fixed { value: entry.get::<Vec<Entry>>()?.iter().map(scalar).collect::<Result<_>>()? })
}

fn scalar(entry: &Entry) -> Result<Value> {
    if entry.is_array() || entry.is_table() {
        return Err(entry.expected("made of text, numbers or booleans", "give each variant a name, and use the names"));
    }
    entry.get()
}
