//! Named values as a file for a program to read: JSON, TOML, `name = value` lines, or a Fortran namelist.

use crate::Values;
use serde_json::Value;

/// One line, without a line end.
pub fn json(values: &Values) -> String {
    serde_json::to_string(values).expect("JSON values serialize")
}

pub fn toml(values: &Values) -> String {
    values.iter().map(|(name, value)| format!("{name} = {}\n", toml_value(value))).collect()
}

/// `name = value` lines.
pub fn text(values: &Values) -> String {
    values.iter().map(|(name, value)| format!("{name} = {}\n", plain(value).replace(['\n', '\r'], " "))).collect()
}

pub fn namelist(group: &str, values: &Values) -> String {
    let lines: String = values.iter().map(|(name, value)| format!("  {name} = {},\n", fortran_value(value))).collect();
    format!("&{group}\n{lines}/\n")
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
fn toml_value(value: &Value) -> String {
    match value {
        Value::Array(elements) => format!("[{}]", elements.iter().map(toml_value).collect::<Vec<_>>().join(", ")),
        Value::Object(table) => {
            let pairs =
                table.iter().map(|(key, value)| format!("{} = {}", Value::from(key.as_str()), toml_value(value)));
            format!("{{ {} }}", pairs.collect::<Vec<_>>().join(", "))
        }
        other => other.to_string(),
    }
}

fn fortran_value(value: &Value) -> String {
    match value {
        Value::Bool(flag) => format!(".{flag}."),
        Value::String(text) => format!("'{}'", text.replace('\'', "''")),
        // A line for each element: old compilers cut long records.
        Value::Array(elements) => elements.iter().map(fortran_value).collect::<Vec<_>>().join(",\n    "),
        other => other.to_string(),
    }
}
