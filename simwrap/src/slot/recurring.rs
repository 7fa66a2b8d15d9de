//! When a file operation that is done again and again is next due.

use gactl_protocol::time::Moment;

/// At most one is under way. The default is due at once.
#[derive(Debug, Default)]
pub(super) struct Recurring {
    is_under_way: bool,
    due: Moment,
}

impl Recurring {
    /// Says whether it is time to start, and if so counts the operation as started.
    pub fn begin(&mut self, now: Moment) -> bool {
        let begins = !self.is_under_way && self.due <= now;
        if begins {
            *self = Self { is_under_way: true, due: Moment::NEVER };
        }
        begins
    }

    /// Keeps what was asked for while the operation was under way.
    pub fn end(&mut self) {
        self.is_under_way = false;
    }

    /// Brings the next one forward to `due`, unless it is due earlier.
    pub fn due_by(&mut self, due: Moment) {
        self.due = self.due.min(due);
    }

    pub fn due_at(&mut self, due: Moment) {
        self.due = due;
    }

    pub fn is_scheduled(&self) -> bool {
        self.due != Moment::NEVER
    }

    pub fn is_under_way(&self) -> bool {
        self.is_under_way
    }

    pub fn deadline(&self) -> Moment {
        if self.is_under_way { Moment::NEVER } else { self.due }
    }
}
