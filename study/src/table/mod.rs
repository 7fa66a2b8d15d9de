//! CSV files of points, as people and spreadsheets save them: any encoding and delimiter, decimal commas, title and
//! blank rows, any letter case, columns in any order, and columns that are not parameters.

mod cells;
mod rows;
#[cfg(test)]
mod tests;

use crate::{Domain, Point, Space, StudyError, format_size, limits, suggest, text};
use cells::Marks;
use rows::{Row, Sheet};
use std::path::Path;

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
    parse_points(file, &text::unix_lines(&text.content), space)
}

/// A column of the file that holds a parameter.
struct Column<'a> {
    name: String,
    domain: &'a Domain,
    place: usize,
}

fn parse_points(file: &Path, text: &str, space: &Space) -> Result<Vec<Point>, StudyError> {
    let fault = |row: &Row, cause: String, help: &str| StudyError::new(file, cause, help).at(text, row.span.clone());
    let names = space.dimension_names();
    let Some(sheet) = Sheet::find(text, &names) else {
        let names: Vec<_> = names.iter().map(String::as_str).collect();
        let help = format!("put a header row above the points, with {}", suggest::list(&names));
        return Err(StudyError::new(file, "no row names the study's parameters", help));
    };
    let columns = columns(&sheet.header, space).map_err(|(cause, help)| fault(&sheet.header, cause, &help))?;
    let numbers = |row: Row| {
        let numeric = columns.iter().filter(|column| cells::is_numeric(column.domain));
        numeric.map(|column| Marks::shown_by(row.cell(column.place))).fold(Marks::default(), Marks::and)
    };
    let marks = sheet.rows().map(numbers).fold(Marks::default(), Marks::and);
    let most_rows = limits::TABLE_COORDINATES / names.len();
    let mut points = Vec::new();
    for row in sheet.rows() {
        if points.len() == most_rows {
            return Err(fault(&row, format!("a list of this study can have {most_rows} points"), "split the list"));
        }
        if row.width() > sheet.header.width() {
            let cause = format!("this row has {} cells, and the header has {}", row.width(), sheet.header.width());
            return Err(fault(
                &row,
                cause,
                "put quotes around a cell that holds the delimiter, such as a decimal comma",
            ));
        }
        let mut coordinates = Vec::with_capacity(names.len());
        for Column { name, domain, place } in &columns {
            let coordinate = cells::coordinate(domain, row.cell(*place), marks, sheet.delimiter).map_err(|cause| {
                fault(&row, format!("column `{name}`: {cause}"), "correct the cell, or the parameter in the study")
            })?;
            coordinates.extend((!matches!(domain, Domain::Fixed { .. })).then_some(coordinate));
        }
        points.push(Point(coordinates));
    }
    if points.is_empty() {
        return Err(fault(
            &sheet.header,
            "there are no points below this header".to_owned(),
            "add a row for each point",
        ));
    }
    Ok(points)
}

/// In the study's order. The column of a fixed parameter is checked if it is there, so that it is not silently lost.
fn columns<'a>(header: &Row, space: &'a Space) -> Result<Vec<Column<'a>>, (String, String)> {
    let mut columns: Vec<Column> = Vec::new();
    let all_names = space.columns();
    let headings = rows::Headings::new(header, &all_names);
    for parameter in &space.parameters {
        let names = parameter.columns();
        for name in names.into_iter().filter(|name| !parameter.is_fixed() || *name == parameter.name) {
            match headings.places(&name) {
                &[place] => columns.push(Column { name, domain: &parameter.domain, place }),
                [] if parameter.is_fixed() => {}
                [] => {
                    let spare: Vec<_> =
                        header.cells.iter().filter(|cell| !all_names.iter().any(|name| name == cell)).collect();
                    let help = match suggest::nearest(&name, &spare) {
                        Some(cell) => format!("rename `{cell}` if that is the one"),
                        None => "add the column, or fix the parameter with `value = …` in the study".to_owned(),
                    };
                    return Err((format!("there is no column for the parameter `{name}`"), help));
                }
                _ => {
                    return Err((
                        format!("several columns are named `{name}`"),
                        "remove or rename all but one".to_owned(),
                    ));
                }
            }
        }
    }
    Ok(columns)
}
