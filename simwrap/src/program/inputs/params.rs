//! The parameter file in each of its formats, and parameters as environment variables.

use gactl_study::{Context, Method, ParamsFormat, Study, Values};
use serde_json::Value;
use std::fmt::Write;

pub fn file(format: &ParamsFormat, values: &Values, study: &Study, context: &Context) -> String {
    let lines = |line: &dyn Fn(&str, &Value) -> String| -> String {
        values.iter().map(|(name, value)| line(name, value) + "\n").collect()
    };
    match format {
        ParamsFormat::Json => json(values) + "\n",
        ParamsFormat::Toml => lines(&|name, value| format!("{name} = {}", toml(value))),
        ParamsFormat::Text => lines(&|name, value| format!("{name} = {}", plain(value).replace(['\n', '\r'], " "))),
        ParamsFormat::Namelist(group) => {
            format!("&{group}\n{}/\n", lines(&|name, value| format!("  {name} = {},", fortran(value))))
        }
        ParamsFormat::Dakota | ParamsFormat::Aprepro => {
            dakota(values, study, context, *format == ParamsFormat::Aprepro)
        }
    }
}

pub fn json(values: &Values) -> String {
    serde_json::to_string(values).expect("JSON values serialize")
}

/// Text without quotes, and an array's elements between blanks.
pub fn plain(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(elements) => elements.iter().map(plain).collect::<Vec<_>>().join(" "),
        other => other.to_string(),
    }
}

/// JSON's numbers, strings and booleans are TOML's too.
fn toml(value: &Value) -> String {
    match value {
        Value::Array(elements) => format!("[{}]", elements.iter().map(toml).collect::<Vec<_>>().join(", ")),
        Value::Object(table) => {
            let pairs = table.iter().map(|(key, value)| format!("{} = {}", Value::from(key.as_str()), toml(value)));
            format!("{{ {} }}", pairs.collect::<Vec<_>>().join(", "))
        }
        other => other.to_string(),
    }
}

fn fortran(value: &Value) -> String {
    match value {
        Value::Bool(flag) => format!(".{flag}."),
        Value::String(text) => format!("'{}'", text.replace('\'', "''")),
        // A line for each element: old compilers cut long records.
        Value::Array(elements) => elements.iter().map(fortran).collect::<Vec<_>>().join(",\n    "),
        other => other.to_string(),
    }
}

/// The response functions in Dakota's order: objectives, then the rest. Each is an index into the study's outputs.
pub fn dakota_functions(study: &Study) -> Vec<usize> {
    let mut functions: Vec<_> = (0..study.outputs.len()).collect();
    functions.retain(|&index| study.outputs[index].source.method == Method::Dakota);
    functions.sort_by_key(|&index| study.outputs[index].goal.is_none());
    functions
}

/// The same bytes as Dakota writes, but for a 17th digit where a real needs one.
fn dakota(values: &Values, study: &Study, context: &Context, is_aprepro: bool) -> String {
    let mut variables = Vec::new();
    for (name, value) in values {
        match value.as_array() {
            Some(elements) => {
                variables.extend((1..).zip(elements).map(|(place, value)| (format!("{name}_{place}"), value)))
            }
            None => variables.push((name.clone(), value)),
        }
    }
    variables.sort_by_key(|(_, value)| (!value.is_f64(), value.is_string()));
    let text = |value: &Value| match value {
        Value::Number(number) if number.is_f64() => scientific(number.as_f64().unwrap_or_default()),
        Value::Bool(flag) => u8::from(*flag).to_string(),
        Value::String(_) if is_aprepro => format!("{:21}{value}", ""),
        _ => plain(value),
    };
    let functions = dakota_functions(study).into_iter().map(|index| &study.outputs[index].name);
    let reals = variables.iter().filter(|(_, value)| value.is_f64());
    let sections: [(_, _, Vec<(String, String)>); 4] = [
        ("variables", "DAKOTA_VARS", variables.iter().map(|(name, value)| (name.clone(), text(value))).collect()),
        (
            "functions",
            "DAKOTA_FNS",
            (1..).zip(functions).map(|(place, name)| (format!("ASV_{place}:{name}"), "1".into())).collect(),
        ),
        (
            "derivative_variables",
            "DAKOTA_DER_VARS",
            (1..).zip(reals).map(|(place, (name, _))| (format!("DVV_{place}:{name}"), format!("{place}"))).collect(),
        ),
        ("analysis_components", "DAKOTA_AN_COMPS", Vec::new()),
    ];
    let mut file = String::new();
    let mut item = |standard: &str, aprepro: &str, value: &str| {
        let _ = match is_aprepro {
            true => writeln!(file, "{:20}{{ {aprepro:<15} = {value:>22} }}", ""),
            false => writeln!(file, "{:21}{value:>22} {standard}", ""),
        };
    };
    for (standard, aprepro, items) in sections {
        item(standard, aprepro, &items.len().to_string());
        items.iter().for_each(|(tag, value)| item(tag, tag, value));
    }
    item("eval_id", "DAKOTA_EVAL_ID", &context.evaluation.to_string());
    item("metadata", "DAKOTA_METADATA", "0");
    file
}

/// As C's `%.15e`, or `%.16e` if that would lose a bit.
fn scientific(value: f64) -> String {
    let short = format!("{value:.15e}");
    let text = if short.parse() == Ok(value) { short } else { format!("{value:.16e}") };
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    format!("{mantissa}e{:+03}", exponent.parse::<i32>().unwrap_or_default())
}
