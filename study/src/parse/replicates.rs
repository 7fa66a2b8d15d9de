//! Reads `replicates`, a number or a range, and `min_successes`.

use super::{Key, Kind, Result, Table};
use crate::limits::REPLICATES;

pub(super) const KEY: Key = Key::new("replicates", Kind::Table(RANGE_KEYS))
    .in_schema(r#"{"type": ["integer", "object"], "minimum": 1, "maximum": 10000}"#)
    .default("1")
    .about(
        "Evaluations of each individual, each under its own seed. With { min, max }, contenders get more than others.",
    );

const RANGE_KEYS: &[Key] = &[
    Key::whole("min", 1, REPLICATES as i128).about("The runs that every individual gets. By default 1."),
    Key::whole("max", 1, REPLICATES as i128).about("The runs on which the best is judged."),
];

pub(super) const MIN_SUCCESSES: Key = Key::whole("min_successes", 1, REPLICATES as i128)
    .about("An individual fails unless this many of its replicates succeed; with a range, this many in `max`.");

#[derive(Clone, Copy)]
pub(super) struct Replicates {
    pub min: u32,
    /// Only if it is above `min`.
    pub max: Option<u32>,
    pub min_successes: Option<u32>,
}

pub(super) fn parse(search: &Table) -> Result<Replicates> {
    let (min, max) = match search.entry("replicates") {
        None => (1, 1),
        Some(entry) if entry.is_table() => range(&search.table("replicates")?)?,
        Some(entry) if entry.is_array() => {
            return Err(entry.expected("a number or a range", "write it like 5, or { min = 2, max = 30 }"));
        }
        Some(entry) => entry.within(1..=REPLICATES).map(|count| (count, count))?,
    };
    let min_successes: Option<u32> = search.get("min_successes")?;
    if let Some(wanted) = min_successes.filter(|wanted| *wanted > max) {
        let cause = format!("`min_successes` is {wanted}, and no individual gets more than {max} `replicates`");
        return Err(search.error("min_successes", cause, "lower it, or raise `replicates`"));
    }
    Ok(Replicates { min, max: (max > min).then_some(max), min_successes })
}

fn range(table: &Table) -> Result<(u32, u32)> {
    table.refuse_unknown_keys()?;
    let (min, max): (u32, u32) = (table.get("min")?.unwrap_or(1), table.require("max", "30")?);
    if min > max {
        return Err(table.error("min", format!("`min` is {min}, which is above `max`, {max}"), "exchange the two"));
    }
    Ok((min, max))
}
