//! 10,000 simulators, 2 ms a file operation, 10-minute runs, default settings.

use crate::{PARAMETERS, new_cluster};
use gactl_controller::Mode;
use gactl_protocol::log::EventKind;
use gactl_simulation::{program::Model, world};
use std::time::Duration;

const NODES: usize = 100;
const SLOTS_PER_NODE: usize = 100;
const WINDOW: Duration = Duration::from_secs(35 * 60);

pub fn run() {
    world::simulate(1, || {
        let study = format!("{PARAMETERS}\n[search]\nmode = \"steady\"\npopulation = 200\nmax_time = \"1d\"");
        let cluster = new_cluster(&study, Model::sound(|unit| Duration::from_secs_f64(540.0 + 120.0 * unit)));
        let node = || world::with(|world| world.add_node());
        cluster.start_controller(node(), Mode::Lead);
        for index in 0..NODES {
            cluster.start_wrapper(node(), &format!("node{index}"), SLOTS_PER_NODE, None);
        }
        world::run_until(WINDOW);
        let deaths = cluster.notices(EventKind::Dead).len();
        let (busy, runs, operations) = world::with(|world| {
            let busy: Duration = world.executions.iter().map(|run| run.ended.unwrap_or(WINDOW) - run.started).sum();
            (busy, world.executions.len(), world.server.reads + world.server.writes)
        });
        let simulators = NODES * SLOTS_PER_NODE;
        println!(
            "{simulators} simulators, from their start: {:.1}% busy (target: 97%), {deaths} false deaths, {runs} runs, {:.0} \
             file operations a second.",
            100.0 * busy.as_secs_f64() / WINDOW.as_secs_f64() / simulators as f64,
            operations as f64 / WINDOW.as_secs_f64()
        );
    });
}
