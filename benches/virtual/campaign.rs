//! The NIST campaign: 200 individuals, 500 generations, 220 simulators, and 11 crashes that nobody attends to.

use crate::{PARAMETERS, new_cluster};
use gactl_controller::Mode;
use gactl_protocol::log::EventKind;
use gactl_simulation::{cluster, cluster::Cluster, program::Model, world};
use rand::Rng;
use std::{collections::BTreeMap, time::Duration};

const CRASHES: usize = 11;
const NODES: usize = 19;
const SLOTS_PER_NODE: usize = 11;
const DAY: Duration = Duration::from_secs(86_400);
/// Slower than the defaults, which can only lose more time, and several times cheaper to simulate.
pub const COORDINATION: &str =
    "[coordination]\ntick = \"2m\"\nmissed_ticks = 3\nlazy_poll = \"30s\"\naggressive_poll = \"150s\"";

/// Log-logistic with a median of 40 minutes; one run in twelve meets the cap of 90.
pub fn run_time(unit: f64) -> Duration {
    Duration::from_secs_f64((2400.0 * (unit / (1.0 - unit)).cbrt()).min(5400.0))
}

pub fn run() {
    world::simulate(1, || {
        let study = format!("{PARAMETERS}\n[search]\npopulation = 200\ngenerations = 500\n{COORDINATION}");
        let cluster = new_cluster(&study, Model::sound(run_time));
        let node = || world::with(|world| world.add_node());
        cluster.start_controller(node(), Mode::Lead);
        let doomed: Vec<usize> = (0..CRASHES)
            .map(|index| cluster.start_wrapper(node(), &format!("doomed{index}"), 1, None).process)
            .collect();
        for index in 0..NODES {
            cluster.start_wrapper(node(), &format!("node{index}"), SLOTS_PER_NODE, None);
        }
        let mut moments: Vec<Duration> =
            doomed.iter().map(|_| DAY.mul_f64(world::with(|world| world.random.random_range(0.0..30.0)))).collect();
        moments.sort();
        for (process, moment) in doomed.into_iter().zip(moments) {
            world::run_until(moment);
            // A simulator crashes while it simulates.
            let is_simulating = || {
                world::with(|world| {
                    world.executions.iter().rev().take(400).any(|run| run.process == process && run.ended.is_none())
                })
            };
            while !is_simulating() && cluster.ending().is_none() {
                world::run_until(world::now() + Duration::from_secs(600));
            }
            world::with(|world| world.kill(process));
        }
        while cluster.ending().is_none() {
            world::run_until(world::now() + DAY);
        }
        report(&cluster);
    });
}

fn report(cluster: &Cluster) {
    let results = world::with(|world| cluster::results(&world.server.disk)).expect("the journal is whole");
    let mut longest = BTreeMap::new();
    for result in &results {
        let so_far: &mut f64 = longest.entry(result.generation).or_default();
        *so_far = so_far.max(result.wall_s);
    }
    let days = |seconds: f64| seconds / DAY.as_secs_f64();
    let (ideal, took) = (days(longest.values().sum()), days(cluster.ending().map_or(0.0, |(at, _)| at.as_secs_f64())));
    let lost = cluster.notices(EventKind::Lost).len();
    println!(
        "NIST campaign: {} results in {} generations, {} failed; {lost} simulations lost to crashes. {took:.2} days against \
         {ideal:.2} with no crash and no overhead: {:.2}% lost (target: at most 3%).",
        results.len(),
        longest.len(),
        results.iter().filter(|result| result.is_failed()).count(),
        (took / ideal - 1.0) * 100.0
    );
}
