//! Reads `[search]`: the keys that all algorithms share.

use super::{Entry, Result, Table, algorithms};
use crate::{Aggregate, Limits, Mode, Output, Point, SearchSettings, Space, Values, limits};
use std::ops::RangeInclusive;

#[rustfmt::skip]
pub(super) const KEYS: &[&str] = &[
    "algorithm", "mode", "window", "population", "seed", "start", "reference",
    "generations", "max_evaluations", "max_time", "target", "stall",
    "replicates", "aggregate", "quantile", "common_seeds",
    "encoding", "selection", "tournament_size", "elites", "restart_after",
    "crossover", "crossover_points", "crossover_rate", "crossover_index", "mutation", "mutation_rate", "mutation_index",
];

const DEFAULT_POPULATION: usize = 50;
const DEFAULT_GENERATIONS: u32 = 100;

pub(super) fn parse(table: &Table, space: &Space, outputs: &[Output]) -> Result<SearchSettings> {
    table.allow(KEYS)?;
    let population = individuals(table, "population", space)?.unwrap_or(DEFAULT_POPULATION);
    let replicates = table.within("replicates", 1..=limits::REPLICATES)?.unwrap_or(1);
    let window = individuals(table, "window", space)?;
    Ok(SearchSettings {
        algorithm: algorithms::parse(table, population)?,
        mode: mode(table)?,
        window,
        population,
        seed: table.within("seed", 0..=u64::MAX)?.unwrap_or(1),
        limits: stopping_limits(table, outputs, replicates)?,
        replicates,
        aggregate: aggregate(table)?,
        common_seeds: table.get("common_seeds")?.unwrap_or(false),
        start: table.elements("start")?.iter().map(|entry| point(entry, space)).collect::<Result<_>>()?,
        reference: reference(table, outputs)?,
    })
}

/// A number in a range.
pub(super) fn between(table: &Table, key: &str, range: RangeInclusive<f64>) -> Result<Option<f64>> {
    match table.get(key)? {
        Some(number) if !range.contains(&number) => {
            let [low, high] = [*range.start(), *range.end()].map(crate::text::number);
            Err(table.error(
                key,
                format!("`search.{key}` is out of range"),
                format!("use a number from {low} to {high}"),
            ))
        }
        number => Ok(number),
    }
}

/// A number of individuals that the search holds at once.
fn individuals(table: &Table, key: &str, space: &Space) -> Result<Option<usize>> {
    let dimensions = space.dimensions().count().max(1);
    let most = limits::GENERATION_COORDINATES / dimensions;
    match table.within(key, 1..=limits::POPULATION)? {
        Some(count) if count > most => {
            let cause = format!("{count} individuals of {dimensions} values each are past the limit for a generation");
            Err(table.error(key, cause, format!("use a {key} of at most {most}")))
        }
        count => Ok(count),
    }
}

fn mode(table: &Table) -> Result<Mode> {
    let stated = table.keyword("mode", &[("generational", Mode::Generational), ("steady", Mode::Steady)])?;
    if stated == Some(Mode::Generational) {
        table.forbid(&["window"], "`mode = \"generational\"`")?;
    }
    Ok(stated.unwrap_or(if table.has("window") { Mode::Steady } else { Mode::Generational }))
}

fn stopping_limits(table: &Table, outputs: &[Output], replicates: u32) -> Result<Limits> {
    if goals(outputs).len() > 1 && table.has("target") && !table.has("reference") {
        let cause = "with several goals `target` is a hypervolume, which means nothing without a reference point";
        return Err(table.error(
            "target",
            cause,
            "add `reference` with the worst useful value of each goal, or remove `target`",
        ));
    }
    let stated = Limits {
        generations: table.within("generations", 1..=u32::MAX - 1)?,
        max_evaluations: table.within("max_evaluations", u64::from(replicates)..=i64::MAX as u64)?,
        max_time: table.period("max_time")?,
        target: table.get("target")?,
        stall: table.within("stall", 1..=u32::MAX - 1)?,
    };
    Ok(if stated == Limits::default() { Limits { generations: Some(DEFAULT_GENERATIONS), ..stated } } else { stated })
}

fn aggregate(table: &Table) -> Result<Aggregate> {
    let quantile = between(table, "quantile", 0.0..=1.0)?.map(Aggregate::Quantile);
    let words = [
        ("mean", Some(Aggregate::Mean)),
        ("median", Some(Aggregate::Median)),
        ("worst", Some(Aggregate::Worst)),
        ("quantile", None),
    ];
    match table.keyword("aggregate", &words)? {
        None => Ok(quantile.unwrap_or(Aggregate::Mean)),
        Some(Some(aggregate)) => table.forbid(&["quantile"], "this `aggregate`").map(|()| aggregate),
        Some(None) => table.require("quantile", "0.9").map(Aggregate::Quantile),
    }
}

fn point(entry: &Entry, space: &Space) -> Result<Point> {
    if !entry.is_table() {
        return Err(entry.expected("a list of points", "write it like [{ load = 0.5, servers = 20 }]"));
    }
    let table: Table = entry.get()?;
    let values: Values =
        table.entries().map(|value| Ok((value.key.to_owned(), value.get()?))).collect::<Result<_>>()?;
    space.point(&values).map_err(|error| {
        let place = table.entry(error.name.split('[').next().unwrap_or_default()).unwrap_or_else(|| entry.clone());
        place.error(
            format!("this starting point is not in the space: {error}"),
            "give every searched parameter a valid value",
        )
    })
}

fn reference(table: &Table, outputs: &[Output]) -> Result<Option<Vec<f64>>> {
    let goals = goals(outputs);
    if goals.len() < 2 {
        table.forbid(&["reference"], "a single goal")?;
    }
    let Some(entry) = table.entry("reference") else { return Ok(None) };
    if !entry.is_table() {
        let example: Vec<_> = goals.iter().map(|goal| format!("{goal} = 1.0")).collect();
        return Err(entry.expected("a value for each goal", format!("write it like {{ {} }}", example.join(", "))));
    }
    let values: Table = entry.get()?;
    values.allow(&goals)?;
    goals.iter().map(|goal| values.require(goal, "1.0")).collect::<Result<_>>().map(Some)
}

fn goals(outputs: &[Output]) -> Vec<&str> {
    outputs.iter().filter(|output| output.goal.is_some()).map(|output| output.name.as_str()).collect()
}
