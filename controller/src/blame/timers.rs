//! When placing must next look at the spare simulators.

use gactl_protocol::time::Moment;
use std::time::Duration;

/// Spare simulators are looked over at most once in this time, for every sixteen simulators that there are.
const PAUSE_PER_16: Duration = Duration::from_millis(1);

#[derive(Debug)]
pub struct PlacingTimers {
    /// Choosing among thousands of simulators is costly, so it waits until then.
    next_look: Moment,
    is_look_put_off: bool,
    /// When a witness will be near enough to its end for a last attempt to start beside it.
    next_overlap: Moment,
    /// When the last runs of a trial that has gone badly will have been waited for long enough.
    next_scouting: Moment,
}

impl Default for PlacingTimers {
    fn default() -> Self {
        Self {
            next_look: Moment::default(),
            is_look_put_off: false,
            next_overlap: Moment::NEVER,
            next_scouting: Moment::NEVER,
        }
    }
}

impl PlacingTimers {
    /// Says whether the spare simulators may be looked over now. If not, a look becomes due.
    pub fn ask_to_look(&mut self, now: Moment) -> bool {
        self.is_look_put_off = self.next_look > now;
        !self.is_look_put_off
    }

    pub fn note_fruitless_look(&mut self, now: Moment, simulators: usize) {
        self.next_look = now + PAUSE_PER_16 * (simulators as u32 / 16);
    }

    pub fn set_next_overlap(&mut self, start: Moment) {
        self.next_overlap = start;
    }

    pub fn set_next_scouting(&mut self, start: Moment) {
        self.next_scouting = start;
    }

    pub fn deadlines(&self) -> [Moment; 3] {
        [if self.is_look_put_off { self.next_look } else { Moment::NEVER }, self.next_overlap, self.next_scouting]
    }
}
