//! Text laid out for a terminal. Single numbers, times and words are formatted as everywhere else.

pub use gactl_inspect::format::*;

use comfy_table::{Table, presets};
use gactl_controller::{Counts, Summary};
use gactl_study::Study;

/// The parts that are not zero, as in `3 ok, 1 failed`.
pub fn tally<T: Default + PartialEq + std::fmt::Display>(parts: &[(T, &str)]) -> String {
    let shown = parts.iter().filter(|(number, _)| *number != T::default());
    shown.map(|(number, name)| format!("{number} {name}")).collect::<Vec<_>>().join(", ")
}

pub fn statuses(summary: &Summary) -> String {
    let Counts { ok, partial, cached, .. } = summary.evaluations;
    let (failed, rejected) = (summary.failed(), summary.rejected);
    tally(&[(ok, "ok"), (partial, "partial"), (failed, "failed"), (rejected, "rejected"), (cached, "cached")])
}

/// A sweep has generations only as a way to count, which matters if they are its limit.
pub fn counts_generations(study: &Study, summary: &Summary) -> bool {
    !study.search.algorithm.is_sweep() || summary.generations_limit.is_some()
}

/// As in `3 generations`, unless there are none to speak of.
pub fn completed_generations(study: &Study, summary: &Summary) -> Option<String> {
    let completed = summary.generations_completed;
    (completed > 0 && counts_generations(study, summary)).then(|| count(completed, "generation"))
}

pub fn indent(text: &str, margin: &str) -> String {
    printable(text).lines().map(|line| format!("{margin}{line}\n")).collect()
}

/// Aligned columns, with no rules.
pub fn table<Row: IntoIterator<Item: ToString>>(rows: impl IntoIterator<Item = Row>) -> String {
    let mut table = Table::new();
    table.load_preset(presets::NOTHING);
    for row in rows {
        table.add_row(row.into_iter().map(|cell| cell.to_string()).collect::<Vec<_>>());
    }
    for column in table.column_iter_mut() {
        column.set_padding((0, COLUMN_GAP as u16));
    }
    table.trim_fmt() + "\n"
}
