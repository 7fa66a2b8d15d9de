//! Reads `[search]`.

use super::{Result, Table};
use crate::{Limits, Output, SearchSettings, Space, limits};

pub(super) const KEYS: &[&str] =
    &["population", "seed", "generations", "max_evaluations", "max_time", "target", "stall"];

const DEFAULT_POPULATION: usize = 50;
const DEFAULT_GENERATIONS: u32 = 100;

pub(super) fn parse(table: &Table, space: &Space, outputs: &[Output]) -> Result<SearchSettings> {
    table.allow(KEYS)?;
    Ok(SearchSettings {
        population: population(table, space)?,
        seed: table.within("seed", 0..=u64::MAX)?.unwrap_or(1),
        limits: stopping_limits(table, outputs)?,
    })
}

fn population(table: &Table, space: &Space) -> Result<usize> {
    let population = table.within("population", 1..=limits::POPULATION)?.unwrap_or(DEFAULT_POPULATION);
    let dimensions = space.dimensions().count().max(1);
    let most = limits::GENERATION_COORDINATES / dimensions;
    if population > most {
        let cause = format!("{population} individuals of {dimensions} values each are past the limit for a generation");
        return Err(table.error("population", cause, format!("use a population of at most {most}")));
    }
    Ok(population)
}

fn stopping_limits(table: &Table, outputs: &[Output]) -> Result<Limits> {
    if outputs.iter().filter(|output| output.goal.is_some()).count() > 1 {
        table.forbid(&["target"], "several goals")?;
    }
    let stated = Limits {
        generations: table.within("generations", 1..=u32::MAX - 1)?,
        max_evaluations: table.within("max_evaluations", 1..=i64::MAX as u64)?,
        max_time: table.period("max_time")?,
        target: table.get("target")?,
        stall: table.within("stall", 1..=u32::MAX - 1)?,
    };
    Ok(if stated == Limits::default() { Limits { generations: Some(DEFAULT_GENERATIONS), ..stated } } else { stated })
}
