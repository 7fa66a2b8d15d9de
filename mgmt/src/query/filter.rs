//! A condition on tuples, in the study's expression language.

use super::columns::{Field, ORIGINS, columns};
use super::shorthand::{self, Kind};
use crate::error::{CommandError, Outcome};
use crate::format::printable;
use gactl_controller::journal::{Tuple, TupleStatus};
use gactl_protocol::time::Timestamp;
use gactl_search::Evaluation;
use gactl_study::expression::{CONSTANTS, Expression};
use gactl_study::{Domain, Study, suggest};
use serde_json::{Value, json};
use std::{collections::BTreeMap, ops::Range};

const STATUSES: [TupleStatus; 4] = [TupleStatus::Ok, TupleStatus::Partial, TupleStatus::Failed, TupleStatus::Cached];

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

/// The study's own names hide gactl's.
fn names(study: &Study) -> BTreeMap<String, Meaning<'_>> {
    let (mut names, mut own) = (BTreeMap::new(), BTreeMap::new());
    for column in columns(study, false) {
        match (column.field, column.field.parameter()) {
            (field, Some(parameter)) if column.name.ends_with(']') => {
                if let Meaning::Array(fields) = own.entry(parameter.name.clone()).or_insert(Meaning::Array(Vec::new()))
                {
                    fields.push(field);
                }
            }
            (field, Some(parameter)) => drop(own.insert(parameter.name.clone(), Meaning::One(field))),
            (field @ Field::Output(index), _) => {
                drop(own.insert(study.outputs[index].name.clone(), Meaning::One(field)))
            }
            (field, None) => drop(names.insert(column.name, Meaning::One(field))),
        }
    }
    names.append(&mut own);
    names
}

impl<'a> Filter<'a> {
    pub fn parse(flag: &'static str, source: &str, study: &'a Study) -> Outcome<Self> {
        let names = names(study);
        let statuses = Domain::Choice { choices: STATUSES.map(|status| status.as_str().into()).to_vec() };
        let origins = Domain::Choice { choices: ORIGINS.map(Value::from).to_vec() };
        let kind = |name: &str| {
            let field = match names.get(name)? {
                Meaning::One(field) => field,
                Meaning::Array(fields) => fields.first()?,
            };
            Some(match field {
                Field::Status => Kind::Label(&statuses),
                Field::Origin => Kind::Label(&origins),
                Field::Searched(parameter, _) if !parameter.domain.is_ordered() => Kind::Label(&parameter.domain),
                Field::Simulator | Field::Host | Field::Failure | Field::Fixed(_, Value::String(_)) => Kind::Text,
                _ => Kind::Number,
            })
        };
        let source = shorthand::expand(source, &kind)
            .map_err(|(cause, hint)| CommandError::input(printable(&format!("{flag}: {cause}"))).hint(hint))?;
        let expression = Expression::parse(&source)
            .map_err(|error| mistake(flag, &source, error.span, &error.cause).hint(example(study)))?;
        let is_known = |name: &str| names.contains_key(name) || CONSTANTS.iter().any(|constant| constant.0 == name);
        if let Some((name, span)) = expression.names().iter().find(|(name, _)| !is_known(name)) {
            let hint = suggest::hint(name, &names.keys().map(String::as_str).collect::<Vec<_>>());
            let cause = format!("`{name}` is not a parameter, an output or another column");
            return Err(mistake(flag, &source, span.clone(), &cause).hint(hint));
        }
        let filter = Self { flag, expression, names };
        // A mistake of types shows before anything is written.
        filter.matches(&specimen(study)).map_err(|error| error.hint(example(study)))?;
        Ok(filter)
    }

    pub fn matches(&self, tuple: &Tuple) -> Outcome<bool> {
        let lookup = |name: &str| {
            Some(match self.names.get(name)? {
                Meaning::One(field) => json!(field.of(tuple)),
                Meaning::Array(fields) => fields.iter().map(|field| json!(field.of(tuple))).collect(),
            })
        };
        let verdict = self.expression.verdict(&lookup).map_err(|error| {
            CommandError::input(printable(&format!("{}: in `{}`, {error}", self.flag, self.expression)))
        })?;
        Ok(verdict == Some(true))
    }

    /// The index of the first output that it names.
    pub fn first_output(&self) -> Option<usize> {
        self.expression.names().iter().find_map(|(name, _)| match self.names.get(name)? {
            Meaning::One(Field::Output(index)) => Some(*index),
            _ => None,
        })
    }
}

fn mistake(flag: &str, source: &str, span: Range<usize>, cause: &str) -> CommandError {
    const SHOWN_CHARS: usize = 400;
    let width = |part: Option<&str>| part.unwrap_or_default().chars().count();
    let marks = " ".repeat(width(source.get(..span.start))) + &"^".repeat(width(source.get(span)).max(1));
    let place = if source.len() > SHOWN_CHARS {
        String::new()
    } else {
        format!("\n  {}\n  {marks}", source.replace('\n', " "))
    };
    CommandError::input(printable(&format!("{flag}: {cause}{place}")))
}

fn example(study: &Study) -> String {
    let name = study.outputs.first().map_or("wall_s", |output| &output.name);
    format!("Conditions look like '{name} >= 0.9 and status = ok', or {name}=0.5..0.9")
}

fn specimen(study: &Study) -> Tuple {
    let (id, generation, individual) = Default::default();
    let evaluation = Evaluation { id, generation, individual, point: study.space.middle(), seed: 1, origin: None };
    let outputs = vec![Some(1.0); study.outputs.len()];
    Tuple { host: Some(String::new()), ..Tuple::new(&evaluation, TupleStatus::Ok, outputs, Timestamp::default()) }
}
