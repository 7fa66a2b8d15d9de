//! The standing of hosts, which tells a bad node from a bad individual.

use gactl_protocol::pace;
use gactl_protocol::time::Moment;
use gactl_search::Evaluation;
use gactl_study::EvaluationId;
use std::collections::{BTreeMap, BTreeSet};
use std::{sync::Arc, time::Duration};

/// A host is quarantined when this many evaluations that it failed, with no success between, succeed elsewhere.
const STRIKES: u32 = 3;
const FAILURES_REMEMBERED: usize = 4096;
/// A quarantine doubles up to this many times its first length.
const LONGEST_QUARANTINE: u32 = 16;

#[derive(Debug, Default)]
struct Standing {
    alive: usize,
    busy: usize,
    successes: u64,
    /// What it has failed since its last success.
    failed: BTreeSet<EvaluationId>,
    strikes: u32,
}

#[derive(Debug)]
struct Quarantine {
    until: Moment,
    terms: u32,
    /// It has succeeded before. The quarantine ends when it succeeds here.
    probe: Evaluation,
}

#[derive(Debug, Default)]
pub struct Hosts {
    standings: BTreeMap<Arc<str>, Standing>,
    quarantines: BTreeMap<Arc<str>, Quarantine>,
}

impl Hosts {
    fn standing(&mut self, host: &str) -> &mut Standing {
        let key = self.standings.get_key_value(host).map_or_else(|| host.into(), |(key, _)| key.clone());
        self.standings.entry(key).or_default()
    }

    pub fn count_alive(&mut self, host: &str, change: isize) {
        let standing = self.standing(host);
        standing.alive = standing.alive.saturating_add_signed(change);
    }

    pub fn is_quarantined(&self, host: &str) -> bool {
        self.quarantines.contains_key(host)
    }

    pub fn quarantined(&self) -> impl Iterator<Item = &str> {
        self.quarantines.keys().map(|host| &**host)
    }

    /// Whether its last result, if it has one, was a success.
    pub fn is_sound(&self, host: &str) -> bool {
        self.standings.get(host).is_none_or(|standing| standing.failed.is_empty())
    }

    pub fn successes(&self, host: &str) -> u64 {
        self.standings.get(host).map_or(0, |standing| standing.successes)
    }

    pub fn count_busy(&mut self, host: &str, change: isize) {
        let standing = self.standing(host);
        standing.busy = standing.busy.saturating_add_signed(change);
    }

    pub fn is_busy(&self, host: &str) -> bool {
        self.standings.get(host).is_some_and(|standing| standing.busy > 0)
    }

    pub fn is_any_busy(&self) -> bool {
        self.standings.values().any(|standing| standing.busy > 0)
    }

    /// The hosts that can be given work.
    pub fn usable(&self) -> impl Iterator<Item = &str> {
        let usable = self.standings.iter().filter(|(host, standing)| standing.alive > 0 && !self.is_quarantined(host));
        usable.map(|(host, _)| &**host)
    }

    pub fn note_failure(&mut self, host: &str, evaluation: EvaluationId) {
        let failed = &mut self.standing(host).failed;
        if failed.len() < FAILURES_REMEMBERED {
            failed.insert(evaluation);
        }
    }

    pub fn note_success(&mut self, host: &str) {
        let standing = self.standing(host);
        standing.successes += 1;
        standing.strikes = 0;
        standing.failed.clear();
    }

    /// `evaluation` failed on `host` and has succeeded elsewhere. Returns whether that quarantines the host.
    pub fn strike(&mut self, host: &str, evaluation: &Evaluation, until: Moment) -> bool {
        let standing = self.standing(host);
        standing.strikes += u32::from(standing.failed.contains(&evaluation.id));
        let is_out = standing.strikes >= STRIKES && !self.is_quarantined(host);
        if is_out {
            self.quarantine(host, evaluation, until);
        }
        is_out
    }

    pub fn quarantine(&mut self, host: &str, probe: &Evaluation, until: Moment) {
        self.quarantines.insert(host.into(), Quarantine { until, terms: 1, probe: probe.clone() });
    }

    pub fn lift(&mut self, host: &str) {
        self.quarantines.remove(host);
        self.note_success(host);
    }

    pub fn next_probe(&self) -> Moment {
        self.quarantines.values().map(|quarantine| quarantine.until).min().unwrap_or(Moment::NEVER)
    }

    /// A host whose term is over, and what to test it with. Its next term starts now, in case the test fails.
    pub fn take_probe(&mut self, now: Moment, first_term: Duration) -> Option<(Arc<str>, Evaluation)> {
        let (host, quarantine) = self.quarantines.iter_mut().find(|(_, quarantine)| quarantine.until <= now)?;
        quarantine.terms += 1;
        let term = pace::backoff(quarantine.terms, first_term, first_term.saturating_mul(LONGEST_QUARANTINE));
        quarantine.until = now + term.max(pace::QUICKEST);
        Some((host.clone(), quarantine.probe.clone()))
    }
}
