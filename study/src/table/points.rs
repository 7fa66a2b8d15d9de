//! CSV files of points. Every row below the header must be one, so that none is silently left out.

use super::cells::{self, Row, Separator};
use super::header::{Header, Names, Spelling};
use super::values::{self, Decimals};
use crate::{Domain, Point, Space, StudyError, format_size, limits, number::is_numeric, suggest, text};
use std::{ops::Range, path::Path};

/// The header is among this many first lines that are not blank.
const TITLE_LINES: usize = 100;
const SPELLINGS: &[Spelling] =
    &[Spelling::Qualified, Spelling::Exact, Spelling::Words, Spelling::WithUnit, Spelling::Letters];

/// One point for each row. Every searched parameter needs a column; an array has one for each element, as in `x[0]`.
pub fn read_points(file: &Path, space: &Space) -> Result<Vec<Point>, StudyError> {
    let text = text::read(file, limits::TABLE_BYTES).map_err(|error| {
        let help = match error {
            text::TextError::TooLarge(limit) => format!("split it into lists of under {}", format_size(limit)),
            text::TextError::Io(_) | text::TextError::Directory => "check the path and its permissions".to_owned(),
            _ => "save it again as CSV".to_owned(),
        };
        StudyError::new(file, format!("cannot read the points: {error}"), help)
    })?;
    let text = text::unix_lines(&text.content);
    let Some((start, header)) = find_header(&text, space) else {
        let names = space.dimension_names();
        let names: Vec<_> = names.iter().map(String::as_str).collect();
        let help = format!("put a header row above the points, with {}", suggest::list(&names));
        return Err(StudyError::new(file, "no row names the study's parameters", help));
    };
    Sheet { file, text: &text, start, header }.points(space)
}

/// The row with the most names of parameters, and the byte at which it starts.
fn find_header(text: &str, space: &Space) -> Option<(usize, Header)> {
    let names = Names::new(space.columns(), SPELLINGS);
    let lines = text
        .split_inclusive('\n')
        .scan(0, |start, line| Some((std::mem::replace(start, *start + line.len()), line)))
        .filter(|(_, line)| !cells::is_rule(line));
    let (mut best, mut could_be_title) = (None::<(usize, Header)>, false);
    for (start, line) in lines.take(TITLE_LINES) {
        let (end, found) = best.as_ref().map_or((0, 0), |(start, header)| (start + header.row.bytes, header.found()));
        if start < end {
            continue;
        }
        let is_comment = cells::is_filler(line);
        // A title can name as many parameters as the header that follows it.
        let is_next = |header: &Header| {
            could_be_title && !is_comment && !header.row.cells.iter().any(|heading| is_numeric(heading))
        };
        match names.header(&text[start..]).filter(|header| !header.row.has_open_quote) {
            Some(header) if header.found() > found || header.found() == found && is_next(&header) => {
                (best, could_be_title) = (Some((start, header)), true);
            }
            _ if is_comment => {}
            _ if best.as_ref().is_some_and(|(_, header)| columns(header, space).is_ok()) => break,
            _ => could_be_title = false,
        }
    }
    best
}

/// A column of the file that holds a parameter.
struct Column<'a> {
    name: String,
    domain: &'a Domain,
    place: usize,
}

impl Column<'_> {
    fn cell<'a>(&self, row: &'a Row) -> &'a str {
        row.cells.get(self.place).map_or("", String::as_str)
    }
}

/// In the study's order. The column of a fixed value is checked if it is there, so that it is not silently lost.
fn columns<'a>(header: &Header, space: &'a Space) -> Result<Vec<Column<'a>>, (String, String)> {
    let named = space
        .parameters
        .iter()
        .flat_map(|parameter| parameter.columns().into_iter().map(move |name| (name, parameter)));
    let mut columns = Vec::new();
    for ((name, parameter), places) in named.zip(&header.places) {
        match places[..] {
            _ if parameter.is_fixed() && (places.is_empty() || name != parameter.name) => {}
            [place] => columns.push(Column { name, domain: &parameter.domain, place }),
            [] => {
                let mut spare: Vec<_> = header.row.cells.iter().map(String::as_str).collect();
                header.places.iter().flatten().for_each(|&place| spare[place] = "");
                let help = match suggest::nearest(&name, &spare) {
                    Some(heading) => format!("rename `{heading}` if that is the one"),
                    None => "add the column, or fix the parameter with `value = …` in the study".to_owned(),
                };
                return Err((format!("there is no column for the parameter `{name}`"), help));
            }
            _ => return Err((format!("several columns are named `{name}`"), "remove or rename all but one".into())),
        }
    }
    Ok(columns)
}

