//! Lists of points, in CSV files and workbooks: which column holds which parameter, and which value a cell stands for.

use crate::{Domain, Point, Space, StudyError, format_size, limits, suggest, text};
use gactl_formats::table::typed::{self, NumberCells, Reading};
use gactl_formats::table::{RowError, Sheet, SheetRow};
use gactl_formats::workbook;
use serde_json::Value;
use std::{ops::Range, path::Path};

/// One point for each row. Every searched parameter needs a column; an array has one for each element, as in `x[0]`.
pub fn read_points(file: &Path, space: &Space) -> Result<Vec<Point>, StudyError> {
    let text = if workbook::is_workbook(file) { read_sheet(file, space)? } else { read_text(file)? };
    let error_at = |span: Range<usize>, cause: &str, help: &str| StudyError::new(file, cause, help).at(&text, span);
    let Some(sheet) = Sheet::find(&text, space.columns(), |sheet| columns(sheet, space).is_ok()) else {
        let names = space.dimension_names();
        let names: Vec<_> = names.iter().map(String::as_str).collect();
        let help = format!("put a header row above the points, with {}", suggest::list(&names));
        return Err(StudyError::new(file, "no row names the study's parameters", help));
    };
    let columns = columns(&sheet, space).map_err(|error| error_at(sheet.header_span(), &error.cause, &error.help))?;
    let most = limits::TABLE_COORDINATES / space.dimensions().count();
    if let Some(row) = sheet.rows().nth(most) {
        return Err(error_at(row.span, &format!("a list of this study can have {most} points"), "split the list"));
    }

    let mut numbers = NumberCells::new(sheet.has_semicolons());
    for row in sheet.rows() {
        for column in columns.iter().filter(|column| is_numeric(column.domain)) {
            numbers.learn_from(row.cell(column.place));
        }
    }
    let mut points = Vec::new();
    for row in sheet.rows() {
        match sheet.check_shape(&row).and_then(|()| point(&row, &columns, &numbers)) {
            Ok(point) => points.push(point),
            // A row such as `+,-` is a rule only if it is no point, since `+` and `-` can be choices.
            Err(_) if row.is_rule() => {}
            Err(error) => return Err(error_at(row.span, &error.cause, error.help)),
        }
    }
    if points.is_empty() {
        return Err(error_at(sheet.header_span(), "there are no points below this header", "add a row for each point"));
    }
    Ok(points)
}

/// The one sheet that has a column for each parameter, or else the first.
fn read_sheet(file: &Path, space: &Space) -> Result<String, StudyError> {
    let mut sheets = workbook::read(file, limits::TABLE_BYTES).map_err(|error| {
        StudyError::new(file, format!("cannot read the points: {error}"), "save them again as xlsx or CSV")
    })?;
    sheets.retain(|sheet| !sheet.is_hidden);
    let is_usable = |sheet: &Sheet| columns(sheet, space).is_ok();
    let has_points = |text: &str| Sheet::find(text, space.columns(), is_usable).is_some_and(|sheet| is_usable(&sheet));
    let lists: Vec<_> = sheets.iter().filter(|sheet| has_points(&sheet.text)).collect();
    if lists.len() > 1 {
        let names: Vec<&str> = lists.iter().map(|sheet| sheet.name.as_str()).collect();
        let cause = format!("the sheets {} all list points", suggest::list(&names));
        return Err(StudyError::new(file, cause, "hide all but one of them, or save that one by itself"));
    }
    Ok(lists.first().copied().or(sheets.first()).map(|sheet| sheet.text.clone()).unwrap_or_default())
}

fn read_text(file: &Path) -> Result<String, StudyError> {
    let text = text::read(file, limits::TABLE_BYTES).map_err(|error| {
        let help = match error {
            text::TextError::TooLarge(limit) => format!("split it into lists of under {}", format_size(limit)),
            text::TextError::Io(_) | text::TextError::Directory => "check the path and its permissions".to_owned(),
            _ => "save it again as CSV".to_owned(),
        };
        StudyError::new(file, format!("cannot read the points: {error}"), help)
    })?;
    Ok(text::unix_lines(&text.content))
}

/// A column of the file that holds a parameter, or one element of an array.
struct ParameterColumn<'a> {
    name: String,
    domain: &'a Domain,
    place: usize,
}

