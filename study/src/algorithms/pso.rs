//! `algorithm = "pso"`.

use super::{Algorithm, Declaration, SharedSettings};
use crate::parse::{Key, Keyword, Kind, Result, Table};
use crate::stored::stored_as;
use crate::{Mode, limits};
use serde::{Deserialize, Serialize};

pub(super) const PSO: Declaration = Declaration {
    description: "a particle swarm",
    keys: KEYS,
    default_mode: Mode::Steady,
    ..Declaration::new("pso", read)
};

const KEYS: &[Key] = &[
    Key::word::<Topology>("topology")
        .default("'global'")
        .about("which particles are neighbours. The rings converge later and explore more."),
    Key::whole("neighbours", 2, limits::POPULATION as i128)
        .default("2")
        .in_schema(r#"{"multipleOf": 2}"#)
        .about("neighbours on the ring, half on each side."),
    Key::between("inertia", 0.0, 1.0).default("0.6").about("the share of its velocity that a particle keeps."),
    Key::new("constriction", Kind::Flag)
        .default("false")
        .about("Clerc and Kennedy's coefficient instead of `inertia`."),
    Key::between("cognitive", 0.0, 10.0)
        .default("1.6")
        .about("the pull of the particle's own best point; 2.05 with `constriction`."),
    Key::between("social", 0.0, 10.0)
        .default("1.6")
        .about("the pull of the neighbourhood's best point; 2.05 with `constriction`."),
    Key::between("max_velocity", 1e-9, 1.0).default("0.2").about("the longest move, as a share of each range."),
    Key::between("mutation_rate", 0.0, 1.0).default("0.15").about("the share of turns that mutate."),
];

/// The default of both pulls with `constriction`: Clerc and Kennedy's.
const CONSTRICTED_PULL: f64 = 2.05;

#[derive(Clone, Debug, PartialEq)]
pub struct PsoSettings {
    pub topology: Topology,
    /// On the ring, half on each side.
    pub neighbours: usize,
    pub damping: Damping,
    /// The pull of a particle's own best point.
    pub cognitive: f64,
    /// The pull of its neighbourhood's best point.
    pub social: f64,
    /// For each move, as a share of each range.
    pub max_velocity: f64,
    /// The share of moves that are a mutation of the neighbourhood's best point instead.
    pub mutation_rate: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topology {
    Global,
    Ring,
    SmallWorld,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Damping {
    Inertia(f64),
    /// Follows from the sum of the pulls, which must exceed 4.
    Constriction,
}

impl Keyword for Topology {
    const WORDS: &[(&str, Self)] = &[("global", Self::Global), ("ring", Self::Ring), ("small-world", Self::SmallWorld)];
}

fn read(table: &Table, _: &SharedSettings) -> Result<Algorithm> {
    let topology = table.get_or_default("topology")?;
    if topology == Topology::Global {
        table.forbid(&["neighbours"], "the global topology, in which all particles are neighbours")?;
    }
    let neighbours: usize = table.get_or_default("neighbours")?;
    if neighbours % 2 == 1 {
        let cause = "a particle has as many neighbours on one side as on the other";
        return Err(table.error("neighbours", cause, "use an even number"));
    }
    let damping = if table.get_or_default("constriction")? {
        table.forbid(&["inertia"], "`constriction`")?;
        Damping::Constriction
    } else {
        Damping::Inertia(table.get_or_default("inertia")?)
    };
    let pull = |key| match damping {
        Damping::Constriction if !table.has(key) => Ok(CONSTRICTED_PULL),
        _ => table.get_or_default(key),
    };
    let (cognitive, social) = (pull("cognitive")?, pull("social")?);
    if damping == Damping::Constriction && cognitive + social <= 4.0 {
        let cause = "constriction needs `cognitive` and `social` to add up to more than 4";
        return Err(table.error("constriction", cause, "raise them, or use `inertia` instead"));
    }
    Ok(Algorithm::Pso(PsoSettings {
        topology,
        neighbours,
        damping,
        cognitive,
        social,
        max_velocity: table.get_or_default("max_velocity")?,
        mutation_rate: table.get_or_default("mutation_rate")?,
    }))
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "PsoSettings")]
struct StoredPsoSettings {
    topology: Topology,
    neighbours: usize,
    damping: Damping,
    cognitive: f64,
    social: f64,
    max_velocity: f64,
    mutation_rate: f64,
}
stored_as!(PsoSettings, StoredPsoSettings);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Topology", rename_all = "kebab-case")]
enum StoredTopology {
    Global,
    Ring,
    SmallWorld,
}
stored_as!(Topology, StoredTopology);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Damping", rename_all = "lowercase")]
enum StoredDamping {
    Inertia(f64),
    Constriction,
}
stored_as!(Damping, StoredDamping);
