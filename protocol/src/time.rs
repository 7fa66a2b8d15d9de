//! Time. Decisions use a process's own monotonic [`Moment`]s; [`Timestamp`]s are for people, since clocks disagree.

use chrono::{DateTime, SecondsFormat, Utc};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::collections::BTreeSet;
use std::time::Duration;
use std::{fmt, ops, str::FromStr};

/// A reading of a monotonic clock, comparable only within one process.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moment(pub Duration);

impl Moment {
    pub const NEVER: Self = Self(Duration::MAX);

    /// The time since `earlier`, or zero if that is later.
    pub fn since(self, earlier: Self) -> Duration {
        self.0.saturating_sub(earlier.0)
    }
}

impl ops::Add<Duration> for Moment {
    type Output = Self;

    fn add(self, duration: Duration) -> Self {
        Self(self.0.saturating_add(duration))
    }
}

/// When each of many numbered things next needs attention.
#[derive(Debug, Default)]
pub struct Deadlines {
    by_index: Vec<Moment>,
    by_time: BTreeSet<(Moment, usize)>,
}

impl Deadlines {
    pub fn set(&mut self, index: usize, due: Moment) {
        if self.by_index.len() <= index {
            self.by_index.resize(index + 1, Moment::NEVER);
        }
        self.by_time.remove(&(self.by_index[index], index));
        self.by_index[index] = due;
        if due != Moment::NEVER {
            self.by_time.insert((due, index));
        }
    }

    pub fn next(&self) -> Moment {
        self.by_time.first().map_or(Moment::NEVER, |(due, _)| *due)
    }

    /// Takes one index whose time has come.
    pub fn pop_due(&mut self, now: Moment) -> Option<usize> {
        let &(_, index) = self.by_time.first().filter(|(due, _)| *due <= now)?;
        self.set(index, Moment::NEVER);
        Some(index)
    }
}

/// A reading of some host's wall clock, in microseconds since 1970. Written in RFC 3339, in UTC.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Timestamp(pub i64);

impl Timestamp {
    pub fn now() -> Self {
        Self(Utc::now().timestamp_micros())
    }

    /// The time since `earlier`, or zero if that is later.
    pub fn since(self, earlier: Self) -> Duration {
        Duration::from_micros(self.0.saturating_sub(earlier.0).max(0).unsigned_abs())
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let time = DateTime::from_timestamp_micros(self.0).unwrap_or_default();
        formatter.write_str(&time.to_rfc3339_opts(SecondsFormat::Millis, true))
    }
}

impl FromStr for Timestamp {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let time = DateTime::parse_from_rfc3339(text).map_err(|error| format!("`{text}` is not a time: {error}"))?;
        Ok(Self(time.timestamp_micros()))
    }
}

impl Serialize for Timestamp {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Timestamp {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn timestamps_are_written_in_utc_and_read_back() {
        let time = Timestamp(1_700_000_000_123_000);
        assert_eq!(time.to_string(), "2023-11-14T22:13:20.123Z");
        assert_eq!("2023-11-14T23:13:20.123+01:00".parse(), Ok(time));
    }

    #[test]
    fn a_new_deadline_replaces_the_old_one() {
        let second = |count| Moment(Duration::from_secs(count));
        let mut deadlines = Deadlines::default();
        deadlines.set(3, second(1));
        deadlines.set(0, second(2));
        deadlines.set(3, second(9));
        assert_eq!(deadlines.pop_due(second(5)), Some(0));
        assert_eq!(deadlines.pop_due(second(5)), None);
        assert_eq!(deadlines.next(), second(9));
    }
}
