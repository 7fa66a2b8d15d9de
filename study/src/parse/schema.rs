//! Writes the JSON Schema of the study file from the keys' declarations.

use super::{Key, Kind, STUDY_FILE};
use crate::algorithms::{self, ALGORITHMS};
use serde_json::{Map, Value, json};

/// What `study.schema.json` must hold. A test compares the two, and rewrites the file if `UPDATE_SCHEMA` is set.
pub fn generate_schema() -> String {
    let mut schema = json!({ "$schema": "http://json-schema.org/draft-07/schema#", "title": "gactl study" });
    merge(&mut schema, of_key(&STUDY_FILE));
    merge(&mut schema["properties"]["search"]["dependencies"], algorithm_dependencies());
    format!("{schema:#}\n")
}

fn of_key(key: &Key) -> Value {
    let example = match key.kind {
        Kind::Duration => r#" A duration, such as "90m" or "01:30:00"."#,
        Kind::Size => r#" A size, such as "4GB"."#,
        _ => "",
    };
    let mut schema = json!({ "description": format!("{}{example}", key.description) });
    merge(&mut schema, of_kind(key.kind));
    if let Some(default) = key.default {
        let table: Value = toml::from_str(&format!("default = {default}")).expect("a declared default is TOML");
        merge(&mut schema, table);
    }
    if let Some(more) = key.in_schema {
        merge(&mut schema, serde_json::from_str(more).expect("`in_schema` is JSON"));
    }
    schema
}

/// A bound that only says what fits in 32 or 64 bits tells a user nothing, and an editor's doubles cannot state the
/// larger.
fn is_only_a_width(max: i128) -> bool {
    let most = i128::from(u32::MAX);
    max == most || max == most - 1 || max > 1 << 53
}

fn of_kind(kind: Kind) -> Value {
    match kind {
        Kind::Whole { min, max } if is_only_a_width(max) => json!({ "type": "integer", "minimum": min }),
        Kind::Whole { min, max } => json!({ "type": "integer", "minimum": min, "maximum": max }),
        Kind::Number => json!({ "type": "number" }),
        Kind::Between { min, max } => json!({ "type": "number", "minimum": min, "maximum": max }),
        Kind::Word(words) => json!({ "enum": words() }),
        Kind::Flag => json!({ "type": "boolean" }),
        Kind::Text | Kind::Size => json!({ "type": "string" }),
        Kind::Texts => json!({ "type": ["string", "array"], "items": { "type": "string" } }),
        Kind::Duration => json!({ "type": ["string", "number"] }),
        Kind::AnyOf(types) => json!({ "type": types }),
        Kind::Table(keys) => {
            let properties: Map<_, _> = keys.iter().map(|key| (key.name.to_owned(), of_key(key))).collect();
            json!({ "type": "object", "additionalProperties": false, "properties": properties })
        }
        Kind::Named(each) => json!({ "type": "object", "additionalProperties": of_key(each) }),
    }
}

/// An algorithm's key goes only with that algorithm, which must be stated unless it is the default.
fn algorithm_dependencies() -> Value {
    let dependency = |key: &Key| {
        let owners: Vec<_> = algorithms::owners_of(key.name).map(|owner| owner.name).collect();
        let mut rule = json!({ "properties": { "algorithm": { "enum": owners } } });
        if !owners.contains(&algorithms::DEFAULT.name) {
            rule["required"] = json!(["algorithm"]);
        }
        (key.name, rule)
    };
    ALGORITHMS.iter().flat_map(|algorithm| algorithm.keys).map(dependency).collect()
}

/// Sets the fields of the object `from` in `into`.
fn merge(into: &mut Value, from: Value) {
    for (name, value) in from.as_object().into_iter().flatten() {
        into[name] = value.clone();
    }
}
