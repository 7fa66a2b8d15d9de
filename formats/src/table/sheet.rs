//! A list that a person made: a header that names the columns, and rows below it. Every row is handed to the caller,
//! so that none is silently left out.

use super::cells::{self, Row, Separator};
use super::header::{Header, Spelling, WantedNames};
use crate::number::is_numeric;
use std::ops::Range;

/// The header is among this many first lines that are not blank.
const TITLE_LINES: usize = 100;
const SPELLINGS: &[Spelling] =
    &[Spelling::Qualified, Spelling::Exact, Spelling::Words, Spelling::WithUnit, Spelling::Letters];

pub struct Sheet<'a> {
    text: &'a str,
    header_start: usize,
    header: Header,
}

pub struct SheetRow<'a> {
    /// Its bytes in the sheet's text.
    pub span: Range<usize>,
    text: &'a str,
    row: Row,
}

/// What is wrong with a row, and the next step.
pub struct RowError {
    pub cause: String,
    pub help: &'static str,
}

impl<'a> Sheet<'a> {
    /// Takes the row that has the most of `names` as the header. `text` has LF line ends.
    ///
    /// The search ends at the first row below a header that `is_usable`, so that data is never taken for a header.
    pub fn find(text: &'a str, names: Vec<String>, is_usable: impl Fn(&Self) -> bool) -> Option<Self> {
        let names = WantedNames::new(names, SPELLINGS);
        let lines = text
            .split_inclusive('\n')
            .scan(0, |start, line| Some((std::mem::replace(start, *start + line.len()), line)))
            .filter(|(_, line)| !cells::is_rule(line));
        let mut best: Option<Self> = None;
        // A title can name as many columns as the header directly below it.
        let mut best_may_be_title = false;
        for (start, line) in lines.take(TITLE_LINES) {
            // A quoted heading may span lines.
            if best.as_ref().is_some_and(|best| start < best.header_span().end) {
                continue;
            }
            let most_found = best.as_ref().map_or(0, |best| best.header.found());
            let is_comment = cells::is_filler(line);
            let is_better = |header: &Header| {
                let has_numbers = header.row.cells.iter().any(|heading| is_numeric(heading));
                let follows_title = best_may_be_title && !is_comment && !has_numbers;
                header.found() > most_found || header.found() == most_found && follows_title
            };
            match names.header(&text[start..]).filter(|header| !header.row.has_open_quote) {
                Some(header) if is_better(&header) => {
                    best = Some(Self { text, header_start: start, header });
                    best_may_be_title = true;
                }
                _ if is_comment => {}
                _ if best.as_ref().is_some_and(&is_usable) => break,
                _ => best_may_be_title = false,
            }
        }
        best
    }

    pub fn header_span(&self) -> Range<usize> {
        self.header_start..self.header_start + self.header.row.bytes
    }

    /// For each name given to [`Self::find`], the columns whose heading stands for it, counted from 0.
    pub fn places(&self) -> &[Vec<usize>] {
        &self.header.places
    }

    pub fn headings(&self) -> &[String] {
        &self.header.row.cells
    }

    /// The headings that stand for none of the names.
    pub fn other_headings(&self) -> Vec<&str> {
        let mut headings: Vec<_> = self.header.row.cells.iter().map(|heading| Some(heading.as_str())).collect();
        for &place in self.header.places.iter().flatten() {
            headings[place] = None;
        }
        headings.into_iter().flatten().collect()
    }

    /// Spreadsheets separate cells by `;` where the decimal separator is a comma.
    pub fn has_semicolons(&self) -> bool {
        self.header.separator == Separator::Mark(';')
    }

    /// The rows below the header, without blank rows, comments and repeats of the header.
    pub fn rows(&self) -> impl Iterator<Item = SheetRow<'a>> {
        let mut end = self.header_span().end;
        std::iter::from_fn(move || {
            while let Some(line) = self.text[end..].split_inclusive('\n').next() {
                let start = end;
                if is_comment(line) {
                    end += line.len();
                    continue;
                }
                let row = self.header.separator.row(&self.text[start..]);
                end += row.bytes;
                let text = &self.text[start..end];
                if !row.cells.is_empty() && !self.header.is_repeated_in(text) {
                    return Some(SheetRow { span: start..end, text, row });
                }
            }
            None
        })
    }

    /// Refuses a row whose cells may stand under the wrong headings.
    pub fn check_shape(&self, row: &SheetRow) -> Result<(), RowError> {
        if row.row.has_open_quote {
            let cause = "a quote in this row is never closed".to_owned();
            return Err(RowError { cause, help: "close it, or remove it" });
        }
        let Header { separator, row: headings, .. } = &self.header;
        let help = match separator {
            Separator::Blanks => "fill every cell, and put quotes around one that holds a blank",
            _ => "put quotes around a cell that holds the separator",
        };
        let width = separator.check_width(row.text, row.row.cells.len(), headings.cells.len());
        width.map_err(|cause| RowError { cause, help })
    }
}

impl SheetRow<'_> {
    /// The cell in a column, counted from 0. It is empty if the row ends before it.
    pub fn cell(&self, place: usize) -> &str {
        self.row.cell(place)
    }

    /// Whether it looks like `-----` or `+---+`.
    pub fn is_rule(&self) -> bool {
        cells::is_rule(self.text)
    }
}

/// A `#` alone or before a blank. `#1` and `#ff0000` are values, and `#N/A` is a spreadsheet's error.
fn is_comment(line: &str) -> bool {
    let after_mark = line.trim_start().strip_prefix('#');
    after_mark.is_some_and(|rest| rest.chars().next().is_none_or(char::is_whitespace))
}
