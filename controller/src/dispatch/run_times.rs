//! How long recent evaluations took. It paces looks and tells wrappers what fits in their jobs; it never sets a limit.

use gactl_protocol::signals::RunTime;
use std::{collections::VecDeque, time::Duration};

const REMEMBERED: usize = 64;

#[derive(Debug, Default)]
pub struct RunTimes {
    recent_s: VecDeque<f64>,
    sorted_s: Vec<f64>,
}

impl RunTimes {
    pub fn add(&mut self, wall_s: f64) {
        self.recent_s.truncate(REMEMBERED - 1);
        self.recent_s.push_front(wall_s);
        self.sorted_s.clear();
        self.sorted_s.extend(&self.recent_s);
        self.sorted_s.sort_unstable_by(f64::total_cmp);
    }

    pub fn median(&self) -> Option<Duration> {
        Duration::try_from_secs_f64(*self.sorted_s.get(self.sorted_s.len() / 2)?).ok()
    }

    pub fn spread(&self) -> Option<RunTime> {
        Some(RunTime { shortest_s: *self.sorted_s.first()?, long_s: *self.sorted_s.get(self.sorted_s.len() * 9 / 10)? })
    }
}
