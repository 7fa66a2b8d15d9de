//! How long recent evaluations took. It paces looks and tells wrappers what fits in their jobs; it never sets a limit.

use gactl_protocol::signals::RunTime;
use std::{collections::VecDeque, time::Duration};

const REMEMBERED: usize = 64;

#[derive(Debug, Default)]
pub struct RunTimes {
    recent_s: VecDeque<f64>,
    sorted_s: Vec<f64>,
    total_s: f64,
}

impl RunTimes {
    pub fn add(&mut self, wall_s: f64) {
        let place = |sorted_s: &[f64], value: f64| sorted_s.partition_point(|other| other.total_cmp(&value).is_lt());
        if let Some(oldest) = (self.recent_s.len() == REMEMBERED).then(|| self.recent_s.pop_back()).flatten() {
            self.sorted_s.remove(place(&self.sorted_s, oldest));
        }
        self.recent_s.push_front(wall_s);
        self.sorted_s.insert(place(&self.sorted_s, wall_s), wall_s);
        self.total_s = self.sorted_s.iter().sum();
    }

    pub fn len(&self) -> usize {
        self.sorted_s.len()
    }

    pub fn shortest(&self) -> Option<Duration> {
        Duration::try_from_secs_f64(*self.sorted_s.first()?).ok()
    }

    pub fn mean(&self) -> Option<Duration> {
        Duration::try_from_secs_f64(self.total_s / self.len() as f64).ok()
    }

    pub fn median(&self) -> Option<Duration> {
        Duration::try_from_secs_f64(*self.sorted_s.get(self.sorted_s.len() / 2)?).ok()
    }

    pub fn spread(&self) -> Option<RunTime> {
        Some(RunTime { shortest_s: *self.sorted_s.first()?, long_s: *self.sorted_s.get(self.sorted_s.len() * 9 / 10)? })
    }
}
