//! A slot's ticks, which are also the clock by which a result counts as overdue.

use super::recurring::Recurring;
use gactl_protocol::signals::Receipt;
use gactl_protocol::time::Moment;

#[derive(Debug, Default)]
pub(super) struct Ticks {
    schedule: Recurring,
    count: u64,
    /// The oldest unacknowledged result at the last tick.
    waiting: Option<Receipt>,
    /// The same, if it was that at the tick before too.
    overdue: Option<Receipt>,
}

impl Ticks {
    /// If a tick is due, counts it as started and returns its number. `oldest` is the oldest unacknowledged result.
    pub fn begin(&mut self, now: Moment, oldest: Option<Receipt>) -> Option<u64> {
        if !self.schedule.begin(now) {
            return None;
        }
        self.overdue = if self.waiting == oldest { oldest } else { None };
        self.waiting = oldest;
        self.count += 1;
        Some(self.count)
    }

    pub fn end(&mut self, next_at: Moment) {
        self.schedule.end();
        self.schedule.due_at(next_at);
    }

    pub fn request(&mut self, due: Moment) {
        self.schedule.due_by(due);
    }

    pub fn deadline(&self) -> Moment {
        self.schedule.deadline()
    }

    /// Whether this result has waited for a controller through two ticks.
    pub fn is_overdue(&self, result: Receipt) -> bool {
        self.overdue == Some(result)
    }
}
