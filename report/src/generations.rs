//! The data of the convergence chart and of the population grid.

use super::{RunHistory, measured_output, rounded};
use gactl_analysis::thin;
use gactl_controller::journal::EvaluationResult;
use gactl_search::GenerationSummary;
use gactl_study::Generation;
use serde_json::{Value, json};
use std::collections::BTreeMap;

const MOST_GENERATIONS: usize = 1000;
const MOST_CELLS: usize = 100_000;
const MOST_IN_A_GENERATION: usize = 400;

/// `fitness` is an index into the outputs.
pub(super) fn describe(history: &RunHistory, fitness: usize) -> Value {
    let mut members = BTreeMap::<Generation, Vec<&EvaluationResult>>::new();
    history.results.iter().for_each(|result| members.entry(result.generation).or_default().push(result));
    let summaries: BTreeMap<_, _> = history.summaries.iter().map(|summary| (summary.generation, summary)).collect();
    let (count, largest) = (members.len(), members.values().map(Vec::len).max().unwrap_or(0));
    let room = (MOST_CELLS / count.clamp(1, MOST_GENERATIONS)).min(MOST_IN_A_GENERATION);
    let shown = thin(members.into_iter().collect(), MOST_GENERATIONS).into_iter().map(|(generation, results)| {
        describe_one(generation, results, summaries.get(&generation).copied(), fitness, room)
    });
    json!({ "count": count, "largest": largest, "shown": shown.collect::<Value>() })
}

/// The quantiles are of all its results. Only `most_cells` of those get a cell in the grid.
fn describe_one(
    generation: Generation,
    results: Vec<&EvaluationResult>,
    summary: Option<&GenerationSummary>,
    fitness: usize,
    most_cells: usize,
) -> Value {
    let mut sorted: Vec<f64> = results.iter().filter_map(|result| measured_output(result, fitness)).collect();
    sorted.sort_unstable_by(f64::total_cmp);
    let quantile = |share: f64| sorted.get((share * (sorted.len() as f64 - 1.0)).round() as usize).copied();
    let first = results[0].evaluation.0;
    let cells = thin(results, most_cells);
    let values = cells.iter().map(|result| measured_output(result, fitness).map(|value| rounded(value, 6)));
    json!({
        "generation": generation,
        "low": quantile(0.1),
        "median": quantile(0.5),
        "high": quantile(0.9),
        "best": summary.and_then(|summary| summary.best_so_far),
        "hypervolume": summary.and_then(|summary| summary.hypervolume),
        "first": first,
        "offsets": cells.iter().map(|result| result.evaluation.0 - first).collect::<Value>(),
        "values": values.collect::<Value>(),
    })
}
