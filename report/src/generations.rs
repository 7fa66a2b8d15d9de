//! The data of the convergence chart and of the population grid.

use super::standing::{Standing, best_first};
use super::{RunHistory, measured_output, rounded};
use gactl_analysis::thin;
use gactl_controller::journal::EvaluationResult;
use gactl_search::GenerationSummary;
use gactl_study::{Generation, Study};
use serde_json::{Value, json};
use std::collections::BTreeMap;

const MOST_GENERATIONS: usize = 1000;
const MOST_CELLS: usize = 100_000;
const MOST_IN_A_GENERATION: usize = 400;
const MOST_ADVANCES: usize = 1000;

type Member<'a> = (&'a EvaluationResult, Standing);

/// `fitness` is an index into the outputs.
pub(super) fn describe(study: &Study, history: &RunHistory, fitness: usize) -> Value {
    let all: Vec<Member> = history.results.iter().map(|result| (result, Standing::of(study, result))).collect();
    let mut members = BTreeMap::<Generation, Vec<Member>>::new();
    all.iter().for_each(|member| members.entry(member.0.generation).or_default().push(*member));
    let summaries: BTreeMap<_, _> = history.summaries.iter().map(|summary| (summary.generation, summary)).collect();
    let (count, largest) = (members.len(), members.values().map(Vec::len).max().unwrap_or(0));
    let room = (MOST_CELLS / count.clamp(1, MOST_GENERATIONS)).min(MOST_IN_A_GENERATION);
    let shown = thin(members.into_iter().collect(), MOST_GENERATIONS).into_iter().map(|(generation, members)| {
        describe_one(generation, members, summaries.get(&generation).copied(), fitness, room)
    });
    json!({ "count": count, "largest": largest, "shown": shown.collect::<Value>(), "advances": advances(&all, fitness) })
}

/// The number and the fitness of each feasible evaluation that beat all before it.
fn advances(all: &[Member], fitness: usize) -> Vec<Value> {
    let mut found: Vec<&Member> = Vec::new();
    for member in all.iter().filter(|(result, standing)| standing.is_feasible() && !result.is_repeat()) {
        if found.last().is_none_or(|best| member.1 < best.1) {
            found.push(member);
        }
    }
    let shown = thin(found, MOST_ADVANCES).into_iter();
    shown.map(|(result, _)| json!([result.evaluation, measured_output(result, fitness)])).collect()
}

/// The quantiles are of all its feasible results. Only `most_cells` results get a cell in the grid, the best first.
fn describe_one(
    generation: Generation,
    members: Vec<Member>,
    summary: Option<&GenerationSummary>,
    fitness: usize,
    most_cells: usize,
) -> Value {
    let feasible = members.iter().filter(|(_, standing)| standing.is_feasible());
    let mut sorted: Vec<f64> = feasible.filter_map(|(result, _)| measured_output(result, fitness)).collect();
    sorted.sort_unstable_by(f64::total_cmp);
    let quantile = |share: f64| sorted.get((share * (sorted.len() as f64 - 1.0)).round() as usize).copied();
    let first = members[0].0.evaluation.0;
    let cells = thin(members, most_cells);
    let order = best_first(&cells.iter().map(|(_, standing)| *standing).collect::<Vec<_>>());
    let cells = || order.iter().map(|&index| cells[index]);
    let values = cells().map(|(result, _)| measured_output(result, fitness).map(|value| rounded(value, 6)));
    json!({
        "generation": generation,
        "low": quantile(0.1),
        "median": quantile(0.5),
        "high": quantile(0.9),
        "best": summary.and_then(|summary| summary.best_so_far),
        "hypervolume": summary.and_then(|summary| summary.hypervolume),
        "first": first,
        "offsets": cells().map(|(result, _)| result.evaluation.0 - first).collect::<Value>(),
        "values": values.collect::<Value>(),
        "standings": cells().map(|(_, standing)| standing.letter()).collect::<String>(),
    })
}
