//! Reads an output's table of observations, from a text file or a workbook.

use super::read_options::{self, MISSING};
use super::{Entry, Key, Kind, Result, Table, measured};
use crate::{Notes, ReadOptions, Simulator, StudyError, limits};
use gactl_formats::observations::{self, Layout, ObservationTable, Observations, Weights};
use std::collections::HashSet;

pub(super) const KEYS: &[Key] = &[
    Key::new("file", Kind::Text).about("The file of observations: a text table, or an xlsx workbook."),
    Key::new("name", Kind::Text).about("The heading of the names. By default `name` or `obsnme`."),
    Key::new("value", Kind::Text).about("The heading of the measured values. By default `value` or `obsval`."),
    Key::new("weight", Kind::AnyOf(&["string", "boolean"]))
        .about("The heading of the weights, or false for none. By default `weight`, if there is such a column."),
    measured::SHEET,
    MISSING,
];

/// `entry` is a file's name, or a table that also says how to read it. `output` gains what there is to know about it.
pub(super) fn read(entry: &Entry, simulator: &Simulator, output: &mut ReadOptions) -> Result<Observations> {
    let table: Table = if entry.is_table() { entry.get()? } else { entry.empty_table() };
    table.refuse_unknown_keys()?;
    let file = if entry.is_table() { table.require("file", "\"observed.csv\"")? } else { entry.clone() };
    let weight = match table.entry("weight").map(|entry| (entry.get::<bool>(), entry)) {
        None | Some((Ok(true), _)) => Weights::Usual,
        Some((Ok(false), _)) => Weights::None,
        Some((Err(_), entry)) => Weights::Under(entry.get()?),
    };
    let missing_marks = read_options::missing_marks(&table)?;
    let layout = Layout { name: table.get("name")?, value: table.get("value")?, weight, missing_marks };
    let (path, text) = measured::text_of(&file, &table, "observations")?;
    if simulator.instructions.is_empty() {
        let help = r#"under [simulator], write `instructions = { "model.out" = "model.ins" }`"#;
        return Err(entry.error("`observations` are read by PEST instruction files, and the study has none", help));
    }
    let known: HashSet<&str> = simulator.instructions.iter().flat_map(|(_, own)| own.names()).collect();
    let read = observations::read(&text, &layout, &known, limits::MEASUREMENTS).map_err(|error| {
        let fault = StudyError::new(&path, error.cause, error.help);
        match error.span {
            Some(span) => fault.at(&text, span),
            None => fault,
        }
    })?;
    output.measured_notes = Notes(vec![describe(&file.get::<String>()?, &read, known.len())]);
    Ok(read.observations)
}

fn describe(file: &str, table: &ObservationTable, known: usize) -> String {
    let count = table.observations.names.len();
    let mut text = format!("of `{file}`, {count} of the {known} names that the instructions read");
    text += if table.has_weights { ", with weights" } else { ", each with the weight 1" };
    if table.gaps > 0 {
        text += &format!("; left out for lack of a value: {}", table.gaps);
    }
    text
}
