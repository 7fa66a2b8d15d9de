//! Reads `[search]`: which algorithm, and its own keys.

use super::search::{between, points};
use super::{Result, Table};
use crate::{
    Algorithm, AppsSettings, CmaesSettings, Crossover, Damping, Directions, Encoding, GaSettings, LatticeSettings,
    Mode, Mutation, PsoSettings, Selection, Space, Topology, limits, suggest,
};

pub(super) const MOST_SAMPLES: u64 = 1_000_000_000_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Ga,
    Pso,
    Apps,
    Cmaes,
    Frontier,
    Grid,
    Random,
    Lhs,
    List,
}

#[rustfmt::skip]
const KINDS: &[(&str, Kind, &[&str])] = &[
    ("ga", Kind::Ga, &[
        "encoding", "selection", "tournament_size", "elites", "restart_after", "crossover", "crossover_points",
        "crossover_rate", "crossover_index", "differential_rate", "mutation", "mutation_rate", "mutation_index",
    ]),
    ("pso", Kind::Pso, &[
        "topology", "neighbours", "inertia", "constriction", "cognitive", "social", "max_velocity", "mutation_rate",
    ]),
    ("apps", Kind::Apps, &["directions", "random_directions", "step", "tolerance"]),
    ("cmaes", Kind::Cmaes, &["step", "tolerance", "restarts"]),
    ("frontier", Kind::Frontier, &["resolution", "levels"]),
    ("grid", Kind::Grid, &["resolution", "levels"]),
    ("random", Kind::Random, &["samples"]),
    ("lhs", Kind::Lhs, &["samples"]),
    ("list", Kind::List, &["list"]),
];

/// What the algorithms' own settings depend on.
pub(super) struct Shared<'a> {
    pub(super) space: &'a Space,
    pub(super) mode: Mode,
    pub(super) population: usize,
    /// In individuals, besides the starting points.
    pub(super) budget: Option<u64>,
}

/// Also refuses the keys of other algorithms, which would otherwise do nothing.
pub(super) fn kind(table: &Table) -> Result<Kind> {
    let words: Vec<_> = KINDS.iter().map(|kind| (kind.0, *kind)).collect();
    let (name, kind, own_keys) = table.keyword("algorithm", &words)?.unwrap_or(KINDS[0]);
    for entry in table.entries().filter(|entry| !own_keys.contains(&entry.key)) {
        let owners: Vec<_> = KINDS.iter().filter(|other| other.2.contains(&entry.key)).map(|other| other.0).collect();
        if !owners.is_empty() {
            let cause =
                format!("`{}` is a key of {}, and the algorithm is `{name}`", entry.key, suggest::list(&owners));
            return Err(entry.key_error(cause, format!("remove it, or set `algorithm = \"{}\"`", owners[0])));
        }
    }
    Ok(kind)
}

pub(super) fn parse(table: &Table, kind: Kind, shared: &Shared) -> Result<Algorithm> {
    let samples = table.within("samples", 1..=MOST_SAMPLES)?;
    Ok(match kind {
        Kind::Ga => Algorithm::Ga(ga(table, shared.population)?),
        Kind::Pso => Algorithm::Pso(pso(table)?),
        Kind::Apps => Algorithm::Apps(apps(table, shared.mode)?),
        Kind::Cmaes => {
            let (step, tolerance) = step_and_tolerance(table, 0.2, 1e-12)?;
            Algorithm::Cmaes(CmaesSettings {
                step,
                tolerance,
                restarts: table.within("restarts", 0..=1000)?.unwrap_or(9),
            })
        }
        Kind::Frontier => Algorithm::Frontier(lattice(table, 4)?),
        Kind::Grid => Algorithm::Grid(lattice(table, 1)?),
        Kind::Random if samples.is_some() && samples != shared.budget => {
            let cause = "`samples` and the limits both say how many random points to take";
            return Err(table.error("samples", cause, "remove `samples`, and state the number as `max_evaluations`"));
        }
        Kind::Random => Algorithm::Random,
        Kind::Lhs => Algorithm::Lhs { samples: samples.or(shared.budget).unwrap_or(shared.population as u64) },
        Kind::List => {
            let list = points(&table.require("list", "\"points.csv\"")?, shared.space)?;
            if list.is_empty() {
                return Err(table.error("list", "the list has no points", "add one, or name a CSV file"));
            }
            Algorithm::List { list }
        }
    })
}

