//! The Sim-X bridge: the frontier search against a grid of the same resolution, and what warm starts save.

use crate::simulators::{self, Finished};
use crate::{outputs, with_search};
use anyhow::Result;
use gactl_examples::bridge::{Solution, solve};

const EXAMPLE: &str = include_str!("../../../examples/bridge/study.toml");
const WORKERS: usize = 32;

pub fn run() -> Result<()> {
    let (grid, _) = search("grid", false)?;
    let (frontier, cold_iterations) = search("frontier", false)?;
    let (_, warm_iterations) = search("frontier", true)?;
    println!("| Bridge, 40×40 to level 4 | Evaluations | Points on the front |\n|---|---|---|");
    for (name, finished) in [("grid", &grid), ("frontier", &frontier)] {
        println!("| {name} | {} | {} |", finished.evaluations, finished.leaders.len());
    }
    println!(
        "\nThe frontier search needs {:.1} times fewer evaluations. The Hausdorff distance between the fronts is {:.4} of \
         the front's extent.",
        grid.evaluations as f64 / frontier.evaluations as f64,
        hausdorff(&grid, &frontier)
    );
    println!(
        "Warm starts take it from {cold_iterations:.2} to {warm_iterations:.2} Newton iterations a simulation, {:.0}% fewer.",
        100.0 * (1.0 - warm_iterations / cold_iterations)
    );
    Ok(())
}

/// Also gives the mean number of Newton iterations. Every simulation takes the same time, so a warm start can use the
/// nearest of all but the latest `WORKERS - 1`, which may still be running.
fn search(algorithm: &str, is_warm: bool) -> Result<(Finished, f64)> {
    let study = with_search(EXAMPLE, &format!("algorithm = '{algorithm}'\nresolution = 40\nlevels = 4"))?;
    let mut solved: Vec<(Vec<f64>, Solution)> = Vec::new();
    let mut iterations = 0.0;
    let finished = simulators::run(&study, WORKERS, |evaluation| {
        let units = study.space.units(&evaluation.point);
        let ready = &solved[..solved.len().saturating_sub(WORKERS - 1)];
        let nearest =
            ready.iter().min_by(|left, right| distance(&left.0, &units).total_cmp(&distance(&right.0, &units)));
        let outcome = solve(&study.space.values(&evaluation.point), nearest.map(|(_, solution)| solution))?;
        iterations += f64::from(outcome.newton_iterations);
        let outputs = outputs(&study, &outcome.outputs());
        solved.extend(is_warm.then_some((units, outcome.solution)));
        Ok((outputs, 1.0))
    })?;
    let mean = iterations / finished.evaluations as f64;
    Ok((finished, mean))
}

fn distance(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| (left - right) * (left - right)).sum::<f64>().sqrt()
}

/// In the two goals, each divided by its range on the reference front.
fn hausdorff(reference: &Finished, other: &Finished) -> f64 {
    let range = |goal: usize| {
        let values = || reference.leaders.iter().filter_map(|leader| leader.outputs[goal]);
        values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
    };
    let ranges = [range(0), range(1)];
    let [reference, other] = [reference, other].map(|finished| -> Vec<Vec<f64>> {
        let scaled = |outputs: &[Option<f64>]| {
            outputs.iter().flatten().zip(ranges).map(|(value, range)| value / range).collect()
        };
        finished.leaders.iter().map(|leader| scaled(&leader.outputs)).collect()
    });
    let farthest = |from: &[Vec<f64>], to: &[Vec<f64>]| {
        let nearest = |point: &Vec<f64>| to.iter().map(|other| distance(point, other)).fold(f64::MAX, f64::min);
        from.iter().map(nearest).fold(0.0, f64::max)
    };
    farthest(&reference, &other).max(farthest(&other, &reference))
}
