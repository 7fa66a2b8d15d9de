//! The simulated clock and the events that lie ahead.

use std::{cmp::Ordering, collections::BinaryHeap};

pub struct EventQueue<Event> {
    now_s: f64,
    scheduled: u64,
    entries: BinaryHeap<Entry<Event>>,
}

impl<Event> EventQueue<Event> {
    pub fn new() -> Self {
        Self { now_s: 0.0, scheduled: 0, entries: BinaryHeap::new() }
    }

    pub fn now_s(&self) -> f64 {
        self.now_s
    }

    pub fn schedule(&mut self, delay_s: f64, event: Event) {
        self.entries.push(Entry { time_s: self.now_s + delay_s, sequence: self.scheduled, event });
        self.scheduled += 1;
    }

    /// Moves the clock to the next event. Simultaneous events come in the order in which they were scheduled.
    pub fn advance(&mut self) -> Option<Event> {
        let entry = self.entries.pop()?;
        self.now_s = entry.time_s;
        Some(entry.event)
    }
}

struct Entry<Event> {
    time_s: f64,
    sequence: u64,
    event: Event,
}

/// Reversed, since the heap gives its greatest entry first.
impl<Event> Ord for Entry<Event> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.time_s.total_cmp(&self.time_s).then(other.sequence.cmp(&self.sequence))
    }
}

impl<Event> PartialOrd for Entry<Event> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<Event> PartialEq for Entry<Event> {
    fn eq(&self, other: &Self) -> bool {
        self.sequence == other.sequence
    }
}

impl<Event> Eq for Entry<Event> {}
