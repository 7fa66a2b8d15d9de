//! The further keys that say how an output is read: its section, its rows, its gaps and its times.

use crate::Reduce;
use crate::expression::Expression;
use crate::number::Decimal;
use gactl_formats::fit::Metric;
use gactl_formats::section::{Bounds, Section};
use gactl_formats::table::{Gaps, TableOptions};
use gactl_formats::time::{DateOrder, TimeKind, TimeOptions};

/// Each field is absent unless the study states it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ReadOptions {
    /// Regular expressions for the lines between which the value stands.
    pub after: Option<String>,
    pub until: Option<String>,
    pub section: Option<Section>,
    /// Regular expressions for lines to pass over.
    pub ignore: Option<Vec<String>>,
    /// Which file counts, of several that a wildcard matches.
    pub pick: Option<Pick>,
    /// How all the lines or matches that have the value become one.
    pub reduce_matches: Option<Reduce>,
    /// The study's `where`.
    pub filter: Option<Expression>,
    pub skip: Option<u64>,
    pub skip_missing: Option<bool>,
    /// Marks for a missing value.
    pub missing: Option<Vec<String>>,
    pub footer: Option<bool>,
    pub row_names: Option<bool>,
    pub dates: Option<DateOrder>,
    /// The offset from UTC of dates that state none.
    pub zone_s: Option<i32>,
    pub metric: Option<Metric>,
    /// What the times of the measured series are, unless they are numbers.
    pub measured_times: Option<TimeKind>,
    pub measured_notes: Notes,
}

/// In the order of their names, in which `out-9` comes before `out-10`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pick {
    First,
    Last,
}

/// Lines that tell a person how a file beside the study was read. They are not stored, and no two studies differ by them.
#[derive(Clone, Debug, Default)]
pub struct Notes(pub Vec<String>);

impl PartialEq for Notes {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl ReadOptions {
    /// Whether the value follows from some lines only, or from all its matches, and not simply from the latest.
    pub fn selects_lines(&self) -> bool {
        self.after.is_some() || self.until.is_some() || self.ignore.is_some() || self.reduce_matches.is_some()
    }

    pub fn bounds(&self) -> Result<Bounds, regex::Error> {
        Bounds::new(
            self.after.as_deref(),
            self.until.as_deref(),
            self.ignore.as_deref().unwrap_or_default(),
            self.section,
        )
    }

    pub fn times(&self) -> TimeOptions {
        TimeOptions { order: self.dates, zone_s: self.zone_s }
    }

    pub fn for_table(&self, decimal: Decimal) -> TableOptions {
        TableOptions {
            decimal,
            gaps: if self.skip_missing == Some(true) { Gaps::SkipAll } else { Gaps::Refuse },
            missing_marks: self.missing.clone().unwrap_or_default(),
            filter: self.filter.clone(),
            skip: self.skip.unwrap_or(0),
            footer: self.footer,
            row_names: self.row_names,
            joins_tables: self.section == Some(Section::All),
            is_selected: self.after.is_some(),
            ..TableOptions::default()
        }
    }
}
