//! When to look at one simulator's files, and how long it has been silent. No other host's clock comes into it.

use super::looks::{Depth, Seen};
use gactl_protocol::signals::Mark;
use gactl_protocol::time::Moment;
use gactl_study::Coordination;
use std::time::Duration;

#[derive(Debug, Default)]
pub struct Liveness {
    is_surveyed: bool,
    is_looking: bool,
    next_look: Moment,
    /// Its tick is read once in each period.
    next_period: Moment,
    wants_tick: bool,
    status: Mark,
    tick: Mark,
    /// It has shown life since the last look at its tick.
    has_stirred: bool,
    /// Looks at its tick, in a row, that showed no life.
    missed: u32,
    /// A look has ended well in this period.
    was_seen: bool,
    /// Periods in a row in which it could not be read, or did not take in its command.
    unanswered: u32,
    active_at: Moment,
    /// Its wrapper's writes wake the controller, so looks are only a safety net.
    has_woken: bool,
}

pub enum StatusAge {
    /// It has been seen before, or is older than one that has.
    Old,
    New,
    OfNewWrapper,
}

impl Liveness {
    pub fn new(now: Moment, next_period: Moment) -> Self {
        Self { next_period, active_at: now, ..Self::default() }
    }

    pub fn is_surveyed(&self) -> bool {
        self.is_surveyed
    }

    pub fn incarnation(&self) -> u32 {
        self.status.incarnation
    }

    pub fn has_missed_a_tick(&self) -> bool {
        self.missed > 0
    }

    pub fn has_woken(&self) -> bool {
        self.has_woken
    }

    pub fn quiet_for(&self, now: Moment) -> Duration {
        now.since(self.active_at)
    }

    pub fn note_activity(&mut self, now: Moment) {
        self.active_at = now;
    }

    pub fn note_waking(&mut self) {
        self.has_woken = true;
    }

    pub fn look_by(&mut self, moment: Moment) {
        self.next_look = self.next_look.min(moment);
    }

    pub fn next_period(&self) -> Moment {
        self.next_period
    }

    pub fn deadline(&self) -> Moment {
        if self.is_looking { self.next_period } else { self.next_period.min(self.next_look) }
    }

    /// Begins the next period. Returns whether the simulator has gone unanswered for too long. `is_excused` says that
    /// the controller's own trouble may be the cause.
    pub fn end_period(&mut self, next: Moment, is_followed: bool, is_excused: bool, settings: &Coordination) -> bool {
        self.next_period = next;
        self.wants_tick = true;
        let has_answered = std::mem::take(&mut self.was_seen) && is_followed;
        self.unanswered = if has_answered || is_excused { 0 } else { self.unanswered + 1 };
        let round_trip = settings.lazy_poll.max(settings.aggressive_poll).saturating_mul(2);
        settings.tick.saturating_mul(self.unanswered) > (settings.silence() + round_trip) * 2
    }

    pub fn begin_look_if_due(&mut self, now: Moment) -> Option<Depth> {
        if self.is_looking || (!self.wants_tick && self.next_look > now) {
            return None;
        }
        let depth = match (self.is_surveyed, self.wants_tick) {
            (false, _) => Depth::Survey,
            (true, true) => Depth::Tick,
            (true, false) => Depth::Status,
        };
        self.wants_tick = false;
        self.is_looking = true;
        self.next_look = Moment::NEVER;
        Some(depth)
    }

    pub fn end_look(&mut self, could_read: bool) {
        self.is_looking = false;
        self.was_seen |= could_read;
    }

    /// What the first look shows is where things start from, and no sign of life.
    pub fn begin_survey(&mut self, tick: Mark, incarnation: u32) {
        self.is_surveyed = true;
        self.tick = tick;
        self.status.incarnation = incarnation;
    }

    pub fn end_survey(&mut self) {
        self.has_stirred = false;
    }

    pub fn note_status(&mut self, mark: Mark) -> StatusAge {
        if mark <= self.status {
            return StatusAge::Old;
        }
        let before = std::mem::replace(&mut self.status, mark);
        self.has_stirred = true;
        if mark.incarnation > before.incarnation { StatusAge::OfNewWrapper } else { StatusAge::New }
    }

    pub fn note_answer(&mut self) {
        self.unanswered = 0;
    }

    pub fn start_afresh(&mut self, next_period: Moment) {
        self.has_woken = false;
        self.missed = 0;
        self.unanswered = 0;
        self.next_period = next_period;
    }

    /// Whether it has shown life since the last look at its tick. Absent if the tick could not be read.
    pub fn note_tick(&mut self, tick: Seen<Mark>) -> Option<bool> {
        match tick {
            Seen::Unreadable => return None,
            Seen::Whole(mark) if mark > self.tick => {
                self.tick = mark;
                self.has_stirred = true;
            }
            Seen::Whole(_) | Seen::Nothing => {}
        }
        Some(std::mem::take(&mut self.has_stirred))
    }

    pub fn forgive_missed_ticks(&mut self) {
        self.missed = 0;
    }

    /// Returns how many it has missed in a row.
    pub fn miss_ticks(&mut self, count: u32) -> u32 {
        self.missed += count;
        self.missed
    }
}
