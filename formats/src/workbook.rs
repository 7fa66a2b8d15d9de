//! Sheets of an xlsx workbook, as text with a tab between cells, so that they read like any other table.

use crate::text::number;
use crate::units::format_size;
use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx, XlsxError};
use std::io::{self, Cursor, Read};
use std::{fs, path::Path};

/// XML is wordy: a workbook may unpack to so many times the limit on its text.
const UNPACKED_FACTOR: u64 = 16;

pub struct Worksheet {
    pub name: String,
    /// A line for each row from the first, so that line numbers are row numbers.
    pub text: String,
    pub is_hidden: bool,
}

#[derive(Debug, thiserror::Error)]
pub enum WorkbookError {
    #[error("{0}")]
    Io(#[from] io::Error),
    #[error("it holds more than the limit of {}", format_size(*.0))]
    TooLarge(u64),
    #[error("it is no xlsx workbook, or is damaged ({0})")]
    Damaged(String),
}

impl From<XlsxError> for WorkbookError {
    fn from(error: XlsxError) -> Self {
        Self::Damaged(error.to_string())
    }
}

/// By its content, since people rename files.
pub fn is_workbook(path: &Path) -> bool {
    let mut start = [0; 4];
    let is_read = path.is_file() && fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok();
    is_read && start == *b"PK\x03\x04"
}

/// The sheets that hold anything.
pub fn read(path: &Path, limit_bytes: u64) -> Result<Vec<Worksheet>, WorkbookError> {
    let mut bytes = Vec::new();
    fs::File::open(path)?.take(limit_bytes.saturating_add(1)).read_to_end(&mut bytes)?;
    decode(&bytes, limit_bytes)
}

pub fn decode(bytes: &[u8], limit_bytes: u64) -> Result<Vec<Worksheet>, WorkbookError> {
    let most_unpacked = limit_bytes.saturating_mul(UNPACKED_FACTOR);
    if bytes.len() as u64 > limit_bytes || unpacked_bytes(bytes, most_unpacked)? > most_unpacked {
        return Err(WorkbookError::TooLarge(limit_bytes));
    }
    let mut workbook = Xlsx::new(Cursor::new(bytes))?;
    let (mut sheets, mut room) = (Vec::new(), limit_bytes);
    for sheet in workbook.sheets_metadata().to_vec().into_iter().filter(|sheet| sheet.typ == SheetType::WorkSheet) {
        let text = sheet_text(&mut workbook, &sheet.name, room)?.ok_or(WorkbookError::TooLarge(limit_bytes))?;
        room -= text.len() as u64;
        if !text.is_empty() {
            sheets.push(Worksheet { name: sheet.name, text, is_hidden: sheet.visible != SheetVisible::Visible });
        }
    }
    Ok(sheets)
}

/// Counts by unpacking, since an archive can misstate its sizes. It stops once it is past `most`.
fn unpacked_bytes(bytes: &[u8], most: u64) -> Result<u64, WorkbookError> {
    let damaged = |error: &dyn std::error::Error| WorkbookError::Damaged(error.to_string());
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(&error))?;
    let mut total = 0;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(|error| damaged(&error))?;
        total += io::copy(&mut part.take(most - total + 1), &mut io::sink()).map_err(|error| damaged(&error))?;
        if total > most {
            break;
        }
    }
    Ok(total)
}

/// Absent if it is longer than `room`.
fn sheet_text(workbook: &mut Xlsx<Cursor<&[u8]>>, name: &str, room: u64) -> Result<Option<String>, WorkbookError> {
    let mut cells = workbook.worksheet_cells_reader(name)?;
    let (mut rows, mut width, mut bytes) = (Vec::<(u32, u32, String)>::new(), 0, 0);
    while let Some(cell) = cells.next_cell()? {
        let ((row, column), text) = (cell.get_position(), cell_text(cell.get_value()));
        if text.is_empty() {
            continue;
        }
        if rows.last().is_some_and(|(last_row, last_column, _)| (*last_row, *last_column) >= (row, column)) {
            return Err(WorkbookError::Damaged("its cells are out of order".to_owned()));
        }
        (width, bytes) = (width.max(u64::from(column) + 1), bytes + text.len() as u64);
        if bytes + (u64::from(row) + 1).saturating_mul(width) > room {
            return Ok(None);
        }
        rows.push((row, column, text));
    }
    // Empty columns to the left of everything are no part of the table.
    let left = rows.iter().map(|(_, column, _)| *column).min().unwrap_or(0);
    let (mut text, mut next_row) = (String::new(), 0);
    for cells in rows.chunk_by(|one, other| one.0 == other.0) {
        text.extend((next_row..cells[0].0).map(|_| '\n'));
        let mut line = vec![""; (width - u64::from(left)) as usize];
        cells.iter().for_each(|(_, column, cell)| line[(column - left) as usize] = cell);
        text.extend([&line.join("\t"), "\n"]);
        next_row = cells[0].0.saturating_add(1);
    }
    Ok(Some(text))
}

fn cell_text(value: &DataRef) -> String {
    match value {
        DataRef::Int(whole) => whole.to_string(),
        DataRef::Float(real) => number(*real),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => quoted(text),
        DataRef::SharedString(text) => quoted(text),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::DateTime(time) => time_text(time),
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    }
}

/// A cell stays on its line, and in its column.
fn quoted(text: &str) -> String {
    let text = text.trim().replace(char::is_control, " ");
    if text.starts_with('"') { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

/// A workbook counts in days. Less than one is a time of day.
fn time_text(time: &ExcelDateTime) -> String {
    const LAST_DAY: f64 = 2_958_466.0;
    let days = time.as_f64();
    if !(0.0..LAST_DAY).contains(&days) {
        return "#VALUE!".to_owned();
    }
    let fraction = |milliseconds: u64| if milliseconds == 0 { String::new() } else { format!(".{milliseconds:03}") };
    if time.is_duration() || days < 1.0 {
        let milliseconds = (days * 86_400_000.0).round() as u64;
        let seconds = milliseconds / 1000;
        return format!(
            "{:02}:{:02}:{:02}{}",
            seconds / 3600,
            seconds / 60 % 60,
            seconds % 60,
            fraction(milliseconds % 1000)
        );
    }
    let (year, month, day, hours, minutes, seconds, milliseconds) = time.to_ymd_hms_milli();
    format!("{year:04}-{month:02}-{day:02} {hours:02}:{minutes:02}:{seconds:02}{}", fraction(milliseconds.into()))
}
