//! What is said of a best individual's replicates: how many failed, and what fresh runs confirm.

use crate::format;
use crate::project::gactl;
use gactl_inspect::confirmation::{Confirmation, Interval};
use gactl_search::{Best, Leader};
use gactl_study::Study;

/// Such as "8 of 10 replicates failed". Absent if none did.
pub fn failures(succeeded: u32, failed: u32) -> Option<String> {
    (failed > 0).then(|| format!("{failed} of {} replicates failed", succeeded + failed))
}

pub fn failures_of(best: &Best) -> Option<String> {
    failures(best.replicates?, best.failed_replicates?)
}

/// What follows the individual's number, from a comma on.
pub fn heading(study: &Study, leader: &Leader) -> String {
    if study.search.most_replicates() == 1 {
        return String::new();
    }
    let mut text = format!(", over {}", format::count(leader.replicates, "replicate"));
    if let Some(failures) = failures(leader.replicates, leader.failed_replicates) {
        let has_defaults = study.outputs.iter().all(|output| output.goal.is_none() || output.on_failure.is_some());
        text += &format!("\n{failures}, and {}.", if has_defaults { "count as `on_failure`" } else { "are left out" });
        if study.search.min_successes.is_none() {
            text += " `min_successes` under [search] rules out such individuals.";
        }
    }
    text
}

/// What follows the individual's outputs, in a study with `replicates = { min, max }`.
pub fn confirmation(study: &Study, leader: &Leader) -> String {
    if study.search.max_replicates.is_none() {
        return String::new();
    }
    let Some(confirmation) = Confirmation::of(study, leader) else {
        let command = gactl(&format!("replicate {}", leader.evaluation.id));
        return format!(
            "\nThese runs chose it, so they may flatter it. An interval from fresh ones comes when the search ends, or \
             with `{command}`.\n"
        );
    };
    let runs = format::count(confirmation.replicates + confirmation.failed_replicates, "fresh run");
    let failed = Some(confirmation.failed_replicates).filter(|failed| *failed > 0);
    let failed = failed.map(|failed| format!(" ({failed} failed)")).unwrap_or_default();
    let row = |(output, found): (&gactl_study::Output, &Option<Interval>)| {
        let range = found.filter(|_| confirmation.share_worse.is_none()).map(|found| match range(found) {
            Some(range) => format!("({} interval: {range})", percent(Confirmation::CONFIDENCE)),
            None => "(too few runs for an interval)".to_owned(),
        });
        let value = format::maybe_number(found.map(|found| found.value));
        [format!("{} = {value}", output.name), range.unwrap_or_default()]
    };
    let table = format::indent(&format::table(study.outputs.iter().zip(&confirmation.outputs).map(row)), "  ");
    let mut text = format!("\nIn {runs}{failed}, which had no part in choosing it:\n\n{}\n", table.trim_end());
    if let Some(share) = confirmation.share_worse {
        let confidence = percent(Confirmation::CONFIDENCE);
        text +=
            &format!("\nWith {confidence} confidence, at most {} of all runs are worse than that.\n", percent(share));
    }
    if leader.feasible && !confirmation.feasible {
        text += "\nIn these runs it misses the constraints.\n";
    }
    text
}

/// The columns that a table of individuals needs, each with its heading first.
pub fn columns(study: &Study, leaders: &[Leader]) -> Vec<Vec<String>> {
    let column = |heading: String, cells: Vec<String>| [vec![heading], cells].concat();
    let runs = |leader: &Leader| match leader.failed_replicates {
        0 => leader.replicates.to_string(),
        failed => format!("{failed} of {} failed", leader.replicates + failed),
    };
    let mut columns = Vec::new();
    if study.search.max_replicates.is_some() || leaders.iter().any(|leader| leader.failed_replicates > 0) {
        columns.push(column("replicates".to_owned(), leaders.iter().map(runs).collect()));
    }
    let confirmations: Vec<_> = leaders.iter().map(|leader| Confirmation::of(study, leader)).collect();
    for (index, output) in study.outputs.iter().enumerate().filter(|(_, output)| output.goal.is_some()) {
        let ranges: Vec<_> = confirmations.iter().map(|each| range(each.as_ref()?.outputs[index]?)).collect();
        if ranges.iter().any(Option::is_some) {
            let cells = ranges.into_iter().map(|range| range.unwrap_or("-".to_owned())).collect();
            columns.push(column(format!("{}, {} interval", output.name, percent(Confirmation::CONFIDENCE)), cells));
        }
    }
    columns
}

fn range(interval: Interval) -> Option<String> {
    match (interval.low.map(format::number), interval.high.map(format::number)) {
        (Some(low), Some(high)) => Some(format!("{low} to {high}")),
        (Some(low), None) => Some(format!("{low} or more")),
        (None, high) => high.map(|high| format!("{high} or less")),
    }
}

fn percent(share: f64) -> String {
    format!("{:.0}%", (100.0 * share).ceil())
}
