//! What a reader used of a table, and what it passed over, so that a person can check it.

use crate::text::quote;

/// Of each kind of line, so many are quoted.
const QUOTED: usize = 3;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Account {
    /// Each chosen column, as in "column 2 (`flow`)".
    columns: Vec<String>,
    used: Lines,
    last_used: Option<(usize, String)>,
    gaps: Lines,
    filtered: Lines,
    passed_over: Lines,
    /// The first line at which the rows started again under the same header.
    pub restart: Option<usize>,
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Lines {
    count: u64,
    first: Vec<(usize, String)>,
}

impl Lines {
    fn add(&mut self, number: usize, line: &str) {
        self.count += 1;
        if self.first.len() < QUOTED {
            self.first.push((number, quote(line)));
        }
    }

    fn describe(&self, verb: &str, noun: &str, reason: &str) -> Vec<String> {
        let summary = (self.count > 0).then(|| format!("{verb} {}{reason}:", count(self.count, noun)));
        let more = (self.count > QUOTED as u64).then(|| "  …".to_owned());
        summary.into_iter().chain(self.first.iter().map(quoted)).chain(more).collect()
    }
}

fn quoted((number, line): &(usize, String)) -> String {
    format!("  line {number}: {line}")
}

fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

impl Account {
    pub(super) fn set_columns(&mut self, columns: Vec<String>) {
        self.columns = columns;
    }

    pub(super) fn note_used(&mut self, number: usize, line: &str) {
        self.used.add(number, line);
        let last = self.last_used.get_or_insert_default();
        last.0 = number;
        line.clone_into(&mut last.1);
    }

    pub(super) fn note_gap(&mut self, number: usize, line: &str) {
        self.gaps.add(number, line);
    }

    pub(super) fn note_filtered(&mut self, number: usize, line: &str) {
        self.filtered.add(number, line);
    }

    pub(super) fn note_passed_over(&mut self, number: usize, line: &str) {
        self.passed_over.add(number, line);
    }

    pub fn rows_used(&self) -> u64 {
        self.used.count
    }

    pub fn gaps(&self) -> u64 {
        self.gaps.count
    }

    pub(super) fn filtered(&self) -> u64 {
        self.filtered.count
    }

    /// Lines for a person to read.
    pub fn describe(&self) -> Vec<String> {
        let mut lines = vec![format!("used {} in {}:", self.columns.join(" and "), count(self.used.count, "row"))];
        lines.extend(self.used.first.iter().take(2).map(quoted));
        lines.extend((self.used.count > 3).then(|| "  …".to_owned()));
        let last = self.last_used.iter().filter(|_| self.used.count > 2);
        lines.extend(last.map(|(number, line)| quoted(&(*number, quote(line)))));
        lines.extend(self.filtered.describe("left out", "row", ", as the study asks"));
        lines.extend(self.gaps.describe("skipped", "row", " without a value"));
        lines.extend(self.passed_over.describe("passed over", "line", " among or below the rows"));
        lines
    }
}
