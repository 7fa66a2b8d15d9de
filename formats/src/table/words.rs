//! The words by which a table's lines are told apart. `docs/outputs.md` lists them for users.

use super::cells::is_rule;

/// What programs and spreadsheets write where they have no number.
const MISSING: &[&str] = &[
    "na",
    "n/a",
    "n.a.",
    "<na>",
    "nat",
    "nan",
    "none",
    "null",
    "nil",
    "missing",
    "nodata",
    "undefined",
    "undef",
    "?",
    "-",
    "--",
    "—",
    "failed",
    "fail",
    "error",
    "err",
    "crashed",
    "diverged",
    "timeout",
    "aborted",
];
const SPREADSHEET_ERRORS: &[&str] = &["#N/A", "#DIV/", "#VALUE!", "#NUM!", "#REF!", "#NAME?", "#NULL!"];
const SUMS: &[&str] = &["total", "totals", "subtotal", "sum", "summe", "gesamt", "somme", "suma", "totale", "totaal"];
const MEANS: &[&str] = &["mean", "average", "avg", "mittelwert", "moyenne", "promedio", "gemiddelde"];
const WHOLES: &[&str] = &["all", "overall", "combined"];
const OTHER_STATISTICS: &[&str] = &[
    "min",
    "minimum",
    "max",
    "maximum",
    "median",
    "mode",
    "range",
    "count",
    "n",
    "std",
    "stdev",
    "stddev",
    "sd",
    "sigma",
    "deviation",
    "var",
    "variance",
    "rms",
    "se",
    "sem",
    "stderr",
    "cv",
    "skew",
    "skewness",
    "kurtosis",
    "elapsed",
];
/// They may stand beside a statistic's name, as in `Grand total` and `Std. dev.`.
const QUALIFIERS: &[&str] = &["grand", "sub", "overall", "value", "values", "dev", "standard"];
const TIMES: &[&str] =
    &["t", "time", "times", "date", "datetime", "timestamp", "step", "hour", "day", "week", "month", "year"];
const MESSAGES: &[&str] = &["warning", "warn", "note", "notice", "info", "debug", "caution", "error"];
const ENDINGS: &[&str] =
    &["done", "end", "ended", "finished", "complete", "completed", "termination", "terminated", "stop", "bye"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Statistic {
    Sum,
    Mean,
    Other,
}

fn is_among(word: &str, list: &[&str]) -> bool {
    list.iter().any(|known| known.eq_ignore_ascii_case(word))
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty())
}

/// A word that stands for a missing number. An empty cell is none.
pub(super) fn is_missing(cell: &str) -> bool {
    is_among(cell, MISSING) || SPREADSHEET_ERRORS.iter().any(|error| cell.starts_with(error))
}

/// The statistic that a label names, if it says nothing else.
pub(super) fn statistic(label: &str) -> Option<Statistic> {
    let mut named = None;
    for word in words(label).filter(|word| !is_among(word, QUALIFIERS)) {
        let lists = [(SUMS, Statistic::Sum), (MEANS, Statistic::Mean), (OTHER_STATISTICS, Statistic::Other)];
        named = Some(lists.into_iter().find(|(list, _)| is_among(word, list))?.1);
    }
    named
}

/// Such as `Total flow`, `Annual mean (mm)` and pandas' `All`.
pub(super) fn hints_at_sum_or_mean(label: &str) -> bool {
    words(label).any(|word| [SUMS, MEANS, WHOLES].into_iter().any(|list| is_among(word, list)))
}

/// Such as `NW`. Among these, `N` and `SE` are no statistics.
pub(super) fn is_compass_point(label: &str) -> bool {
    (1..=3).contains(&label.len()) && label.chars().all(|letter| "NESW".contains(letter.to_ascii_uppercase()))
}

pub(super) fn begins_with_statistic(text: &str) -> bool {
    words(text).find(|word| !is_among(word, QUALIFIERS)).is_some_and(|word| statistic(word).is_some())
}

/// Such as `WARNING: step halved` and `*** note`.
pub(super) fn is_message(line: &str) -> bool {
    words(line).next().is_some_and(|word| is_among(word, MESSAGES))
}

