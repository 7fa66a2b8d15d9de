//! Threads that do file operations, so that one stalled call holds up neither decisions nor other calls.

use crate::host::{Bell, Host};
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

type Task = Box<dyn FnOnce(&dyn Host) + Send>;

/// Starts threads as it needs them, up to a limit. With a limit of one, tasks run in order.
pub struct ThreadPool {
    host: Arc<dyn Host>,
    name: &'static str,
    limit: usize,
    state: Arc<Mutex<State>>,
}

#[derive(Default)]
struct State {
    tasks: VecDeque<Task>,
    /// The bell that each idle thread waits on.
    idle: Vec<Arc<dyn Bell>>,
    threads: usize,
    is_dropped: bool,
}

fn lock(state: &Mutex<State>) -> MutexGuard<'_, State> {
    state.lock().unwrap_or_else(PoisonError::into_inner)
}

impl ThreadPool {
    pub fn new(host: &Arc<dyn Host>, name: &'static str, limit: usize) -> Self {
        Self { host: host.clone(), name, limit, state: Arc::default() }
    }

    pub fn run(&self, task: impl FnOnce(&dyn Host) + Send + 'static) {
        let mut state = lock(&self.state);
        state.tasks.push_back(Box::new(task));
        if let Some(bell) = state.idle.pop() {
            drop(state);
            bell.ring();
        } else if state.threads < self.limit {
            let (host, shared) = (self.host.clone(), self.state.clone());
            // Past the node's limit on threads, the task waits for a thread that exists, or for the next try.
            if self.host.spawn(self.name, Box::new(move || run_tasks(&*host, &shared))).is_ok() {
                state.threads += 1;
            }
        }
    }
}

impl Drop for ThreadPool {
    fn drop(&mut self) {
        let mut state = lock(&self.state);
        state.is_dropped = true;
        state.tasks.clear();
        for bell in state.idle.drain(..) {
            bell.ring();
        }
    }
}

fn run_tasks(host: &dyn Host, shared: &Mutex<State>) {
    let bell = host.bell();
    loop {
        let mut state = lock(shared);
        if state.is_dropped {
            return;
        }
        if let Some(task) = state.tasks.pop_front() {
            drop(state);
            task(host);
        } else {
            state.idle.push(bell.clone());
            drop(state);
            bell.wait(Duration::MAX);
        }
    }
}
