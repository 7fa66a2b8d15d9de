//! How much of the live simulators' time had work in it.

use gactl_protocol::time::Moment;

#[derive(Debug, Default)]
pub struct Usage {
    busy_s: f64,
    alive_s: f64,
    /// Since when so many have been busy, of so many alive.
    latest: (Moment, usize, usize),
}

impl Usage {
    pub fn note(&mut self, now: Moment, busy: usize, alive: usize) {
        let (since, were_busy, were_alive) = std::mem::replace(&mut self.latest, (now, busy.min(alive), alive));
        self.busy_s += now.since(since).as_secs_f64() * were_busy as f64;
        self.alive_s += now.since(since).as_secs_f64() * were_alive as f64;
    }

    pub fn share(&self) -> Option<f64> {
        (self.alive_s > 0.0).then(|| self.busy_s / self.alive_s)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::Duration;

    #[test]
    fn time_without_simulators_does_not_count_as_idle() {
        let mut usage = Usage::default();
        for (second, busy, alive) in [(0, 0, 0), (100, 4, 4), (110, 1, 4), (120, 0, 0), (500, 0, 0)] {
            usage.note(Moment(Duration::from_secs(second)), busy, alive);
        }
        assert_eq!(usage.share(), Some(50.0 / 80.0));
    }
}
