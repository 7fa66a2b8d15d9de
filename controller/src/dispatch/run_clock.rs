//! The run's own time: that under a live controller, over all resumes, and without pauses.

use gactl_protocol::time::Moment;
use std::time::Duration;

/// The running time is journalled every so many ticks.
const TICKS_BETWEEN_RECORDS: u32 = 6;

#[derive(Debug)]
pub struct RunClock {
    /// The run's time when the clock last started or stopped.
    earlier: Duration,
    /// Absent during a pause.
    running_since: Option<Moment>,
    between_records: Duration,
    next_record: Moment,
}

impl RunClock {
    pub fn new(now: Moment, elapsed_s: f64, tick: Duration) -> Self {
        let between_records = tick.saturating_mul(TICKS_BETWEEN_RECORDS);
        let earlier = Duration::try_from_secs_f64(elapsed_s).unwrap_or_default();
        Self { earlier, running_since: Some(now), between_records, next_record: now + between_records }
    }

    pub fn elapsed(&self, now: Moment) -> Duration {
        self.earlier + self.running_since.map_or(Duration::ZERO, |since| now.since(since))
    }

    pub fn set_paused(&mut self, now: Moment, is_paused: bool) {
        self.earlier = self.elapsed(now);
        self.running_since = (!is_paused).then_some(now);
    }

    /// When the run's time will be `limit`.
    pub fn reaches(&self, limit: Duration) -> Moment {
        self.running_since.map_or(Moment::NEVER, |since| since + limit.saturating_sub(self.earlier))
    }

    pub fn next_record(&self) -> Moment {
        self.next_record
    }

    /// The seconds to journal now.
    pub fn take_record(&mut self, now: Moment) -> f64 {
        self.next_record = now + self.between_records;
        self.elapsed(now).as_secs_f64()
    }
}
