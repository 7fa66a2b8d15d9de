//! What each mode of the GA costs in idle simulators and in quality, when run times are uneven.

use crate::{parse, simulators};
use anyhow::Result;

const WORKERS: usize = 32;
const RUNS: usize = 11;

pub fn run() -> Result<()> {
    println!("| Mode | Busy | Median best |\n|---|---|---|");
    for mode in
        ["mode = \"generational\"", "window = 64", "window = 128", "window = 256", "window = 512", "mode = \"steady\""]
    {
        let (mut busy, mut costs) = (0.0, Vec::new());
        for seed in 1..=RUNS {
            let study = parse(&format!(
                "[simulator]\ncommand = 'true'\n[parameters]\nx = {{ min = -4, max = 6, count = 20 }}\n\
                 [outputs]\ncost = {{ goal = 'minimize' }}\n[search]\npopulation = 64\nseed = {seed}\n{mode}"
            ))?;
            let finished = simulators::run(&study, WORKERS, |evaluation| {
                let cost = evaluation.point.0.iter().map(|coordinate| coordinate * coordinate).sum();
                Ok((vec![Some(cost)], simulators::run_time(evaluation.seed, 1.0).min(30.0)))
            })?;
            busy += (1.0 - finished.idle / finished.time) / RUNS as f64;
            costs.extend(finished.leaders[0].outputs[0]);
        }
        costs.sort_by(f64::total_cmp);
        println!("| `{mode}` | {busy:.2} | {:.0e} |", costs[RUNS / 2]);
    }
    Ok(())
}
