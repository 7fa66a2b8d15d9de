//! The results that the page holds in full, by column: for the parallel coordinates, the scatter plot and the table.

use super::standing::{Standing, best_first};
use super::{measured_output, rounded};
use gactl_analysis::thin;
use gactl_controller::journal::EvaluationResult;
use gactl_inspect::{format, limits};
use gactl_study::{Domain, Output, Parameter, Scale, Study};
use serde_json::{Value, json};
use std::collections::BTreeSet;

const MOST_BYTES: usize = 5_000_000;
const MOST_ROWS: usize = 10_000;
const DIGITS: usize = 6;
/// A number's sign, point, exponent and comma.
const PUNCTUATION_BYTES: usize = 6;
/// A choice's number, and a comma.
const CHOICE_BYTES: usize = 4;
/// A row's numbers, status, rank and time.
const FACTS_BYTES: usize = 56;

/// The indexes of the results that the page has room for. Those in `leaders` and `front` come before any other.
pub(super) fn choose(
    study: &Study,
    results: &[EvaluationResult],
    leaders: Vec<usize>,
    front: &[usize],
) -> BTreeSet<usize> {
    choose_rows(results, leaders, front.to_vec(), rows_that_fit(study))
}

/// `kept` and `front` are indexes into `results`.
pub(super) fn describe(study: &Study, results: &[EvaluationResult], kept: &BTreeSet<usize>, front: &[usize]) -> Value {
    let on_front: BTreeSet<usize> = front.iter().copied().collect();
    let rows_on_front = kept.iter().enumerate().filter(|(_, index)| on_front.contains(index)).map(|(row, _)| row);

    let column =
        |cell: &dyn Fn(&EvaluationResult) -> Value| kept.iter().map(|&index| cell(&results[index])).collect::<Value>();
    let mut dimensions = 0..;
    let parameter = |parameter: &Parameter| {
        let digits = digits(&parameter.domain);
        let elements = parameter.columns().into_iter().zip(&mut dimensions).map(|(name, dimension)| {
            json!({ "name": name, "values": column(&|result| rounded(result.point.0[dimension], digits)) })
        });
        json!({ "domain": domain(&parameter.domain), "elements": elements.collect::<Value>() })
    };
    let outputs = study.outputs.iter().enumerate().map(|(index, output)| {
        let values = column(&|result| measured_output(result, index).map(|value| shortened(output, value)).into());
        json!({ "name": output.name, "goal": output.goal, "min": output.min, "max": output.max, "values": values })
    });
    let standings: Vec<Standing> = kept.iter().map(|&index| Standing::of(study, &results[index])).collect();
    json!({
        "evaluation": column(&|result| result.evaluation.0.into()),
        "generation": column(&|result| result.generation.0.into()),
        "status": column(&|result| format::status(result).into()),
        "standings": standings.iter().map(|standing| standing.letter()).collect::<String>(),
        "best_first": best_first(&standings),
        "wall_s": column(&|result| rounded(result.wall_s, 3)),
        "front": rows_on_front.collect::<Value>(),
        "whole_front": on_front.len(),
        "parameters": study.space.parameters.iter().filter(|own| !own.is_fixed()).map(parameter).collect::<Value>(),
        "outputs": outputs.collect::<Value>(),
    })
}

/// Rounded, unless that would take it across a limit.
fn shortened(output: &Output, value: f64) -> Value {
    let short = rounded(value, DIGITS + 2);
    let broken = |value| limits::broken_limit(output, value);
    if short.as_f64().and_then(broken) == broken(value) { short } else { value.into() }
}

fn rows_that_fit(study: &Study) -> usize {
    let bytes = |domain: &Domain| if domain.is_ordered() { digits(domain) + PUNCTUATION_BYTES } else { CHOICE_BYTES };
    let parameter_bytes: usize = study.space.dimensions().map(bytes).sum();
    let output_bytes = study.outputs.len() * (DIGITS + 2 + PUNCTUATION_BYTES);
    (MOST_BYTES / (parameter_bytes + output_bytes + FACTS_BYTES)).clamp(16, MOST_ROWS)
}

/// Up to an eighth of the room goes to the best, a quarter to the Pareto front and a sixteenth to failures. An even
/// sample of the others fills the rest.
fn choose_rows(results: &[EvaluationResult], leaders: Vec<usize>, front: Vec<usize>, room: usize) -> BTreeSet<usize> {
    let failed =
        (0..results.len()).filter(|&index| results[index].is_failed() && !results[index].is_rejected()).collect();
    let mut kept: BTreeSet<usize> = leaders.into_iter().take(room / 8).collect();
    kept.extend(thin(front, room / 4));
    kept.extend(thin(failed, room / 16));
    let others = (0..results.len()).filter(|index| !kept.contains(index)).collect();
    kept.extend(thin(others, room - kept.len()));
    kept
}

/// Whole numbers are exact, and a range that is narrow for its size gets more digits.
fn digits(domain: &Domain) -> usize {
    let (low, high) = domain.bounds();
    let size = low.abs().max(high.abs());
    match domain {
        Domain::Real { .. } => (DIGITS + (size / (high - low)).log10().clamp(0.0, 11.0) as usize).min(17),
        _ => size.max(1.0).log10() as usize + 1,
    }
}

fn domain(domain: &Domain) -> Value {
    let (min, max) = domain.bounds();
    let step = match domain {
        Domain::Bool => return json!({ "choices": [false, true] }),
        Domain::Choice { choices } => return json!({ "choices": choices }),
        Domain::Int { step, .. } => Some(*step as f64),
        Domain::Real { step, .. } => *step,
        Domain::Fixed { .. } => None,
    };
    json!({ "min": min, "max": max, "step": step, "log": domain.scale() == Scale::Log })
}