/// Such as `Normal termination` and `done`.
pub(super) fn is_closing_remark(line: &str) -> bool {
    line.trim_end().ends_with(['.', '!']) || words(line).last().is_some_and(|word| is_among(word, ENDINGS))
}

/// Such as `Step halved`: a capital, and then words without one.
pub(super) fn is_sentence(line: &str) -> bool {
    let mut words = line.split_whitespace().peekable();
    let is_plain = |word: &str| word.trim_end_matches(['.', '!', ',']).chars().all(char::is_lowercase);
    words.next().is_some_and(|first| first.starts_with(char::is_uppercase))
        && words.peek().is_some()
        && words.all(is_plain)
}

/// Such as `writing checkpoint` and `mesh refined`, unless it shares a word with the table's `header`.
pub(super) fn is_progress(line: &str, header: &str) -> bool {
    let ends_in = |word: Option<&str>, end: &str| word.is_some_and(|word| word.len() > 4 && word.ends_with(end));
    let last = words(line).last();
    let has_verb = ends_in(words(line).next(), "ing") || ends_in(last, "ed") && !ends_in(last, "eed");
    let is_plain = line.chars().all(|letter| letter.is_lowercase() || letter == ' ') && !line.contains("  ");
    has_verb && is_plain && !words(line).any(|word| words(header).any(|own| own.eq_ignore_ascii_case(word)))
}

/// Whether a heading is one that a column of times usually has.
pub(super) fn names_times(heading: &str) -> bool {
    words(heading).next().is_some_and(|word| is_among(word, TIMES))
}

pub(super) fn may_be_a_unit(cell: &str) -> bool {
    let is_short = cell.chars().count() <= 3;
    let has_signs = cell.contains(['(', '[', '/', '^', '%', '°']) || cell.contains(|letter: char| letter.is_numeric());
    matches!(cell, "" | "-" | "--") || !is_missing(cell) && (is_short || has_signs)
}

/// Whether two lines read like titles of the same report: they begin with the same word, or share half their words.
pub(super) fn are_alike(one: &str, other: &str) -> bool {
    let [one, other] = [one, other].map(|line| words(line).collect::<Vec<_>>());
    let shared = one.iter().filter(|word| other.contains(word)).count();
    shared > 0 && (one.first() == other.first() || 2 * shared >= one.len().max(other.len()))
}

/// Also a directive, such as Grace's `@ legend on`.
pub(super) fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    if line.starts_with(['#', '%', '!']) || line.starts_with("//") {
        return !is_missing(line);
    }
    let Some((mark, rest)) = line.split_once([' ', '\t']) else { return false };
    let is_directive = mark.starts_with('@') && !mark.contains([',', ';']);
    let is_remark = !mark.is_empty() && mark.chars().all(|letter| "*$;'".contains(letter)) && !rest.contains(';');
    is_directive || is_remark && rest.trim_start().starts_with(char::is_alphabetic) && !is_rule(rest)
}

/// Whether NumPy, pandas or R says here that it has left rows out.
pub(super) fn is_omission(line: &str) -> bool {
    is_ellipsis(line) || line.trim_start().starts_with("[ reached ")
}

/// It stands for the middle of a long table.
pub(super) fn is_ellipsis(line: &str) -> bool {
    let line = line.trim().trim_end_matches(',');
    line.contains("...") && line.split_whitespace().all(|word| matches!(word, ".." | "..."))
}

/// A whole table on one line, as Python prints a list of lists or of tuples.
pub(super) fn is_list_of_rows(line: &str) -> bool {
    let begins_as_list = ["[[", "[("].iter().any(|start| line.trim_start().starts_with(start));
    begins_as_list && ["], [", "],[", "), ("].iter().any(|joint| line.contains(joint))
}

/// The factor of MATLAB's `1.0e+03 *`, which holds for the rows below it.
pub(super) fn common_factor(line: &str) -> Option<f64> {
    let factor = line.trim().strip_suffix('*')?.trim_end();
    factor.starts_with("1.0e").then(|| factor.parse().ok()).flatten()
}
