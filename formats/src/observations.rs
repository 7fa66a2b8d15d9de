//! A table of observations: the name, the measured value and the weight of each thing that PEST instructions read.

use crate::fit::Measurement;
use crate::table::typed::{self, NumberCells, Reading};
use crate::table::{Sheet, SheetRow};
use crate::text::quote;
use serde::{Deserialize, Serialize};
use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

const NAME_HEADINGS: &[&str] = &["name", "obsnme", "obsname", "observation_name"];
const VALUE_HEADINGS: &[&str] = &["value", "obsval", "observed", "measured", "observation_value"];
const WEIGHT_HEADINGS: &[&str] = &["weight", "weights"];

/// Stored as one text with a line for each, which is compact, and lets a change be shown by its line.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Observations {
    /// In lower case, as instructions have them.
    pub names: Arc<[String]>,
    /// One for each name. Their times count them, from 1.
    pub measured: Arc<[Measurement]>,
}

/// What the study says about the table.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub name: Option<String>,
    pub value: Option<String>,
    pub weight: Weights,
    /// Texts or numbers that stand for a missing value.
    pub missing_marks: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Weights {
    /// Those under a usual heading, or else 1.
    #[default]
    Usual,
    Under(String),
    None,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ObservationError {
    /// Bytes of the table's text.
    pub span: Option<Range<usize>>,
    pub cause: String,
    pub help: String,
}

fn error(span: Option<Range<usize>>, cause: impl Into<String>, help: impl Into<String>) -> ObservationError {
    ObservationError { span, cause: cause.into(), help: help.into() }
}

pub struct ObservationTable {
    pub observations: Observations,
    /// Rows without a value.
    pub gaps: usize,
    pub has_weights: bool,
}

/// The places of the columns, counted from 0.
struct Columns {
    name: usize,
    value: usize,
    weight: Option<usize>,
}

/// `text` has LF line ends. `known` are the names that instructions read, and `most` is the limit on the rows.
pub fn read(
    text: &str,
    layout: &Layout,
    known: &HashSet<&str>,
    most: usize,
) -> Result<ObservationTable, ObservationError> {
    let Some((start, header)) = header_to_supply(text, known).filter(|_| layout.name.is_none()) else {
        return read_below_header(text, layout, known, most);
    };
    let in_text = |place: usize| (start + place).saturating_sub(header.len()).max(start);
    read_below_header(&format!("{header}{}", &text[start..]), layout, known, most).map_err(|error| ObservationError {
        span: error.span.map(|span| in_text(span.start)..in_text(span.end)),
        ..error
    })
}

/// PEST's own lists have no header. Returns where the rows of such a list start, and a header that fits them.
fn header_to_supply(text: &str, known: &HashSet<&str>) -> Option<(usize, String)> {
    let is_remark = |line: &&str| line.trim().is_empty() || line.trim_start().starts_with(['#', '*']);
    let start: usize = text.split_inclusive('\n').take_while(is_remark).map(str::len).sum();
    let line = text[start..].lines().next()?.trim();
    let mark = ['\t', ';', ','].into_iter().find(|mark| line.contains(*mark));
    let is_one_word = |mark: &char| line.split(*mark).next().is_some_and(|name| !name.trim().contains(' '));
    let (mark, cells): (char, Vec<&str>) = match mark.filter(is_one_word) {
        Some(mark) => (mark, line.split(mark).map(|cell| cell.trim().trim_matches('"')).collect()),
        None => (' ', line.split_whitespace().collect()),
    };
    let is_number = |place: usize| cells.get(place).is_some_and(|cell| crate::number::is_numeric(cell));
    if !known.contains(cells[0].to_lowercase().as_str()) || !is_number(1) {
        return None;
    }
    let headings = ["name", "value"].into_iter().chain(is_number(2).then_some("weight"));
    let headings: Vec<&str> = headings.chain(std::iter::repeat("group")).take(cells.len()).collect();
    Some((start, headings.join(&mark.to_string()) + "\n"))
}

fn read_below_header(
    text: &str,
    layout: &Layout,
    known: &HashSet<&str>,
    most: usize,
) -> Result<ObservationTable, ObservationError> {
    let headings = layout.headings();
    let is_usable = |sheet: &Sheet| layout.columns(sheet, &headings).is_ok();
    let sheet = Sheet::find(text, headings.concat(), is_usable).ok_or_else(|| {
        let help = "put a header row above them, with `name`, `value` and `weight`";
        error(None, "no row names the columns of the observations", help)
    })?;
    let columns = layout.columns(&sheet, &headings)?;
    let rows = || sheet.rows().filter(|row| !row.is_rule());
    if let Some(row) = rows().nth(most) {
        return Err(error(
            Some(row.span),
            format!("there are more observations than the limit of {most}"),
            "thin them out",
        ));
    }
    let mut numbers = NumberCells::new(sheet.has_semicolons());
    for row in rows() {
        [columns.value].into_iter().chain(columns.weight).for_each(|place| numbers.learn_from(row.cell(place)));
    }
    if let (Weights::Usual, None, Some(first)) = (&layout.weight, columns.weight, rows().next()) {
        refuse_possible_weights(&sheet, &columns, &first)?;
    }
    let (mut names, mut measured, mut listed, mut gaps) = (Vec::new(), Vec::new(), HashSet::new(), 0);
    for row in rows() {
        let fault = |cause: String, help: &str| error(Some(row.span.clone()), cause, help);
        sheet.check_shape(&row).map_err(|error| fault(error.cause, error.help))?;
        let name = row.cell(columns.name).to_lowercase();
        if !known.contains(name.as_str()) {
            return Err(fault(
                format!("no instruction file reads `{}`", quote(&name)),
                &unknown_name_help(&name, known),
            ));
        }
        if !listed.insert(name.clone()) {
            return Err(fault(format!("`{name}` is listed twice"), "remove one of its rows"));
        }
        if layout.is_missing(row.cell(columns.value), &numbers) {
            gaps += 1;
            continue;
        }
        let cell = |what: &str, place: usize| {
            number(row.cell(place), &numbers)
                .map_err(|cause| fault(format!("the {what} of `{name}` {cause}"), "correct the cell"))
        };
        let value = cell("value", columns.value)?;
        let weight = columns.weight.map_or(Ok(1.0), |place| cell("weight", place))?;
        if weight < 0.0 {
            return Err(fault(format!("the weight of `{name}` is negative"), "use 0 to leave an observation out"));
        }
        measured.push(Measurement { time: (names.len() + 1) as f64, value, weight });
        names.push(name);
    }
    if names.is_empty() {
        let cause = "there are no observed values below this header";
        return Err(error(Some(sheet.header_span()), cause, "add a row for each observation"));
    }
    let observations = Observations { names: names.into(), measured: measured.into() };
    Ok(ObservationTable { observations, gaps, has_weights: columns.weight.is_some() })
}

/// A column of numbers under another heading may hold the weights, or standard deviations.
fn refuse_possible_weights(sheet: &Sheet, columns: &Columns, first: &SheetRow) -> Result<(), ObservationError> {
    let is_candidate = |(place, heading): &(usize, &String)| {
        let is_taken = [columns.name, columns.value].contains(place);
        !is_taken && !heading.is_empty() && crate::number::is_numeric(first.cell(*place))
    };
    let Some((_, heading)) = sheet.headings().iter().enumerate().find(is_candidate) else { return Ok(()) };
    Err(error(
        Some(sheet.header_span()),
        format!("there is no column `weight`, and `{}` may be meant as one", quote(heading)),
        format!("say which: `observations = {{ file = …, weight = \"{}\" }}`, or `weight = false`", quote(heading)),
    ))
}

fn unknown_name_help(name: &str, known: &HashSet<&str>) -> String {
    const MOST_COMPARED: usize = 20_000;
    let mut names: Vec<&str> = known.iter().copied().collect();
    names.sort_unstable();
    names.truncate(MOST_COMPARED);
    let similar = crate::suggest::nearest(name, &names).map(|name| format!("did you mean `{name}`? If not, "));
    similar.unwrap_or_default() + "add it to an instruction file, or remove its row"
}

fn number(cell: &str, numbers: &NumberCells) -> Result<f64, String> {
    match numbers.read(cell) {
        Reading::Number(number) => Ok(number),
        Reading::NotANumber if cell.is_empty() => Err("is empty".to_owned()),
        Reading::NotANumber => Err(format!("is `{}`, which is not a number", quote(cell))),
        Reading::Ambiguous { by_point, by_comma } => {
            Err(format!("could be {by_point} or {by_comma}; write `{cell}0` if it has three decimals"))
        }
    }
}

impl Layout {
    /// Those under which the names, the values and the weights may stand.
    fn headings(&self) -> [Vec<String>; 3] {
        let either = |stated: Option<&String>, usual: &[&str]| match stated {
            Some(stated) => vec![stated.clone()],
            None => usual.iter().map(|heading| (*heading).to_owned()).collect(),
        };
        let weight = match &self.weight {
            Weights::Usual => either(None, WEIGHT_HEADINGS),
            Weights::Under(heading) => vec![heading.clone()],
            Weights::None => Vec::new(),
        };
        [either(self.name.as_ref(), NAME_HEADINGS), either(self.value.as_ref(), VALUE_HEADINGS), weight]
    }

    fn columns(&self, sheet: &Sheet, headings: &[Vec<String>; 3]) -> Result<Columns, ObservationError> {
        let fault = |cause: String, key: &str| {
            let help = format!("say which it is: `observations = {{ file = …, {key} = \"its heading\" }}`");
            error(Some(sheet.header_span()), cause, help)
        };
        let mut places = sheet.places().iter();
        let mut next = |key: &str, headings: &[String], is_needed: bool| {
            let found: Vec<usize> = places.by_ref().take(headings.len()).flatten().copied().collect();
            match found[..] {
                [] if is_needed => Err(fault(format!("there is no column `{}`", headings[0]), key)),
                [] | [_] => Ok(found.first().copied()),
                _ => Err(fault(format!("several columns could hold the {key}s"), key)),
            }
        };
        Ok(Columns {
            name: next("name", &headings[0], true)?.unwrap_or_default(),
            value: next("value", &headings[1], true)?.unwrap_or_default(),
            weight: next("weight", &headings[2], matches!(self.weight, Weights::Under(_)))?,
        })
    }

    fn is_missing(&self, cell: &str, numbers: &NumberCells) -> bool {
        let is_it = |mark: &String| {
            mark.eq_ignore_ascii_case(cell)
                || mark.parse().is_ok_and(|mark| numbers.read(cell) == Reading::Number(mark))
        };
        typed::is_gap(cell) || self.missing_marks.iter().any(is_it)
    }
}

impl From<Observations> for String {
    fn from(observations: Observations) -> Self {
        let rows = observations.names.iter().zip(observations.measured.iter());
        rows.map(|(name, Measurement { value, weight, .. })| format!("{name} {value:?} {weight:?}\n")).collect()
    }
}

impl TryFrom<String> for Observations {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let row = |(line, number): (&str, u32)| {
            let mut words = line.split(' ');
            let (name, value, weight) = (words.next()?, words.next()?.parse().ok()?, words.next()?.parse().ok()?);
            Some((name.to_owned(), Measurement { time: number.into(), value, weight }))
        };
        let rows: Option<(Vec<_>, Vec<_>)> = text.lines().zip(1..).map(row).collect();
        let (names, measured) = rows.ok_or("an observation is not a name and two numbers")?;
        Ok(Self { names: names.into(), measured: measured.into() })
    }
}
