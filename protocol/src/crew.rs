//! Threads that do file operations, so that one stalled call holds up neither decisions nor other calls.

use crate::host::{Bell, Host};
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

type Errand = Box<dyn FnOnce(&dyn Host) + Send>;

/// Starts threads as it needs them, up to a limit. With a limit of one, errands run in order.
pub struct Crew {
    host: Arc<dyn Host>,
    name: &'static str,
    limit: usize,
    roster: Arc<Mutex<Roster>>,
}

#[derive(Default)]
struct Roster {
    errands: VecDeque<Errand>,
    idle: Vec<Arc<dyn Bell>>,
    threads: usize,
    dismissed: bool,
}

fn lock(roster: &Mutex<Roster>) -> MutexGuard<'_, Roster> {
    roster.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Crew {
    pub fn new(host: &Arc<dyn Host>, name: &'static str, limit: usize) -> Self {
        Self { host: host.clone(), name, limit, roster: Arc::default() }
    }

    pub fn run(&self, errand: impl FnOnce(&dyn Host) + Send + 'static) {
        let mut roster = lock(&self.roster);
        roster.errands.push_back(Box::new(errand));
        if let Some(bell) = roster.idle.pop() {
            drop(roster);
            bell.ring();
        } else if roster.threads < self.limit {
            let (host, shared) = (self.host.clone(), self.roster.clone());
            // Past the node's limit on threads, the errand waits for a thread that exists, or for the next try.
            if self.host.spawn(self.name, Box::new(move || serve(&*host, &shared))).is_ok() {
                roster.threads += 1;
            }
        }
    }
}

impl Drop for Crew {
    fn drop(&mut self) {
        let mut roster = lock(&self.roster);
        roster.dismissed = true;
        roster.errands.clear();
        roster.idle.drain(..).for_each(|bell| bell.ring());
    }
}

fn serve(host: &dyn Host, shared: &Mutex<Roster>) {
    let bell = host.bell();
    loop {
        let mut roster = lock(shared);
        if roster.dismissed {
            return;
        }
        let errand = roster.errands.pop_front();
        if errand.is_none() {
            roster.idle.push(bell.clone());
        }
        drop(roster);
        match errand {
            Some(errand) => errand(host),
            None => bell.wait(Duration::MAX),
        }
    }
}
