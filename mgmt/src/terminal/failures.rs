//! Groups of failures, as `failures` and `explain` show them.

use crate::format;
use crate::project::gactl;
use gactl_inspect::failures::FailureGroup;

const LINES_SHOWN: usize = 4;
const EVALUATIONS_SHOWN: usize = 8;
const HOSTS_SHOWN: usize = 4;

/// As in `3 failed, 1 retried: ` and the failure's message.
pub fn headline(group: &FailureGroup) -> String {
    let counts = format::tally(&[(group.failed.len(), fate(group)), (group.retried.len(), "retried")]);
    format!("{counts}: {}", format::line(&group.failure.message))
}

fn fate(group: &FailureGroup) -> &'static str {
    if group.is_rejected() { "rejected" } else { "failed" }
}

pub fn describe(group: &FailureGroup) -> String {
    let mut rows = Vec::new();
    for (label, evaluations) in [(fate(group), &group.failed), ("retried", &group.retried)] {
        if !evaluations.is_empty() {
            rows.push([label.to_owned(), format::some_of(evaluations, EVALUATIONS_SHOWN)]);
        }
    }
    if !group.hosts.is_empty() {
        let attempts = format::count(group.attempts, "attempt");
        rows.push(["hosts".to_owned(), format!("{} ({attempts})", format::some_of(&group.hosts, HOSTS_SHOWN))]);
    }
    if let Some(kept) = &group.failure.kept {
        rows.push(["files".to_owned(), format!("run/{kept}")]);
    }
    if !group.is_rejected() {
        rows.push(["rerun".to_owned(), gactl(&format!("replay {}", group.example))]);
    }

    let stderr = format::last_lines(&group.failure.stderr, LINES_SHOWN).join("\n");
    format!("{}\n{}{}", headline(group), format::indent(&stderr, "  | "), format::indent(&format::table(rows), "  "))
}
