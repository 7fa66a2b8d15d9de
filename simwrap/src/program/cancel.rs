//! Ending an attempt from another thread.

use super::supervise::wire::{self, Request};
use std::os::unix::net::UnixStream;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Ends the attempts that it was given to: SIGTERM, the study's `grace`, SIGKILL. It cannot be undone.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<Mutex<State>>);

#[derive(Debug, Default)]
struct State {
    cancelled: bool,
    supervisors: Vec<Arc<UnixStream>>,
}

impl Cancel {
    pub fn new() -> Self {
        Self::default()
    }

    /// Returns at once; the attempt's own thread reports when the program is gone.
    pub fn cancel(&self) {
        let mut state = self.lock();
        state.cancelled = true;
        for socket in state.supervisors.drain(..) {
            tell(&socket);
        }
    }

    pub fn is_cancelled(&self) -> bool {
        self.lock().cancelled
    }

    /// Passes a cancellation, also one that came earlier, to the supervisor for as long as the guard lives.
    pub(super) fn forward_to(&self, socket: &Arc<UnixStream>) -> Forwarding<'_> {
        let mut state = self.lock();
        if state.cancelled {
            tell(socket);
        } else {
            state.supervisors.push(socket.clone());
        }
        Forwarding { cancel: self, socket: socket.clone() }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn tell(socket: &UnixStream) {
    // A supervisor that is gone is noticed by the thread that waits for it.
    let _ = wire::send(socket, &Request::Cancel);
}

pub(super) struct Forwarding<'a> {
    cancel: &'a Cancel,
    socket: Arc<UnixStream>,
}

impl Drop for Forwarding<'_> {
    fn drop(&mut self) {
        self.cancel.lock().supervisors.retain(|socket| !Arc::ptr_eq(socket, &self.socket));
    }
}