struct Sheet<'a> {
    file: &'a Path,
    text: &'a str,
    /// Of the header.
    start: usize,
    header: Header,
}

impl Sheet<'_> {
    fn points(&self, space: &Space) -> Result<Vec<Point>, StudyError> {
        let at_header = |(cause, help): (String, String)| self.fault(self.start..self.text.len(), cause, &help);
        let columns = columns(&self.header, space).map_err(at_header)?;
        let most = limits::TABLE_COORDINATES / space.dimensions().count();
        if let Some((span, _)) = self.rows().nth(most) {
            return Err(self.fault(span, format!("a list of this study can have {most} points"), "split the list"));
        }
        let mut decimals = Decimals::default();
        for (_, row) in self.rows() {
            columns.iter().for_each(|column| decimals.notice(column.domain, column.cell(&row)));
        }
        let mut points = Vec::new();
        for (span, row) in self.rows() {
            match self.point(&self.text[span.clone()], &row, &columns, decimals) {
                Ok(point) => points.push(point),
                // Only now, since `+` and `-` can be choices.
                Err(_) if cells::is_rule(&self.text[span.clone()]) => {}
                Err((cause, help)) => return Err(self.fault(span, cause, help)),
            }
        }
        if points.is_empty() {
            return Err(at_header(("there are no points below this header".into(), "add a row for each point".into())));
        }
        Ok(points)
    }

    /// Those below the header, without blank rows, comments and repeats of the header.
    fn rows(&self) -> impl Iterator<Item = (Range<usize>, Row)> {
        let mut end = self.start + self.header.row.bytes;
        std::iter::from_fn(move || {
            while let Some(line) = self.text[end..].split_inclusive('\n').next() {
                let start = end;
                // `#1` and `#ff0000` are values, and `#N/A` is a spreadsheet's error.
                let after_mark = line.trim_start().strip_prefix('#');
                if after_mark.is_some_and(|rest| rest.chars().next().is_none_or(char::is_whitespace)) {
                    end += line.len();
                    continue;
                }
                let row = self.header.separator.row(&self.text[start..]);
                end += row.bytes;
                if !row.cells.is_empty() && !self.header.is_repeated_in(&self.text[start..end]) {
                    return Some((start..end, row));
                }
            }
            None
        })
    }

    fn point(&self, line: &str, row: &Row, columns: &[Column], decimals: Decimals) -> Result<Point, (String, &str)> {
        let separator = self.header.separator;
        if row.has_open_quote {
            return Err(("a quote in this row is never closed".to_owned(), "close it, or remove it"));
        }
        let help = match separator {
            Separator::Blanks => "fill every cell, and put quotes around one that holds a blank",
            _ => "put quotes around a cell that holds the separator",
        };
        separator.check_width(line, row.cells.len(), self.header.row.cells.len()).map_err(|cause| (cause, help))?;
        let mut coordinates = Vec::with_capacity(columns.len());
        for column @ Column { name, domain, .. } in columns {
            let coordinate = values::coordinate(domain, column.cell(row), decimals, separator).map_err(|cause| {
                (format!("column `{name}`: {cause}"), "correct the cell, or the parameter in the study")
            })?;
            coordinates.extend((!matches!(domain, Domain::Fixed { .. })).then_some(coordinate));
        }
        Ok(Point(coordinates))
    }

    fn fault(&self, span: Range<usize>, cause: String, help: &str) -> StudyError {
        StudyError::new(self.file, cause, help).at(self.text, span)
    }
}
