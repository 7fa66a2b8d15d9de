//! Diagnoses, as `explain` and `status` show them.

use crate::format;
use gactl_inspect::diagnosis::{AttentionItem, Finding};

const NAMES_SHOWN: usize = 2;

/// The diagnosis and its [`details`].
pub fn describe(finding: &Finding) -> String {
    format!("{}: {}", format::capitalized(finding.diagnosis.title()), details(finding))
}

/// The cause, a line for each piece of evidence, and the advice.
pub fn details(finding: &Finding) -> String {
    let mut text = format::line(&finding.cause) + "\n";
    for fact in &finding.evidence {
        text += &format!("  - {}\n", format::line(fact));
    }
    if let Some(advice) = &finding.advice {
        text += &format!("  `{}` {}\n", advice.command, advice.purpose);
    }
    text
}

/// As in `Evicted: n1, n2 and 38 more`.
pub fn headline(item: &AttentionItem) -> String {
    let title = format::capitalized(item.finding.diagnosis.title());
    match item.simulators.is_empty() {
        true => title,
        false => format!("{title}: {}", format::some_of(&item.simulators, NAMES_SHOWN)),
    }
}
