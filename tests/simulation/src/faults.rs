//! The faults that befall processes, nodes and the file server. What befalls the program is in [`crate::outages`].

use crate::scheduler::{Role, Scheduler};
use crate::world::{self, Harm, World, random_index};
use rand::Rng;
use std::time::Duration;

#[derive(Clone, Copy, Debug)]
pub enum Fault {
    Kill,
    KillInFileOperation,
    Evict,
    Freeze,
    /// The scheduler takes a job for dead and starts it again elsewhere, while it lives on.
    Zombie,
    Reboot,
    PowerCut,
    FullDisk,
    ServerStall,
    NodeStall,
    ClockStep,
}

pub const FAULTS: [Fault; 11] = {
    use Fault::*;
    [Kill, KillInFileOperation, Evict, Freeze, Zombie, Reboot, PowerCut, FullDisk, ServerStall, NodeStall, ClockStep]
};

/// Says whether the job that it chose was running, without which nothing happens.
pub fn inflict(fault: Fault, length: Duration, scheduler: &mut Scheduler) -> bool {
    // Half of all blows fall on a controller, though there are fewer of those.
    let controllers = scheduler.jobs.iter().filter(|job| matches!(job.plan.role, Role::Controller(_))).count();
    let chosen = random_index(if random_index(2) == 0 { controllers } else { scheduler.jobs.len() });
    let job = &mut scheduler.jobs[chosen];
    let (Some(started), node) = (&job.started, job.plan.node) else { return false };
    let (process, now) = (started.process, world::now());
    world::with(|world| world.note(|| format!("FAULT {fault:?}: process {process} on node{node}, {length:.0?}")));
    match fault {
        Fault::Evict => (started.terminate)(),
        Fault::Zombie if matches!(job.plan.role, Role::Wrapper { .. }) => {
            job.started = None;
            job.plan.node = (node + usize::from(job.plan.moves)) % scheduler.nodes;
        }
        _ => {}
    }
    world::with(|world| match fault {
        Fault::Kill => world.crash(process, Harm::Fault),
        Fault::KillInFileOperation => world.processes[process].steps_left = Some(world.random.random_range(1..200)),
        Fault::Freeze | Fault::Zombie => {
            world.hold_up(process, now + length);
            world.processes[process].frozen_until = now + length;
        }
        Fault::Reboot => world.reboot(node, length),
        Fault::PowerCut => {
            (0..world.nodes.len()).for_each(|node| world.reboot(node, length / 4));
            world.server.disk.cut_power(now, &mut world.random);
            if world.random.random_bool(0.3) {
                world.databases.clear();
            }
        }
        Fault::FullDisk => world.server.full_until = now + length,
        Fault::ServerStall => {
            (0..world.nodes.len()).for_each(|node| hold_up_node(world, node, now + length));
            world.server.stalled_until = now + length;
        }
        Fault::NodeStall => {
            hold_up_node(world, node, now + length);
            world.server.stall_client(node, now + length);
        }
        Fault::ClockStep => {
            world.nodes[node].clock_offset_us = world.random.random_range(-86_400_000_000..86_400_000_000)
        }
        Fault::Evict => {}
    });
    true
}

fn hold_up_node(world: &mut World, node: usize, until: Duration) {
    for process in 0..world.processes.len() {
        if world.processes[process].node == node && world.processes[process].is_alive {
            world.hold_up(process, until);
        }
    }
}
