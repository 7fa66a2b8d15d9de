//! How long to sleep between looks at a file.

use std::time::{Duration, Instant};

/// The shortest sleep, right after activity.
pub const QUICKEST: Duration = Duration::from_millis(2);

/// Lazy polling: the sleep grows with the quiet time, so a change is seen after a bounded share of the wait for it.
pub fn lazy(quiet: Duration, longest: Duration) -> Duration {
    (quiet / 4).max(QUICKEST).min(longest)
}

/// Looks lazily until `is_done`, and says whether that came within `limit`.
pub fn wait_until<E>(limit: Duration, mut is_done: impl FnMut() -> Result<bool, E>) -> Result<bool, E> {
    let started = Instant::now();
    while !is_done()? {
        if started.elapsed() >= limit {
            return Ok(false);
        }
        std::thread::sleep(lazy(started.elapsed(), Duration::from_secs(1)));
    }
    Ok(true)
}

/// The sleep where local wake-ups have been seen to work.
pub fn when_woken(quiet: Duration, longest: Duration) -> Duration {
    quiet.max(Duration::from_secs(1)).min(longest)
}

/// The sleep until the two sides have met. It doubles, since thousands may be joining at once.
pub fn when_joining(quiet: Duration, longest: Duration) -> Duration {
    quiet.max(QUICKEST * 10).min(longest)
}

/// A pause that doubles with each failure in a row.
pub fn backoff(failures: u32, first: Duration, longest: Duration) -> Duration {
    first.saturating_mul(1 << failures.saturating_sub(1).min(30)).min(longest)
}

/// Spreads the looks of many processes, so that they do not reach the file server together.
#[derive(Clone, Debug)]
pub struct Jitter(pub u64);

impl Jitter {
    /// Between 75% and 100% of `duration`: a stated period stays an upper bound.
    pub fn shorten(&mut self, duration: Duration) -> Duration {
        self.0 = xxhash_rust::xxh3::xxh3_64(&self.0.to_le_bytes());
        duration - duration / 1024 * (self.0 % 256) as u32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SECOND: Duration = Duration::from_secs(1);

    #[test]
    fn lazy_sleeps_grow_from_milliseconds_to_the_limit() {
        let sleeps = [0, 4, 3600].map(|quiet| lazy(SECOND * quiet, SECOND * 5));
        assert_eq!(sleeps, [QUICKEST, SECOND, SECOND * 5]);
    }

    #[test]
    fn backoff_doubles_up_to_its_limit() {
        assert_eq!([1, 2, 3, 999].map(|failures| backoff(failures, SECOND, SECOND * 60).as_secs()), [1, 2, 4, 60]);
    }

    #[test]
    fn jitter_never_lengthens_a_period() {
        let mut jitter = Jitter(1);
        let sleeps: Vec<_> = (0..200).map(|_| jitter.shorten(SECOND)).collect();
        assert!(sleeps.iter().all(|sleep| (SECOND * 3 / 4..=SECOND).contains(sleep)));
        assert!(sleeps.iter().any(|sleep| *sleep != sleeps[0]));
    }
}
