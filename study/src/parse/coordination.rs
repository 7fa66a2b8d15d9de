//! Reads `[coordination]`.

use super::{Result, Table};
use crate::Coordination;

pub(super) const KEYS: &[&str] = &[
    "tick",
    "missed_ticks",
    "lazy_poll",
    "aggressive_poll",
    "reassignments",
    "controller_wait",
    "quarantine",
    "backups",
    "group",
];

pub(super) fn parse(table: &Table) -> Result<Coordination> {
    table.allow(KEYS)?;
    let default = Coordination::default();
    let group: Option<String> = table.get("group")?;
    if group.as_ref().is_some_and(|group| group.trim().is_empty() || group.contains([':', '\n'])) {
        return Err(table.error("group", "this is not the name of a Unix group", "use one that `id -Gn` prints"));
    }
    Ok(Coordination {
        tick: table.period("tick")?.unwrap_or(default.tick),
        missed_ticks: table.within("missed_ticks", 2..=1_000_000)?.unwrap_or(default.missed_ticks),
        lazy_poll: table.period("lazy_poll")?.unwrap_or(default.lazy_poll),
        aggressive_poll: table.period("aggressive_poll")?.unwrap_or(default.aggressive_poll),
        reassignments: table.within("reassignments", 0..=1_000_000)?.unwrap_or(default.reassignments),
        controller_wait: table.period("controller_wait")?.unwrap_or(default.controller_wait),
        quarantine: table.get("quarantine")?.unwrap_or(default.quarantine),
        backups: table.get("backups")?.unwrap_or(default.backups),
        group,
    })
}
