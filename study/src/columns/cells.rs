//! One line of a table: its cells, and whether they are the header.

use super::Column;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Separator {
    Mark(char),
    Blanks,
    /// The table has one column.
    None,
}

/// From the least likely to stand inside a cell to the most.
pub(super) const SEPARATORS: [Separator; 6] = [
    Separator::Mark('\t'),
    Separator::Mark(';'),
    Separator::Mark('|'),
    Separator::Mark(','),
    Separator::Blanks,
    Separator::None,
];

impl Separator {
    /// The trimmed, unquoted cells, without empty ones at the end.
    pub(super) fn split(self, line: &str) -> Vec<String> {
        let ends_cell = |letter: char| match self {
            Self::Mark(mark) => letter == mark,
            Self::Blanks => letter.is_whitespace(),
            Self::None => false,
        };
        let (mut cells, mut cell, mut is_quoted) = (Vec::new(), String::new(), false);
        let mut letters = line.chars().peekable();
        while let Some(letter) = letters.next() {
            match letter {
                '"' if is_quoted && letters.next_if_eq(&'"').is_some() => cell.push('"'),
                '"' if is_quoted || cell.is_empty() => is_quoted = !is_quoted,
                _ if is_quoted => cell.push(letter),
                _ if ends_cell(letter) && (self != Self::Blanks || !cell.is_empty()) => {
                    cells.push(std::mem::take(&mut cell).trim().to_owned());
                }
                _ if letter.is_whitespace() && cell.is_empty() => {}
                _ => cell.push(letter),
            }
        }
        cells.push(cell.trim().to_owned());
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        cells
    }

    /// As [`Self::split`], for a header: it may be a comment, and a unit in brackets belongs to the name before it.
    pub(super) fn split_header(self, line: &str) -> Vec<String> {
        let mut names: Vec<String> = Vec::new();
        for cell in self.split(line.strip_prefix(['#', '%']).unwrap_or(line)) {
            match names.last_mut() {
                Some(name) if self == Self::Blanks && cell.starts_with(['(', '[']) => *name += &format!(" {cell}"),
                _ => names.push(cell),
            }
        }
        names
    }
}

/// The places in `header` that `name` may mean: by its spelling, else without regard to letter case and to `_`, `-` or
/// a blank between words, else without a unit in brackets.
pub(super) fn places(header: &[String], name: &str) -> Vec<usize> {
    let fold = |text: &str| text.to_lowercase().replace(|letter: char| letter == '-' || letter.is_whitespace(), "_");
    let bare =
        |cell: &str| cell.rsplit_once(['(', '[']).filter(|_| cell.ends_with([')', ']'])).map(|cut| fold(cut.0.trim()));
    let folded = fold(name);
    let tests: [&dyn Fn(&str) -> bool; 3] =
        [&|cell| cell == name, &|cell| fold(cell) == folded, &|cell| bare(cell).as_ref() == Some(&folded)];
    let matching =
        |test: &dyn Fn(&str) -> bool| (0..header.len()).filter(|&place| test(&header[place])).collect::<Vec<_>>();
    tests.into_iter().map(matching).find(|found| !found.is_empty()).unwrap_or_default()
}

/// The separator under which `line` holds the most of the named columns, with their count and the line's cells.
pub(super) fn as_header(line: &str, columns: &[Column]) -> (usize, Separator, Vec<String>) {
    let mut best = (0, Separator::None, Vec::new());
    for separator in SEPARATORS {
        let header = separator.split_header(line);
        let found = columns.iter().filter_map(Column::name).filter(|name| !places(&header, name).is_empty()).count();
        if found > best.0 && (header.len() > 1 || separator == Separator::None) {
            best = (found, separator, header);
        }
    }
    best
}

/// A blank row, a comment, or a rule such as `-----`.
pub(super) fn is_filler(line: &str) -> bool {
    // `#N/A` and `#DIV/0!` are a spreadsheet's errors, and a row of asterisks is Fortran's.
    let is_comment = line.trim_start().starts_with(['#', '%'])
        && !["#N/A", "#DIV/", "#VALUE!", "#NUM!", "#REF!"].iter().any(|error| line.starts_with(error));
    is_comment || line.chars().all(|letter| letter.is_whitespace() || "-=_+|,;:\"\x1a".contains(letter))
}
