//! A scheduler that keeps jobs running, and the faults that befall them.

use crate::cluster::{Cluster, Started};
use crate::world;
use gactl_controller::Mode;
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
    LicenceOutage,
}

pub const FAULTS: [Fault; 12] = {
    use Fault::*;
    [
        Kill,
        KillInFileOperation,
        Evict,
        Freeze,
        Zombie,
        Reboot,
        PowerCut,
        FullDisk,
        ServerStall,
        NodeStall,
        ClockStep,
        LicenceOutage,
    ]
};

#[derive(Clone, Copy)]
pub enum Role {
    Controller(Mode),
    Wrapper { slots: usize, time_limit: Option<Duration> },
}

/// A job that the scheduler starts again whenever it has ended.
pub struct Job {
    pub role: Role,
    pub node: usize,
    pub started: Option<Started>,
    pub start_at: Duration,
}

pub fn seconds(range: std::ops::Range<f64>) -> Duration {
    Duration::from_secs_f64(world::with(|world| world.random.random_range(range)))
}

pub fn pick(count: usize) -> usize {
    world::with(|world| world.random.random_range(0..count))
}

pub fn schedule(cluster: &Cluster, jobs: &mut [Job]) {
    let (now, nodes) = world::with(|world| (world.now(), world.nodes.len()));
    for (index, job) in jobs.iter_mut().enumerate() {
        if job.started.take_if(|started| !world::with(|world| world.processes[started.process].is_alive)).is_some() {
            job.start_at = now + if pick(3) == 0 { seconds(0.0..200.0) } else { Duration::ZERO };
            job.node = if pick(2) == 0 { pick(nodes) } else { job.node };
        }
        if job.started.is_none() && job.start_at.max(world::with(|world| world.nodes[job.node].down_until)) <= now {
            job.started = Some(match job.role {
                Role::Controller(mode) => cluster.start_controller(job.node, mode),
                Role::Wrapper { slots, time_limit } => {
                    cluster.start_wrapper(job.node, &format!("job{index}"), slots, time_limit)
                }
            });
        }
    }
}

pub fn inflict(fault: Fault, jobs: &mut [Job]) {
    // Half of all blows fall on a controller, though there are fewer of those.
    let controllers = jobs.iter().filter(|job| matches!(job.role, Role::Controller(_))).count();
    let job = &mut jobs[if pick(2) == 0 { pick(controllers) } else { pick(jobs.len()) }];
    let (Some(started), node) = (&job.started, job.node) else { return };
    let (process, length, now) = (started.process, seconds(1.0..240.0), world::now());
    world::with(|world| world.note(|| format!("FAULT {fault:?}: process {process} on node{node}, {length:.0?}")));
    match fault {
        Fault::Evict => (started.terminate)(),
        Fault::Zombie if matches!(job.role, Role::Wrapper { .. }) => {
            (job.started, job.node) = (None, (node + 1) % world::with(|world| world.nodes.len()));
        }
        _ => {}
    }
    world::with(|world| match fault {
        Fault::Kill => world.kill(process),
        Fault::KillInFileOperation => world.processes[process].steps_left = Some(world.random.random_range(1..200)),
        Fault::Freeze | Fault::Zombie => world.processes[process].frozen_until = now + length,
        Fault::Reboot => world.reboot(node, length),
        Fault::PowerCut => {
            (0..world.nodes.len()).for_each(|node| world.reboot(node, length / 4));
            world.server.disk.cut_power(now, Some(&mut world.random));
            if world.random.random_bool(0.3) {
                world.databases.clear();
            }
        }
        Fault::FullDisk => world.server.full_until = now + length,
        Fault::ServerStall => world.server.stalled_until = now + length,
        Fault::NodeStall => world.server.stall_client(node, now + length),
        Fault::ClockStep => {
            world.nodes[node].clock_offset_us = world.random.random_range(-86_400_000_000..86_400_000_000)
        }
        Fault::LicenceOutage => world.executions.licence_down_until = now + length,
        Fault::Evict => {}
    });
}