fn ga(table: &Table, population: usize) -> Result<GaSettings> {
    let encodings = [("native", Encoding::Native), ("binary", Encoding::Binary)];
    let encoding = table.keyword("encoding", &encodings)?.unwrap_or(Encoding::Native);
    match encoding {
        Encoding::Native => table
            .forbid(&["crossover", "crossover_points"], "the native encoding, only with `encoding = \"binary\"`")?,
        Encoding::Binary => {
            table.forbid(&["crossover_index", "mutation_index", "differential_rate"], "`encoding = \"binary\"`")?
        }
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
        crossover_index: between(table, "crossover_index", 0.0..=1000.0)?.unwrap_or(15.0),
        differential_rate: between(table, "differential_rate", 0.0..=1.0)?.unwrap_or(0.25),
        mutation: table.keyword("mutation", &mutations)?.unwrap_or(Mutation::Fixed),
        mutation_rate: between(table, "mutation_rate", 0.0..=1.0)?,
        mutation_index: between(table, "mutation_index", 0.0..=1000.0)?.unwrap_or(15.0),
        restart_after: table.within("restart_after", 1..=u32::MAX)?,
    })
}

fn pso(table: &Table) -> Result<PsoSettings> {
    let topologies = [("global", Topology::Global), ("ring", Topology::Ring), ("small-world", Topology::SmallWorld)];
    let topology = table.keyword("topology", &topologies)?.unwrap_or(Topology::Global);
    if topology == Topology::Global {
        table.forbid(&["neighbours"], "the global topology, in which all particles are neighbours")?;
    }
    let neighbours = table.within("neighbours", 2..=limits::POPULATION)?.unwrap_or(2);
    if neighbours % 2 == 1 {
        let cause = "a particle has as many neighbours on one side as on the other";
        return Err(table.error("neighbours", cause, "use an even number"));
    }
    let (damping, pull) = if table.get("constriction")? == Some(true) {
        table.forbid(&["inertia"], "`constriction`")?;
        (Damping::Constriction, 2.05)
    } else {
        (Damping::Inertia(between(table, "inertia", 0.0..=1.0)?.unwrap_or(0.6)), 1.6)
    };
    let cognitive = between(table, "cognitive", 0.0..=10.0)?.unwrap_or(pull);
    let social = between(table, "social", 0.0..=10.0)?.unwrap_or(pull);
    if damping == Damping::Constriction && cognitive + social <= 4.0 {
        let cause = "constriction needs `cognitive` and `social` to add up to more than 4";
        return Err(table.error("constriction", cause, "raise them, or use `inertia` instead"));
    }
    Ok(PsoSettings {
        topology,
        neighbours,
        damping,
        cognitive,
        social,
        max_velocity: between(table, "max_velocity", 1e-9..=1.0)?.unwrap_or(0.2),
        mutation_rate: between(table, "mutation_rate", 0.0..=1.0)?.unwrap_or(0.15),
    })
}

fn apps(table: &Table, mode: Mode) -> Result<AppsSettings> {
    let patterns = [("coordinate", Directions::Coordinate), ("simplex", Directions::Simplex)];
    let (step, tolerance) = step_and_tolerance(table, 0.125, 1e-4)?;
    let random_directions = table.within("random_directions", 0..=10_000)?;
    Ok(AppsSettings {
        directions: table.keyword("directions", &patterns)?.unwrap_or(Directions::Coordinate),
        random_directions: random_directions.or((mode == Mode::Generational).then_some(0)),
        step,
        tolerance,
    })
}

fn step_and_tolerance(table: &Table, step: f64, tolerance: f64) -> Result<(f64, f64)> {
    let step = between(table, "step", 1e-12..=1.0)?.unwrap_or(step);
    let tolerance = between(table, "tolerance", 1e-15..=1.0)?.unwrap_or(tolerance.min(step / 100.0));
    if tolerance >= step {
        let help = format!("use less than the first step, {step}; both are shares of each parameter's range");
        return Err(table.error("tolerance", "the search would have converged before it began", help));
    }
    Ok((step, tolerance))
}

fn lattice(table: &Table, levels: u32) -> Result<LatticeSettings> {
    Ok(LatticeSettings {
        resolution: table.within("resolution", 2..=1_000_000)?,
        levels: table.within("levels", 1..=30)?.unwrap_or(levels),
    })
}
