//! `replicates = { min, max }` against fixed `replicates` with three times the evaluations, by the true value of the
//! reported best; and how often that best's interval holds its true value.

use crate::{parse, simulators};
use anyhow::Result;
use gactl_analysis::aggregate_interval;
use gactl_search::Leader;
use gactl_study::Study;
use std::f64::consts::{E, TAU};

const BUDGET: u64 = 6000;
const FIXED: [u32; 6] = [1, 2, 3, 5, 10, 20];
const TYPICAL: u32 = 10;
const RANGES: [&str; 2] = ["{ min = 1, max = 30 }", "{ min = 2, max = 30 }"];
const SEEDS: u32 = 15;
const COVERAGE_SEEDS: u32 = 400;

struct Function {
    name: &'static str,
    dimensions: usize,
    /// Its least is 0.
    value: fn(&[f64]) -> f64,
    /// Standard deviations of the noise.
    noises: [f64; 2],
}

const FUNCTIONS: [Function; 4] = [
    Function { name: "Sphere", dimensions: 10, value: sphere, noises: [1.0, 10.0] },
    Function { name: "Rosenbrock", dimensions: 4, value: rosenbrock, noises: [3.0, 30.0] },
    Function { name: "Rastrigin", dimensions: 5, value: rastrigin, noises: [2.0, 10.0] },
    Function { name: "Ackley", dimensions: 5, value: ackley, noises: [0.3, 2.0] },
];

fn sphere(x: &[f64]) -> f64 {
    x.iter().map(|x| x * x).sum()
}

fn rosenbrock(x: &[f64]) -> f64 {
    x.windows(2).map(|pair| 100.0 * (pair[1] - pair[0] * pair[0]).powi(2) + (1.0 - pair[0]).powi(2)).sum()
}

fn rastrigin(x: &[f64]) -> f64 {
    x.iter().map(|x| x * x + 10.0 - 10.0 * libm::cos(TAU * x)).sum()
}

fn ackley(x: &[f64]) -> f64 {
    let (count, waves) = (x.len() as f64, x.iter().map(|x| libm::cos(TAU * x)).sum::<f64>());
    20.0 + E - 20.0 * libm::exp(-0.2 * (sphere(x) / count).sqrt()) - libm::exp(waves / count)
}

fn normal(seed: u32) -> f64 {
    libm::log(simulators::run_time(seed, 1.0))
}

pub fn run() -> Result<()> {
    compare()?;
    println!();
    check_coverage()
}

fn compare() -> Result<()> {
    println!(
        "| Algorithm | Function | Noise | {TYPICAL} replicates | Best fixed number | `{}` |",
        RANGES.join("` | `")
    );
    println!("|---|---|---|---|---|---|---|");
    let (mut covered, mut intervals) = (0, 0);
    for algorithm in ["ga", "cmaes"] {
        let mut rows = Vec::new();
        for (function, noise) in FUNCTIONS.iter().flat_map(|each| each.noises.map(|noise| (each, noise))) {
            let mut true_best = |replicates: &str, budget: u64| -> Result<f64> {
                let mut truths = Vec::new();
                for seed in 1..=SEEDS {
                    let search =
                        format!("algorithm = '{algorithm}'\nreplicates = {replicates}\nmax_evaluations = {budget}");
                    let study = study(function.dimensions, seed, &search)?;
                    let best = best(&study, |x, seed| (function.value)(x) + noise * normal(seed))?;
                    let truth = (function.value)(&best.evaluation.point.0);
                    covered += u32::from(covers(&study, &best, truth));
                    intervals += u32::from(study.search.max_replicates.is_some());
                    truths.push(truth);
                }
                Ok(geometric_mean(truths))
            };
            let fixed = FIXED.iter().map(|&count| Ok((true_best(&count.to_string(), BUDGET)?, count)));
            let fixed: Vec<(f64, u32)> = fixed.collect::<Result<_>>()?;
            let typical = fixed.iter().find(|(_, count)| *count == TYPICAL).map_or(f64::NAN, |(value, _)| *value);
            let (least, count) =
                fixed.iter().copied().fold(fixed[0], |least, other| if other < least { other } else { least });
            let (from_one, from_two) = (true_best(RANGES[0], BUDGET / 3)?, true_best(RANGES[1], BUDGET / 3)?);
            let name = format!("{}, {}-D", function.name, function.dimensions);
            println!(
                "| `{algorithm}` | {name} | {noise} | {typical:.2} | {least:.2} ({count}) | {from_one:.2} | {from_two:.2} |"
            );
            rows.push([typical, least, from_one, from_two]);
        }
        let means =
            [0, 1, 2, 3].map(|column| format!("{:.2}", geometric_mean(rows.iter().map(|row| row[column]).collect())));
        println!("| `{algorithm}` | Geometric mean | | {} |", means.join(" | "));
    }
    println!("\n{covered} of these {intervals} 95% intervals hold the true value.");
    Ok(())
}

