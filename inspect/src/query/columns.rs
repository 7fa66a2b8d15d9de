//! A result as a row of a flat table.

use crate::error::{Error, Result};
use crate::limits;
use gactl_controller::journal::EvaluationResult;
use gactl_search::Origin;
use gactl_study::{Domain, Output, Parameter, Study, suggest};
use serde::Serialize;
use serde_json::Value;
use std::collections::HashSet;

pub struct Row {
    pub result: EvaluationResult,
    /// From the point of `--near`.
    pub distance: Option<f64>,
}

/// One value of a row. It borrows its text, since a large export has millions.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Cell<'a> {
    Missing,
    Whole(i64),
    Real(f64),
    Flag(bool),
    Text(&'a str),
    /// A choice that is an array.
    Json(&'a Value),
}

impl<'a> From<&'a Value> for Cell<'a> {
    fn from(value: &'a Value) -> Self {
        match value {
            Value::Null => Self::Missing,
            Value::Bool(flag) => Self::Flag(*flag),
            Value::String(text) => Self::Text(text),
            _ => value.as_i64().map(Self::Whole).or(value.as_f64().map(Self::Real)).unwrap_or(Self::Json(value)),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Column<'a> {
    pub name: String,
    pub field: Field<'a>,
}

/// Where in a result a column finds its value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Field<'a> {
    Evaluation,
    Generation,
    Individual,
    Status,
    Distance,
    /// With an index into the point.
    Searched(&'a Parameter, usize),
    Fixed(&'a Parameter, &'a Value),
    /// With an index into the outputs.
    Output(usize),
    Seed,
    Attempts,
    Simulator,
    Host,
    WallTime,
    CpuTime,
    Failure,
    Origin,
    ReplicateOf,
    /// With the study's outputs, which hold the limits.
    Feasible(&'a [Output]),
    /// Only for conditions: whether the point misses a requirement.
    Rejected,
}

const LEADING: [(&str, Field); 4] = [
    ("evaluation", Field::Evaluation),
    ("generation", Field::Generation),
    ("individual", Field::Individual),
    ("status", Field::Status),
];
const TRAILING: [(&str, Field); 9] = [
    ("seed", Field::Seed),
    ("attempts", Field::Attempts),
    ("simulator", Field::Simulator),
    ("host", Field::Host),
    ("wall_s", Field::WallTime),
    ("cpu_s", Field::CpuTime),
    ("failure", Field::Failure),
    ("origin", Field::Origin),
    ("replicate_of", Field::ReplicateOf),
];
/// The values of `origin`. It is never missing, so that `origin != replicate` holds for the search's own.
pub const ORIGINS: [&str; 5] = ["search", "added", "replicate", "rerun", "confirmation"];

impl<'a> Field<'a> {
    pub fn cell(self, row: &'a Row) -> Cell<'a> {
        match self {
            Self::Distance => row.distance.map_or(Cell::Missing, Cell::Real),
            _ => self.of(&row.result),
        }
    }

    pub fn of(self, result: &'a EvaluationResult) -> Cell<'a> {
        let text = |text: Option<&'a str>| text.map_or(Cell::Missing, Cell::Text);
        match self {
            Self::Evaluation => Cell::Whole(result.evaluation.0 as i64),
            Self::Generation => Cell::Whole(result.generation.0.into()),
            Self::Individual => Cell::Whole(result.individual.0 as i64),
            Self::Status => Cell::Text(result.status.as_str()),
            Self::Distance => Cell::Missing,
            Self::Searched(parameter, index) => {
                result.point.0.get(index).map_or(Cell::Missing, |coordinate| searched(parameter, *coordinate))
            }
            Self::Fixed(parameter, value) => match Cell::from(value) {
                Cell::Real(real) => written(parameter, real),
                other => other,
            },
            Self::Output(index) => result.outputs.get(index).copied().flatten().map_or(Cell::Missing, Cell::Real),
            Self::Seed => Cell::Whole(result.seed.into()),
            Self::Attempts => Cell::Whole(result.attempts.into()),
            Self::Simulator => text(result.simulator.as_ref().map(|name| name.as_str())),
            Self::Host => text(result.host.as_deref()),
            Self::WallTime => Cell::Real(result.wall_s),
            Self::CpuTime => Cell::Real(result.cpu_s),
            Self::Failure => text(result.failure.as_ref().map(|failure| failure.message.as_str())),
            Self::Origin => Cell::Text(match result.origin {
                None => ORIGINS[0],
                Some(Origin::Added) => ORIGINS[1],
                Some(Origin::Replicate(_)) => ORIGINS[2],
                Some(Origin::Rerun { .. }) => ORIGINS[3],
                Some(Origin::Confirmation { .. }) => ORIGINS[4],
            }),
            Self::ReplicateOf => {
                result.origin.and_then(Origin::repeats).map_or(Cell::Missing, |of| Cell::Whole(of.0 as i64))
            }
            Self::Feasible(declared) => limits::is_feasible(declared, result).map_or(Cell::Missing, Cell::Flag),
            Self::Rejected => Cell::Flag(result.is_rejected()),
        }
    }

    pub fn parameter(self) -> Option<&'a Parameter> {
        match self {
            Self::Searched(parameter, _) | Self::Fixed(parameter, _) => Some(parameter),
            _ => None,
        }
    }
}

fn searched(parameter: &Parameter, coordinate: f64) -> Cell<'_> {
    match &parameter.domain {
        Domain::Int { .. } => Cell::Whole(coordinate as i64),
        Domain::Bool => Cell::Flag(coordinate != 0.0),
        Domain::Choice { choices } => match choices.get(coordinate as usize).map_or(Cell::Missing, Cell::from) {
            Cell::Real(real) => written(parameter, real),
            other => other,
        },
        Domain::Real { .. } | Domain::Fixed { .. } => written(parameter, coordinate),
    }
}

/// Rounded as it was for the program, if the parameter has a `width`.
fn written(parameter: &Parameter, real: f64) -> Cell<'static> {
    Cell::Real(parameter.width.and_then(|_| parameter.as_written(real.into()).as_f64()).unwrap_or(real))
}

/// Every column. A parameter or output whose name is taken gets `parameters.` or `outputs.` before it.
pub fn columns(study: &Study, has_distance: bool) -> Vec<Column<'_>> {
    let own = |(name, field): (&str, Field<'static>)| Column { name: name.to_owned(), field };
    let distance = has_distance.then_some(("distance", Field::Distance));
    let mut columns: Vec<Column> = LEADING.into_iter().chain(distance).map(own).collect();
    let trailing = TRAILING.map(own);
    let mut taken: HashSet<String> = columns.iter().chain(&trailing).map(|column| column.name.clone()).collect();
    // SQLite and spreadsheets ignore letter case.
    let mut add = |table: &str, mut name: String, field| {
        while !taken.insert(name.to_lowercase()) {
            name = format!("{table}.{name}");
        }
        columns.push(Column { name, field });
    };
    let mut dimensions = 0..;
    for parameter in &study.space.parameters {
        for (element, name) in parameter.columns().into_iter().enumerate() {
            let field = match &parameter.domain {
                Domain::Fixed { value } => Field::Fixed(parameter, value.get(element).unwrap_or(value)),
                _ => Field::Searched(parameter, dimensions.next().unwrap_or_default()),
            };
            add("parameters", name, field);
        }
    }
    for (index, output) in study.outputs.iter().enumerate() {
        add("outputs", output.name.clone(), Field::Output(index));
    }
    columns.extend(trailing);
    columns.push(Column { name: yielding_name(study, "feasible"), field: Field::Feasible(&study.outputs) });
    columns
}

/// For a column of gactl's that leaves its name to a parameter or an output, and then has `gactl_` before it.
pub(super) fn yielding_name(study: &Study, wanted: &str) -> String {
    let parameters = study.space.parameters.iter().map(|parameter| &parameter.name);
    let taken = parameters.chain(study.outputs.iter().map(|output| &output.name));
    let mut name = wanted.to_owned();
    while taken.clone().any(|other| other.eq_ignore_ascii_case(&name)) {
        name = format!("gactl_{name}");
    }
    name
}

/// The columns that `--columns` names, in its order.
pub fn pick<'a>(all: &[Column<'a>], wanted: &[String]) -> Result<Vec<Column<'a>>> {
    let mut picked = Vec::new();
    let mut is_picked = vec![false; all.len()];
    for word in wanted.iter().map(|word| word.trim()).filter(|word| !word.is_empty()) {
        let is_exact = all.iter().any(|column| column.name == word);
        let is_meant = |column: &Column| match word {
            _ if is_exact => column.name == word,
            "parameters" => column.field.parameter().is_some(),
            "outputs" => matches!(column.field, Field::Output(_)),
            _ => fits(word, &column.name) || column.field.parameter().is_some_and(|array| array.name == word),
        };
        if !all.iter().any(is_meant) {
            let names = all.iter().map(|column| column.name.as_str()).chain(["parameters", "outputs"]);
            let hint = suggest::hint(word, &names.collect::<Vec<_>>());
            return Err(Error::input(format!("--columns: there is no column `{word}`")).hint(hint));
        }
        for (column, is_picked) in all.iter().zip(&mut is_picked).filter(|(column, _)| is_meant(column)) {
            if !std::mem::replace(is_picked, true) {
                picked.push(column.clone());
            }
        }
    }
    match picked.is_empty() {
        true => Err(Error::input("--columns names no column").hint("Give names, as in evaluation,outputs")),
        false => Ok(picked),
    }
}

/// Whether a name fits a pattern in which `*` stands for any text. Without a `*`, it is no pattern.
fn fits(pattern: &str, name: &str) -> bool {
    let parts: Vec<&str> = pattern.split('*').collect();
    let [head, middle @ .., tail] = parts.as_slice() else { return false };
    let Some(mut rest) = name.strip_prefix(head).and_then(|rest| rest.strip_suffix(tail)) else { return false };
    for part in middle {
        let Some((_, after)) = rest.split_once(part) else { return false };
        rest = after;
    }
    true
}
