//! The controller's two logs, and the logical clock that orders their lines with those of the wrappers.

use super::Message;
use super::file_tasks::FileThreads;
use gactl_protocol::layout::{EVENTS_LOG, LOCK_LOG, RunDir};
use gactl_protocol::log::{Batch, CausalClock, Event, EventKind, Log};
use gactl_protocol::sealed::Stamp;
use gactl_protocol::time::{Moment, Timestamp};
use std::time::Duration;

const LIMIT_BYTES: u64 = 16 << 20;
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

pub struct LogWriter {
    events: Log,
    locks: Log,
    clock: CausalClock,
    pause: Duration,
    not_before: Moment,
    is_writing: bool,
}

/// The batches of the event log and of the lock log that could not be written.
pub struct Unwritten([Option<Batch>; 2]);

impl LogWriter {
    pub fn new(run: &RunDir, tick: Duration) -> Self {
        let log = |name| Log::new(run.controller().join(name), LIMIT_BYTES);
        Self {
            events: log(EVENTS_LOG),
            locks: log(LOCK_LOG),
            clock: CausalClock::default(),
            pause: tick.min(LONGEST_PAUSE),
            not_before: Moment::default(),
            is_writing: false,
        }
    }

    pub fn note(&mut self, at: Timestamp, event: &Event) {
        let log = if event.known_kind() == Some(EventKind::Lock) { &mut self.locks } else { &mut self.events };
        log.note(&mut self.clock, at, event);
    }

    pub fn observe(&mut self, stamp: &Stamp) {
        self.clock.observe(stamp);
    }

    pub fn stamp(&mut self, by: String, at: Timestamp) -> Stamp {
        self.clock.stamp(by, at)
    }

    /// Returns when to come again.
    pub fn write_if_due(&mut self, now: Moment, files: &FileThreads) -> Moment {
        if self.is_writing || (self.events.is_written() && self.locks.is_written()) {
            return Moment::NEVER;
        }
        if self.not_before > now {
            return self.not_before;
        }
        self.is_writing = true;
        let batches = [self.events.take(), self.locks.take()];
        files.run(|host| {
            Message::Logged(Unwritten(batches.map(|batch| batch.filter(|batch| batch.write(host).is_err()))))
        });
        Moment::NEVER
    }

    pub fn written(&mut self, now: Moment, Unwritten([events, locks]): Unwritten) {
        self.is_writing = false;
        self.not_before = now + self.pause;
        events.into_iter().for_each(|batch| self.events.put_back(batch));
        locks.into_iter().for_each(|batch| self.locks.put_back(batch));
    }

    pub fn skip_pause(&mut self) {
        self.not_before = Moment::default();
    }

    pub fn is_writing(&self) -> bool {
        self.is_writing
    }
}
