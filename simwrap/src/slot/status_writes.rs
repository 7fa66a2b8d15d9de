//! When a slot's status is written, and which version of it is known to be in the file.

use super::recurring::Recurring;
use gactl_protocol::pace;
use gactl_protocol::signals::WrapperRevision;
use gactl_protocol::time::Moment;
use std::time::Duration;

/// During a batch, the status is written no oftener than this, and for no more than a quarter of the time.
pub(super) const BATCH_PAUSE: Duration = Duration::from_millis(100);

#[derive(Debug)]
pub(super) struct StatusWrites {
    schedule: Recurring,
    /// The status in the write that is under way, and when that began.
    writing: WrapperRevision,
    began: Moment,
    written: WrapperRevision,
    failures: u32,
    /// Until when a batch's results are gathered.
    gather_until: Moment,
}

impl StatusWrites {
    pub fn new(now: Moment) -> Self {
        Self {
            schedule: Recurring::default(),
            writing: WrapperRevision::default(),
            began: now,
            written: WrapperRevision::default(),
            failures: 0,
            gather_until: now,
        }
    }

    /// Asks for a write by `due`. That does not shorten the pause after a failed one.
    pub fn request(&mut self, due: Moment) {
        if self.failures == 0 || !self.schedule.is_scheduled() {
            self.schedule.due_by(due);
        }
    }

    /// Replaces every earlier request, and any pause.
    pub fn reschedule(&mut self, due: Moment) {
        self.schedule.due_at(due);
    }

    /// `is_gathering` is whether the news can wait for more results of a batch.
    pub fn deadline(&self, is_gathering: bool) -> Moment {
        let due = self.schedule.deadline();
        if is_gathering { due.max(self.gather_until) } else { due }
    }

    /// Says whether it is time to write, and if so counts the write of `revision` as started.
    pub fn begin(&mut self, now: Moment, is_gathering: bool, revision: WrapperRevision) -> bool {
        let begins = self.deadline(is_gathering) <= now && self.schedule.begin(now);
        if begins {
            self.writing = revision;
            self.began = now;
        }
        begins
    }

    pub fn succeeded(&mut self, now: Moment) {
        self.schedule.end();
        self.written = self.writing;
        self.failures = 0;
        self.gather_until = now + BATCH_PAUSE.max(now.since(self.began) * 3);
    }

    pub fn failed(&mut self, now: Moment, longest_pause: Duration) {
        self.failures += 1;
        self.schedule.end();
        self.schedule.due_at(now + pace::backoff(self.failures, pace::QUICKEST, longest_pause));
    }

    /// The newest status that is known to be in the file.
    pub fn written(&self) -> WrapperRevision {
        self.written
    }

    pub fn is_done(&self) -> bool {
        !self.schedule.is_under_way() && !self.schedule.is_scheduled()
    }
}
