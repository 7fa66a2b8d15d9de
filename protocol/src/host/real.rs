//! The operating system's clocks, threads and processes.

use super::{Bell, Clock, Host, Identity, Presence, Processes, Threads};
use crate::time::{Moment, Timestamp};
use std::hash::{BuildHasher, RandomState};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};
use std::{io, thread};

pub struct RealHost {
    started: Instant,
    identity: Identity,
}

impl RealHost {
    pub fn shared() -> Arc<dyn Host> {
        Arc::new(Self { started: Instant::now(), identity: Identity::of_this_process() })
    }
}

impl Clock for RealHost {
    fn now(&self) -> Moment {
        Moment(self.started.elapsed())
    }

    fn timestamp(&self) -> Timestamp {
        Timestamp::now()
    }

    fn sleep(&self, duration: Duration) {
        thread::sleep(duration);
    }
}

impl Threads for RealHost {
    fn spawn(&self, name: &str, body: Box<dyn FnOnce() + Send>) -> io::Result<()> {
        thread::Builder::new().name(name.to_owned()).spawn(body).map(drop)
    }

    fn bell(&self) -> Arc<dyn Bell> {
        Arc::new(RealBell::default())
    }
}

impl Processes for RealHost {
    fn identity(&self) -> &Identity {
        &self.identity
    }

    fn probe(&self, other: &Identity) -> Presence {
        self.identity.probe(other)
    }

    fn random(&self) -> u64 {
        // Each `RandomState` has keys of its own, which start from the system's entropy.
        RandomState::new().hash_one(self.identity.pid)
    }
}

#[derive(Default)]
struct RealBell {
    rung: Mutex<bool>,
    changed: Condvar,
}

impl Bell for RealBell {
    fn ring(&self) {
        // A notification is a system call, even when nobody waits.
        if !std::mem::replace(&mut *self.rung.lock().unwrap_or_else(PoisonError::into_inner), true) {
            self.changed.notify_one();
        }
    }

    fn wait(&self, limit: Duration) {
        let rung = self.rung.lock().unwrap_or_else(PoisonError::into_inner);
        let waited = self.changed.wait_timeout_while(rung, limit, |rung| !*rung);
        *waited.unwrap_or_else(PoisonError::into_inner).0 = false;
    }
}
