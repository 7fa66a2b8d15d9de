//! `algorithm = "random"`, `"lhs"` and `"list"`, which take no notice of results.

use super::{Algorithm, Declaration, SharedSettings, StartingPoints};
use crate::ChangeKind::Applies;
use crate::parse::{Key, Kind, Result, Table, points};

pub(super) const RANDOM: Declaration = Declaration {
    description: "random points",
    keys: &[SAMPLES],
    starting_points: StartingPoints::None,
    ..Declaration::new("random", read_random)
};

pub(super) const LHS: Declaration = Declaration {
    description: "Latin hypercubes",
    keys: &[SAMPLES],
    starting_points: StartingPoints::None,
    ..Declaration::new("lhs", read_lhs)
};

pub(super) const LIST: Declaration = Declaration {
    description: "points that you give",
    keys: &[POINTS],
    starting_points: StartingPoints::None,
    has_own_end: true,
    ..Declaration::new("list", read_list)
};

/// It may change on a resume, since it follows the budget. A search under way keeps the size of its hypercubes.
const SAMPLES: Key =
    Key::whole("samples", 1, 1_000_000_000_000).on_resume(Applies).about("how many points. By default the budget.");
const POINTS: Key = Key::new("list", Kind::AnyOf(&["string", "array", "object"]))
    .in_schema(r#"{"items": {"type": "object"}}"#)
    .about("the points to evaluate. A CSV file, or tables of parameter values.");

fn read_random(table: &Table, shared: &SharedSettings) -> Result<Algorithm> {
    let samples = table.get("samples")?;
    if samples.is_some() && samples != shared.budget {
        let cause = "`samples` and the limits both say how many random points to take";
        return Err(table.error("samples", cause, "remove `samples`, and state the number as `max_evaluations`"));
    }
    Ok(Algorithm::Random)
}

fn read_lhs(table: &Table, shared: &SharedSettings) -> Result<Algorithm> {
    Ok(Algorithm::Lhs { samples: table.get("samples")?.or(shared.budget).unwrap_or(shared.population as u64) })
}

fn read_list(table: &Table, shared: &SharedSettings) -> Result<Algorithm> {
    let list = points(&table.require("list", "\"points.csv\"")?, shared.space)?;
    if list.is_empty() {
        return Err(table.error("list", "the list has no points", "add one, or name a CSV file"));
    }
    Ok(Algorithm::List { list })
}
