//! The data of a discovery run's kinds.

use gactl_controller::journal::EvaluationResult;
use gactl_inspect::Result;
use gactl_inspect::kinds::{KindRule, Kinds};
use gactl_inspect::query::Filter;
use gactl_study::Study;
use serde_json::{Value, json};

/// Their documented form. Each rule also gets `rows`, with a digit for each of the page's `rows`: 1 if it is inside.
pub(super) fn describe(study: &Study, found: &Kinds, rows: &[&EvaluationResult]) -> Result<Value> {
    let mut document = json!(found);
    document["include_crashes"] = found.include_crashes().into();
    for (kind_index, kind) in found.kinds.iter().enumerate() {
        for (index, rule) in kind.rules.iter().enumerate() {
            document["kinds"][kind_index]["rules"][index]["rows"] = rows_inside(study, rule, rows)?.into();
        }
    }
    Ok(document)
}

/// As `gactl results --where` would judge them.
fn rows_inside(study: &Study, rule: &KindRule, rows: &[&EvaluationResult]) -> Result<String> {
    if rule.conditions.is_empty() {
        return Ok("1".repeat(rows.len()));
    }
    let filter = Filter::parse("a kind's rule", &rule.text, study)?;
    rows.iter().map(|result| Ok(if filter.matches(result)? { '1' } else { '0' })).collect()
}
