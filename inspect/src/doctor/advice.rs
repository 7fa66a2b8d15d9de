//! Coordination settings that suit a filesystem and a number of simulators. They are only ever raised.

use super::mounts::Mount;
use gactl_study::{Coordination, format_duration};
use serde::Serialize;
use serde_json::{Value, json};
use std::time::Duration;

/// What a whole run should ask of a file server that others use too.
const TICKS_PER_SECOND: f64 = 200.0;
const POLLS_PER_SECOND: f64 = 400.0;
/// On a slow server, ticks should keep no more than this many writes under way.
const WRITES_AT_ONCE: f64 = 8.0;

/// A key of `[coordination]`, and the value that it should have.
#[derive(Debug, PartialEq, Serialize)]
pub struct Recommendation {
    pub key: &'static str,
    pub value: Value,
    pub reason: String,
}

pub fn recommend(
    now: &Coordination,
    mount: Option<&Mount>,
    signal_time: Option<Duration>,
    workers: u32,
) -> Vec<Recommendation> {
    let Some(mount) = mount else { return Vec::new() };
    let (mut changes, workers) = (Vec::new(), f64::from(workers));
    let mut at_least = |key, current: Duration, least_s: f64, reason: String| {
        if current.as_secs_f64() >= least_s {
            return current;
        }
        let least = Duration::from_secs(least_s.ceil() as u64);
        changes.push(Recommendation { key, value: json!(format_duration(least)), reason });
        least
    };
    let mut tick = now.tick;
    if mount.is_shared() {
        let rate = signal_time.map_or(f64::MAX, |time| WRITES_AT_ONCE / time.as_secs_f64()).min(TICKS_PER_SECOND);
        tick = at_least("tick", tick, workers / rate, format!("at most {rate:.0} ticks a second in all"));
        for (key, poll) in [("lazy_poll", now.lazy_poll), ("aggressive_poll", now.aggressive_poll)] {
            at_least(
                key,
                poll,
                workers / POLLS_PER_SECOND,
                format!("at most {POLLS_PER_SECOND} looks a second in all"),
            );
        }
    }
    let (blind, cause) = mount.blind_time();
    let missed_ticks = now.missed_ticks.max(2 + blind.div_duration_f64(tick).ceil().min(1e6 - 2.0) as u32);
    let reason = "wrappers should outwait a takeover".to_owned();
    at_least("controller_wait", now.controller_wait, 2.0 * tick.as_secs_f64() * f64::from(missed_ticks), reason);
    if missed_ticks > now.missed_ticks {
        changes.push(Recommendation { key: "missed_ticks", value: json!(missed_ticks), reason: cause.to_owned() });
    }
    changes
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::path::Path;

    fn advised(kind: &str, signal_ms: u64, workers: u32) -> Vec<String> {
        let mount = Mount::find(&format!("1 1 0:1 / / rw - {kind} source rw"), Path::new("/"));
        let changes =
            recommend(&Coordination::default(), mount.as_ref(), Some(Duration::from_millis(signal_ms)), workers);
        changes.iter().map(|change| format!("{} = {}", change.key, change.value)).collect()
    }

    #[test]
    fn the_defaults_suit_a_disk_and_an_ordinary_nfs() {
        assert_eq!([advised("ext4", 0, 10_000), advised("nfs4", 5, 500)], [[""; 0]; 2]);
    }

    #[test]
    fn many_simulators_a_slow_server_and_lustre_each_call_for_patience() {
        assert_eq!(advised("nfs", 5, 8_000), [r#"tick = "40s""#, r#"lazy_poll = "20s""#, r#"aggressive_poll = "20s""#]);
        assert_eq!(advised("nfs", 400, 500), [r#"tick = "25s""#]);
        assert_eq!(advised("lustre", 1, 100), [r#"controller_wait = "30m40s""#, "missed_ticks = 92"]);
    }
}
