//! Putting events in causal order while they are still being logged.

use super::TimelineEntry;
use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// A wrapper writes its log once a tick, so an effect may be read before its cause. This holds each event back for
/// long enough that its cause can still turn up.
pub struct ReorderBuffer {
    delay: Duration,
    /// Each with the time at which it was read.
    held: VecDeque<(TimelineEntry, Instant)>,
}

impl ReorderBuffer {
    pub fn new(tick: Duration) -> Self {
        Self { delay: tick + tick.min(Duration::from_secs(1)), held: VecDeque::new() }
    }

    pub fn delay(&self) -> Duration {
        self.delay
    }

    pub fn add(&mut self, entries: impl Iterator<Item = TimelineEntry>, now: Instant) {
        self.held.extend(entries.map(|entry| (entry, now)));
        self.held.make_contiguous().sort_by_key(|(entry, _)| entry.line.clock);
    }

    /// The events that have been held for the delay, and all that sort before them.
    pub fn take_due(&mut self, now: Instant) -> impl Iterator<Item = TimelineEntry> {
        let last_due = self.held.iter().rposition(|(_, read_at)| now - *read_at >= self.delay);
        self.held.drain(..last_due.map_or(0, |last| last + 1)).map(|(entry, _)| entry)
    }

    pub fn take_all(self) -> impl Iterator<Item = TimelineEntry> {
        self.held.into_iter().map(|(entry, _)| entry)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cause_that_is_read_late_still_comes_before_its_effect() {
        let entry = |clock: i64| {
            let line = format!("2026-03-01T12:00:00.000Z {clock} started - - text").parse().unwrap();
            TimelineEntry { source: None, line }
        };
        let (mut buffer, start) = (ReorderBuffer::new(Duration::from_secs(5)), Instant::now());
        let later = start + Duration::from_secs(5);
        buffer.add([entry(2)].into_iter(), start);
        assert_eq!(buffer.take_due(later).count(), 0);
        buffer.add([entry(3), entry(1)].into_iter(), later);
        let due: Vec<i64> = buffer.take_due(start + buffer.delay()).map(|entry| entry.line.clock).collect();
        assert_eq!(due, [1, 2]);
        assert_eq!(buffer.take_all().count(), 1);
    }
}
