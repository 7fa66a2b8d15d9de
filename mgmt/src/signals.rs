//! Process signals that ask gactl to leave.

use crate::error::{CommandError, Outcome};
use crate::output::say;
use gactl_protocol::host::procfs;
use gactl_simwrap::program::Cancel;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU};
use signal_hook::iterator::Signals;
use std::sync::{Arc, OnceLock};
use std::{thread, time::Duration};

/// Calls `leave` with each signal. A second Ctrl-C ends the process at once, which loses nothing that was finished.
pub fn on_request_to_leave(leave: impl Fn(i32) + Send + 'static) -> Outcome {
    // Schedulers warn with SIGUSR1, SIGUSR2 or SIGXCPU where they are set to. `nohup` is respected.
    let wanted = [SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU]
        .into_iter()
        .chain((!procfs::is_signal_ignored(SIGHUP)).then_some(SIGHUP));
    let listening = Signals::new(wanted).and_then(|mut signals| {
        thread::Builder::new().name("signals".into()).spawn(move || {
            for (earlier, signal) in signals.forever().enumerate() {
                if signal == SIGINT && earlier > 0 {
                    exit_at_once(signal);
                }
                leave(signal);
            }
        })
    });
    listening.map(drop).map_err(|error| CommandError::failed(format!("cannot listen for signals: {error}")))
}

fn exit_at_once(signal: i32) -> ! {
    // On a thread of its own, since stderr may be a file on the disk that has stalled.
    let _ = thread::Builder::new().spawn(|| say!("Interrupted again: leaving without waiting for anything."));
    thread::sleep(Duration::from_millis(100));
    std::process::exit(128 + signal)
}

/// For programs in the foreground: such a signal ends them, and then the command.
pub struct Interruption {
    pub cancel: Cancel,
    caught: Arc<OnceLock<i32>>,
}

impl Interruption {
    pub fn listen() -> Outcome<Self> {
        let (cancel, caught) = (Cancel::new(), Arc::new(OnceLock::new()));
        let (canceller, catcher) = (cancel.clone(), caught.clone());
        on_request_to_leave(move |signal| {
            catcher.get_or_init(|| signal);
            canceller.cancel();
        })?;
        Ok(Self { cancel, caught })
    }

    /// An error once a signal has come.
    pub fn outcome(&self) -> Outcome {
        self.caught.get().map_or(Ok(()), |signal| Err(CommandError::signalled(*signal)))
    }
}

pub fn cancellable<T>(run: impl FnOnce(&Cancel) -> T) -> Outcome<T> {
    let interruption = Interruption::listen()?;
    let ended = run(&interruption.cancel);
    interruption.outcome().map(|()| ended)
}
