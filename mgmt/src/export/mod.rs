//! Result tuples in the formats that other programs read. Each streams.

mod csv;
mod jsonl;
mod sqlite;

pub use self::csv::Csv;
pub use jsonl::{JsonLines, named_outputs};
pub use sqlite::Sqlite;

use crate::error::Outcome;
use gactl_controller::journal::Tuple;
use gactl_study::Study;
use serde_json::{Value, json};

pub trait Exporter {
    fn write(&mut self, tuple: &Tuple) -> Outcome;
    fn finish(self: Box<Self>) -> Outcome;
}

const LEADING: [&str; 4] = ["evaluation", "generation", "individual", "status"];
const TRAILING: [&str; 7] = ["seed", "attempts", "simulator", "host", "wall_s", "cpu_s", "failure"];

/// The headers of a flat table. A parameter or output whose name is taken gets `parameters.` or `outputs.` before it.
fn columns(study: &Study) -> Vec<String> {
    let mut taken: std::collections::HashSet<String> =
        LEADING.iter().chain(&TRAILING).map(|&name| name.into()).collect();
    // SQLite and spreadsheets ignore letter case.
    let mut unique = |table: &str, mut name: String| {
        while !taken.insert(name.to_lowercase()) {
            name = format!("{table}.{name}");
        }
        name
    };
    let mut columns = LEADING.map(String::from).to_vec();
    columns.extend(study.space.columns().into_iter().map(|name| unique("parameters", name)));
    columns.extend(study.outputs.iter().map(|output| unique("outputs", output.name.clone())));
    columns.extend(TRAILING.map(String::from));
    columns
}

/// A tuple's value under each of [`columns`].
fn cells(study: &Study, tuple: &Tuple) -> Vec<Value> {
    let mut cells =
        vec![json!(tuple.evaluation), json!(tuple.generation), json!(tuple.individual), json!(tuple.status)];
    cells.extend(study.space.cells(&study.space.values(&tuple.point)).into_iter().cloned());
    cells.extend(tuple.outputs.iter().map(|value| json!(value)));
    cells.extend([json!(tuple.seed), json!(tuple.attempts), json!(tuple.simulator), json!(tuple.host)]);
    cells.extend([
        json!(tuple.wall_s),
        json!(tuple.cpu_s),
        json!(tuple.failure.as_ref().map(|failure| &failure.message)),
    ]);
    cells
}
