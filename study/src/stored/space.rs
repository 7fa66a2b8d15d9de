//! The stored form of `[parameters]`.

use super::stored_as;
use crate::{Domain, Parameter, Scale, Space};
use serde::{Deserialize, Serialize};
use serde_json::Value;

#[derive(Serialize, Deserialize)]
#[serde(remote = "Space", transparent)]
struct StoredSpace {
    parameters: Vec<Parameter>,
}
stored_as!(Space, StoredSpace);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Parameter")]
struct StoredParameter {
    name: String,
    domain: Domain,
    count: Option<usize>,
    bits: Option<u32>,
    #[serde(default)]
    width: Option<usize>,
}
stored_as!(Parameter, StoredParameter);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Domain", tag = "type", rename_all = "lowercase")]
enum StoredDomain {
    Real { min: f64, max: f64, scale: Scale, step: Option<f64> },
    Int { min: i64, max: i64, scale: Scale, step: i64 },
    Bool,
    Choice { choices: Vec<Value> },
    Fixed { value: Value },
}
stored_as!(Domain, StoredDomain);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Scale", rename_all = "lowercase")]
enum StoredScale {
    Linear,
    Log,
}
stored_as!(Scale, StoredScale);
