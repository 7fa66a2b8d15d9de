//! File operations, counted: at rest and for each evaluation, with default settings and no local wake-ups.

use crate::{PARAMETERS, new_cluster};
use gactl_controller::Mode;
use gactl_simulation::{program::Model, world};
use std::time::Duration;

type RunTime = fn(f64) -> Duration;

const SIMULATORS: usize = 32;
const HOUR: Duration = Duration::from_secs(3600);

/// Reads, writes and runs begun in `window`, after as long again to settle. Each simulator has a wrapper of its own.
fn count(search: &str, run_time: RunTime, window: Duration) -> [f64; 3] {
    world::simulate(1, || {
        let cluster =
            new_cluster(&format!("{PARAMETERS}\n[search]\nmax_time = \"9d\"\n{search}"), Model::sound(run_time));
        let node = || world::with(|world| world.add_node());
        cluster.start_controller(node(), Mode::Lead);
        for index in 0..SIMULATORS {
            cluster.start_wrapper(node(), &format!("node{index}"), 1, None);
        }
        let counts_at = |moment| {
            world::run_until(moment);
            world::with(|world| [world.server.reads as f64, world.server.writes as f64, world.executions.len() as f64])
        };
        let (before, after) = (counts_at(window), counts_at(window * 2));
        [0, 1, 2].map(|index| after[index] - before[index])
    })
}

pub fn run() {
    let per_second =
        |search| count(search, |_| HOUR * 24, HOUR).map(|total| total / HOUR.as_secs_f64() / SIMULATORS as f64);
    let (idle, busy) = (per_second("population = 2"), per_second("population = 32"));
    for (state, [reads, writes, _]) in [("idle", idle), ("in a long run", busy)] {
        println!(
            "A simulator {state}: {reads:.2} reads and {writes:.2} writes a second, both sides together (target: 1 in all)."
        );
    }
    let cases: [(&str, RunTime, Duration); 3] = [
        ("10 minutes", |unit| Duration::from_secs_f64(540.0 + 120.0 * unit), HOUR * 2),
        ("10 seconds", |unit| Duration::from_secs_f64(9.0 + 2.0 * unit), HOUR / 10),
        ("10 ms", |unit| Duration::from_secs_f64(0.009 + 0.002 * unit), HOUR / 720),
    ];
    for (name, run_time, window) in cases {
        let [reads, writes, runs] = count("mode = \"steady\"\npopulation = 1000", run_time, window);
        let extra = |total: f64, rest: f64| (total - rest * window.as_secs_f64() * SIMULATORS as f64) / runs;
        println!(
            "An evaluation of {name}: {:.1} reads and {:.1} writes more.",
            extra(reads, busy[0]),
            extra(writes, busy[1])
        );
    }
}
