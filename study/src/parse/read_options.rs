//! Reads the keys that an output and its measured series share: those for a section, for rows and for times.

use super::{Entry, FromEntry, Key, Keyword, Kind, Result, Table, expressions};
use crate::expression::Expression;
use crate::{Pick, ReadOptions};
use gactl_formats::fit::Metric;
use gactl_formats::section::Section;
use gactl_formats::time::{self, DateOrder};

pub(super) const AFTER: Key = Key::new("after", Kind::Text)
    .also_called(&["begin", "startat", "table"])
    .about("A pattern. Only what follows its match is read; a table's header may be that line.");
pub(super) const UNTIL: Key = Key::new("until", Kind::Text)
    .also_called(&["before", "stopat"])
    .about("A pattern. Reading stops at the first line that matches it, which must come.");
pub(super) const SECTION: Key = Key::new("section", Kind::AnyOf(&["string", "integer"]))
    .in_schema(r#"{"anyOf": [{"enum": ["first", "last", "all"]}, {"type": "integer", "minimum": 1}]}"#)
    .about(
        "Which section counts where `after` matches several times: \"first\", \"last\", a number, or \"all\" as one.",
    );
pub(super) const IGNORE: Key = Key::new("ignore", Kind::Texts).about("Patterns of lines to pass over.");
pub(super) const WHERE: Key = Key::new("where", Kind::Text)
    .also_called(&["filter", "rows"])
    .about("Only rows that meet this condition count, as in \"Step >= 1000\". It names headings, or `column_1`.");
pub(super) const SKIP: Key = Key::whole("skip", 0, 1_000_000_000_000)
    .also_called(&["skiprows", "warmup", "burnin"])
    .about("So many rows or matches at the start do not count.");
pub(super) const MISSING: Key = Key::new("missing", Kind::AnyOf(&["number", "string", "array"]))
    .also_called(&["navalues", "nodata", "fillvalue"])
    .about("What stands for a missing value, such as -9999, or a list of such marks.");
pub(super) const FOOTER: Key = Key::new("footer", Kind::Flag)
    .about("Whether rows that are labelled like statistics are passed over. By default that must be evident.");
pub(super) const ROW_NAMES: Key = Key::new("row_names", Kind::Flag)
    .also_called(&["index", "indexcol"])
    .about("Whether the first column only names the rows, so that columns are counted after it.");
pub(super) const DATES: Key = Key::word::<DateOrder>("dates").about("How a date such as 02/01/2020 is read.");
pub(super) const ZONE: Key = Key::new("zone", Kind::Text)
    .also_called(&["timezone", "tz"])
    .about("The offset from UTC of dates that state none, such as \"+01:00\" or \"UTC\".");

impl Keyword for DateOrder {
    const WORDS: &[(&str, Self)] = &[("day-first", Self::DayFirst), ("month-first", Self::MonthFirst)];
}

impl Keyword for Pick {
    const WORDS: &[(&str, Self)] = &[("last", Self::Last), ("first", Self::First)];
}

impl Keyword for Metric {
    const WORDS: &[(&str, Self)] = &[
        ("sum_of_squares", Self::SumOfSquares),
        ("rmse", Self::Rmse),
        ("nse", Self::NashSutcliffe),
        ("kge", Self::KlingGupta),
    ];
    const SYNONYMS: &[(&str, &[&str])] =
        &[("sum_of_squares", &["sse", "ssr", "rss"]), ("nse", &["nashsutcliffe"]), ("kge", &["klinggupta"])];
}

impl FromEntry<'_> for Section {
    fn from_entry(entry: &Entry) -> Result<Self> {
        match entry.get::<f64>() {
            Ok(_) => entry.within(1..=u64::from(u32::MAX)).map(Self::Number),
            Err(_) => entry.keyword(&[("first", Self::Number(1)), ("last", Self::Last), ("all", Self::All)], &[]),
        }
    }
}

pub(super) fn shared(table: &Table) -> Result<ReadOptions> {
    let one = |key: &str| table.entry(key).as_ref().map(pattern).transpose();
    let ignore = table.elements("ignore")?.iter().map(pattern).collect::<Result<Vec<_>>>()?;
    let missing = missing_marks(table)?;
    let options = ReadOptions {
        after: one("after")?,
        until: one("until")?,
        section: table.get("section")?,
        ignore: Some(ignore).filter(|ignore| !ignore.is_empty()),
        filter: table.entry("where").as_ref().map(filter).transpose()?,
        skip: table.get("skip")?,
        missing: Some(missing).filter(|missing| !missing.is_empty()),
        footer: table.get("footer")?,
        row_names: table.get("row_names")?,
        dates: table.get("dates")?,
        zone_s: table.entry("zone").as_ref().map(zone).transpose()?,
        ..ReadOptions::default()
    };
    if options.after.is_none() && options.section.is_some_and(|section| section != Section::All) {
        return Err(table.error("section", "`section` chooses among the matches of `after`", "add `after`"));
    }
    match options.bounds() {
        Ok(_) => Ok(options),
        Err(_) => Err(table.error("ignore", "these patterns are too large together", "use fewer or simpler ones")),
    }
}

pub(super) fn missing_marks(table: &Table) -> Result<Vec<String>> {
    table.elements("missing")?.iter().map(missing_mark).collect()
}

fn pattern(entry: &Entry) -> Result<String> {
    let regex = entry.regex()?;
    if regex.as_str().contains('\n') || regex.as_str().contains(r"\n") {
        return Err(entry.error(format!("`{}` sees one line at a time", entry.path), "match a single line"));
    }
    if regex.is_match("") && regex.is_match("any line") {
        return Err(entry.error(format!("`{}` matches every line", entry.path), r"for a blank line, write '^\s*$'"));
    }
    Ok(regex.as_str().to_owned())
}

fn missing_mark(entry: &Entry) -> Result<String> {
    let as_text = || entry.get::<String>().map(|text| text.trim().to_owned());
    entry.get::<f64>().map(crate::text::number).or_else(|_| as_text())
}

fn filter(entry: &Entry) -> Result<Expression> {
    let help = "write a condition on columns, such as \"Step >= 1000\"";
    let filter = Expression::parse(&entry.get::<String>()?)
        .map_err(|error| expressions::error_at(entry, &error.span, error.cause, help))?;
    if filter.names().is_empty() {
        return Err(entry.error("this condition names no column", help));
    }
    Ok(filter)
}

fn zone(entry: &Entry) -> Result<i32> {
    let offset = time::zone_offset(entry.get::<String>()?.trim());
    offset.ok_or_else(|| entry.error("this is no offset from UTC", "write \"UTC\", \"+01:00\" or \"-05:30\""))
}
