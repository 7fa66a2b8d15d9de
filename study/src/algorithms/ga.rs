//! `algorithm = "ga"`.

use super::{Algorithm, Declaration, SharedSettings};
use crate::parse::{Key, Keyword, Result, Table};
use crate::stored::stored_as;
use serde::{Deserialize, Serialize};

pub(super) const GA: Declaration =
    Declaration { description: "a genetic algorithm", keys: KEYS, ..Declaration::new("ga", read) };

const KEYS: &[Key] = &[
    Key::word::<Encoding>("encoding")
        .default("'native'")
        .about("\"binary\" is Gray code, laid out by the chromosome map."),
    Key::word::<SelectionWord>("selection")
        .default("'tournament'")
        .about("how parents are picked. \"sus\" is stochastic universal sampling on linear ranks."),
    Key::whole("tournament_size", 1, 1_000).default("2").about("individuals in a tournament."),
    Key::whole("elites", 0, i64::MAX as i128)
        .about("how many of the pool's best compete with the children for a place. By default all."),
    Key::whole("restart_after", 1, u32::MAX as i128)
        .about("after this many generations without progress, all but the best are drawn afresh."),
    Key::word::<CrossoverWord>("crossover")
        .default("'n-point'")
        .about("in the binary encoding, how two chromosomes are mixed."),
    Key::whole("crossover_points", 1, 100_000)
        .default("2")
        .about("in the binary encoding, the cuts of an n-point crossover."),
    Key::between("crossover_rate", 0.0, 1.0).default("0.9").about("the chance that a child has two parents."),
    Key::between("crossover_index", 0.0, 1000.0)
        .default("15")
        .about("in the native encoding, the larger, the nearer a child is to its parents."),
    Key::word::<Mutation>("mutation")
        .default("'fixed'")
        .about("with \"adaptive\", the rate grows while there is no progress."),
    Key::between("mutation_rate", 0.0, 1.0).about("the chance for each gene or bit. By default one a child."),
    Key::between("mutation_index", 0.0, 1000.0)
        .default("15")
        .about("in the native encoding, the larger, the smaller a mutation."),
    Key::between("differential_rate", 0.0, 1.0)
        .default("0.25")
        .about("in the native encoding, the share of children bred by a differential step."),
];

#[derive(Clone, Debug, PartialEq)]
pub struct GaSettings {
    pub encoding: Encoding,
    pub selection: Selection,
    /// How many of the best survive a generation; all that beat their children if absent.
    pub elites: Option<usize>,
    /// For the binary encoding.
    pub crossover: Crossover,
    pub crossover_rate: f64,
    /// SBX's distribution index: the larger, the nearer children are to their parents.
    pub crossover_index: f64,
    /// For the native encoding, the share of children that are bred by a differential step instead of SBX.
    pub differential_rate: f64,
    pub mutation: Mutation,
    /// For each gene or bit; one in a chromosome if absent.
    pub mutation_rate: Option<f64>,
    /// Polynomial mutation's distribution index.
    pub mutation_index: f64,
    /// Generations without a better individual, after which the population is drawn afresh.
    pub restart_after: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Native,
    Binary,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Selection {
    Tournament {
        size: usize,
    },
    /// Stochastic universal sampling.
    Sus,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Crossover {
    Uniform,
    Points(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mutation {
    Fixed,
    /// The rate rises while the search stalls, and falls back when it moves again.
    Adaptive,
}

#[derive(Clone, Copy)]
enum SelectionWord {
    Tournament,
    Sus,
}

#[derive(Clone, Copy)]
enum CrossoverWord {
    Points,
    Uniform,
}

impl Keyword for Encoding {
    const WORDS: &[(&str, Self)] = &[("native", Self::Native), ("binary", Self::Binary)];
}

impl Keyword for SelectionWord {
    const WORDS: &[(&str, Self)] = &[("tournament", Self::Tournament), ("sus", Self::Sus)];
}

impl Keyword for CrossoverWord {
    const WORDS: &[(&str, Self)] = &[("n-point", Self::Points), ("uniform", Self::Uniform)];
}

impl Keyword for Mutation {
    const WORDS: &[(&str, Self)] = &[("fixed", Self::Fixed), ("adaptive", Self::Adaptive)];
}

fn read(table: &Table, shared: &SharedSettings) -> Result<Algorithm> {
    settings(table, shared).map(Algorithm::Ga)
}

pub(super) fn settings(table: &Table, shared: &SharedSettings) -> Result<GaSettings> {
    Ok(GaSettings {
        encoding: encoding(table)?,
        selection: selection(table)?,
        crossover: crossover(table)?,
        elites: table.within("elites", 0..=shared.population)?,
        crossover_rate: table.get_or_default("crossover_rate")?,
        crossover_index: table.get_or_default("crossover_index")?,
        differential_rate: table.get_or_default("differential_rate")?,
        mutation: table.get_or_default("mutation")?,
        mutation_rate: table.get("mutation_rate")?,
        mutation_index: table.get_or_default("mutation_index")?,
        restart_after: table.get("restart_after")?,
    })
}

/// Also refuses the keys of the other encoding.
fn encoding(table: &Table) -> Result<Encoding> {
    let encoding = table.get_or_default("encoding")?;
    match encoding {
        Encoding::Native => {
            let reason = "the native encoding, only with `encoding = \"binary\"`";
            table.forbid(&["crossover", "crossover_points"], reason)?;
        }
        Encoding::Binary => {
            table.forbid(&["crossover_index", "mutation_index", "differential_rate"], "`encoding = \"binary\"`")?;
        }
    }
    Ok(encoding)
}

fn selection(table: &Table) -> Result<Selection> {
    let size = table.get_or_default("tournament_size")?;
    match table.get_or_default("selection")? {
        SelectionWord::Tournament => Ok(Selection::Tournament { size }),
        SelectionWord::Sus => table.forbid(&["tournament_size"], "`selection = \"sus\"`").map(|()| Selection::Sus),
    }
}

fn crossover(table: &Table) -> Result<Crossover> {
    let points = table.get_or_default("crossover_points")?;
    match table.get_or_default("crossover")? {
        CrossoverWord::Points => Ok(Crossover::Points(points)),
        CrossoverWord::Uniform => {
            table.forbid(&["crossover_points"], "`crossover = \"uniform\"`").map(|()| Crossover::Uniform)
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "GaSettings")]
struct StoredGaSettings {
    encoding: Encoding,
    selection: Selection,
    elites: Option<usize>,
    crossover: Crossover,
    crossover_rate: f64,
    crossover_index: f64,
    differential_rate: f64,
    mutation: Mutation,
    mutation_rate: Option<f64>,
    mutation_index: f64,
    restart_after: Option<u32>,
}
stored_as!(GaSettings, StoredGaSettings);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Encoding", rename_all = "lowercase")]
enum StoredEncoding {
    Native,
    Binary,
}
stored_as!(Encoding, StoredEncoding);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Selection", rename_all = "lowercase")]
enum StoredSelection {
    Tournament { size: usize },
    Sus,
}
stored_as!(Selection, StoredSelection);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Crossover", rename_all = "lowercase")]
enum StoredCrossover {
    Uniform,
    Points(usize),
}
stored_as!(Crossover, StoredCrossover);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Mutation", rename_all = "lowercase")]
enum StoredMutation {
    Fixed,
    Adaptive,
}
stored_as!(Mutation, StoredMutation);
