//! A condition on results, in the study's expression language.

use super::columns::{Column, Field, ORIGINS, columns, yielding_name};
use super::shorthand::{self, Kind, REJECTED};
use crate::error::{Error, Result};
use crate::format::printable;
use gactl_controller::journal::{EvaluationResult, ResultStatus};
use gactl_protocol::time::Timestamp;
use gactl_search::Evaluation;
use gactl_study::expression::{CONSTANTS, Expression};
use gactl_study::{Domain, Study, suggest};
use serde_json::{Value, json};
use std::{collections::BTreeMap, ops::Range};

const STATUSES: [ResultStatus; 4] =
    [ResultStatus::Ok, ResultStatus::Partial, ResultStatus::Failed, ResultStatus::Cached];

pub struct Filter<'a> {
    /// For messages.
    flag: &'static str,
    expression: Expression,
    names: BTreeMap<String, Meaning<'a>>,
}

enum Meaning<'a> {
    One(Field<'a>),
    Array(Vec<Field<'a>>),
}

/// What each name in a condition stands for. A parameter or an output hides a column of gactl's with its name.
fn names(study: &Study) -> BTreeMap<String, Meaning<'_>> {
    let (mut of_gactl, mut of_study) = (BTreeMap::new(), BTreeMap::new());
    for Column { name, field } in columns(study, false) {
        let is_array_element = name.ends_with(']');
        match (field, field.parameter()) {
            (_, Some(parameter)) if is_array_element => {
                let array = of_study.entry(parameter.name.clone()).or_insert(Meaning::Array(Vec::new()));
                if let Meaning::Array(elements) = array {
                    elements.push(field);
                }
            }
            (_, Some(parameter)) => {
                of_study.insert(parameter.name.clone(), Meaning::One(field));
            }
            (Field::Output(index), None) => {
                of_study.insert(study.outputs[index].name.clone(), Meaning::One(field));
            }
            (_, None) => {
                of_gactl.insert(name, Meaning::One(field));
            }
        }
    }
    of_gactl.insert(yielding_name(study, REJECTED), Meaning::One(Field::Rejected));
    of_gactl.append(&mut of_study);
    of_gactl
}

impl<'a> Filter<'a> {
    pub fn parse(flag: &'static str, source: &str, study: &'a Study) -> Result<Self> {
        let names = names(study);
        let statuses = STATUSES.map(ResultStatus::as_str).into_iter().chain([REJECTED]);
        let statuses = Domain::Choice { choices: statuses.map(Value::from).collect() };
        let rejected = yielding_name(study, REJECTED);
        let origins = Domain::Choice { choices: ORIGINS.map(Value::from).to_vec() };
        let kind = |name: &str| {
            let field = match names.get(name)? {
                Meaning::One(field) => field,
                Meaning::Array(fields) => fields.first()?,
            };
            Some(match field {
                Field::Status => Kind::Status { labels: &statuses, rejected: &rejected },
                Field::Feasible(_) | Field::Rejected => Kind::Label(&Domain::Bool),
                Field::Origin => Kind::Label(&origins),
                Field::Searched(parameter, _) if !parameter.domain.is_ordered() => Kind::Label(&parameter.domain),
                Field::Simulator | Field::Host | Field::Failure | Field::Fixed(_, Value::String(_)) => Kind::Text,
                _ => Kind::Number,
            })
        };
        let source = shorthand::expand(source, &kind)
            .map_err(|(cause, hint)| Error::input(printable(&format!("{flag}: {cause}"))).hint(hint))?;
        let expression = Expression::parse(&source)
            .map_err(|error| mistake(flag, &source, error.span, &error.cause).hint(example(study)))?;
        let is_known = |name: &str| names.contains_key(name) || CONSTANTS.iter().any(|constant| constant.0 == name);
        if let Some((name, span)) = expression.names().iter().find(|(name, _)| !is_known(name)) {
            let hint = suggest::hint(name, &names.keys().map(String::as_str).collect::<Vec<_>>());
            let cause = format!("`{name}` is not a parameter, an output or another column");
            return Err(mistake(flag, &source, span.clone(), &cause).hint(hint));
        }
        let filter = Self { flag, expression, names };
        // Try it once, so that comparing a number with text is refused before any row is written.
        filter.matches(&sample_result(study)).map_err(|error| error.hint(example(study)))?;
        Ok(filter)
    }

    pub fn matches(&self, result: &EvaluationResult) -> Result<bool> {
        let lookup = |name: &str| {
            Some(match self.names.get(name)? {
                Meaning::One(field) => json!(field.of(result)),
                Meaning::Array(fields) => fields.iter().map(|field| json!(field.of(result))).collect(),
            })
        };
        let holds = self
            .expression
            .holds_if_known(&lookup)
            .map_err(|error| Error::input(printable(&format!("{}: in `{}`, {error}", self.flag, self.expression))))?;
        Ok(holds == Some(true))
    }

    /// The index of the first output that it names.
    pub fn first_output(&self) -> Option<usize> {
        self.expression.names().iter().find_map(|(name, _)| match self.names.get(name)? {
            Meaning::One(Field::Output(index)) => Some(*index),
            _ => None,
        })
    }
}

/// The cause, and the condition with `^` under the span.
fn mistake(flag: &str, source: &str, span: Range<usize>, cause: &str) -> Error {
    const SHOWN_CHARS: usize = 400;
    let width = |part: Option<&str>| part.unwrap_or_default().chars().count();
    let marks = " ".repeat(width(source.get(..span.start))) + &"^".repeat(width(source.get(span)).max(1));
    let place = if source.len() > SHOWN_CHARS {
        String::new()
    } else {
        format!("\n  {}\n  {marks}", source.replace('\n', " "))
    };
    Error::input(printable(&format!("{flag}: {cause}{place}")))
}

fn example(study: &Study) -> String {
    let name = study.outputs.first().map_or("wall_s", |output| &output.name);
    format!("Conditions look like '{name} >= 0.9 and status = ok', or {name}=0.5..0.9")
}

fn sample_result(study: &Study) -> EvaluationResult {
    let (id, generation, individual) = Default::default();
    let evaluation = Evaluation { id, generation, individual, point: study.space.middle(), seed: 1, origin: None };
    let outputs = vec![Some(1.0); study.outputs.len()];
    EvaluationResult {
        host: Some(String::new()),
        ..EvaluationResult::new(&evaluation, ResultStatus::Ok, outputs, Timestamp::default())
    }
}
