//! A simulated process's [`Host`](gactl_protocol::host::Host), apart from its files.

use crate::checker::ViolationKind;
use crate::world;
use gactl_protocol::host::{Bell, Clock, Identity, Presence, Processes, Threads};
use gactl_protocol::time::{Moment, Timestamp};
use rand::Rng;
use std::sync::{Arc, Mutex};
use std::{io, time::Duration};

const START_OF_TIME_US: i64 = 1_700_000_000_000_000;
/// A thread that waits for no time this often in a row has a deadline that it never meets.
const MOST_EMPTY_WAITS: u32 = 10_000;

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
    let nanoseconds = duration.as_secs_f64() / rate * 1e9 + 1e3;
    if nanoseconds < u64::MAX as f64 { Duration::from_nanos(nanoseconds as u64) } else { Duration::MAX }
}

impl Clock for SimulatedHost {
    fn now(&self) -> Moment {
        Moment(Duration::from_nanos((world::now().as_nanos() as u64 as f64 * self.clock_rate) as u64))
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
    state: Mutex<BellState>,
}

#[derive(Default)]
struct BellState {
    has_rung: bool,
    waiter: Option<usize>,
    empty_waits: u32,
}

impl Bell for SimulatedBell {
    fn ring(&self) {
        let mut state = self.state.lock().unwrap();
        state.has_rung = true;
        state.waiter.take().into_iter().for_each(|waiter| world::with(|world| world.ring(waiter)));
    }

    fn wait(&self, limit: Duration) {
        let mut state = self.state.lock().unwrap();
        if std::mem::take(&mut state.has_rung) {
            return;
        }
        state.waiter = Some(world::with(|world| world.current_thread()));
        state.empty_waits = if limit.is_zero() { state.empty_waits + 1 } else { 0 };
        let is_spinning = state.empty_waits > MOST_EMPTY_WAITS;
        drop(state);
        if is_spinning {
            let text = "a thread spins: its deadline has passed, and stays so".to_owned();
            world::with(|world| world.violate(ViolationKind::BusyLoop, text));
        }
        world::block(if is_spinning { Duration::MAX } else { true_time(limit, self.clock_rate) });
        let mut state = self.state.lock().unwrap();
        (state.has_rung, state.waiter) = (false, None);
    }
}
