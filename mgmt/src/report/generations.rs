//! The data of the convergence chart and of the population grid.

use super::{History, rounded};
use gactl_analysis::thin;
use gactl_controller::journal::Tuple;
use gactl_study::Generation;
use serde_json::{Value, json};
use std::collections::BTreeMap;

const MOST_GENERATIONS: usize = 1000;
const MOST_CELLS: usize = 100_000;
const MOST_IN_A_GENERATION: usize = 400;

/// `fitness` is an index into the outputs.
pub(super) fn describe(history: &History, fitness: usize) -> Value {
    let mut members = BTreeMap::<Generation, Vec<&Tuple>>::new();
    history.tuples.iter().for_each(|tuple| members.entry(tuple.generation).or_default().push(tuple));
    let summaries: BTreeMap<_, _> = history.summaries.iter().map(|summary| (summary.generation, summary)).collect();
    let (count, largest) = (members.len(), members.values().map(Vec::len).max().unwrap_or(0));
    let room = (MOST_CELLS / count.clamp(1, MOST_GENERATIONS)).min(MOST_IN_A_GENERATION);
    let value = |tuple: &Tuple| tuple.outputs.get(fitness).copied().flatten().filter(|_| !tuple.is_failed());
    let generation = |(generation, tuples): (Generation, Vec<&Tuple>)| {
        let mut sorted: Vec<f64> = tuples.iter().filter_map(|tuple| value(tuple)).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        let quantile = |share: f64| sorted.get((share * (sorted.len() as f64 - 1.0)).round() as usize).copied();
        let (first, summary) = (tuples[0].evaluation.0, summaries.get(&generation));
        let cells = thin(tuples, room);
        json!({
            "generation": generation,
            "low": quantile(0.1),
            "median": quantile(0.5),
            "high": quantile(0.9),
            "best": summary.and_then(|summary| summary.best_so_far),
            "hypervolume": summary.and_then(|summary| summary.hypervolume),
            "first": first,
            "offsets": cells.iter().map(|tuple| tuple.evaluation.0 - first).collect::<Value>(),
            "values": cells.iter().map(|tuple| value(tuple).map(|value| rounded(value, 6))).collect::<Value>(),
        })
    };
    let shown: Value = thin(members.into_iter().collect(), MOST_GENERATIONS).into_iter().map(generation).collect();
    json!({ "count": count, "largest": largest, "shown": shown })
}
