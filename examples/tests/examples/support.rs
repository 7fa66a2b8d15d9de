//! The examples' files, and points of their studies.

use gactl_examples::{EXAMPLES, Values, model_study};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use serde_json::Value;

pub fn text(example: &str, path: &str) -> &'static str {
    let files = EXAMPLES.iter().find(|candidate| candidate.name == example).unwrap().files;
    str::from_utf8(files.iter().find(|file| file.path == path).unwrap().content).unwrap()
}

pub fn middle(model: &str) -> Values {
    let space = model_study(model).unwrap().space;
    space.values(&space.middle())
}

pub fn random_points(model: &str, count: usize) -> Vec<Values> {
    let space = model_study(model).unwrap().space;
    let mut random = Pcg64Mcg::seed_from_u64(1);
    let mut units = || space.dimensions().map(|_| random.random()).collect::<Vec<f64>>();
    (0..count).map(|_| space.values(&space.at_units(&units()))).collect()
}

/// `values` with some replaced. A misspelt name would silently change nothing, so it fails the test.
pub fn with(values: &Values, changes: Value) -> Values {
    let mut values = values.clone();
    for (name, value) in changes.as_object().unwrap() {
        assert!(values.insert(name.clone(), value.clone()).is_some(), "no parameter {name}");
    }
    values
}
