//! When a slot reads its command.

use super::recurring::Recurring;
use gactl_protocol::time::Moment;
use std::time::Duration;

#[derive(Debug)]
pub(super) struct CommandReads {
    schedule: Recurring,
    /// When a new command last came or an attempt last ended. Reads grow rarer from then on.
    active_at: Moment,
    /// Whether a local wake-up has come since the last new command.
    was_woken: bool,
    /// The epoch whose commands have come with wake-ups. The next controller may be on another host.
    waking_epoch: Option<u32>,
}

impl CommandReads {
    pub fn new(now: Moment) -> Self {
        Self { schedule: Recurring::default(), active_at: now, was_woken: false, waking_epoch: None }
    }

    /// Says whether it is time to read, and if so counts the read as started.
    pub fn begin(&mut self, now: Moment) -> bool {
        self.schedule.begin(now)
    }

    pub fn end(&mut self, next_by: Moment) {
        self.schedule.end();
        self.schedule.due_by(next_by);
    }

    pub fn request(&mut self, due: Moment) {
        self.schedule.due_by(due);
    }

    pub fn deadline(&self) -> Moment {
        self.schedule.deadline()
    }

    /// This host has seen the command signal being replaced.
    pub fn on_wake(&mut self, now: Moment) {
        self.was_woken = true;
        self.request(now);
    }

    pub fn on_new_command(&mut self, now: Moment, epoch: u32) {
        self.active_at = now;
        if self.was_woken {
            self.was_woken = false;
            self.waking_epoch = Some(epoch);
        }
    }

    pub fn on_idle(&mut self, now: Moment) {
        self.active_at = now;
    }

    /// Whether wake-ups have been seen to work for this epoch's commands, so that polling can be slow.
    pub fn is_woken_by(&self, epoch: u32) -> bool {
        self.waking_epoch == Some(epoch)
    }

    pub fn quiet_for(&self, now: Moment) -> Duration {
        now.since(self.active_at)
    }
}
