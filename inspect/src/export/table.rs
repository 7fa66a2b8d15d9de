//! Results as aligned columns, for people. The first rows set the widths, so that the rest can stream.

use super::{Exporter, Sink, append_json};
use crate::error::{Error, Result};
use crate::format::{self, COLUMN_GAP};
use crate::limits;
use crate::query::{Cell, Column, Field, Row};

const MEASURED_ROWS: usize = 500;

pub struct Table<'a> {
    columns: Vec<Column<'a>>,
    /// Columns that do not fit in this many characters are left out.
    screen: Option<usize>,
    /// The rows that wait for the widths to be known.
    waiting: Vec<Vec<Vec<u8>>>,
    widths: Option<Vec<usize>>,
    left_out: usize,
    cells: Vec<Vec<u8>>,
    line: Vec<u8>,
    sink: Sink,
}

impl<'a> Table<'a> {
    pub fn new(columns: Vec<Column<'a>>, screen: Option<usize>, sink: Sink) -> Self {
        let header = columns.iter().map(|column| column.name.clone().into_bytes()).collect();
        let cells = vec![Vec::new(); columns.len()];
        Self { columns, screen, waiting: vec![header], widths: None, left_out: 0, cells, line: Vec::new(), sink }
    }

    /// What a person looks for first: the outputs, then the searched parameters.
    pub fn default_columns(mut columns: Vec<Column>) -> Vec<Column> {
        let place = |column: &Column| match column.field {
            Field::Evaluation | Field::Generation | Field::Status | Field::Distance => Some(0),
            Field::Feasible(declared) if declared.iter().any(limits::has_limit) => Some(0),
            Field::Output(_) => Some(1),
            Field::Searched(..) => Some(2),
            _ => None,
        };
        columns.retain(|column| place(column).is_some());
        columns.sort_by_key(place);
        columns
    }

    fn fix_widths_and_write_waiting(&mut self) -> Result {
        let widest = |index: usize| self.waiting.iter().map(|cells| width(&cells[index])).max().unwrap_or(0);
        let mut widths: Vec<usize> = (0..self.columns.len()).map(widest).collect();
        let shown = format::columns_that_fit(&widths, self.screen);
        self.left_out = widths.len() - shown;
        widths.truncate(shown);
        self.columns.truncate(shown);
        for cells in std::mem::take(&mut self.waiting) {
            align(&cells, &widths, &mut self.line);
            self.sink.write_all(&self.line).map_err(Error::Output)?;
        }
        self.widths = Some(widths);
        Ok(())
    }
}

impl Exporter for Table<'_> {
    fn write(&mut self, row: &Row) -> Result {
        for (column, text) in self.columns.iter().zip(&mut self.cells) {
            text.clear();
            match column.field.cell(row) {
                _ if column.field == Field::Status => text.extend(format::status(&row.result).bytes()),
                Cell::Missing => text.push(b'-'),
                Cell::Real(real) => append_short(real, text),
                Cell::Text(own) if own.contains(char::is_control) => {
                    text.extend(own.replace(char::is_control, " ").bytes())
                }
                Cell::Text(own) => text.extend_from_slice(own.as_bytes()),
                plain => append_json(&plain, text),
            }
        }
        if let Some(widths) = &self.widths {
            align(&self.cells, widths, &mut self.line);
            return self.sink.write_all(&self.line).map_err(Error::Output);
        }
        self.waiting.push(self.cells.clone());
        if self.waiting.len() > MEASURED_ROWS { self.fix_widths_and_write_waiting() } else { Ok(()) }
    }

    fn finish(&mut self) -> Result {
        if self.widths.is_none() {
            self.fix_widths_and_write_waiting()?;
        }
        self.sink.flush().map_err(Error::Output)
    }

    fn columns_left_out(&self) -> usize {
        self.left_out
    }
}

/// In characters: the bytes of UTF-8 that do not continue another.
fn width(text: &[u8]) -> usize {
    text.iter().filter(|byte| **byte & 0xc0 != 0x80).count()
}

/// A cell that is too wide takes room from the gaps after it.
fn align(cells: &[Vec<u8>], widths: &[usize], line: &mut Vec<u8>) {
    line.clear();
    let (mut chars_written, mut column_start) = (0, 0_usize);
    for (cell, column_width) in cells.iter().zip(widths) {
        let least_padding = if column_start == 0 { 0 } else { 1 };
        let padding = column_start.saturating_sub(chars_written).max(least_padding);
        line.resize(line.len() + padding, b' ');
        line.extend_from_slice(cell);
        chars_written += padding + width(cell);
        column_start += column_width + COLUMN_GAP;
    }
    line.push(b'\n');
}

/// [`format::number`], several times as fast in the usual range.
fn append_short(real: f64, text: &mut Vec<u8>) {
    const POWERS: [f64; 23] = {
        let mut powers = [1.0; 23];
        let mut index = 1;
        while index < powers.len() {
            powers[index] = powers[index - 1] * 10.0;
            index += 1;
        }
        powers
    };
    // Shift the point right by `places` to get six digits: 0.0123 is 123000, shifted by 7.
    let size = real.abs();
    let places = POWERS.iter().position(|power| size * power >= 99_999.95);
    let Some(places) = places.filter(|_| size < 999_999.0) else {
        return text.extend(if size == 0.0 { "0".into() } else { format::number(real) }.bytes());
    };
    let shifted = (size * POWERS[places]).round() as u32;
    let digits = [100_000, 10_000, 1_000, 100, 10, 1].map(|unit| b'0' + (shifted / unit % 10) as u8);
    let significant = digits.iter().rposition(|digit| *digit != b'0').map_or(1, |last| last + 1);
    let append_with_point_after = |count: usize, text: &mut Vec<u8>| {
        text.extend_from_slice(&digits[..count]);
        if significant > count {
            text.push(b'.');
            text.extend_from_slice(&digits[count..significant]);
        }
    };
    if real < 0.0 {
        text.push(b'-');
    }
    match places {
        // From 1 up, as in 12.3.
        ..=5 => append_with_point_after(6 - places, text),
        // Down to 0.0001, as in 0.0123.
        6..=9 => {
            text.extend_from_slice(b"0.");
            text.resize(text.len() + (places - 6), b'0');
            text.extend_from_slice(&digits[..significant]);
        }
        // As in 1.23e-5.
        _ => {
            append_with_point_after(1, text);
            text.extend_from_slice(b"e-");
            append_json(&(places - 5), text);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_numbers_read_as_they_do_everywhere_else() {
        for digits in [1.0, 1.5, -2.25, 1.2345678, 9.9999996, 9.999994, -7.0000004, 0.0] {
            for real in (-25..12).map(|power| format!("{digits}e{power}").parse::<f64>().unwrap()) {
                let mut text = Vec::new();
                append_short(real, &mut text);
                assert_eq!(String::from_utf8(text).unwrap(), format::number(real));
            }
        }
    }
}
