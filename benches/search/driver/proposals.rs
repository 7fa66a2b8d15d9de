//! How long the surrogate search takes to make a proposal, as its results grow.

use anyhow::Result;
use gactl_search::{Evaluation, Search};
use std::time::{Duration, Instant};

const VALUES: usize = 30;
const IN_FLIGHT: usize = 10;
const STRETCH: usize = 1000;

/// Rosenbrock's valley, inside a ball.
fn outputs(evaluation: &Evaluation) -> Vec<Option<f64>> {
    let point = &evaluation.point.0;
    let valley = point.windows(2).map(|pair| 100.0 * (pair[1] - pair[0] * pair[0]).powi(2) + (1.0 - pair[0]).powi(2));
    vec![Some(valley.sum()), Some(point.iter().map(|value| value * value).sum())]
}

/// In steady mode, where every proposal follows a result and so pays for learning from it.
pub fn run() -> Result<()> {
    let mut search = Search::new(&crate::parse(&format!(
        "[simulator]\ncommand = 'true'\n[parameters]\nx = {{ min = -5, max = 10, count = {VALUES} }}\n\
         [outputs]\ncost = {{ goal = 'minimize' }}\nsize = {{ max = 20 }}\n\
         [search]\nalgorithm = 'surrogate'\nmode = 'steady'\nmax_time = '1d'"
    ))?)?;
    let mut running: std::collections::VecDeque<Evaluation> = (0..IN_FLIGHT).filter_map(|_| search.ask()).collect();
    println!("| Results, of {VALUES} values | Mean time of a proposal | Longest | Saved state |\n|---|---|---|---|");
    for stretch in 1..=3 {
        let mut times: Vec<Duration> = Vec::new();
        while times.len() < STRETCH
            && let Some(finished) = running.pop_front()
        {
            let began = Instant::now();
            search.tell(finished.id, &outputs(&finished), false);
            running.extend(search.ask());
            times.push(began.elapsed());
        }
        let (mean, longest) =
            (times.iter().sum::<Duration>() / STRETCH as u32, times.iter().max().copied().unwrap_or_default());
        println!("| up to {} | {mean:.0?} | {longest:.0?} | {} kB |", stretch * STRETCH, search.save().len() / 1000);
    }
    Ok(())
}
