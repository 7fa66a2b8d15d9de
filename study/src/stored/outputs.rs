//! The stored form of `[outputs]`.

use super::formats::{StoredColumn, StoredDecimal};
use super::stored_as;
use crate::{Goal, Measurement, Method, Notes, Observations, Output, Pick, ReadOptions, Reduce, Source};
use gactl_formats::time::{DateOrder, TimeKind};
use gactl_formats::{expression::Expression, fit::Metric, number::Decimal, section::Section, table::Column};
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

#[derive(Serialize, Deserialize)]
#[serde(remote = "Output")]
struct StoredOutput {
    name: String,
    goal: Option<Goal>,
    min: Option<f64>,
    max: Option<f64>,
    on_failure: Option<f64>,
    optional: bool,
    source: Source,
}
stored_as!(Output, StoredOutput);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Goal", rename_all = "lowercase")]
enum StoredGoal {
    Minimize,
    Maximize,
}
stored_as!(Goal, StoredGoal);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Source")]
struct StoredSource {
    file: Option<PathBuf>,
    #[serde(with = "StoredDecimal")]
    decimal: Decimal,
    #[serde(flatten)]
    method: Method,
    #[serde(flatten)]
    options: ReadOptions,
}
stored_as!(Source, StoredSource);

#[derive(Serialize, Deserialize)]
#[serde(remote = "ReadOptions")]
struct StoredReadOptions {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    after: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    until: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    section: Option<Section>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    ignore: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pick: Option<Pick>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    reduce_matches: Option<Reduce>,
    #[serde(default, skip_serializing_if = "Option::is_none", rename = "where")]
    filter: Option<Expression>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    skip: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    skip_missing: Option<bool>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    missing: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    footer: Option<bool>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    row_names: Option<bool>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    dates: Option<DateOrder>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    zone_s: Option<i32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    metric: Option<Metric>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    measured_times: Option<TimeKind>,
    #[serde(skip)]
    measured_notes: Notes,
}
stored_as!(ReadOptions, StoredReadOptions);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Pick", rename_all = "lowercase")]
enum StoredPick {
    First,
    Last,
}
stored_as!(Pick, StoredPick);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Method", tag = "method", rename_all = "lowercase")]
enum StoredMethod {
    Name {
        label: String,
        first: bool,
    },
    Regex {
        regex: String,
        first: bool,
    },
    Json {
        json: String,
        reduce: Option<Reduce>,
    },
    Column {
        #[serde(with = "StoredColumn")]
        column: Column,
        reduce: Reduce,
    },
    Fit {
        #[serde(with = "StoredColumn")]
        time: Column,
        #[serde(with = "StoredColumn")]
        column: Column,
        measured: Vec<Measurement>,
    },
    Instructions,
    Observations {
        observations: Observations,
    },
    Dakota,
    Expr {
        expr: Expression,
    },
}
stored_as!(Method, StoredMethod);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Reduce", rename_all = "lowercase")]
enum StoredReduce {
    Last,
    First,
    Min,
    Max,
    Mean,
    Sum,
}
stored_as!(Reduce, StoredReduce);
