//! Reads an output's measured series, from a table in a text file or in a workbook.

use super::read_options::{self, AFTER, DATES, FOOTER, IGNORE, MISSING, ROW_NAMES, SECTION, SKIP, UNTIL, WHERE, ZONE};
use super::{Entry, Key, Kind, Result, Table, files};
use crate::table::Column;
use crate::{Measurement, Notes, ReadOptions, StudyError, limits, number::Decimal, suggest};
use gactl_formats::measured::{self, Measured};
use gactl_formats::table::TableOptions;
use gactl_formats::time::{TimeKind, TimeOptions, TimeReader};
use gactl_formats::workbook;
use std::path::PathBuf;
use std::time::Duration;

pub(super) const SHEET: Key =
    Key::new("sheet", Kind::Text).about("The name of the workbook's sheet, if it has several.");

pub(super) const KEYS: &[Key] = &[
    Key::new("file", Kind::Text).about("The file of measurements: a text table, or an xlsx workbook."),
    Key::new("time", Kind::AnyOf(&["string", "integer"]))
        .default("1")
        .in_schema(r#"{"minimum": 1}"#)
        .about("The column of times. Its header, or its number from 1."),
    Key::new("column", Kind::AnyOf(&["string", "integer"]))
        .default("2")
        .in_schema(r#"{"minimum": 1}"#)
        .about("The column of values. Its header, or its number from 1."),
    Key::new("weight", Kind::AnyOf(&["string", "integer"]))
        .in_schema(r#"{"minimum": 1}"#)
        .about("The column of weights. Its header, or its number from 1."),
    Key::word::<Decimal>("decimal").about("The file's decimal separator."),
    SHEET,
    Key::new("start", Kind::Text)
        .also_called(&["origin", "epoch"])
        .about("With `unit`: the date or time of day at which the simulation's time is 0."),
    Key::new("unit", Kind::Duration)
        .about("Turns dates or times of day into numbers, for a program that counts in this unit, such as \"1h\"."),
    MISSING,
    DATES,
    ZONE,
    AFTER,
    UNTIL,
    SECTION,
    IGNORE,
    WHERE,
    SKIP,
    FOOTER,
    ROW_NAMES,
];

/// `entry` is a file's name, or a table that also says how to read it. `output` gains what there is to know about it.
pub(super) fn series(entry: &Entry, output: &mut ReadOptions) -> Result<Vec<Measurement>> {
    let table: Table = if entry.is_table() { entry.get()? } else { entry.empty_table() };
    table.refuse_unknown_keys()?;
    let file = if entry.is_table() { table.require("file", "\"measured.csv\"")? } else { entry.clone() };
    let mut columns: Vec<Column> = vec![table.get_or_default("time")?, table.get_or_default("column")?];
    columns.extend(table.get("weight")?);
    let own = read_options::shared(&table)?;
    let times = TimeOptions { order: own.dates.or(output.dates), zone_s: own.zone_s.or(output.zone_s) };
    let options = TableOptions { times: Some(times), ..own.for_table(table.get("decimal")?.unwrap_or_default()) };
    let bounds = own.bounds().map_err(|error| table.own_error(error.to_string(), "correct the pattern"))?;

    let (path, text) = text_of(&file, &table, "measured")?;
    let mut read = measured::read(&text, &bounds, &columns, options).map_err(|error| {
        let help =
            "correct the file, or say how to read it: `measured = { file = …, time = \"t\", column = \"volts\" }`";
        let fault = StudyError::new(&path, error.cause, help);
        let before = |line: usize| text.split_inclusive('\n').take(line - 1).map(str::len).sum::<usize>();
        match error.line {
            Some(line) => fault.at(&text, before(line)..text.len()),
            None => fault,
        }
    })?;
    if read.series.len() > limits::MEASUREMENTS {
        let cause = format!("the series has {} points, and the limit is {}", read.series.len(), limits::MEASUREMENTS);
        return Err(file.error(cause, "thin it out"));
    }
    count_in_unit(&table, &mut read, times)?;
    output.measured_times = Some(read.times).filter(|times| *times != TimeKind::Number);
    let mut notes = read.account.describe();
    notes[0] = format!("of `{}`, {}", file.get::<String>()?, notes[0]);
    output.measured_notes = Notes(notes);
    Ok(read.series)
}

/// `table` is that of the output's `key`.
pub(super) fn text_of(file: &Entry, table: &Table, key: &str) -> Result<(PathBuf, String)> {
    let source = files::existing(file)?;
    let path = file.document.dir.join(&source);
    if !workbook::is_workbook(&path) {
        table.forbid(&["sheet"], "a file that is no workbook")?;
        return files::text(file, limits::SERIES_BYTES);
    }
    let mut sheets = workbook::read(&path, limits::SERIES_BYTES).map_err(|error| {
        file.error(format!("cannot read `{}`: {error}", source.display()), "save the sheet again as xlsx or CSV")
    })?;
    let all: Vec<String> = sheets.iter().map(|sheet| sheet.name.clone()).collect();
    let names: Vec<&str> = all.iter().map(String::as_str).collect();
    let wanted: Option<String> = table.get("sheet")?;
    sheets.retain(|sheet| {
        wanted.as_ref().map_or(!sheet.is_hidden, |name| name.to_lowercase() == sheet.name.to_lowercase())
    });
    match (sheets.len(), wanted) {
        (1, _) => Ok((path, sheets.remove(0).text)),
        (_, Some(name)) => {
            Err(table.error("sheet", format!("no sheet `{name}` holds anything"), suggest::hint(&name, &names)))
        }
        (_, None) if names.is_empty() => Err(file.error("the workbook is empty", "name the one with the measurements")),
        (_, None) => Err(file.error(
            format!("the workbook has the sheets {}", suggest::list(&names)),
            format!("say which: `{key} = {{ file = …, sheet = \"{}\" }}`", names[0]),
        )),
    }
}

/// Makes numbers of dates or times of day, if the study has a `unit`.
fn count_in_unit(table: &Table, read: &mut Measured, times: TimeOptions) -> Result<()> {
    let Some(unit) = table.period("unit")?.as_ref().map(Duration::as_secs_f64) else {
        return match table.has("start") {
            true => Err(table.error(
                "start",
                "`start` needs the unit of the simulation's time",
                "add `unit = \"1h\"`, or another",
            )),
            false => Ok(()),
        };
    };
    if read.times == TimeKind::Number {
        return Err(table.error("unit", "the measured times are numbers already", "remove `unit`"));
    }
    let start_s = match table.entry("start") {
        None if read.times == TimeKind::Clock => 0.0,
        None => {
            let help = format!("add `start = \"{}\"`, or another date", read.times.show(read.series[0].time));
            return Err(table.error("unit", "`unit` needs the date at which the simulation's time is 0", help));
        }
        Some(entry) => {
            // TOML has dates of its own, without quotes.
            let text = entry.get::<String>().unwrap_or_else(|_| entry.source().to_owned());
            let help = format!("write it like the measured times, which are {}", read.times);
            match TimeReader::new(times).read(text.trim()) {
                Some(Ok(start)) if start.kind == read.times => start.seconds,
                Some(Err(cause)) => return Err(entry.error(format!("`{text}` {cause}"), help)),
                _ => return Err(entry.error(format!("`{text}` is another kind of time"), help)),
            }
        }
    };
    read.series.iter_mut().for_each(|point| point.time = (point.time - start_s) / unit);
    read.times = TimeKind::Number;
    Ok(())
}
