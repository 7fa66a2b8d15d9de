//! The checked-in schema is current, and the parser really reads each key as it is declared. The parser is asked by
//! giving it a wrong value, since its messages list what it takes.

use crate::algorithms::ALGORITHMS;
use crate::{SCHEMA, Study, generate_schema};
use serde_json::{Value, json};
use std::{collections::BTreeSet, fs, sync::LazyLock};
use tempfile::TempDir;

/// Stands for a name that the user chooses.
const ANY: &str = "any";
const UNKNOWN: &str = "zzzzzzzz";
const MEND: &str = "the declaration (left) and the parser (right) differ at";

/// Keys that others need beside them.
const COMPANIONS: &[&str] = &[
    "simulator.persistent = true",
    "simulator.interface = 'dakota'",
    "simulator.params_format = 'namelist'",
    "simulator.keep.which = 'best'",
    "simulator.warm_start.files = 'state'",
    "simulator.templates.any.file = 'data'",
    "outputs.any.measured.file = 'data'",
    "outputs.any.observations.file = 'data'",
    "outputs.any.column = 1",
    "search.start_from = 'other'",
    "search.encoding = 'binary'",
    "search = { algorithm = 'pso', topology = 'ring' }",
    "search = { algorithm = 'external', generator = 'propose' }",
];

static ROOT: LazyLock<Value> = LazyLock::new(|| serde_json::from_str(&generate_schema()).unwrap());

type Path = Vec<&'static str>;

/// Every key in the schema, at any depth.
fn keys() -> Vec<(Path, &'static Value)> {
    let (mut all, mut next) = (vec![(Path::new(), &*ROOT)], 0);
    while let Some((path, schema)) = all.get(next).cloned() {
        let named = schema["properties"].as_object().into_iter().flatten().map(|(key, inner)| (key.as_str(), inner));
        let free = Some((ANY, &schema["additionalProperties"])).filter(|(_, inner)| inner.is_object());
        all.extend(named.chain(free).map(|(key, inner)| ([&path[..], &[key]].concat(), inner)));
        next += 1;
    }
    all
}

fn merge(into: &mut Value, from: &Value) {
    match from.as_object().filter(|_| into.is_object()) {
        Some(table) => table.iter().for_each(|(key, value)| merge(&mut into[key], value)),
        None => *into = from.clone(),
    }
}

struct Parser(TempDir);

impl Parser {
    fn new() -> Self {
        let dir = TempDir::new().unwrap();
        fs::write(dir.path().join("data"), "1 2\n3 4\n").unwrap();
        Self(dir)
    }

    /// Small studies in which the key at `path` may have a place.
    fn studies(path: &[&str]) -> impl Iterator<Item = Value> {
        let algorithms = ALGORITHMS.iter().map(|algorithm| format!("search.algorithm = '{}'", algorithm.name));
        let companions = (COMPANIONS.iter().map(ToString::to_string).chain(algorithms))
            .filter(|companion| path.first().is_some_and(|top| companion.starts_with(top)));
        [String::new()].into_iter().chain(companions).map(|companion| {
            let mut study = json!({
                "simulator": { "command": "model" },
                "parameters": { ANY: { "min": 0, "max": 1 } },
                "outputs": { "goal": { "goal": "minimize" } },
            });
            if path.first() != Some(&"parameters") && !path.contains(&"weights") {
                study["parameters"] = json!({ "load": study["parameters"][ANY] });
            }
            if path.contains(&"steps") {
                study["simulator"] = json!({ "steps": { ANY: { "command": "model" } } });
            }
            merge(&mut study, &toml::from_str(&companion).unwrap());
            study
        })
    }

    fn parse(&self, study: &Value) -> Result<Study, crate::StudyError> {
        Study::parse(&toml::to_string(study).unwrap(), self.0.path())
    }

    fn with(mut study: Value, path: &[&str], value: &Value) -> Value {
        merge(&mut study, &path.iter().rev().fold(value.clone(), |inner, key| json!({ *key: inner })));
        study
    }

