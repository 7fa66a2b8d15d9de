//! How a table's first column runs. After an interruption, that tells a table that goes on from one that begins.

use super::cells;
use crate::number::Decimal;
use crate::time::{TimeOptions, TimeReader};

#[derive(Default)]
pub(super) struct FirstColumn {
    rows: u64,
    first_text: String,
    is_last_as_first: bool,
    /// Absent once a value has been lower than the one before, or no value at all.
    rise: Option<Rise>,
}

#[derive(Clone, Copy)]
struct Rise {
    last: f64,
    largest_step: f64,
    has_repeats: bool,
}

fn value(cell: &str) -> Option<f64> {
    let as_time = || TimeReader::new(TimeOptions::default()).read(cell)?.ok().map(|time| time.seconds);
    cells::number(cell, Decimal::Unstated).ok().or_else(as_time)
}

impl FirstColumn {
    pub fn add(&mut self, cell: &str) {
        self.rows += 1;
        if self.rows == 1 {
            cell.clone_into(&mut self.first_text);
            self.rise = value(cell).map(|last| Rise { last, largest_step: 0.0, has_repeats: false });
        } else if let Some(rise) = self.rise {
            self.rise = value(cell).filter(|next| *next >= rise.last).map(|next| Rise {
                last: next,
                largest_step: rise.largest_step.max(next - rise.last),
                has_repeats: rise.has_repeats || next == rise.last,
            });
        }
        self.is_last_as_first = cell == self.first_text;
    }

    /// Whether the cell is that of the first row again, or breaks a rise.
    pub fn starts_again(&self, cell: &str) -> bool {
        let is_constant = self.rows > 1 && self.is_last_as_first;
        let breaks = |(rise, next): (Rise, f64)| next < rise.last || next == rise.last && !rise.has_repeats;
        cell == self.first_text && !is_constant || self.rise.zip(value(cell)).is_some_and(breaks)
    }

    /// Whether the cell continues a rise, by a step like those before it.
    pub fn carries_on(&self, cell: &str) -> bool {
        let is_in_step =
            |(rise, next): (Rise, f64)| rise.largest_step > 0.0 && next - rise.last <= 2.0 * rise.largest_step;
        !self.starts_again(cell) && self.rise.zip(value(cell)).is_some_and(is_in_step)
    }
}
