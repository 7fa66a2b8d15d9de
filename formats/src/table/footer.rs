//! Rows that have a table's shape, and may be statistics of the others: `Total`, `mean`, `std`.
//!
//! Where the first column holds numbers, such a label gives a footer away. Where every row has a label, `average` may
//! as well name a scenario, so the row is a footer only if it does hold the sum or the mean.

use super::cells::{self, Row};
use super::shape::Shape;
use super::words::{self, Statistic};
use crate::number::Decimal;

/// A printed sum may be off by this share, and by half its last digit.
const ROUNDING: f64 = 1e-3;
/// Where no label speaks for a sum, an ordinary row must not be taken for one by chance.
const EXACT: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Fate {
    Data,
    /// It is data if ordinary rows follow it.
    DataUnlessLast,
    Footer,
    Unclear,
}

pub(super) struct Footer {
    stated: Option<bool>,
    decimal: Decimal,
    /// The first row is labelled like a statistic, so they are what the table lists.
    lists_statistics: bool,
    /// Every label so far is a point of the compass.
    lists_directions: bool,
    /// The statistic of the latest row, if that was a footer's.
    latest: Option<Statistic>,
    all: Totals,
    since_subtotal: Totals,
}

#[derive(Default)]
struct Totals {
    rows: u64,
    sums: Vec<f64>,
}

impl Footer {
    pub fn new(stated: Option<bool>, decimal: Decimal) -> Self {
        let (all, since_subtotal) = Default::default();
        Self { stated, decimal, lists_statistics: false, lists_directions: true, latest: None, all, since_subtotal }
    }

    /// `is_apart` says that other lines stand between it and the row before.
    pub fn judge(&mut self, shape: &Shape, row: &Row, is_apart: bool) -> Fate {
        let place = shape.label_place(row);
        let label = row.cell(place);
        let fate = match self.stated {
            Some(false) => Fate::Data,
            _ if shape.is_numeric(place) => self.judge_among_numbers(label, shape.separator.is_blank(), is_apart),
            _ => self.judge_among_labels(label, row, is_apart),
        };
        if fate == Fate::Footer {
            self.latest = words::statistic(label).or(Some(Statistic::Other));
            self.since_subtotal = Totals::default();
        } else if fate == Fate::Data {
            self.latest = None;
            self.all.rows += 1;
            self.since_subtotal.rows += 1;
            if !shape.is_numeric(place) {
                [&mut self.all, &mut self.since_subtotal].into_iter().for_each(|totals| totals.add(row, self.decimal));
            }
        }
        fate
    }

    fn judge_among_numbers(&self, label: &str, is_between_blanks: bool, is_apart: bool) -> Fate {
        let is_percentile = self.latest.is_some() && label.ends_with('%');
        if cells::is_meant_as_value(label) && !is_percentile || words::is_missing(label) {
            Fate::Data
        } else if self.stated == Some(true) || is_percentile || words::begins_with_statistic(label) {
            Fate::Footer
        } else if !is_between_blanks {
            Fate::DataUnlessLast
        } else if is_apart || self.latest.is_some() {
            // Between blanks, a remark such as `iterations 12` fits by chance.
            Fate::Footer
        } else {
            Fate::Unclear
        }
    }

    fn judge_among_labels(&mut self, label: &str, row: &Row, is_apart: bool) -> Fate {
        self.lists_directions &= words::is_compass_point(label);
        let statistic = words::statistic(label).filter(|_| !self.lists_directions || self.all.rows == 0);
        self.lists_statistics |= self.all.rows == 0 && statistic.is_some();
        match statistic {
            // Rows go on below a subtotal, but not below a mean.
            None if self.latest.is_some_and(|latest| latest != Statistic::Sum) => match self.stated {
                Some(true) => Fate::Footer,
                _ => Fate::Unclear,
            },
            None if self.may_sum_up(label, row, is_apart) => match self.stated {
                Some(true) => Fate::Footer,
                _ => Fate::DataUnlessLast,
            },
            None => Fate::Data,
            Some(_) if self.lists_statistics => Fate::Data,
            Some(named) if self.stated == Some(true) || self.latest.is_some() || self.holds(named, row, ROUNDING) => {
                Fate::Footer
            }
            Some(_) => Fate::DataUnlessLast,
        }
    }

    /// Whether a row whose label names no statistic is still like a footer, in its numbers and in its label or its place.
    fn may_sum_up(&self, label: &str, row: &Row, is_apart: bool) -> bool {
        let has_several_above = self.all.rows > 1 && !self.lists_statistics;
        let is_hinted = has_several_above && words::hints_at_sum_or_mean(label);
        (label.is_empty() || is_hinted) && self.holds(Statistic::Sum, row, ROUNDING)
            || is_hinted && self.holds(Statistic::Mean, row, ROUNDING)
            || has_several_above && is_apart && self.holds(Statistic::Sum, row, EXACT)
    }

    /// Whether some cell of the row is that statistic of its column.
    fn holds(&self, statistic: Statistic, row: &Row, share: f64) -> bool {
        [&self.all, &self.since_subtotal].into_iter().filter(|totals| totals.rows > 0).any(|totals| {
            let divisor = match statistic {
                Statistic::Sum => 1.0,
                Statistic::Mean => totals.rows as f64,
                Statistic::Other => return false,
            };
            let agrees = |(cell, sum): (&String, &f64)| {
                let is_close =
                    |printed: f64| (printed - sum / divisor).abs() <= share * printed.abs() + half_digit(cell);
                *sum != 0.0 && cells::number(cell, self.decimal).is_ok_and(is_close)
            };
            row.cells.iter().zip(&totals.sums).any(agrees)
        })
    }
}

impl Totals {
    fn add(&mut self, row: &Row, decimal: Decimal) {
        self.sums.resize(self.sums.len().max(row.cells.len()), 0.0);
        for (sum, cell) in self.sums.iter_mut().zip(&row.cells) {
            *sum += cells::number(cell, decimal).unwrap_or(0.0);
        }
    }
}

/// Zero for a whole number, and for one with an exponent.
fn half_digit(cell: &str) -> f64 {
    let decimals = cell.rsplit_once(['.', ',']).map(|(_, decimals)| decimals);
    let digits = decimals.filter(|decimals| decimals.bytes().all(|byte| byte.is_ascii_digit()));
    digits.map_or(0.0, |digits| 0.5 * 0.1_f64.powi(digits.len().min(300) as i32))
}