    /// The next step of the first refusal whose cause has these words.
    fn help(&self, path: &[&str], value: Value, cause: &str) -> Option<String> {
        let mut errors = Self::studies(path).filter_map(|study| self.parse(&Self::with(study, path, &value)).err());
        errors.find(|error| error.cause().contains(cause)).map(|error| error.help().to_owned())
    }
}

fn quoted(text: &str) -> BTreeSet<String> {
    text.split('`').skip(1).step_by(2).map(str::to_owned).collect()
}

#[test]
fn the_checked_in_schema_is_current() {
    if std::env::var_os("UPDATE_SCHEMA").is_some() {
        return fs::write(concat!(env!("CARGO_MANIFEST_DIR"), "/study.schema.json"), generate_schema()).unwrap();
    }
    assert!(SCHEMA == generate_schema(), "run `UPDATE_SCHEMA=1 cargo test --lib schema_tests`");
}

#[test]
fn every_declared_key_is_read() {
    let parser = Parser::new();
    for (path, _) in keys().into_iter().skip(1) {
        // No key takes this, so only one that is never read lets it pass.
        let nonsense = json!([[[true]]]);
        let mut outcomes = Parser::studies(&path).map(|study| parser.parse(&Parser::with(study, &path, &nonsense)));
        assert!(outcomes.all(|outcome| outcome.is_err()), "{path:?} is declared, but not read");
    }
}

#[test]
fn every_table_refuses_an_unknown_key() {
    let parser = Parser::new();
    for (path, _) in keys().into_iter().filter(|(_, schema)| schema["properties"].is_object()) {
        let unknown = [&path[..], &[UNKNOWN]].concat();
        assert!(parser.help(&unknown, json!({}), "unknown").is_some(), "{path:?}");
    }
}

#[test]
fn every_key_has_a_description_and_a_type() {
    for (path, schema) in keys() {
        assert!(schema["description"].as_str().is_some_and(|text| text.ends_with('.')), "{path:?}");
        assert!(!schema["type"].is_null() || schema["enum"].is_array(), "{path:?}");
    }
}

#[test]
fn the_schema_has_the_parsers_keywords() {
    let parser = Parser::new();
    for (path, schema) in keys().into_iter().skip(1) {
        let words = schema["enum"].as_array().or(schema["anyOf"][0]["enum"].as_array());
        let described: BTreeSet<_> = words.into_iter().flatten().map(|word| word.as_str().unwrap().into()).collect();
        let known = quoted(&parser.help(&path, json!(UNKNOWN), "unknown value").unwrap_or_default());
        assert_eq!(described, known, "{MEND} {path:?}");
    }
}

#[test]
fn the_schemas_bounds_are_the_parsers() {
    let parser = Parser::new();
    for (path, schema) in keys().into_iter().filter(|(_, schema)| schema["minimum"].is_number()) {
        let Some(help) = parser.help(&path, json!(-1), "out of range") else {
            assert!(schema["minimum"] == 0 && parser.help(&path, json!(-1), "0 or more").is_some(), "{path:?}");
            continue;
        };
        let bounds: Vec<f64> = help.split(' ').filter_map(|word| word.parse().ok()).collect();
        let described = [schema["minimum"].as_f64().unwrap(), schema["maximum"].as_f64().unwrap_or(bounds[1])];
        assert_eq!(described, bounds[..], "{MEND} {path:?}");
    }
}

#[test]
fn stating_a_default_of_the_schema_changes_nothing() {
    let parser = Parser::new();
    for (path, schema) in keys().into_iter().filter(|(_, schema)| !schema["default"].is_null()) {
        let changes_nothing = |study: Value| {
            let stated = parser.parse(&Parser::with(study.clone(), &path, &schema["default"]));
            stated.is_ok_and(|stated| parser.parse(&study).is_ok_and(|unstated| unstated == stated))
        };
        let mut studies = Parser::studies(&path).map(|study| match path[..] {
            ["outputs", ..] => Parser::with(study, &path[..2], &json!({})),
            _ => study,
        });
        assert!(studies.any(changes_nothing), "{MEND} {path:?}");
    }
}
