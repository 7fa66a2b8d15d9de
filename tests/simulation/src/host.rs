//! A simulated process's [`Host`](gactl_protocol::host::Host), apart from its files.

use crate::world;
use gactl_protocol::host::{Bell, Clock, Identity, Presence, Processes, Threads};
use gactl_protocol::time::{Moment, Timestamp};
use rand::Rng;
use std::sync::{Arc, Mutex};
use std::{io, time::Duration};

const START_OF_TIME_US: i64 = 1_700_000_000_000_000;

pub struct SimulatedHost {
    pub process: usize,
    pub node: usize,
    identity: Identity,
    clock_rate: f64,
}

impl SimulatedHost {
    pub fn start(node: usize) -> Arc<Self> {
        world::with(|world| {
            let process = world.add_process(node);
            let (identity, clock_rate) = (world.processes[process].identity.clone(), world.nodes[node].clock_rate);
            Arc::new(Self { process, node, identity, clock_rate })
        })
    }
}

/// The true time in which a clock of this rate advances by at least `duration`.
fn true_time(duration: Duration, rate: f64) -> Duration {
    Duration::try_from_secs_f64(duration.as_secs_f64() / rate + 1e-6).unwrap_or(Duration::MAX)
}

impl Clock for SimulatedHost {
    fn now(&self) -> Moment {
        Moment(world::now().mul_f64(self.clock_rate))
    }

    fn timestamp(&self) -> Timestamp {
        let offset_us = world::with(|world| world.nodes[self.node].clock_offset_us);
        Timestamp(START_OF_TIME_US + offset_us + self.now().0.as_micros() as i64)
    }

    fn sleep(&self, duration: Duration) {
        world::sleep(true_time(duration, self.clock_rate));
    }
}

impl Threads for SimulatedHost {
    fn spawn(&self, _name: &str, body: Box<dyn FnOnce() + Send>) -> io::Result<()> {
        world::spawn(self.process, body);
        Ok(())
    }

    fn bell(&self) -> Arc<dyn Bell> {
        Arc::new(SimulatedBell { clock_rate: self.clock_rate, state: Mutex::default() })
    }
}

impl Processes for SimulatedHost {
    fn identity(&self) -> &Identity {
        &self.identity
    }

    fn probe(&self, other: &Identity) -> Presence {
        match (other.host == self.identity.host, other.boot == self.identity.boot) {
            (false, _) => Presence::Unknown,
            (true, false) => Presence::Rebooted,
            _ if world::with(|world| world.processes[other.pid as usize].is_alive) => Presence::Alive,
            _ => Presence::Gone,
        }
    }

    fn random(&self) -> u64 {
        world::with(|world| world.random.random())
    }
}

struct SimulatedBell {
    clock_rate: f64,
    /// Whether it has rung, and who waits.
    state: Mutex<(bool, Option<usize>)>,
}

impl Bell for SimulatedBell {
    fn ring(&self) {
        let mut state = self.state.lock().unwrap();
        state.0 = true;
        state.1.take().into_iter().for_each(|waiter| world::with(|world| world.ring(waiter)));
    }

    fn wait(&self, limit: Duration) {
        let has_rung = {
            let mut state = self.state.lock().unwrap();
            state.1 = (!state.0).then(|| world::with(|world| world.current_thread()));
            state.0
        };
        if !has_rung {
            world::block(true_time(limit, self.clock_rate));
        }
        *self.state.lock().unwrap() = (false, None);
    }
}
