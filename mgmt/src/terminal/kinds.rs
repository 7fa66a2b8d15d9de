//! The kinds of a discovery run, as `run`, `best`, `analyze` and `status` show them.

use crate::format::{self, count};
use crate::output;
use gactl_inspect::kinds::{Cure, Kind, KindRule, Kinds};
use gactl_study::{expression::literal, text::round};
use serde_json::Value;

/// The room for the labels at the left, with their indent.
const LABEL_COLUMNS: usize = 13;
const WIDEST: usize = 116;
const CHANGES_SHOWN: usize = 16;
const OUTPUTS_SHOWN: usize = 4;
const KINDS_IN_STATUS: usize = 6;

pub fn draw(found: &Kinds) -> String {
    let width = output::screen_width().unwrap_or(WIDEST).min(WIDEST);
    let mut text = match found.kinds.len() {
        0 => format!("No kind of result with {} is known yet.\n", found.condition),
        kinds => format!("{} of result with {}:\n", count(kinds, "kind"), found.condition),
    };
    for kind in &found.kinds {
        text += &format!("\n{}", describe(kind, width));
    }
    if !found.kinds.is_empty() {
        text += &format!("\nNo new kind in the last {}.\n", count(found.evaluations_without_a_new_kind, "evaluation"));
    }
    if found.examining > 0 {
        let verb = if found.examining == 1 { "is" } else { "are" };
        text += &format!("{} {verb} still being examined, and may be of a new kind.\n", count(found.examining, "find"));
    }
    if found.unexplained > 0 {
        text += &format!("{} did not come again, or followed no rule.\n", count(found.unexplained, "find"));
    }
    format::printable(&text)
}

/// Rows for the overview of `status`.
pub fn overview(found: &Kinds) -> Vec<(&'static str, String)> {
    let quiet = count(found.evaluations_without_a_new_kind, "evaluation");
    let mut headline = match found.kinds.len() {
        0 => "none yet".to_owned(),
        kinds => format!("{kinds}; no new one in the last {quiet}"),
    };
    headline.extend((found.examining > 0).then(|| format!("; examining {}", count(found.examining, "find"))));
    let line = |kind: &Kind| ("", format!("{}: {}", kind.number, rule_text(&kind.rules[0]).join(" ")));
    let mut rows = vec![("Kinds", headline)];
    rows.extend(found.kinds.iter().take(KINDS_IN_STATUS).map(line));
    let more = found.kinds.len().saturating_sub(KINDS_IN_STATUS);
    rows.extend((more > 0).then(|| ("", format!("and {more} more, which `{}` lists", crate::project::gactl("best")))));
    rows
}

fn describe(kind: &Kind, width: usize) -> String {
    let hits = kind.hits.map(|hits| format!(", {} in this run", count(hits, "hit"))).unwrap_or_default();
    let mut text = format!("Kind {}: {}{hits}\n", kind.number, share(kind.share, kind.rules[0].gradual));
    let mut row = |label: &str, pieces: Vec<String>| text += &wrapped(label, pieces, width);
    if !kind.signs.is_empty() {
        let sign = |sign: &gactl_inspect::kinds::Sign| {
            format!("{} = {} (usually {})", sign.output, sign.value.map_or("-".into(), brief), brief(sign.usual))
        };
        row("Signs", listed(kind.signs.iter().map(sign)));
    }
    let (first, others) = (&kind.rules[0], &kind.rules[1..]);
    row("Rule", rule_text(first));
    row("Holds at", precision(first));
    let example = &first.example;
    let outputs = example.outputs.iter().filter(|(_, value)| !value.is_null()).take(OUTPUTS_SHOWN);
    let outputs = listed(outputs.map(|(name, value)| format!("{name} = {}", value.as_f64().map_or("-".into(), brief))));
    let outcome = if outputs.is_empty() { "crashes" } else { "gives" };
    row("Mildest", [vec![format!("`{}` {outcome}", example.replay)], outputs].concat());
    let mut changes: Vec<String> =
        example.changes.iter().take(CHANGES_SHOWN).map(|(name, to)| setting(name, to)).collect();
    changes.extend(
        (example.changes.len() > CHANGES_SHOWN).then(|| format!("and {} more", example.changes.len() - CHANGES_SHOWN)),
    );
    let lead = if changes.is_empty() { "at the baseline itself" } else { "at the baseline, but with" };
    row("", [vec![lead.to_owned()], listed(changes)].concat());
    row("Cures", cures(first.cures.as_deref()));
    for other in others {
        row("Also", rule_text(other));
        row("", [vec!["holds at".to_owned()], precision(other)].concat());
    }
    text
}