struct HeaderError {
    cause: String,
    help: String,
}

/// In the study's order. The column of a fixed value is checked if it is there, so that it is not silently lost.
fn columns<'a>(sheet: &Sheet, space: &'a Space) -> Result<Vec<ParameterColumn<'a>>, HeaderError> {
    let named = space
        .parameters
        .iter()
        .flat_map(|parameter| parameter.columns().into_iter().map(move |name| (name, parameter)));
    let mut columns = Vec::new();
    for ((name, parameter), places) in named.zip(sheet.places()) {
        let is_element = name != parameter.name;
        match places[..] {
            _ if parameter.is_fixed() && (places.is_empty() || is_element) => {}
            [place] => columns.push(ParameterColumn { name, domain: &parameter.domain, place }),
            [] => {
                let help = match suggest::nearest(&name, &sheet.other_headings()) {
                    Some(heading) => format!("rename `{heading}` if that is the one"),
                    None => "add the column, or fix the parameter with `value = …` in the study".to_owned(),
                };
                return Err(HeaderError { cause: format!("there is no column for the parameter `{name}`"), help });
            }
            _ => {
                let help = "remove or rename all but one".to_owned();
                return Err(HeaderError { cause: format!("several columns are named `{name}`"), help });
            }
        }
    }
    Ok(columns)
}

fn point(row: &SheetRow, columns: &[ParameterColumn], numbers: &NumberCells) -> Result<Point, RowError> {
    let mut coordinates = Vec::with_capacity(columns.len());
    for ParameterColumn { name, domain, place } in columns {
        let coordinate = coordinate(domain, row.cell(*place), numbers).map_err(|cause| RowError {
            cause: format!("column `{name}`: {cause}"),
            help: "correct the cell, or the parameter in the study",
        })?;
        if !matches!(domain, Domain::Fixed { .. }) {
            coordinates.push(coordinate);
        }
    }
    Ok(Point(coordinates))
}

fn is_numeric(domain: &Domain) -> bool {
    match domain {
        Domain::Real { .. } | Domain::Int { .. } => true,
        Domain::Bool => false,
        Domain::Choice { choices } => choices.iter().all(Value::is_number),
        Domain::Fixed { value } => value.is_number(),
    }
}

fn coordinate(domain: &Domain, cell: &str, numbers: &NumberCells) -> Result<f64, String> {
    let from_text = || domain.coordinate(&cell.into()).or_else(|error| other_spelling(domain, cell).ok_or(error));
    let from_number = |number: f64| domain.coordinate(&number.into());
    if cell.is_empty() {
        return from_text().map_err(|_| format!("the cell is empty; it must be {domain}"));
    }
    if !is_numeric(domain) {
        return from_text();
    }
    match numbers.read(cell) {
        Reading::NotANumber => from_text(),
        Reading::Number(number) => from_number(number),
        // The parameter's range may rule one of the two out.
        Reading::Ambiguous { by_point, by_comma } => match (from_number(by_point), from_number(by_comma)) {
            (Ok(_), Ok(_)) => {
                let (small, large) =
                    if by_point.abs() < by_comma.abs() { (by_point, by_comma) } else { (by_comma, by_point) };
                Err(format!("`{cell}` could be {small} or {large}; write `{cell}0` for the first, or `{large}`"))
            }
            (by_point, by_comma) => by_point.or(by_comma),
        },
    }
}

/// Other letter case, a word for true or false, JSON, or the apostrophe that keeps a cell from being a formula.
fn other_spelling(domain: &Domain, cell: &str) -> Option<f64> {
    let labels = match domain {
        Domain::Choice { choices } => choices.as_slice(),
        Domain::Fixed { value } => std::slice::from_ref(value),
        _ => &[],
    };
    let word = typed::comparable(cell);
    let mut alike = labels.iter().filter(|label| label.as_str().is_some_and(|label| typed::comparable(label) == word));
    let only_alike = alike.next().filter(|_| alike.next().is_none()).cloned();
    let spellings = [
        only_alike,
        typed::boolean(cell).map(Value::from),
        cell.parse().ok(),
        cell.strip_prefix('\'').map(Value::from),
    ];
    spellings.iter().flatten().find_map(|value| domain.coordinate(value).ok())
}
