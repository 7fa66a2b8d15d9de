//! Reads `[search]`: the keys that all algorithms share.

use super::algorithms::{self, Kind};
use super::{Entry, Result, Table, files};
use crate::{Aggregate, Limits, Mode, Output, Point, SearchSettings, Space, Values, limits};
use std::ops::RangeInclusive;

#[rustfmt::skip]
pub(super) const KEYS: &[&str] = &[
    "algorithm", "mode", "window", "population", "seed", "start", "start_from", "start_top", "reference",
    "generations", "max_evaluations", "max_time", "target", "stall",
    "replicates", "aggregate", "quantile", "common_seeds",
    "encoding", "selection", "tournament_size", "elites", "restart_after",
    "crossover", "crossover_points", "crossover_rate", "crossover_index", "mutation", "mutation_rate", "mutation_index",
    "differential_rate", "topology", "neighbours", "inertia", "constriction", "cognitive", "social", "max_velocity",
    "directions", "random_directions", "step", "tolerance", "restarts", "resolution", "levels", "samples", "list",
];

const DEFAULT_POPULATION: usize = 50;
const DEFAULT_GENERATIONS: u32 = 100;

pub(super) fn parse(table: &Table, space: &Space, outputs: &[Output]) -> Result<SearchSettings> {
    table.allow(KEYS)?;
    let kind = algorithms::kind(table)?;
    let population = individuals(table, "population", space)?.unwrap_or_else(|| default_population(kind, space));
    let replicates = table.within("replicates", 1..=limits::REPLICATES)?.unwrap_or(1);
    let window = individuals(table, "window", space)?;
    let mode = mode(table, kind)?;
    let start_from = table.entry("start_from").map(|entry| entry.get::<String>()).transpose()?;
    if start_from.is_none() {
        table.forbid(&["start_top"], "a study without `start_from`")?;
    }
    // Random individuals fill the rest, so that the old run's best do not take over at once.
    let top = if matches!(kind, Kind::Ga | Kind::Pso | Kind::Frontier) { population.div_ceil(5) } else { 1 };
    let start_top = individuals(table, "start_top", space)?.unwrap_or(top);
    let start = table.entry("start").map(|entry| points(&entry, space)).transpose()?.unwrap_or_default();
    let starts = (start.len() + if start_from.is_some() { start_top } else { 0 }) as u64;
    let limits = stopping_limits(table, kind, outputs, replicates, starts)?;
    let budgets = [
        limits.generations.map(|generations| u64::from(generations) * population as u64),
        limits.max_evaluations.map(|evaluations| evaluations / u64::from(replicates)),
    ];
    let budget = budgets.into_iter().flatten().min().map(|budget| budget.saturating_sub(starts).max(1));
    let shared = algorithms::Shared { space, mode, population, budget };
    Ok(SearchSettings {
        algorithm: algorithms::parse(table, kind, &shared)?,
        mode,
        window,
        population,
        seed: table.within("seed", 0..=u64::MAX)?.unwrap_or(1),
        limits,
        replicates,
        aggregate: aggregate(table)?,
        common_seeds: table.get("common_seeds")?.unwrap_or(false),
        start,
        start_from: start_from.map(Into::into),
        start_top,
        reference: reference(table, outputs)?,
    })
}

fn default_population(kind: Kind, space: &Space) -> usize {
    match kind {
        // Twice the textbook size does as well for the same evaluations, and fills twice the simulators.
        Kind::Cmaes => 2 * (4 + (3.0 * libm::log(space.dimensions().count().max(1) as f64)) as usize),
        _ => DEFAULT_POPULATION,
    }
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

fn mode(table: &Table, kind: Kind) -> Result<Mode> {
    let stated = table.keyword("mode", &[("generational", Mode::Generational), ("steady", Mode::Steady)])?;
    if stated == Some(Mode::Generational) {
        table.forbid(&["window"], "`mode = \"generational\"`")?;
    }
    let is_asynchronous = table.has("window") || matches!(kind, Kind::Pso | Kind::Apps);
    Ok(stated.unwrap_or(if is_asynchronous { Mode::Steady } else { Mode::Generational }))
}

fn stopping_limits(table: &Table, kind: Kind, outputs: &[Output], replicates: u32, starts: u64) -> Result<Limits> {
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
    let has_budget = stated.generations.is_some() || stated.max_evaluations.is_some();
    let has_own_end = matches!(kind, Kind::Grid | Kind::List | Kind::Frontier);
    Ok(match table.within("samples", 1..=algorithms::MOST_SAMPLES)? {
        Some(samples) if !has_budget => {
            Limits { max_evaluations: Some((starts + samples) * u64::from(replicates)), ..stated }
        }
        None if stated == Limits::default() && !has_own_end => {
            Limits { generations: Some(DEFAULT_GENERATIONS), ..stated }
        }
        _ => stated,
    })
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

/// Points that the study spells out, or those of the CSV file that it names.
pub(super) fn points(entry: &Entry, space: &Space) -> Result<Vec<Point>> {
    if entry.get::<String>().is_ok() {
        return crate::table::read_points(&entry.document.dir.join(files::existing(entry)?), space);
    }
    entry.get::<Vec<Entry>>()?.iter().map(|element| point(element, space)).collect()
}

fn point(entry: &Entry, space: &Space) -> Result<Point> {
    if !entry.is_table() {
        return Err(entry.expected(
            "a CSV file or a list of points",
            "write it like \"points.csv\" or [{ load = 0.5, servers = 20 }]",
        ));
    }
    let table: Table = entry.get()?;
    let values: Values =
        table.entries().map(|value| Ok((value.key.to_owned(), value.get()?))).collect::<Result<_>>()?;
    space.point(&values).map_err(|error| {
        let place = table.entry(error.name.split('[').next().unwrap_or_default()).unwrap_or_else(|| entry.clone());
        place.error(format!("this point is not in the space: {error}"), "give every searched parameter a valid value")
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
