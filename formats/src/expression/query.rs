//! Conditions on stored results, in which a value may be missing.

use super::{EvaluationError, Expression, Node, Operator, evaluate};
use serde_json::Value;
use std::cell::Cell;

type Lookup<'a> = &'a dyn Fn(&str) -> Option<Value>;

impl Expression {
    /// As [`Self::holds`], with SQL's logic: a comparison with null, or with what cannot be computed, is unknown, and
    /// `and`, `or` and `not` are unknown only where that decides them.
    pub fn holds_if_known(&self, lookup: Lookup) -> Result<Option<bool>, EvaluationError> {
        holds_if_known(&self.root, lookup)
    }

    /// The earlier name of [`Self::holds_if_known`].
    pub fn verdict(&self, lookup: Lookup) -> Result<Option<bool>, EvaluationError> {
        self.holds_if_known(lookup)
    }
}

fn holds_if_known(tree: &Node, lookup: Lookup) -> Result<Option<bool>, EvaluationError> {
    match tree {
        Node::Not(inner) => Ok(holds_if_known(inner, lookup)?.map(|truth| !truth)),
        Node::Chain(first, rest) if matches!(rest[0].0, Operator::And | Operator::Or) => {
            // One true operand decides an `or`, and one false operand an `and`.
            let decisive = Some(rest[0].0 == Operator::Or);
            let mut so_far = holds_if_known(first, lookup)?;
            // Every operand is judged, so that a mistake shows whatever the values are.
            for (_, operand) in rest {
                let next = holds_if_known(operand, lookup)?;
                if so_far != decisive && (next == decisive || next.is_none()) {
                    so_far = next;
                }
            }
            Ok(so_far)
        }
        _ => {
            let met_null = Cell::new(false);
            let watched = |name: &str| lookup(name).inspect(|value| met_null.set(met_null.get() || value.is_null()));
            match evaluate::node(tree, &watched).and_then(|value| evaluate::truth(&value)) {
                _ if met_null.get() => Ok(None),
                Err(EvaluationError::Arithmetic(_)) => Ok(None),
                other => other.map(Some),
            }
        }
    }
}

/// A value as an expression spells it.
pub fn literal(value: &Value) -> String {
    match value {
        Value::String(text) => format!("\"{}\"", text.replace('"', "\"\"")),
        other => other.to_string(),
    }
}
