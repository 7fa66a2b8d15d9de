//! Reads `extreme` and `baseline`, the keys of `algorithm = "discover"`.

use super::expressions::error_at;
use super::{Entry, Result, Table};
use crate::expression::{CONSTANTS, Expression};
use crate::{DiscoverSettings, Output, Point, Space, suggest};
use regex::{Captures, Regex};
use std::sync::LazyLock;

pub(crate) fn discover_settings(table: &Table, space: &Space, outputs: &[Output]) -> Result<DiscoverSettings> {
    let goal = outputs.iter().find(|output| output.goal.is_some()).map_or("damage", |goal| &goal.name);
    let help = format!("write `extreme = \"{goal} >= 0.9\"`, or `extreme = \"status = failed\"` to look for crashes");
    let Some(entry) = table.entry("extreme") else {
        return Err(table.error("algorithm", "\"discover\" needs `extreme`, which says what counts as a find", help));
    };
    let extreme = Expression::parse(&spelled_out(&entry.get::<String>()?))
        .map_err(|error| error_at(&entry, &error.span, error.cause, &help))?;
    refuse_other_names(&entry, &extreme, space, outputs)?;
    let settings = DiscoverSettings { extreme, baseline: baseline(table, space)? };

    let trial = vec![Some(0.5); outputs.len()];
    settings.judge(outputs, &trial, false).map_err(|error| entry.error(error.to_string(), &help))?;
    let names_an_output = |(name, _): &(String, _)| outputs.iter().any(|output| output.name == *name);
    let [if_ok, if_failed] = [false, true].map(|failed| settings.is_extreme(outputs, &trial, failed));
    if if_ok == if_failed && !settings.extreme.names().iter().any(names_an_output) {
        return Err(entry.error("this condition is the same for every result", help));
    }
    Ok(settings)
}

/// `=` is `==`, as in the conditions that commands take.
fn spelled_out(source: &str) -> String {
    static EQUALS: LazyLock<Regex> = LazyLock::new(|| Regex::new("[<>!=]=|=").expect("the pattern is valid"));
    EQUALS.replace_all(source, |sign: &Captures| if &sign[0] == "=" { "==" } else { &sign[0] }.to_owned()).into_owned()
}

fn refuse_other_names(entry: &Entry, extreme: &Expression, space: &Space, outputs: &[Output]) -> Result<()> {
    let known: Vec<&str> = outputs.iter().map(|output| &*output.name).chain(DiscoverSettings::STATUS_WORDS).collect();
    let is_known = |name: &str| known.contains(&name) || CONSTANTS.iter().any(|constant| constant.0 == name);
    let Some((name, span)) = extreme.names().iter().find(|(name, _)| !is_known(name)) else { return Ok(()) };
    Err(if space.parameter(name).is_some() {
        let cause = format!("`{name}` is a parameter, and `extreme` judges a result");
        error_at(entry, span, cause, "compute what you mean in an output with `expr`, and name that output here")
    } else {
        error_at(entry, span, format!("`{name}` is not an output"), suggest::hint(name, &known))
    })
}

/// Parameters that it leaves out are at the middle of their ranges.
fn baseline(table: &Table, space: &Space) -> Result<Point> {
    let Some(entry) = table.entry("baseline") else { return Ok(space.middle()) };
    if !entry.is_table() {
        return Err(entry.expected("a table of parameter values", "write it like { load = 0.5, servers = 20 }"));
    }
    let given: Table = entry.get()?;
    let mut values = space.values(&space.middle());
    values.retain(|name, _| space.parameter(name).is_some_and(|parameter| !parameter.is_fixed()));
    for value in given.entries() {
        values.insert(value.key.to_owned(), value.get()?);
    }
    space.point(&values).map_err(|error| {
        let place = given.entry(error.name.split('[').next().unwrap_or_default()).unwrap_or_else(|| entry.clone());
        place.error(format!("the baseline is not in the space: {error}"), "give a value that the search could try")
    })
}
