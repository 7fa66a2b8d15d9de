//! What controls cost a campaign in which 5% of the points are truly bad.

use crate::campaign::{self, COORDINATION};
use crate::{PARAMETERS, new_cluster};
use gactl_controller::Mode;
use gactl_simulation::program::{Execution, Model, PointKind, Symptom};
use gactl_simulation::{cluster, world};
use std::{collections::BTreeMap, time::Duration};

const HOUR: Duration = Duration::from_secs(3600);

struct Shape {
    name: &'static str,
    population: usize,
    generations: usize,
    nodes: usize,
    slots_per_node: usize,
}

const SHAPES: [Shape; 3] = [
    Shape { name: "200 on 20 x 11", population: 200, generations: 20, nodes: 20, slots_per_node: 11 },
    Shape { name: "50 on 1 x 4", population: 50, generations: 40, nodes: 1, slots_per_node: 4 },
    Shape { name: "50 on 4 x 2", population: 50, generations: 40, nodes: 4, slots_per_node: 2 },
];

type RunTime = fn(f64) -> Duration;

const RUN_TIMES: [(&str, RunTime); 2] =
    [("uneven", campaign::run_time), ("even", |unit| Duration::from_secs_f64(2280.0 + 240.0 * unit))];
/// When a bad point crashes, as a share of its run time.
const CRASHES: [(&str, f64); 3] = [("at once", 0.0), ("part-way", 0.5), ("at the end", 1.0)];

pub fn run() {
    println!("With 5% bad points (target: controls add under 5% to the hours):");
    println!(
        "population on nodes x slots, run times, crash     hours  failed  reruns  their hours  share of simulating"
    );
    for shape in &SHAPES {
        for (spread, run_time) in RUN_TIMES {
            for (moment, fails_after) in CRASHES {
                let bad_points = vec![(PointKind::Fails(Symptom::Segfault), 0.05)];
                let figures = measure(shape, Model { bad_points, fails_after, ..Model::sound(run_time) });
                println!("{:47} {figures}", format!("{}, {spread}, {moment}", shape.name));
            }
        }
    }
}

fn measure(shape: &Shape, model: Model) -> String {
    let Shape { population, generations, nodes, slots_per_node, .. } = *shape;
    world::simulate(1, || {
        let search = format!("[search]\npopulation = {population}\ngenerations = {generations}");
        let cluster = new_cluster(&format!("{PARAMETERS}\n{search}\n{COORDINATION}"), model);
        let node = || world::with(|world| world.add_node());
        cluster.start_controller(node(), Mode::Lead);
        for index in 0..nodes {
            cluster.start_wrapper(node(), &format!("node{index}"), slots_per_node, None);
        }
        let took = loop {
            match cluster.ending() {
                Some((at, _)) => break at,
                None => world::run_until(world::now() + HOUR),
            }
        };
        world::with(|world| {
            let results = cluster::results(&world.server.disk).expect("the journal is whole");
            let failed = results.iter().filter(|result| result.is_failed()).count();
            let hours = |run: &Execution| (run.ended.unwrap_or(took) - run.started).div_duration_f64(HOUR);
            let reruns = reruns(&world.executions);
            let rerunning = reruns.iter().copied().map(hours).fold(0.0, |sum, hours| sum + hours);
            let share = 100.0 * rerunning / world.executions.iter().map(hours).sum::<f64>();
            format!("{:7.2} {failed:7} {:7} {rerunning:12.1} {share:19.2}%", took.div_duration_f64(HOUR), reruns.len())
        })
    })
}

/// The runs that began after their evaluation had succeeded.
fn reruns(executions: &[Execution]) -> Vec<&Execution> {
    let mut succeeded_at = BTreeMap::new();
    for run in executions.iter().filter(|run| run.has_succeeded) {
        succeeded_at.entry(run.evaluation).or_insert(run.ended);
    }
    executions
        .iter()
        .filter(|run| succeeded_at.get(&run.evaluation).is_some_and(|at| *at <= Some(run.started)))
        .collect()
}
