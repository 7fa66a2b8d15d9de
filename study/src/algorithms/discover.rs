//! `algorithm = "discover"`.

use super::{Algorithm, Declaration, SharedSettings};
use crate::expression::{EvaluationError, Expression};
use crate::parse::{self, Key, Kind, Result, Table};
use crate::stored::stored_as;
use crate::{Output, Point};
use serde::{Deserialize, Serialize};
use serde_json::Value;

pub(super) const DISCOVER: Declaration = Declaration {
    description: "finds every kind of extreme result, each with a rule",
    keys: KEYS,
    ..Declaration::new("discover", read)
};

const KEYS: &[Key] = &[
    Key::new("extreme", Kind::Text)
        .about("what counts as a find. A condition on outputs, such as \"unserved >= 0.9\", or \"status = failed\"."),
    Key::new("baseline", Kind::AnyOf(&["object"])).about(
        "the usual values of parameters, near which each kind's mildest example is sought. By default the middle.",
    ),
];

#[derive(Clone, Debug, PartialEq)]
pub struct DiscoverSettings {
    /// Over the outputs and [`Self::STATUS_WORDS`].
    pub extreme: Expression,
    pub baseline: Point,
}

impl DiscoverSettings {
    /// With these, `status == failed` is an expression like any other.
    pub(crate) const STATUS_WORDS: [&str; 3] = ["status", "failed", "ok"];

    /// Whether a result is a find. Absent if it does not tell: a crash says nothing about a condition on outputs.
    pub fn is_extreme(&self, declared: &[Output], outputs: &[Option<f64>], failed: bool) -> Option<bool> {
        self.judge(declared, outputs, failed).ok().flatten()
    }

    /// How far a result is inside the condition; negative outside. Absent if the condition compares no numbers.
    pub fn margin(&self, declared: &[Output], outputs: &[Option<f64>], failed: bool) -> Option<f64> {
        self.extreme.margin(&|name| lookup(name, declared, outputs, failed))
    }

    pub(crate) fn judge(
        &self,
        declared: &[Output],
        outputs: &[Option<f64>],
        failed: bool,
    ) -> std::result::Result<Option<bool>, EvaluationError> {
        self.extreme.holds_if_known(&|name| lookup(name, declared, outputs, failed))
    }
}

/// The outputs of a failed evaluation are defaults, and so count as unknown.
fn lookup(name: &str, declared: &[Output], outputs: &[Option<f64>], failed: bool) -> Option<Value> {
    match (declared.iter().position(|output| output.name == name), name) {
        (Some(index), _) => Some(outputs.get(index).copied().flatten().filter(|_| !failed).into()),
        (None, "status") => Some(if failed { "failed" } else { "ok" }.into()),
        (None, "failed" | "ok") => Some(name.into()),
        (None, _) => None,
    }
}

fn read(table: &Table, shared: &SharedSettings) -> Result<Algorithm> {
    parse::discover_settings(table, shared.space, shared.outputs).map(Algorithm::Discover)
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "DiscoverSettings")]
struct StoredDiscoverSettings {
    extreme: Expression,
    baseline: Point,
}
stored_as!(DiscoverSettings, StoredDiscoverSettings);