/// In pieces that a line may end between.
fn rule_text(rule: &KindRule) -> Vec<String> {
    let joined = rule
        .conditions
        .iter()
        .enumerate()
        .map(|(place, text)| format!("{}{text}", if place > 0 { "and " } else { "" }));
    joined.chain(rule.conditions.is_empty().then(|| "anywhere".to_owned())).collect()
}

fn precision(rule: &KindRule) -> Vec<String> {
    let (low, high) = ((100.0 * rule.interval.0).floor(), (100.0 * rule.interval.1 - 1e-9).ceil());
    let mut pieces = vec![
        format!("{} of {} fresh random points inside it", rule.inside.hits, rule.inside.of),
        format!("(95% interval {low}% to {high}%)"),
    ];
    pieces.extend((!rule.within.is_empty()).then(|| format!("while steered to {}", rule.within.join(", "))));
    pieces
}

fn cures(cures: Option<&[Cure]>) -> Vec<String> {
    let cure = |Cure { parameter, value, cured, .. }: &Cure| match cured.misses() {
        0 => setting(parameter, value),
        _ => format!("{} ({} of {} times)", setting(parameter, value), cured.hits, cured.of),
    };
    match cures {
        None => vec!["not tested".to_owned()],
        Some([]) => vec!["no single change that was tried".to_owned()],
        Some([only]) => vec![cure(only)],
        Some(cures) => [vec!["any one of".to_owned()], listed(cures.iter().map(cure))].concat(),
    }
}

/// That of a gradual kind leaves out its thinnest outskirts.
fn share(share: f64, is_gradual: bool) -> String {
    let about = if is_gradual { "at least" } else { "about" };
    match share {
        0.0 => "at the very edge of the space".to_owned(),
        0.0001.. => format!("{about} {}% of the space", round(100.0 * share, 2)),
        _ => format!("{about} {} in a million points of the space", format::number(round(1e6 * share, 2))),
    }
}

fn setting(name: &str, value: &Value) -> String {
    format!("{name} = {}", if value.is_string() { literal(value) } else { format::cell(value) })
}

fn brief(value: f64) -> String {
    format::number(round(value, 3))
}

/// With a comma after each but the last.
fn listed(items: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut items: Vec<String> = items.into_iter().collect();
    items.iter_mut().rev().skip(1).for_each(|item| item.push(','));
    items
}

fn wrapped(label: &str, pieces: Vec<String>, width: usize) -> String {
    let mut lines: Vec<String> = Vec::new();
    for piece in pieces {
        match lines.last_mut() {
            Some(line) if LABEL_COLUMNS + line.chars().count() + piece.chars().count() < width => {
                *line += &format!(" {piece}")
            }
            _ => lines.push(piece),
        }
    }
    let labels = std::iter::once(label).chain(std::iter::repeat(""));
    labels.zip(lines).map(|(label, line)| format!("  {label:0$}{line}\n", LABEL_COLUMNS - 2)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_is_wrapped_between_its_pieces() {
        let pieces = || ["load >= 0.5", "and cleanup = false"].map(String::from).to_vec();
        assert_eq!(wrapped("Rule", pieces(), 44), "  Rule       load >= 0.5 and cleanup = false\n");
        assert_eq!(wrapped("Rule", pieces(), 43), "  Rule       load >= 0.5\n             and cleanup = false\n");
    }

    #[test]
    fn a_small_share_is_given_in_millionths() {
        assert_eq!(share(0.00284, false), "about 0.28% of the space");
        assert_eq!(share(2.13e-5, true), "at least 21 in a million points of the space");
    }
}
