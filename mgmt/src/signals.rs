//! Process signals that ask gactl to leave.

use crate::error::{CommandError, Outcome};
use gactl_simwrap::program::Cancel;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU};
use signal_hook::iterator::Signals;
use std::sync::{Arc, OnceLock};
use std::{fs, thread};

/// Calls `leave` with each signal. A second Ctrl-C ends the process at once, which loses nothing that was finished.
pub fn on_request_to_leave(leave: impl Fn(i32) + Send + 'static) -> Outcome {
    // Schedulers warn with SIGUSR1, SIGUSR2 or SIGXCPU where they are set to. `nohup` is respected.
    let wanted =
        [SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU].into_iter().chain((!is_ignored(SIGHUP)).then_some(SIGHUP));
    let listening = Signals::new(wanted).and_then(|mut signals| {
        thread::Builder::new().name("signals".into()).spawn(move || {
            for (earlier, signal) in signals.forever().enumerate() {
                if signal == SIGINT && earlier > 0 {
                    std::process::exit(128 + signal);
                }
                leave(signal);
            }
        })
    });
    listening.map(drop).map_err(|error| CommandError::failed(format!("cannot listen for signals: {error}")))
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

fn is_ignored(signal: i32) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}
