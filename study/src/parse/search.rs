//! Reads `[search]`: the keys that all algorithms share.

use super::{Entry, Key, Keyword, Kind, Result, Table, files, replicates};
use crate::ChangeKind::Applies;
use crate::algorithms::{self, ALGORITHMS, Declaration, SharedSettings, StartingPoints};
use crate::{Aggregate, Limits, Mode, Output, Point, ReplicateBudget, SearchSettings, Space, Values, limits, suggest};
use std::sync::LazyLock;

/// `algorithm`, the keys that all algorithms share, and each algorithm's own.
pub(super) static KEYS: LazyLock<Vec<Key>> = LazyLock::new(|| {
    let described: Vec<_> = ALGORITHMS.iter().map(|each| format!("\"{}\": {}.", each.name, each.description)).collect();
    let algorithm = Key::new("algorithm", Kind::Word(|| ALGORITHMS.iter().map(|each| each.name).collect()))
        .default(format!("'{}'", algorithms::DEFAULT.name).leak())
        .about(described.join(" ").leak());
    [&[algorithm], SHARED_KEYS, &algorithms::merged_keys()].concat()
});

const SHARED_KEYS: &[Key] = &[
    Key::word::<Mode>("mode").about(
        "\"generational\" repeats exactly; \"steady\" keeps every simulator busy, and is the default of pso and \
             apps.",
    ),
    Key::whole("window", 1, limits::POPULATION as i128)
        .about("Steady mode that repeats exactly: individual i depends only on the results up to i - window."),
    Key::whole("population", 1, limits::POPULATION as i128).also_called(&["pop", "popsize", "individuals"]).about(
        "Individuals in a generation. By default 50; 10 for auto and surrogate; cmaes and calibrate choose their own.",
    ),
    Key::whole("seed", 0, u64::MAX as i128)
        .default("1")
        .about("Decides every random choice, and the seeds that the program gets."),
    Key::new("start", Kind::AnyOf(&["string", "array", "object"]))
        .in_schema(r#"{"items": {"type": "object"}}"#)
        .about("Points that are evaluated first. A CSV file, or tables of parameter values."),
    Key::new("start_from", Kind::Text)
        .about("Another run, or its study's directory, whose best individuals are evaluated first."),
    Key::whole("start_top", 1, limits::POPULATION as i128).about(
        "How many come from `start_from`. By default a fifth of the population for ga, pso and frontier, else 1.",
    ),
    Key::new("reference", Kind::Named(&REFERENCE_VALUE))
        .about("With several goals, the reference point of the hypervolume."),
    Key::whole("generations", 1, u32::MAX as i128 - 1)
        .on_resume(Applies)
        .stored_at("limits.generations")
        .about("Stop after this many generations. A study without any limit runs 100."),
    Key::whole("max_evaluations", 1, i64::MAX as i128)
        .on_resume(Applies)
        .stored_at("limits.max_evaluations")
        .also_called(&["budget", "maxevals", "ntrials"])
        .about("Stop after this many evaluations, cached ones included."),
    Key::new("max_time", Kind::Duration)
        .on_resume(Applies)
        .stored_at("limits.max_time")
        .about("Stop after this long under a live controller, summed over resumes."),
    Key::new("target", Kind::Number)
        .on_resume(Applies)
        .stored_at("limits.target")
        .about("Stop when a feasible individual is at least this good. With several goals, a hypervolume."),
    Key::whole("stall", 1, u32::MAX as i128 - 1)
        .on_resume(Applies)
        .stored_at("limits.stall")
        .about("Stop after this many generations without a better individual; with discover, without a new kind."),
    replicates::KEY,
    replicates::MIN_SUCCESSES,
    Key::word::<AggregateWord>("aggregate")
        .default("'mean'")
        .about("How the replicates' values of an output become one."),
    Key::between("quantile", 0.0, 1.0)
        .about("The quantile of the replicates, counted from the lowest value whatever the goal."),
    Key::new("common_seeds", Kind::Flag).default("false").about("Every individual gets the same seeds."),
];

const REFERENCE_VALUE: Key = Key::new("", Kind::Number).about("The worst useful value of this goal.");

const DEFAULT_GENERATIONS: u32 = 100;

#[derive(Clone, Copy)]
enum AggregateWord {
    Mean,
    Median,
    Worst,
    Quantile,
}

impl Keyword for AggregateWord {
    const WORDS: &[(&str, Self)] =
        &[("mean", Self::Mean), ("median", Self::Median), ("worst", Self::Worst), ("quantile", Self::Quantile)];
}

impl Keyword for Mode {
    const WORDS: &[(&str, Self)] = &[("generational", Self::Generational), ("steady", Self::Steady)];
}

pub(super) fn parse(table: &Table, space: &Space, outputs: &[Output]) -> Result<SearchSettings> {
    table.refuse_unknown_keys()?;
    let algorithm = chosen_algorithm(table)?;
    let dimensions = space.dimensions().count();
    let population =
        individuals(table, "population", space)?.unwrap_or_else(|| (algorithm.default_population)(dimensions));
    let replicates::Replicates { min: replicates, max: max_replicates, min_successes } = replicates::parse(table)?;
    let shares = max_replicates.map(|max| ReplicateBudget::new(replicates, max, goals(outputs).len(), algorithm.name));
    let window = individuals(table, "window", space)?;
    let mode = mode(table, algorithm)?;

    let start_from: Option<String> = table.get("start_from")?;
    if start_from.is_none() {
        table.forbid(&["start_top"], "a study without `start_from`")?;
    }
    // Random individuals fill the rest of a population, so that the old run's best do not take over at once.
    let default_top = if algorithm.starting_points == StartingPoints::Population { population.div_ceil(5) } else { 1 };
    let start_top = individuals(table, "start_top", space)?.unwrap_or(default_top);
    let start = table.entry("start").map(|entry| points(&entry, space)).transpose()?.unwrap_or_default();
    let starts = (start.len() + if start_from.is_some() { start_top } else { 0 }) as u64;

    let limits = stopping_limits(table, algorithm, outputs, replicates, shares, starts)?;
    let budgets = [
        limits.generations.map(|generations| u64::from(generations) * population as u64),
        limits
            .max_evaluations
            .map(|total| shares.map_or(total / u64::from(replicates), |shares| shares.individuals(total))),
    ];
    let budget = budgets.into_iter().flatten().min().map(|budget| budget.saturating_sub(starts).max(1));
    let shared = SharedSettings { space, outputs, mode, population, budget };
    Ok(SearchSettings {
        algorithm: (algorithm.read)(&table.with_keys(algorithm.keys), &shared)?,
        mode,
        window,
        population,
        seed: table.get_or_default("seed")?,
        limits,
        replicates,
        max_replicates,
        min_successes,
        aggregate: aggregate(table)?,
        common_seeds: table.get_or_default("common_seeds")?,
        start,
        start_from: start_from.map(Into::into),
        start_top,
        reference: reference(table, outputs)?,
    })
}

/// Also refuses the keys of other algorithms, which would otherwise do nothing.
fn chosen_algorithm(table: &Table) -> Result<&'static Declaration> {
    let words: Vec<_> = ALGORITHMS.iter().map(|algorithm| (algorithm.name, *algorithm)).collect();
    let chosen = table.entry("algorithm").map_or(Ok(algorithms::DEFAULT), |entry| entry.keyword(&words, &[]))?;
    for entry in table.entries() {
        let owners: Vec<_> = algorithms::owners_of(entry.key).map(|owner| owner.name).collect();
        if !owners.is_empty() && !owners.contains(&chosen.name) {
            let (key, name) = (entry.key, chosen.name);
            let cause = format!("`{key}` is a key of {}, and the algorithm is `{name}`", suggest::list(&owners));
            return Err(entry.key_error(cause, format!("remove it, or set `algorithm = \"{}\"`", owners[0])));
        }
    }
    Ok(chosen)
}

