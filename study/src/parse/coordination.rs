//! Reads `[coordination]`.

use super::{Key, Kind, Result, Table};
use crate::Coordination;

pub(super) const KEYS: &[Key] = &[
    Key::new("tick", Kind::Duration)
        .default("'10s'")
        .also_called(&["heartbeat"])
        .about("The period of every heartbeat."),
    Key::whole("missed_ticks", 2, 1_000_000)
        .default("12")
        .about("Silent periods after which a simulator or a controller is dead."),
    Key::new("lazy_poll", Kind::Duration).default("'5s'").about("The longest sleep of a process with nothing to do."),
    Key::new("aggressive_poll", Kind::Duration)
        .default("'5s'")
        .about("How often a wrapper looks for a stop or a cancel during a simulation."),
    Key::whole("reassignments", 0, 1_000_000)
        .default("5")
        .about("How often an evaluation moves on from a dead simulator before it gets the default fitness."),
    Key::new("controller_wait", Kind::Duration)
        .default("'30m'")
        .about("A wrapper that has seen no live controller for this long exits."),
    Key::new("quarantine", Kind::Duration)
        .default("'10m'")
        .about("The first quarantine of a host that fails what succeeds elsewhere."),
    Key::new("backups", Kind::Flag)
        .default("true")
        .about("Whether an idle simulator may run a second copy of a straggler."),
    Key::new("group", Kind::Text).about("A Unix group that may write to the run directory, besides its owner."),
];

impl Default for Coordination {
    fn default() -> Self {
        Table::defaults(KEYS, parse)
    }
}

pub(super) fn parse(table: &Table) -> Result<Coordination> {
    table.refuse_unknown_keys()?;
    let group: Option<String> = table.get("group")?;
    if group.as_ref().is_some_and(|group| group.trim().is_empty() || group.contains([':', '\n'])) {
        return Err(table.error("group", "this is not the name of a Unix group", "use one that `id -Gn` prints"));
    }
    Ok(Coordination {
        tick: table.period_or_default("tick")?,
        missed_ticks: table.get_or_default("missed_ticks")?,
        lazy_poll: table.period_or_default("lazy_poll")?,
        aggressive_poll: table.period_or_default("aggressive_poll")?,
        reassignments: table.get_or_default("reassignments")?,
        controller_wait: table.period_or_default("controller_wait")?,
        quarantine: table.get_or_default("quarantine")?,
        backups: table.get_or_default("backups")?,
        group,
    })
}
