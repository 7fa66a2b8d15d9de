//! Asynchronous against synchronous pattern search, after Hough, Kolda and Torczon's experiment: six problems of Moré,
//! Garbow and Hillstrom in four dimensions, from their standard starts, with a first step of 1 and a tolerance of 0.001.

use crate::{parse, simulators};
use anyhow::Result;

type Vector = [f64; 4];
/// Its name, its start, and the residuals whose squares are summed.
type Problem = (&'static str, Vector, fn(Vector) -> Vec<f64>);

const PROBLEMS: [Problem; 6] = [
    ("Broyden tridiagonal", [-1.0; 4], broyden_tridiagonal),
    ("Broyden banded", [-1.0; 4], broyden_banded),
    ("Chebyquad", [0.2, 0.4, 0.6, 0.8], chebyquad),
    ("Powell singular", [3.0, -1.0, 0.0, 1.0], powell),
    ("trigonometric", [0.25; 4], trigonometric),
    ("variably dimensioned", [0.75, 0.5, 0.25, 0.0], variably_dimensioned),
];
const RUNS: usize = 25;
/// The problems have no bounds; these lie too far out to matter.
const RANGE: f64 = 64.0;

struct Means {
    time: f64,
    idle: f64,
    median_cost: f64,
}

pub fn run() -> Result<()> {
    println!(
        "| Problem | Workers | Time: APPS | synchronous | Idle: APPS | synchronous | Median result: APPS | synchronous |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    let mut cases = Vec::new();
    for problem in &PROBLEMS {
        for workers in [8, 16, 24, 32] {
            let free = measure(problem, workers, "mode = 'steady'")?;
            let held =
                measure(problem, workers, &format!("mode = 'generational'\nrandom_directions = {}", workers - 8))?;
            println!(
                "| {} | {workers} | {:.0} | {:.0} | {:.1} | {:.1} | {:.0e} | {:.0e} |",
                problem.0, free.time, held.time, free.idle, held.idle, free.median_cost, held.median_cost
            );
            cases.push((free, held));
        }
    }
    let total = |part: fn(&(Means, Means)) -> f64| cases.iter().map(part).sum::<f64>();
    println!(
        "\nAPPS is faster in {} of {} cases, and takes {:.2} of the time in all, with {:.4} of the idle time. Its median \
         result is lower in {}.",
        cases.iter().filter(|(free, held)| free.time < held.time).count(),
        cases.len(),
        total(|case| case.0.time) / total(|case| case.1.time),
        total(|case| case.0.idle) / total(|case| case.1.idle),
        cases.iter().filter(|(free, held)| free.median_cost < held.median_cost).count(),
    );
    Ok(())
}

fn measure((_, start, residuals): &Problem, workers: usize, mode: &str) -> Result<Means> {
    let (mut time, mut idle, mut costs) = (0.0, 0.0, Vec::new());
    for seed in 1..=RUNS {
        let study = parse(&format!(
            "[simulator]\ncommand = 'true'\n[parameters]\nx = {{ min = {}, max = {}, count = 4 }}\n\
             [outputs]\ncost = {{ goal = 'minimize' }}\n[search]\nalgorithm = 'apps'\n{mode}\nseed = {seed}\n\
             start = [{{ x = {start:?} }}]\nstep = {}\ntolerance = {}\nmax_evaluations = 1000000",
            -RANGE / 2.0,
            RANGE / 2.0,
            1.0 / RANGE,
            0.001 / RANGE,
        ))?;
        let finished = simulators::run(&study, workers, |evaluation| {
            let cost = residuals(evaluation.point.0[..].try_into()?).iter().map(|residual| residual * residual).sum();
            Ok((vec![Some(cost)], simulators::run_time(evaluation.seed, 0.5)))
        })?;
        time += finished.time / RUNS as f64;
        idle += finished.idle / RUNS as f64;
        costs.extend(finished.leaders[0].outputs[0]);
    }
    costs.sort_by(f64::total_cmp);
    Ok(Means { time, idle, median_cost: costs[RUNS / 2] })
}

fn broyden_tridiagonal(point: Vector) -> Vec<f64> {
    let padded = [&[0.0], &point[..], &[0.0]].concat();
    padded.windows(3).map(|near| (3.0 - 2.0 * near[1]) * near[1] - near[0] - 2.0 * near[2] + 1.0).collect()
}

fn broyden_banded(point: Vector) -> Vec<f64> {
    let band = |own: usize| {
        (0..4.min(own + 2)).filter(|&other| other != own).map(|at| point[at] * (1.0 + point[at])).sum::<f64>()
    };
    (0..4).map(|own| point[own] * (2.0 + 5.0 * point[own] * point[own]) + 1.0 - band(own)).collect()
}

fn chebyquad(point: Vector) -> Vec<f64> {
    let chebyshev =
        |degree: u32, at: f64| (0..degree).fold((1.0, at), |(lower, upper), _| (upper, 2.0 * at * upper - lower)).0;
    let integral = |degree: u32| if degree % 2 == 1 { 0.0 } else { -1.0 / f64::from(degree * degree - 1) };
    let mean = |degree| point.iter().map(|at| chebyshev(degree, 2.0 * at - 1.0)).sum::<f64>() / 4.0;
    (1..=4).map(|degree| mean(degree) - integral(degree)).collect()
}

fn powell([first, second, third, fourth]: Vector) -> Vec<f64> {
    let (inner, outer) = (second - 2.0 * third, first - fourth);
    vec![first + 10.0 * second, 5f64.sqrt() * (third - fourth), inner * inner, 10f64.sqrt() * outer * outer]
}

fn trigonometric(point: Vector) -> Vec<f64> {
    let shared = 4.0 - point.map(libm::cos).iter().sum::<f64>();
    (1..).zip(point).map(|(place, at)| shared + f64::from(place) * (1.0 - libm::cos(at)) - libm::sin(at)).collect()
}

fn variably_dimensioned(point: Vector) -> Vec<f64> {
    let weighted: f64 = (1..).zip(point).map(|(place, at)| f64::from(place) * (at - 1.0)).sum();
    point.iter().map(|at| at - 1.0).chain([weighted, weighted * weighted]).collect()
}
