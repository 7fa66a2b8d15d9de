//! A channel with one receiver, which waits on the host's clock.

use crate::host::{Bell, Host};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

pub struct Mailbox<T> {
    letters: Arc<Mutex<Vec<T>>>,
    bell: Arc<dyn Bell>,
}

impl<T> Clone for Mailbox<T> {
    fn clone(&self) -> Self {
        Self { letters: self.letters.clone(), bell: self.bell.clone() }
    }
}

impl<T> Mailbox<T> {
    pub fn new(host: &dyn Host) -> Self {
        Self { letters: Arc::default(), bell: host.bell() }
    }

    pub fn send(&self, letter: T) {
        self.letters.lock().unwrap_or_else(PoisonError::into_inner).push(letter);
        self.bell.ring();
    }

    /// All that has arrived, after waiting up to `limit` for something to. May return early with nothing.
    pub fn receive(&self, limit: Duration) -> Vec<T> {
        self.bell.wait(limit);
        std::mem::take(&mut *self.letters.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
