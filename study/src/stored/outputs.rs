//! The stored form of `[outputs]`.

use super::formats::{StoredColumn, StoredDecimal};
use super::stored_as;
use crate::{Goal, Measurement, Method, Output, Reduce, Source};
use gactl_formats::{expression::Expression, number::Decimal, table::Column};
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
}
stored_as!(Source, StoredSource);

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
