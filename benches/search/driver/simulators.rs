//! Runs a search on simulators that exist only on a virtual clock.

use anyhow::Result;
use gactl_search::{Evaluation, Leader, Leaders, Search};
use gactl_study::{Outputs, Study};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub struct Finished {
    pub evaluations: u64,
    pub time: f64,
    /// The mean time for which a simulator had no work.
    pub idle: f64,
    pub leaders: Vec<Leader>,
}

/// `model` gives an evaluation's outputs and run time; it is called when the evaluation starts.
pub fn run(
    study: &Study,
    workers: usize,
    mut model: impl FnMut(&Evaluation) -> Result<(Outputs, f64)>,
) -> Result<Finished> {
    let (mut search, mut leaders) = (Search::new(study)?, Leaders::new(study, 1));
    search.set_workers(workers);
    let (mut time, mut idle) = (0.0, 0.0);
    let mut running: Vec<(f64, Evaluation, Outputs)> = Vec::new();
    loop {
        while running.len() < workers
            && let Some(evaluation) = search.ask()
        {
            let (outputs, duration) = model(&evaluation)?;
            running.push((time + duration, evaluation, outputs));
        }
        let Some(first) = (0..running.len()).min_by(|&left, &right| running[left].0.total_cmp(&running[right].0))
        else {
            return Ok(Finished { evaluations: search.standing().asked, time, idle, leaders: leaders.finish() });
        };
        idle += (running[first].0 - time) * (workers - running.len()) as f64 / workers as f64;
        let (end, evaluation, outputs) = running.remove(first);
        time = end;
        leaders.offer(&evaluation, &outputs, false);
        let cancelled = search.tell(evaluation.id, &outputs, false).cancelled;
        running.retain(|(_, evaluation, _)| !cancelled.contains(&evaluation.id));
    }
}

/// Log-normal, with a median of 1.
pub fn run_time(seed: u32, sigma: f64) -> f64 {
    let [radius, angle]: [f64; 2] = ChaCha8Rng::seed_from_u64(seed.into()).random();
    libm::exp(sigma * (-2.0 * libm::log(1.0 - radius)).sqrt() * libm::cos(std::f64::consts::TAU * angle))
}
