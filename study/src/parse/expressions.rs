//! Reads derived parameters and `require`, and checks any expression against the names that it may use.

use super::{Entry, Result, Table, names::TakenNames};
use crate::expression::{CONSTANTS, EvaluationError, Expression};
use crate::{Context, Derived, Space, Values, limits, suggest};
use std::collections::HashSet;
use std::ops::Range;

const HELP: &str = "write it like \"2 * (width + height)\" or \"inner < outer\"";

/// What is known while expressions are read, with a value for each name by which they can be tried.
pub(super) struct Scope {
    names: Vec<String>,
    /// TakenNames whose value differs between evaluations of one point.
    changing: HashSet<String>,
    trial: Values,
    /// So many of the last names are outputs.
    outputs: usize,
}

pub(super) fn is_derived(entry: &Entry) -> bool {
    entry.get::<Table>().is_ok_and(|table| table.has("expr"))
}

impl Scope {
    pub(super) fn new(space: &Space) -> Self {
        let trial = space.values(&space.middle());
        let changing: HashSet<_> =
            Context::NAMES.map(String::from).into_iter().filter(|name| !trial.contains_key(name)).collect();
        let own = Context::NAMES.iter().filter(|name| changing.contains(**name)).map(|name| (*name).to_owned());
        Self { names: trial.keys().cloned().chain(own).collect(), changing, trial, outputs: 0 }
    }

    /// The names that have a value before the program runs, with trial values.
    pub(super) fn inputs(&self) -> Values {
        self.trial
            .iter()
            .take(self.trial.len() - self.outputs)
            .map(|(name, value)| (name.clone(), value.clone()))
            .collect()
    }

    pub(super) fn add_output(&mut self, name: &str) {
        self.outputs += 1;
        self.names.push(name.to_owned());
        self.trial.insert(name.to_owned(), 0.5.into());
    }

    /// The entries of `[parameters]` that have an `expr`.
    pub(super) fn derived(&mut self, parameters: &Table, space: &Space) -> Result<Vec<Derived>> {
        let mut names = TakenNames::default();
        space.parameters.iter().for_each(|parameter| drop(names.insert(&parameter.name)));
        let mut all = Vec::new();
        for entry in parameters.entries().filter(is_derived) {
            let table: Table = entry.get()?;
            if let Some(other) = table.entries().find(|other| other.key != "expr") {
                table.forbid(&[other.key], "`expr`, which computes the value")?;
            }
            let source = table.require("expr", "\"2 * x\"")?;
            let derived = Derived { name: names.claim(&entry)?, expr: self.expression(&source)? };
            let tried = derived.add_to(&mut self.trial, &Context::default());
            self.refuse_misuse(&source, &derived.expr, tried)?;
            if self.trial.values().map(|value| value.as_array().map_or(1, Vec::len)).sum::<usize>() > limits::VALUES {
                let cause = format!("the parameters pass the limit of {} values here", limits::VALUES);
                return Err(entry.key_error(cause, "compute the rest in the program"));
            }
            if derived.expr.names().iter().any(|(name, _)| self.changing.contains(name)) {
                self.changing.insert(derived.name.clone());
            }
            self.names.push(derived.name.clone());
            all.push(derived);
        }
        Ok(all)
    }

    pub(super) fn requirement(&self, entry: &Entry) -> Result<Expression> {
        let expression = self.expression(entry)?;
        if let Some((name, span)) = expression.names().iter().find(|(name, _)| self.changing.contains(name)) {
            let cause = format!("`{name}` changes between evaluations, and a requirement judges the point alone");
            return Err(error_at(entry, span, cause, "leave it out"));
        }
        self.refuse_misuse(entry, &expression, expression.holds(&|name| self.trial.get(name).cloned()).map(drop))?;
        Ok(expression)
    }

    pub(super) fn output(&self, entry: &Entry) -> Result<Expression> {
        let expression = self.expression(entry)?;
        let tried = expression.number(&|name| Context::default().lookup(&self.trial, name));
        self.refuse_misuse(entry, &expression, tried.map(drop))?;
        Ok(expression)
    }

    fn expression(&self, entry: &Entry) -> Result<Expression> {
        let expression = Expression::parse(&entry.get::<String>()?)
            .map_err(|error| error_at(entry, &error.span, error.cause, HELP))?;
        let is_known = |name: &String| self.names.contains(name) || CONSTANTS.iter().any(|constant| constant.0 == name);
        if let Some((name, span)) = expression.names().iter().find(|(name, _)| !is_known(name)) {
            let known: Vec<_> = self.names.iter().map(String::as_str).collect();
            let help = format!("{} (a computed name must be defined above its use)", suggest::hint(name, &known));
            return Err(error_at(entry, span, format!("`{name}` is not known here"), help));
        }
        Ok(expression)
    }

    /// Refuses an expression that is wrong at every point. Arithmetic that fails at the trial point may work at
    /// others, and so may an expression that uses a name which got no value for that reason.
    fn refuse_misuse(
        &self,
        entry: &Entry,
        expression: &Expression,
        tried: std::result::Result<(), EvaluationError>,
    ) -> Result<()> {
        let lacks_value =
            |name: &String| self.names.contains(name) && Context::default().lookup(&self.trial, name).is_none();
        match tried {
            Err(EvaluationError::Misuse(cause)) if !expression.names().iter().any(|(name, _)| lacks_value(name)) => {
                Err(entry.error(cause, HELP))
            }
            _ => Ok(()),
        }
    }
}

/// Marks bytes of the expression, where the file spells it without escapes.
pub(super) fn error_at(
    entry: &Entry,
    span: &Range<usize>,
    cause: String,
    help: impl Into<String>,
) -> crate::StudyError {
    let text = entry.get::<String>().unwrap_or_default();
    match entry.source().find(&text).map(|start| entry.value.span().start + start) {
        Some(start) => {
            entry.document.error(Some(start + span.start..start + span.end.max(span.start + 1)), cause, help)
        }
        None => entry.error(cause, help),
    }
}