fn check_coverage() -> Result<()> {
    println!(
        "| Noise | `aggregate` | 95% intervals that hold the true value | If made from the runs that chose the best |"
    );
    println!("|---|---|---|---|");
    let skewed = |seed| simulators::run_time(seed, 1.0);
    let cases = [
        ("normal", normal as fn(u32) -> f64, "mean", 0.0),
        ("log-normal", skewed, "mean", E.sqrt()),
        ("log-normal", skewed, "median", 1.0),
    ];
    for (name, noise, aggregate, centre) in cases {
        let (mut fresh, mut own) = (0, 0);
        for seed in 1..=COVERAGE_SEEDS {
            let search = format!("algorithm = 'random'\nreplicates = {}\naggregate = '{aggregate}'", RANGES[0]);
            let (study, mut runs) = (study(1, seed, &format!("{search}\nmax_evaluations = 600"))?, Vec::new());
            let best = best(&study, |x, seed| {
                runs.push((x[0], sphere(x) + noise(seed)));
                runs[runs.len() - 1].1
            })?;
            let truth = sphere(&best.evaluation.point.0) + centre;
            fresh += u32::from(covers(&study, &best, truth));
            let choosing = runs.iter().filter(|(x, _)| *x == best.evaluation.point.0[0]).take(best.replicates as usize);
            own += u32::from(holds(&study, &choosing.map(|(_, value)| *value).collect::<Vec<_>>(), truth));
        }
        let share = |count: u32| 100.0 * f64::from(count) / f64::from(COVERAGE_SEEDS);
        println!("| {name} | `{aggregate}` | {:.1}% | {:.1}% |", share(fresh), share(own));
    }
    Ok(())
}

fn study(dimensions: usize, seed: u32, search: &str) -> Result<Study> {
    parse(&format!(
        "[simulator]\ncommand = 'true'\n[parameters]\nx = {{ min = -4, max = 6, count = {dimensions} }}\n\
         [outputs]\ncost = {{ goal = 'minimize' }}\n[search]\nseed = {seed}\n{search}"
    ))
}

fn best(study: &Study, mut model: impl FnMut(&[f64], u32) -> f64) -> Result<Leader> {
    let mut finished = simulators::run(study, 1, |run| Ok((vec![Some(model(&run.point.0, run.seed))], 1.0)))?;
    Ok(finished.leaders.remove(0))
}

fn covers(study: &Study, best: &Leader, truth: f64) -> bool {
    holds(study, &best.fresh_runs.iter().filter_map(|(outputs, _)| outputs[0]).collect::<Vec<_>>(), truth)
}

fn holds(study: &Study, values: &[f64], truth: f64) -> bool {
    let (low, high) = aggregate_interval(values, study.search.aggregate, 0.95);
    low.zip(high).is_some_and(|(low, high)| (low..=high).contains(&truth))
}

fn geometric_mean(values: Vec<f64>) -> f64 {
    libm::exp(values.iter().map(|value| libm::log(*value)).sum::<f64>() / values.len() as f64)
}
