//! How many collapses of the cloud model the GA finds, against random sampling with the same budget.

use crate::{outputs, simulators, with_search};
use anyhow::Result;
use gactl_study::Study;
use std::collections::BTreeSet;

const EXAMPLE: &str = include_str!("../../../examples/cloud/study.toml");
const SEEDS: u64 = 11;

pub fn run() -> Result<()> {
    let genetic = with_search(EXAMPLE, "algorithm = 'ga'\npopulation = 100\ngenerations = 25")?;
    let budget = gactl_search::Search::new(&genetic)?.standing().planned.unwrap_or_default();
    let random = with_search(EXAMPLE, &format!("algorithm = 'random'\nmax_evaluations = {budget}"))?;
    println!(
        "| Cloud, {SEEDS} seeds of {budget} evaluations | Collapses | Fewest in a run | Most in a run |\n|---|---|---|---|"
    );
    let mut totals = Vec::new();
    for mut study in [genetic, random] {
        let mut counts = Vec::new();
        for seed in 1..=SEEDS {
            study.search.seed = seed;
            counts.push(collapses(&study)?);
        }
        counts.sort_unstable();
        let (name, total) = (study.search.algorithm.name(), counts.iter().sum::<usize>());
        println!("| {name} | {total} | {} | {} |", counts[0], counts[counts.len() - 1]);
        totals.push(total as f64);
    }
    println!("\nThe GA finds {:.0} times as many.", totals[0] / totals[1]);
    Ok(())
}

/// Distinct points only.
fn collapses(study: &Study) -> Result<usize> {
    let mut points = BTreeSet::new();
    simulators::run(study, 1, |evaluation| {
        let outcome = gactl_examples::cloud::simulate(&study.space.values(&evaluation.point), evaluation.seed.into())?;
        if outcome.collapsed() {
            points.insert(format!("{:?}", evaluation.point));
        }
        Ok((outputs(study, &outcome.outputs()), 1.0))
    })?;
    Ok(points.len())
}
