//! Reads `[outputs]`.

use super::{
    Entry, Key, Keyword, Kind, Result, Table,
    expressions::Scope,
    measured,
    names::{self, TakenNames},
    observations, read_options,
    sources::{self, Match},
};
use crate::ChangeKind::{Applies, Program};
use crate::{Goal, Interface, Method, Output, Pick, Reduce, Simulator, Space, limits, number::Decimal};
use gactl_formats::fit::Metric;

pub(super) const OUTPUT: Key =
    Key::new("", Kind::Table(KEYS)).about("An output. Without a goal or a constraint it is only recorded.");

const KEYS: &[Key] = &[
    Key::word::<Goal>("goal")
        .also_called(&["direction", "objective", "sense", "minimize", "maximize"])
        .about("What the search seeks. Several goals ask for a Pareto front."),
    Key::new("min", Kind::Number)
        .also_called(&["low", "lower", "lowerbound", "lb", "from", "start"])
        .about("A constraint: the least feasible value."),
    Key::new("max", Kind::Number)
        .also_called(&["high", "upper", "upperbound", "ub", "to", "stop", "end"])
        .about("A constraint: the greatest feasible value."),
    Key::new("on_failure", Kind::Number)
        .about("The value of an evaluation that failed every attempt. By default it ranks last."),
    Key::new("optional", Kind::Flag)
        .default("false")
        .on_resume(Applies)
        .about("An attempt may succeed without this output, which is only recorded."),
    source_key(
        Key::new("file", Kind::Text)
            .about("The file in the work directory to read, with any wildcards and placeholders. By default stdout."),
    ),
    source_key(Key::word::<Pick>("pick").about("Which file counts, of several that a wildcard matches.")),
    source_key(
        Key::new("label", Kind::Text)
            .about("The words before the value in `name = value` lines. By default the output's name."),
    ),
    source_key(
        Key::new("regex", Kind::Text)
            .also_called(&["pattern"])
            .about("A pattern whose first group is the value. Write it in single quotes."),
    ),
    source_key(Key::word::<Match>("match").default("'last'").about("Which line or match counts.")),
    source_key(Key::new("json", Kind::Text).about("A JSON pointer to the value, such as \"/totals/0/energy\".")),
    source_key(
        Key::new("column", Kind::AnyOf(&["string", "integer"]))
            .in_schema(r#"{"minimum": 1}"#)
            .about("The column of a table that holds the values. Its header, or its number from 1."),
    ),
    source_key(Key::word::<Reduce>("reduce").about("How a column, a JSON array or all matches become one value.")),
    source_key(
        Key::new("measured", Kind::Table(measured::KEYS))
            .in_schema(r#"{"type": ["string", "object"], "required": ["file"]}"#)
            .about("A series to fit: its file, or a table. The output is its distance from the simulated one."),
    ),
    source_key(
        Key::new("observations", Kind::Table(observations::KEYS))
            .in_schema(r#"{"type": ["string", "object"], "required": ["file"]}"#)
            .about("A table of names, values and weights to fit with what the PEST instructions read: its file, or a table."),
    ),
    source_key(
        Key::word::<Metric>("metric")
            .default("'sum_of_squares'")
            .about("With `measured` or `observations`, how the values are compared."),
    ),
    source_key(
        Key::new("time", Kind::AnyOf(&["string", "integer"]))
            .default("1")
            .in_schema(r#"{"minimum": 1}"#)
            .about("With `measured`, the simulated series' column of times. Its header, or its number from 1."),
    ),
    source_key(
        Key::new("expr", Kind::Text)
            .also_called(&["expression", "formula"])
            .about("Computes the value from parameters and earlier outputs."),
    ),
    source_key(Key::word::<Decimal>("decimal").about("The decimal separator of this output.")),
    source_key(read_options::AFTER),
    source_key(read_options::UNTIL),
    source_key(read_options::SECTION),
    source_key(read_options::IGNORE),
    source_key(read_options::WHERE),
    source_key(read_options::SKIP),
    source_key(
        Key::new("skip_missing", Kind::Flag)
            .also_called(&["skipna", "narm", "dropna"])
            .about("Pass over rows or matches that have no number, instead of failing the attempt."),
    ),
    source_key(read_options::MISSING),
    source_key(read_options::FOOTER),
    source_key(read_options::ROW_NAMES),
    source_key(read_options::DATES),
    source_key(read_options::ZONE),
];

/// A key that says how an output is read. All of these are stored together, as a [`Source`](crate::Source).
const fn source_key(key: Key) -> Key {
    key.on_resume(Program).stored_at("source")
}

impl Keyword for Goal {
    const WORDS: &[(&str, Self)] = &[("minimize", Self::Minimize), ("maximize", Self::Maximize)];
}

pub(super) fn parse(table: &Table, space: &Space, simulator: &Simulator, mut scope: Scope) -> Result<Vec<Output>> {
    if let Some(entry) = table.entries().nth(limits::OUTPUTS) {
        let cause = format!("there are more outputs than the limit of {}", limits::OUTPUTS);
        return Err(entry.key_error(cause, "list only those that the search or your analysis needs"));
    }
    let mut names = TakenNames::default();
    for parameter in &space.parameters {
        names.insert(&parameter.name);
    }
    for derived in &simulator.derived {
        names.insert(&derived.name);
    }
    let mut outputs = Vec::new();
    for entry in table.entries() {
        outputs.push(output(&entry, &mut names, simulator, &scope)?);
        scope.add_output(entry.key);
    }
    let is_answered = |output: &Output| {
        let is_plain = output.source.file.is_none() && !output.source.options.selects_lines();
        is_plain && matches!(output.source.method, Method::Name { .. } | Method::Json { .. })
    };
    if matches!(simulator.interface, Interface::Persistent { .. }) && !outputs.iter().any(is_answered) {
        let help = "add an output that is a key of the answer, as in `done = {}`";
        return Err(table.own_error(
            "no output is in the persistent program's answer, so it cannot be told from other lines",
            help,
        ));
    }
    if outputs.iter().all(|output| output.goal.is_none()) {
        let name = outputs.first().map_or("cost", |output| &output.name);
        return Err(table.own_error(
            "no output has a goal",
            format!(r#"under [outputs], write `{name} = {{ goal = "minimize" }}`, or "maximize""#),
        ));
    }
    Ok(outputs)
}

fn output(entry: &Entry, names: &mut TakenNames, simulator: &Simulator, scope: &Scope) -> Result<Output> {
    if !entry.is_table() {
        let goal = if entry.source().to_lowercase().contains("max") { "maximize" } else { "minimize" };
        let help = format!(r#"write `{} = {{ goal = "{goal}" }}`, or {{}} to only record it"#, entry.key);
        return Err(entry.expected("a table", names::or_misplaced(entry, help)));
    }
    let name = names.claim(entry)?;
    let table: Table = entry.get()?;
    table.refuse_unknown_keys()?;
    let (min, max) = (table.get("min")?, table.get("max")?);
    if min.zip(max).is_some_and(|(min, max)| min > max) {
        return Err(table.error(
            "min",
            format!("no value of `{name}` can be above `min` and below `max`"),
            "swap them",
        ));
    }
    let optional = table.get_or_default("optional")?;
    if optional {
        table.forbid(&["goal", "min", "max"], "an `optional` output, which is only recorded")?;
    }
    Ok(Output {
        goal: table.get("goal")?,
        min,
        max,
        on_failure: table.get("on_failure")?,
        optional,
        source: sources::source(&name, &table, simulator, scope)?,
        name,
    })
}
