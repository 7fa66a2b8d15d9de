//! Finds the delimiter and the header of a table, by looking for the names that it should hold.

use crate::suggest::fold;
use std::collections::{HashMap, HashSet};
use std::ops::Range;

/// In order of preference. The comma comes after the semicolon: in a single column it can only be a decimal comma.
const DELIMITERS: [u8; 5] = *b";\t,| ";
/// The header is among this many first rows.
const TITLE_ROWS: usize = 100;

pub(super) struct Sheet<'a> {
    text: &'a str,
    pub delimiter: u8,
    pub header: Row,
}

pub(super) struct Row {
    pub cells: csv::StringRecord,
    /// In the text.
    pub span: Range<usize>,
}

impl Row {
    pub fn cell(&self, place: usize) -> &str {
        self.cells.get(place).unwrap_or_default()
    }

    /// Without empty cells at the end.
    pub fn width(&self) -> usize {
        (0..self.cells.len()).rfind(|&place| !self.cell(place).is_empty()).map_or(0, |last| last + 1)
    }
}

impl<'a> Sheet<'a> {
    /// The header is the row with the most of `names`.
    pub fn find(text: &'a str, names: &[String]) -> Option<Self> {
        let wanted: HashSet<String> = names.iter().map(|name| fold(name)).collect();
        let mut best: Option<((usize, bool), Self)> = None;
        for delimiter in DELIMITERS {
            for header in rows(text, 0, delimiter).take(TITLE_ROWS) {
                let found: HashSet<String> =
                    header.cells.iter().map(fold).filter(|cell| wanted.contains(cell)).collect();
                // Folding drops punctuation, so `x,` split by semicolons also matches; only less exactly.
                let is_whole =
                    |cell: &str| !wanted.contains(&fold(cell)) || !cell.bytes().any(|byte| b";\t,|".contains(&byte));
                let merit = (found.len(), header.cells.iter().all(is_whole));
                if merit.0 > 0 && best.as_ref().is_none_or(|(best, _)| merit > *best) {
                    best = Some((merit, Self { text, delimiter, header }));
                }
            }
        }
        best.map(|(_, sheet)| sheet)
    }

    /// Those below the header, without comments and repeats of the header.
    pub fn rows(&self) -> impl Iterator<Item = Row> {
        let is_comment = |row: &Row| row.cell(0).starts_with("# ") || row.cell(0) == "#";
        rows(self.text, self.header.span.end, self.delimiter)
            .filter(move |row| !is_comment(row) && row.cells != self.header.cells)
    }
}

/// The rows from the byte `start` on that are not blank, with their cells trimmed.
fn rows(text: &str, start: usize, delimiter: u8) -> impl Iterator<Item = Row> {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(&text.as_bytes()[start..]);
    let all = std::iter::from_fn(move || {
        let (mut record, from) = (csv::StringRecord::new(), start + reader.position().byte() as usize);
        // The text is UTF-8, in memory and may be ragged, so reading cannot fail.
        reader.read_record(&mut record).ok().filter(|&has_record| has_record)?;
        let to = start + reader.position().byte() as usize;
        let cells = record.iter().map(tidy).filter(|cell| delimiter != b' ' || !cell.is_empty()).collect();
        Some(Row { cells, span: to - text[from..to].trim_start_matches('\n').len()..to })
    });
    all.filter(|row| row.width() > 0)
}

/// A quote that follows a space is not one to the CSV reader.
fn tidy(cell: &str) -> &str {
    let trimmed = cell
        .trim_matches(|letter: char| letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}' | '\u{1a}'));
    let unquoted = trimmed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    unquoted.filter(|_| cell.starts_with(' ')).unwrap_or(trimmed)
}

/// Where each name stands in a header.
pub(super) struct Headings {
    exact: HashMap<String, Vec<usize>>,
    /// Of the cells that are no parameter's exact name.
    folded: HashMap<String, Vec<usize>>,
    /// How many of the names that have no exact column fold to each.
    rivals: HashMap<String, usize>,
}

impl Headings {
    pub fn new(header: &Row, names: &[String]) -> Self {
        let known: HashSet<&str> = names.iter().map(String::as_str).collect();
        let mut headings = Self { exact: HashMap::new(), folded: HashMap::new(), rivals: HashMap::new() };
        for (place, cell) in header.cells.iter().enumerate() {
            let (map, key) = if known.contains(cell) {
                (&mut headings.exact, cell.to_owned())
            } else {
                (&mut headings.folded, fold(cell))
            };
            map.entry(key).or_default().push(place);
        }
        for name in names.iter().filter(|name| !headings.exact.contains_key(*name)) {
            *headings.rivals.entry(fold(name)).or_default() += 1;
        }
        headings
    }

    /// Another spelling counts only where it cannot stand for another parameter too, as with `a_b` and `ab`.
    pub fn places(&self, name: &str) -> &[usize] {
        let folded = || self.folded.get(&fold(name)).filter(|_| self.rivals.get(&fold(name)) == Some(&1));
        self.exact.get(name).or_else(folded).map_or(&[], Vec::as_slice)
    }
}