/// A number of individuals that the search holds at once.
fn individuals(table: &Table, key: &str, space: &Space) -> Result<Option<usize>> {
    let dimensions = space.dimensions().count().max(1);
    let most = limits::GENERATION_COORDINATES / dimensions;
    match table.get::<usize>(key)? {
        Some(count) if count > most => {
            let cause = format!("{count} individuals of {dimensions} values each are past the limit for a generation");
            Err(table.error(key, cause, format!("use a {key} of at most {most}")))
        }
        count => Ok(count),
    }
}

fn mode(table: &Table, algorithm: &Declaration) -> Result<Mode> {
    let stated = table.get("mode")?;
    if stated == Some(Mode::Generational) {
        table.forbid(&["window"], "`mode = \"generational\"`")?;
    }
    Ok(stated.unwrap_or(if table.has("window") { Mode::Steady } else { algorithm.default_mode }))
}

fn stopping_limits(
    table: &Table,
    algorithm: &Declaration,
    outputs: &[Output],
    replicates: u32,
    shares: Option<ReplicateBudget>,
    starts: u64,
) -> Result<Limits> {
    if goals(outputs).len() > 1 && table.has("target") && !table.has("reference") {
        let cause = "with several goals `target` is a hypervolume, which means nothing without a reference point";
        return Err(table.error(
            "target",
            cause,
            "add `reference` with the worst useful value of each goal, or remove `target`",
        ));
    }
    let stated = Limits {
        generations: table.get("generations")?,
        max_evaluations: table.within("max_evaluations", u64::from(replicates)..=i64::MAX as u64)?,
        max_time: table.period("max_time")?,
        target: table.get("target")?,
        stall: table.get("stall")?,
    };
    let has_budget = stated.generations.is_some() || stated.max_evaluations.is_some();
    Ok(match table.get::<u64>("samples")? {
        Some(samples) if !has_budget => {
            let individuals = starts + samples;
            let total = shares.map_or(individuals * u64::from(replicates), |shares| shares.total_for(individuals));
            Limits { max_evaluations: Some(total), ..stated }
        }
        None if stated == Limits::default() && !algorithm.has_own_end => {
            Limits { generations: Some(DEFAULT_GENERATIONS), ..stated }
        }
        _ => stated,
    })
}

fn aggregate(table: &Table) -> Result<Aggregate> {
    let quantile = table.get("quantile")?.map(Aggregate::Quantile);
    if let Some(quantile) = quantile.filter(|_| !table.has("aggregate")) {
        return Ok(quantile);
    }
    let aggregate = match table.get_or_default("aggregate")? {
        AggregateWord::Quantile => return table.require("quantile", "0.9").map(Aggregate::Quantile),
        AggregateWord::Mean => Aggregate::Mean,
        AggregateWord::Median => Aggregate::Median,
        AggregateWord::Worst => Aggregate::Worst,
    };
    table.forbid(&["quantile"], "this `aggregate`")?;
    Ok(aggregate)
}

/// Points that the study spells out, or those of the CSV file that it names.
pub(crate) fn points(entry: &Entry, space: &Space) -> Result<Vec<Point>> {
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
    values.allow_only(&goals)?;
    goals.iter().map(|goal| values.require(goal, "1.0")).collect::<Result<_>>().map(Some)
}

fn goals(outputs: &[Output]) -> Vec<&str> {
    outputs.iter().filter(|output| output.goal.is_some()).map(|output| output.name.as_str()).collect()
}
