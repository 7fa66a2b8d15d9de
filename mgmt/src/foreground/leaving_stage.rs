//! Telling a person who has pressed Ctrl-C what gactl is waiting for.

use crate::output::say;
use std::sync::{Arc, Mutex, PoisonError};
use std::{thread, time::Duration};

const BETWEEN_LOOKS: Duration = Duration::from_millis(700);

/// What the main thread is waiting for, where nothing else would say so.
#[derive(Clone, Default)]
pub struct LeavingStage(Arc<Mutex<Option<&'static str>>>);

impl LeavingStage {
    pub fn set(&self, awaited: Option<&'static str>) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = awaited;
    }

    fn get(&self) -> Option<&'static str> {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Names the first stage from now on that does not pass at once.
    pub fn name_it_if_slow(&self) {
        let stage = self.clone();
        let _ = thread::Builder::new().name("leaving".into()).spawn(move || {
            loop {
                let before = stage.get();
                thread::sleep(BETWEEN_LOOKS);
                if let Some(awaited) = before
                    && stage.get() == before
                {
                    return say!("leaving: waiting for {awaited}; Ctrl-C again leaves at once");
                }
            }
        });
    }
}
