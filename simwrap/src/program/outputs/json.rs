//! Values by JSON pointer (RFC 6901).

use super::named::{json_text, lenient_json, object};
use super::series::Reducer;
use gactl_study::number::{Decimal, read_number};
use gactl_study::{Reduce, suggest, text::quote};
use serde_json::Value;

/// How many objects among other lines are tried, from the end.
const OBJECTS: usize = 100;

/// The text as one document; or else, last first, the objects that stand in it on one line or from a `{` line on.
pub fn documents(text: &str) -> Result<Vec<Value>, String> {
    let error = match lenient_json(text) {
        Ok(document) => return Ok(vec![document]),
        Err(error) => error,
    };
    let (mut start, mut closed_at) = (text.len(), None);
    let objects = text.split_inclusive('\n').rev().filter_map(|line| {
        start -= line.len();
        if line.starts_with('}') {
            closed_at = Some(start + 1);
        }
        match line.trim_end() {
            "{" => lenient_json(&text[start..closed_at.take()?]).ok(),
            // A line of a damaged document that spreads over many is no document of its own.
            line if line.starts_with([' ', '\t']) => None,
            line => object(line).map(Value::Object),
        }
    });
    let found: Vec<_> = objects.take(OBJECTS).collect();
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

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::{prelude::*, test_runner::RngSeed};
    use serde_json::json;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn the_last_object_that_has_the_pointer_counts_however_each_is_laid_out(
            objects in prop::collection::vec((prop::num::f64::NORMAL, "a|b", any::<bool>(), "(log\n|\n){0,2}"), 1..6),
        ) {
            let print = |(value, key, is_spread, after): &(f64, String, bool, String)| {
                let object = json!({ key: { "x": value } });
                if *is_spread { format!("{object:#}\n{after}") } else { format!("{object}\n{after}") }
            };
            let documents = documents(&objects.iter().map(print).collect::<String>()).unwrap();
            let found = read(&documents, "/a/x", None, Decimal::Unstated).ok().map(|found| found.0);
            prop_assert_eq!(found, objects.iter().rfind(|object| object.1 == "a").map(|object| object.0));
        }
    }
}
