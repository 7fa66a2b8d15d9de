//! What starting the longest runs first saves, against the same runs started in order with no overhead.

use crate::new_cluster;
use gactl_controller::Mode;
use gactl_simulation::{program::Model, world};
use std::time::Duration;

const POPULATION: usize = 200;
const SIMULATORS: usize = 64;
const STUDY: &str = "[parameters]\nmesh = { min = -1, max = 1 }\nx = { min = -5, max = 5, count = 19 }\n\
                     [search]\npopulation = 200\ngenerations = 10\nseed = 1";

pub fn run() {
    for (growth, what) in [(1.5, "One parameter of 20 changes the run time twentyfold"), (0.0, "No parameter does")] {
        world::simulate(1, || {
            let model = Model { growth, ..Model::sound(|unit| Duration::from_secs_f64(450.0 + 300.0 * unit)) };
            let (cluster, node) = (new_cluster(STUDY, model), || world::with(|world| world.add_node()));
            cluster.start_controller(node(), Mode::Lead);
            cluster.start_wrapper(node(), "node", SIMULATORS, None);
            while cluster.ending().is_none() {
                world::run_until(world::now() + Duration::from_secs(10));
            }
            let mut runs = world::with(|world| world.executions.clone());
            runs.retain(|run| run.has_succeeded);
            runs.sort_by_key(|run| run.evaluation);
            runs.dedup_by_key(|run| run.evaluation);
            let times: Vec<Duration> = runs.iter().filter_map(|run| Some(run.ended? - run.started)).collect();
            let in_order: Duration = times.chunks(POPULATION).map(span_in_order).sum();
            println!("{what}: {:.2} of the time in order.", world::now().div_duration_f64(in_order));
        });
    }
}

fn span_in_order(times: &[Duration]) -> Duration {
    let mut free_at = [Duration::ZERO; SIMULATORS];
    for time in times {
        free_at[0] += *time;
        free_at.sort();
    }
    free_at[SIMULATORS - 1]
}
