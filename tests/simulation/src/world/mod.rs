//! The simulated world: nodes, their processes, and a scheduler that runs one thread at a time in virtual time.

mod casualties;
mod threads;

pub use casualties::{Casualty, Harm};
pub use threads::{block, now, run_until, sleep, spawn};

use crate::checker::{Acknowledgements, Excuse, Violation, ViolationKind};
use crate::files::Server;
use crate::outages::Outage;
use crate::program::Execution;
use gactl_protocol::host::Identity;
use gactl_protocol::layout::SimulatorName;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use std::collections::BTreeSet;
use std::{cell::RefCell, ops::Range, time::Duration};
use threads::Threads;

thread_local! {
    static WORLD: RefCell<Option<World>> = const { RefCell::new(None) };
}

/// `change` must not block, nor drop anything that rings a bell.
pub fn with<T>(change: impl FnOnce(&mut World) -> T) -> T {
    WORLD.with_borrow_mut(|world| change(world.as_mut().expect("there is a world")))
}

pub fn random_duration(range: Range<Duration>) -> Duration {
    with(|world| world.random.random_range(range))
}

pub fn random_index(count: usize) -> usize {
    with(|world| world.random.random_range(0..count))
}

/// Runs `body` in a new world, on this thread, and ends every process after it.
pub fn simulate<T>(seed: u64, body: impl FnOnce() -> T) -> T {
    WORLD.set(Some(World {
        random: Pcg64Mcg::seed_from_u64(seed),
        nodes: Vec::new(),
        processes: Vec::new(),
        server: Server::default(),
        executions: Vec::new(),
        outages: Vec::new(),
        casualties: Vec::new(),
        acknowledgements: None,
        excuses: BTreeSet::new(),
        databases: Default::default(),
        violations: Vec::new(),
        trace: None,
        threads: Threads::default(),
    }));
    // Caught, since no simulated thread can be resumed while this one unwinds.
    let ending = std::panic::catch_unwind(std::panic::AssertUnwindSafe(body));
    threads::end_all();
    WORLD.set(None);
    ending.unwrap_or_else(|payload| std::panic::resume_unwind(payload))
}

pub struct World {
    pub random: Pcg64Mcg,
    pub nodes: Vec<Node>,
    pub processes: Vec<Process>,
    pub server: Server,
    /// Every run of the program. A report carries its index here, as its peak memory.
    pub executions: Vec<Execution>,
    pub(crate) outages: Vec<Outage>,
    pub(crate) casualties: Vec<Casualty>,
    /// Absent where acknowledgements are not checked, as in a benchmark.
    pub(crate) acknowledgements: Option<Acknowledgements>,
    pub(crate) excuses: BTreeSet<Excuse>,
    pub(crate) databases: crate::database::Databases,
    /// Broken promises.
    pub violations: Vec<Violation>,
    /// What happened, if someone wants to read it.
    pub trace: Option<Vec<String>>,
    threads: Threads,
}

pub struct Node {
    pub name: String,
    pub boots: u32,
    /// How far its wall clock is off, and how fast both its clocks run.
    pub clock_offset_us: i64,
    pub clock_rate: f64,
    /// It starts no process before this.
    pub down_until: Duration,
    /// Programs take this many times as long here.
    pub slowness: u32,
}

pub struct Process {
    pub node: usize,
    pub identity: Identity,
    pub is_alive: bool,
    pub frozen_until: Duration,
    /// It dies within this many more steps of file operations.
    pub steps_left: Option<u64>,
    /// Those that it serves, if it is a wrapper.
    pub simulators: Vec<SimulatorName>,
    /// The [run directory](Server::directory) that it belongs to, once it has written there or stood by for it.
    pub directory: Option<u32>,
    /// The end of its latest freeze or stall.
    pub held_up_until: Duration,
    pub ended_at: Option<Duration>,
    threads: Vec<usize>,
}

impl World {
    pub fn now(&self) -> Duration {
        self.threads.now
    }

    pub fn add_node(&mut self) -> usize {
        let name = format!("node{}", self.nodes.len());
        self.nodes.push(Node {
            name,
            boots: 1,
            clock_offset_us: 0,
            clock_rate: 1.0,
            down_until: Duration::ZERO,
            slowness: 1,
        });
        self.server.add_client();
        self.nodes.len() - 1
    }

    pub fn add_process(&mut self, node: usize) -> usize {
        let (host, boot) = (self.nodes[node].name.clone(), self.nodes[node].boots.to_string());
        let identity = Identity { host, boot, namespace: 1, pid: self.processes.len() as u32, started: 1 };
        let (frozen_until, threads) = Default::default();
        self.processes.push(Process {
            node,
            identity,
            is_alive: true,
            frozen_until,
            steps_left: None,
            simulators: Vec::new(),
            directory: None,
            held_up_until: Duration::ZERO,
            ended_at: None,
            threads,
        });
        self.processes.len() - 1
    }

    /// As `kill -9`: its threads unwind when they next run, and do nothing more.
    pub fn kill(&mut self, process: usize) {
        self.processes[process].is_alive = false;
        self.processes[process].ended_at.get_or_insert(self.threads.now);
        for thread in std::mem::take(&mut self.processes[process].threads) {
            self.threads.wake(thread);
        }
    }

    pub fn reboot(&mut self, node: usize, down_for: Duration) {
        for process in 0..self.processes.len() {
            if self.processes[process].node == node {
                self.crash(process, Harm::Fault);
            }
        }
        self.nodes[node].boots += 1;
        self.nodes[node].down_until = self.now() + down_for;
        self.server.forget(node);
    }

    pub fn note(&mut self, text: impl FnOnce() -> String) {
        let now = self.now();
        if let Some(trace) = &mut self.trace {
            trace.push(format!("{:10.3} {}", now.as_secs_f64(), text()));
        }
    }

    pub fn violate(&mut self, kind: ViolationKind, text: String) {
        self.note(|| format!("VIOLATION: {text}"));
        self.violations.push(Violation { kind, text });
    }

    pub fn ring(&mut self, thread: usize) {
        self.threads.wake(thread);
    }

    pub fn current_thread(&self) -> usize {
        self.threads.current.expect("only a simulated thread waits")
    }
}
