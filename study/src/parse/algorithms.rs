//! Reads `[search]`: which algorithm, and its own keys.

use super::search::between;
use super::{Result, Table};
use crate::{Algorithm, Crossover, Encoding, GaSettings, Mutation, Selection};

pub(super) fn parse(table: &Table, population: usize) -> Result<Algorithm> {
    table.keyword("algorithm", &[("ga", ())])?;
    ga(table, population).map(Algorithm::Ga)
}

fn ga(table: &Table, population: usize) -> Result<GaSettings> {
    let encodings = [("native", Encoding::Native), ("binary", Encoding::Binary)];
    let encoding = table.keyword("encoding", &encodings)?.unwrap_or(Encoding::Native);
    match encoding {
        Encoding::Native => table
            .forbid(&["crossover", "crossover_points"], "the native encoding, only with `encoding = \"binary\"`")?,
        Encoding::Binary => table.forbid(&["crossover_index", "mutation_index"], "`encoding = \"binary\"`")?,
    }
    let tournament = Selection::Tournament { size: table.within("tournament_size", 1..=1000)?.unwrap_or(2) };
    let selection = table.keyword("selection", &[("tournament", tournament), ("sus", Selection::Sus)])?;
    if selection == Some(Selection::Sus) {
        table.forbid(&["tournament_size"], "`selection = \"sus\"`")?;
    }
    let n_point = Crossover::Points(table.within("crossover_points", 1..=100_000)?.unwrap_or(2));
    let crossover = table.keyword("crossover", &[("n-point", n_point), ("uniform", Crossover::Uniform)])?;
    if crossover == Some(Crossover::Uniform) {
        table.forbid(&["crossover_points"], "`crossover = \"uniform\"`")?;
    }
    let mutations = [("fixed", Mutation::Fixed), ("adaptive", Mutation::Adaptive)];
    Ok(GaSettings {
        encoding,
        selection: selection.unwrap_or(tournament),
        elites: table.within("elites", 0..=population)?,
        crossover: crossover.unwrap_or(n_point),
        crossover_rate: between(table, "crossover_rate", 0.0..=1.0)?.unwrap_or(0.9),
        crossover_index: between(table, "crossover_index", 0.0..=1000.0)?.unwrap_or(5.0),
        mutation: table.keyword("mutation", &mutations)?.unwrap_or(Mutation::Fixed),
        mutation_rate: between(table, "mutation_rate", 0.0..=1.0)?,
        mutation_index: between(table, "mutation_index", 0.0..=1000.0)?.unwrap_or(15.0),
        restart_after: table.within("restart_after", 1..=u32::MAX)?,
    })
}
