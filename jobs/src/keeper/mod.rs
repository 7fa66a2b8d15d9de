//! `--keep`: a thread beside the leading controller that replaces jobs as they end. A slow scheduler or file
//! operation delays only this thread.

mod replacements;
#[cfg(test)]
mod tests;
mod top_up;

use gactl_protocol::host::Host;
use gactl_protocol::layout::RunDir;
use gactl_protocol::log::Event;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::{io, sync::Arc, thread, time::Duration};
use top_up::TopUp;

/// How long a controller that leaves waits for a submission that is under way.
const LAST_ROUND_WAIT: Duration = Duration::from_secs(10);

pub struct Keeper {
    /// Dropping it ends the thread.
    running: mpsc::Sender<()>,
    ended: mpsc::Receiver<()>,
    is_holding: Arc<AtomicBool>,
}

impl Keeper {
    /// `tick` is the study's; `tell` gets what belongs in the event log.
    pub fn start(
        host: Arc<dyn Host>,
        run: RunDir,
        tick: Duration,
        tell: impl Fn(Event) + Send + 'static,
    ) -> io::Result<Self> {
        let ((running, dismissed), (alive, ended)) = (mpsc::channel(), mpsc::channel());
        let is_holding = Arc::new(AtomicBool::new(false));
        let holds = is_holding.clone();
        thread::Builder::new().name("keeper".into()).spawn(move || {
            let (_alive, mut top_up) = (alive, TopUp::new(host, run, tick, Box::new(tell)));
            loop {
                if !holds.load(Ordering::Relaxed) {
                    top_up.run_round();
                }
                if dismissed.recv_timeout(top_up.period()) != Err(RecvTimeoutError::Timeout) {
                    return;
                }
            }
        })?;
        Ok(Self { running, ended, is_holding })
    }

    /// While the controller cannot use simulators, as on a full disk, new jobs would only fail or idle.
    pub fn hold(&self, is_holding: bool) {
        self.is_holding.store(is_holding, Ordering::Relaxed);
    }

    /// Ends the topping up, runs `meanwhile`, and waits for a round that is under way.
    pub fn stop<T>(self, meanwhile: impl FnOnce() -> T) -> T {
        drop(self.running);
        let outcome = meanwhile();
        let _ = self.ended.recv_timeout(LAST_ROUND_WAIT);
        outcome
    }
}
