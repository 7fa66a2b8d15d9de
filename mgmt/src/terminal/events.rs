//! Events, as `events`, `explain` and `run` show them.

use crate::format;
use gactl_inspect::timeline::TimelineEntry;
use gactl_protocol::layout::SimulatorName;
use gactl_protocol::log::{EventKind, Line};

/// The word that people read for a kind of event. Logs, JSON and `--kind` have the stored word.
pub fn label(stored_word: &str) -> &str {
    match stored_word.parse() {
        Ok(EventKind::Defaulted) => "failed",
        _ => stored_word,
    }
}

pub fn describe(entry: &TimelineEntry) -> String {
    format!("{} {}", entry.line.at, without_time(entry))
}

/// Without the year and the fraction of a second.
pub fn describe_briefly(entry: &TimelineEntry) -> String {
    let time = entry.line.at.to_string().replace('T', " ");
    let month_to_second = "YYYY-".len().."YYYY-MM-DD hh:mm:ss".len();
    format!("{} {}", time.get(month_to_second).unwrap_or(&time), without_time(entry))
}

fn without_time(entry: &TimelineEntry) -> String {
    let Line { simulator, evaluation, text, .. } = &entry.line;
    let source = entry.source.as_ref().map_or("controller", SimulatorName::as_str);
    let kind = label(&entry.line.kind);
    let subject = match (evaluation, simulator) {
        (Some(evaluation), Some(simulator)) => format!("evaluation {evaluation} on {simulator}: "),
        (Some(evaluation), None) => format!("evaluation {evaluation}: "),
        (None, Some(simulator)) => format!("{simulator}: "),
        (None, None) => String::new(),
    };
    format::line(&format!("{source:10} {kind:9} {subject}{text}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn entry(kind: &str) -> TimelineEntry {
        let line = format!("2026-03-01T12:00:00.000Z 7 {kind} - 4 it crashed").parse().unwrap();
        TimelineEntry { source: None, line }
    }

    #[test]
    fn people_read_failed_where_json_keeps_the_stored_word() {
        assert_eq!(
            describe_briefly(&entry("defaulted")),
            "03-01 12:00:00 controller failed    evaluation 4: it crashed"
        );
        assert_eq!(entry("defaulted").json()["kind"], "defaulted");
    }

    #[test]
    fn a_kind_from_a_later_version_is_shown_as_it_was_logged() {
        assert!(describe(&entry("teleported")).ends_with("controller teleported evaluation 4: it crashed"));
    }
}
