//! Tells a program that is at work from one that is only alive.

use gactl_protocol::evidence::{ProcessState, Vitals};
use std::time::{Duration, Instant};

/// CPU use is judged over windows this long, since the kernel counts it in hundredths of a second.
const WINDOW: Duration = Duration::from_secs(5);
/// Less CPU time than this in a window is a program that wakes only to look at something and sleep again.
const WORK_S: f64 = 0.045;

pub struct Monitor {
    /// When the window began, and the CPU time then.
    window: (Instant, f64),
    worked_at: Instant,
    printed: (Instant, u64),
}

impl Monitor {
    pub fn new(now: Instant, printed_bytes: u64) -> Self {
        Self { window: (now, 0.0), worked_at: now, printed: (now, printed_bytes) }
    }

    pub fn look(&mut self, now: Instant, state: ProcessState, cpu_s: f64, printed_bytes: u64) -> Vitals {
        // A runnable process that a crowded node gives no CPU is not hung.
        let has_worked = cpu_s - self.window.1 >= WORK_S || state == ProcessState::Running;
        if has_worked {
            self.worked_at = now;
        }
        if has_worked || now - self.window.0 >= WINDOW {
            self.window = (now, cpu_s);
        }
        if printed_bytes != self.printed.1 {
            self.printed = (now, printed_bytes);
        }
        let since = |then: Instant| (now - then).as_millis() as f64 / 1000.0;
        Vitals { state, idle_s: since(self.worked_at), silent_s: since(self.printed.0) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The vitals after a minute of four looks a second.
    fn after_a_minute(cpu_share: f64, bytes_a_look: u64) -> Vitals {
        let began = Instant::now();
        let mut monitor = Monitor::new(began, 0);
        let look = |count: u32| {
            let elapsed = Duration::from_millis(250) * count;
            let cpu_s = (elapsed.as_secs_f64() * cpu_share * 100.0).floor() / 100.0;
            monitor.look(began + elapsed, ProcessState::Sleeping, cpu_s, u64::from(count) * bytes_a_look)
        };
        (1..=240).map(look).fold(Vitals::default(), |_, latest| latest)
    }

    #[test]
    fn a_program_that_only_polls_is_idle() {
        assert_eq!(after_a_minute(0.002, 0).stalled_s(), 60.0);
    }

    #[test]
    fn a_little_work_or_any_output_is_progress() {
        assert!(after_a_minute(0.02, 0).stalled_s() < 5.0);
        let talking = after_a_minute(0.0, 1);
        assert_eq!((talking.idle_s, talking.stalled_s()), (60.0, 0.0));
    }
}
