//! Whether a row is a table's header, by the names that it should hold; and so the table's separator.

use super::cells::{PRINTED_SEPARATORS, Row, SEPARATORS, Separator};
use crate::suggest;
use std::collections::HashMap;

/// A longer row is not taken for a header, which bounds the search for one.
pub(super) const HEADER_BYTES: usize = 1 << 20;

/// How a heading may stand for a name.
#[derive(Clone, Copy)]
pub(super) enum Spelling {
    /// With the prefix `parameters.`. `gactl results` writes that for a parameter such as `seed`, whose name one of its
    /// own columns has.
    Qualified,
    Exact,
    /// In any letter case, and with `_`, `-` or a blank between words.
    Words,
    /// As `Words`, before a unit in brackets.
    WithUnit,
    /// By its letters and digits alone: `X_1` for `x[1]`.
    Letters,
}

impl Spelling {
    fn of_name(self, name: &str) -> String {
        match self {
            Self::Qualified | Self::Exact => name.to_owned(),
            Self::Words | Self::WithUnit => {
                name.to_lowercase().replace(|letter: char| letter == '-' || letter.is_whitespace(), "_")
            }
            Self::Letters => suggest::fold(name),
        }
    }

    fn of_heading(self, heading: &str) -> Option<String> {
        Some(self.of_name(match self {
            Self::Qualified => heading.strip_prefix("parameters.")?,
            Self::WithUnit => heading.strip_suffix([')', ']'])?.rsplit_once(['(', '['])?.0.trim(),
            _ => heading,
        }))
    }
}

pub(super) struct Header {
    pub separator: Separator,
    pub row: Row,
    /// For each name, the cells that stand for it.
    pub places: Vec<Vec<usize>>,
}

impl Header {
    /// How many of the names it has.
    pub fn found(&self) -> usize {
        self.places.iter().filter(|places| !places.is_empty()).count()
    }

    pub fn is_repeated_in(&self, text: &str) -> bool {
        is_repeated(&self.row.cells, self.separator, text)
    }
}

/// Whether `text` begins with a header's `cells` again, as on each page of a listing and in files that were joined.
pub(super) fn is_repeated(cells: &[String], separator: Separator, text: &str) -> bool {
    // Looking for the header's first word is quick, and spares most rows from being split.
    let first_word = cells.iter().find_map(|heading| heading.split([' ', '"']).find(|word| !word.is_empty()));
    first_word.is_some_and(|word| text.contains(word)) && headings(separator, text).cells == cells
}

/// The names that a header should hold.
#[derive(Clone)]
pub(super) struct WantedNames {
    names: Vec<String>,
    /// For each spelling, indexes into `names` by how it spells them.
    spelt: Vec<(Spelling, HashMap<String, Vec<usize>>)>,
}

impl WantedNames {
    /// The first of `spellings` under which a name has a heading counts.
    pub fn new(names: Vec<String>, spellings: &[Spelling]) -> Self {
        let spell = |&spelling: &Spelling| {
            let mut indexes = HashMap::<_, Vec<_>>::new();
            for (index, name) in names.iter().enumerate() {
                indexes.entry(spelling.of_name(name)).or_default().push(index);
            }
            (spelling, indexes)
        };
        Self { spelt: spellings.iter().map(spell).collect(), names }
    }

    /// The first row of `text` under the separator that gives it the most names, if it has any.
    pub fn header(&self, text: &str) -> Option<Header> {
        let mut best: Option<Header> = None;
        for separator in SEPARATORS {
            let row = headings(separator, text);
            if row.is_divided || separator == Separator::None {
                let header = Header { separator, places: self.places(&row.cells), row };
                if header.found() > best.as_ref().map_or(0, Header::found) {
                    best = Some(header);
                }
            }
        }
        best
    }

    /// A printed line under each separator that gives it any of the names. The table's first row shows which is right.
    pub fn readings(&self, line: &str) -> Vec<Header> {
        // However a name is spelt, its first letters are in the line. Most lines are spared from being split.
        let lower_case = line.to_lowercase();
        let may_be_there = |name: &String| {
            let start = name.split(|letter: char| !letter.is_alphanumeric()).next().unwrap_or_default();
            lower_case.contains(&start.to_lowercase())
        };
        if !self.names.iter().any(may_be_there) {
            return Vec::new();
        }
        let reading = |separator| {
            let row = headings(separator, line);
            Header { separator, places: self.places(&row.cells), row }
        };
        let is_plausible = |header: &Header| header.row.is_divided || !matches!(header.separator, Separator::Mark(_));
        PRINTED_SEPARATORS
            .map(reading)
            .into_iter()
            .filter(|header| is_plausible(header) && header.found() > 0)
            .collect()
    }

    fn places(&self, headings: &[String]) -> Vec<Vec<usize>> {
        let mut places = vec![Vec::new(); self.names.len()];
        let mut spare: Vec<usize> = (0..headings.len()).collect();
        for (spelling, indexes) in &self.spelt {
            let is_placed: Vec<bool> = places.iter().map(|own| !own.is_empty()).collect();
            spare.retain(|&place| {
                let alike = spelling.of_heading(&headings[place]).and_then(|spelt| indexes.get(&spelt));
                let meant: Vec<usize> = alike.into_iter().flatten().copied().filter(|&name| !is_placed[name]).collect();
                // A heading that could stand for two names, as `A B` could for `a_b` and `ab`, stands for neither.
                let is_clear = !meant.is_empty() && meant.iter().all(|&name| self.names[name] == self.names[meant[0]]);
                if is_clear {
                    meant.iter().for_each(|&name| places[name].push(place));
                }
                !is_clear
            });
        }
        places
    }
}

/// As [`Separator::row`], for a header: it may be a comment, and a unit in brackets belongs to the name before it.
pub(super) fn headings(separator: Separator, text: &str) -> Row {
    let marked = text.trim_start_matches(' ');
    let mut bare = ["#", "%", "!", "//"].iter().find_map(|mark| marked.strip_prefix(mark)).unwrap_or(text);
    // An indented `#` is the heading of a column of row numbers.
    if marked.len() < text.len() && marked.starts_with(['#', '%']) {
        bare = text;
    }
    let mut row = separator.row(&bare[..bare.floor_char_boundary(HEADER_BYTES)]);
    row.bytes += text.len() - bare.len();
    row.cells.dedup_by(|cell, name| {
        let is_unit = separator.is_blank() && cell.starts_with(['(', '[']);
        if is_unit {
            name.extend([" ", cell]);
        }
        is_unit
    });
    row
}
