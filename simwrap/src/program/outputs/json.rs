//! Values by JSON pointer (RFC 6901).

use super::named::{json_text, lenient_json, object};
use super::series::Reducer;
use gactl_study::number::{Decimal, read_number};
use gactl_study::{Reduce, suggest, text::quote};
use serde_json::Value;

/// How many lines that hold an object are tried, from the end.
const OBJECTS: usize = 100;

/// The text as one document; or else, last first, the objects that stand in it on one line or from a `{` line on.
pub fn documents(text: &str) -> Result<Vec<Value>, String> {
    let error = match lenient_json(text) {
        Ok(document) => return Ok(vec![document]),
        Err(error) => error,
    };
    let spread = text.rfind("\n{\n").map(|end| end + 1).or(text.starts_with("{\n").then_some(0)).and_then(|start| {
        let length = text[start..].find("\n}")? + 2;
        lenient_json(&text[start..start + length]).ok()
    });
    // A line of a damaged document that spreads over many is no document of its own.
    let on_one_line =
        text.lines().rev().filter(|line| !line.starts_with([' ', '\t'])).filter_map(object).map(Value::Object);
    let found: Vec<_> = spread.into_iter().chain(on_one_line.take(OBJECTS)).collect();
    if found.is_empty() { Err(format!("it is not JSON: {error}")) } else { Ok(found) }
}

pub fn read(
    documents: &[Value],
    pointer: &str,
    reduce: Option<Reduce>,
    decimal: Decimal,
) -> Result<(f64, String), String> {
    let found = documents.iter().find_map(|document| document.pointer(pointer));
    let found = found.ok_or_else(|| missing(documents.first().unwrap_or(&Value::Null), pointer))?;
    let number = |value: &Value| match value.as_f64() {
        Some(number) => Ok(number),
        None => read_number(&json_text(value), decimal)
            .map_err(|error| format!("`{}` at `{pointer}` {error}", quote(&json_text(value)))),
    };
    match (found, reduce) {
        (Value::Array(elements), Some(reduce)) => {
            let mut reducer = Reducer::new(reduce);
            elements.iter().try_for_each(|element| number(element).map(|number| reducer.add(number)))?;
            reducer.finish()
        }
        (Value::Array(_), None) => Err(format!("`{pointer}` is an array; add an index such as `/0`, or a `reduce`")),
        _ => Ok((number(found)?, format!("{pointer}: {found}"))),
    }
}

/// Says how far the pointer leads, and what is there.
fn missing(document: &Value, pointer: &str) -> String {
    let mut prefixes = pointer.rmatch_indices('/').map(|(end, _)| &pointer[..end]);
    let (prefix, parent) =
        prefixes.find_map(|prefix| Some((prefix, document.pointer(prefix)?))).unwrap_or(("", document));
    let holds = match parent {
        Value::Object(table) => {
            format!("has the keys {}", suggest::list(&table.keys().map(String::as_str).collect::<Vec<_>>()))
        }
        Value::Array(elements) => format!("has {} elements, counted from 0", elements.len()),
        other => format!("is {other}"),
    };
    let place = if prefix.is_empty() { "the document".to_owned() } else { format!("`{prefix}`") };
    format!("there is no `{pointer}`; {place} {}", quote(&holds))
}
