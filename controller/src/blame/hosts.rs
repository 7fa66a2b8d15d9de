//! What is known of each host: when it was last seen to work, and whether it is trusted.
//!
//! Attempts are numbered as they are given out, and those numbers serve as the clock. A run vouches only for the time
//! at which it began, since one that holds a licence may outlive the licence server. So a success answers a failure
//! only if it was given out after that failure was seen.

use gactl_protocol::attempt::AttemptId;
use gactl_protocol::pace;
use gactl_protocol::time::Moment;
use gactl_study::EvaluationId;
use std::collections::BTreeMap;
use std::{sync::Arc, time::Duration};

/// A host is quarantined when this many evaluations that it failed, with no success between, succeed elsewhere.
const STRIKES: u32 = 3;
/// A host is tested after failing this many evaluations in a row, or one for each of its simulators.
const FAILURES_BEFORE_A_TEST: usize = 5;
/// That number doubles with each such test that is passed, up to this many times.
const MOST_DOUBLINGS: u32 = 6;
const FAILURES_REMEMBERED: usize = 4096;
/// The pause between two tests of a host that fails alone doubles up to this many times `quarantine`.
const LONGEST_QUARANTINE: u32 = 16;
/// In an outage it grows from the first of these to the second, unless `quarantine` is shorter.
const FIRST_OUTAGE_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_OUTAGE_PAUSE: Duration = Duration::from_secs(60);

#[derive(Debug, Default)]
struct HostRecord {
    /// The latest to begin of the attempts that have succeeded here.
    proof: Option<AttemptId>,
    /// Failures that no success has answered, each with the newest attempt when it was seen.
    unanswered: BTreeMap<EvaluationId, AttemptId>,
    /// Attempts up to this one may have failed in an outage, since several did.
    crowded_until: AttemptId,
    strikes: u32,
    /// Controls that it has not finished in time. The limit doubles with each, in case it is only slow.
    overruns: u32,
}

/// A host that is absent from [`Hosts::doubts`] is trusted.
#[derive(Debug)]
pub struct Doubt {
    pub trust: Trust,
    pub next_test: Moment,
    /// The newest attempt when it last failed a test, or came into doubt. A success after that clears it.
    pub since: AttemptId,
    /// The control that it failed last.
    pub failed_control: Option<EvaluationId>,
    pub tests: u32,
    /// The newest attempt when it first failed a control.
    failing_since: Option<AttemptId>,
    /// Other hosts had worked since then, when its latest test began. So the trouble is this host's own.
    fails_alone: bool,
    /// Tests that it has failed so.
    lone_failures: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trust {
    /// It fails much, and is to be tested. Meanwhile it works on.
    Questioned,
    /// It has failed one control, and gets only another.
    Suspect,
    /// It gets only tests, and its failures do not count.
    Quarantined,
}

#[derive(Debug)]
pub struct Hosts {
    quarantine: Duration,
    records: BTreeMap<Arc<str>, HostRecord>,
    doubts: BTreeMap<Arc<str>, Doubt>,
    /// The latest to begin of all attempts that have succeeded.
    newest_success: Option<AttemptId>,
    /// When the failures were seen that no success on any host has answered.
    unanswered_anywhere: Vec<AttemptId>,
    crowded_until: AttemptId,
    needless_tests: u32,
}

/// A count on one host, and over all.
#[derive(Clone, Copy)]
pub struct Size {
    pub on_host: usize,
    pub in_all: usize,
}

impl Hosts {
    pub fn new(quarantine: Duration) -> Self {
        Self {
            quarantine,
            records: BTreeMap::new(),
            doubts: BTreeMap::new(),
            newest_success: None,
            unanswered_anywhere: Vec::new(),
            crowded_until: AttemptId::default(),
            needless_tests: 0,
        }
    }

    pub fn proof(&self, host: &str) -> Option<AttemptId> {
        self.records.get(host)?.proof
    }

    /// Whether a run that began there after `since` has succeeded.
    pub fn has_worked_since(&self, host: &str, since: AttemptId) -> bool {
        self.proof(host) > Some(since)
    }

    pub fn has_any_worked_since(&self, since: AttemptId) -> bool {
        self.newest_success > Some(since)
    }

    /// Whether a success has answered each of its failures.
    pub fn is_sound(&self, host: &str) -> bool {
        self.records.get(host).is_none_or(|record| record.unanswered.is_empty())
    }

    /// Whether the attempt failed there as one of several, which may have been an outage that has passed.
    pub fn failed_in_a_crowd(&self, host: &str, attempt: AttemptId) -> bool {
        attempt <= self.crowded_until || self.records.get(host).is_some_and(|record| attempt <= record.crowded_until)
    }

    pub fn doubt(&self, host: &str) -> Option<&Doubt> {
        self.doubts.get(host)
    }

    pub fn doubts(&self) -> impl Iterator<Item = (&Arc<str>, &Doubt)> {
        self.doubts.iter()
    }

    pub fn is_quarantined(&self, host: &str) -> bool {
        self.doubt(host).is_some_and(|doubt| doubt.trust == Trust::Quarantined)
    }

    /// Whether it has failed a control, and not succeeded since.
    pub fn is_distrusted(&self, host: &str) -> bool {
        self.doubt(host).is_some_and(|doubt| doubt.trust != Trust::Questioned)
    }

    pub fn overruns(&self, host: &str) -> u32 {
        self.records.get(host).map_or(0, |record| record.overruns)
    }

    pub fn note_overrun(&mut self, host: &Arc<str>) {
        self.records.entry(host.clone()).or_default().overruns += 1;
    }

    /// `newest` is the newest attempt that has been given out.
    pub fn note_failure(
        &mut self,
        host: &Arc<str>,
        evaluation: EvaluationId,
        size: Size,
        now: Moment,
        newest: AttemptId,
    ) {
        let record = self.records.entry(host.clone()).or_default();
        if record.unanswered.len() < FAILURES_REMEMBERED {
            record.unanswered.insert(evaluation, newest);
        }
        if self.unanswered_anywhere.len() < FAILURES_REMEMBERED {
            self.unanswered_anywhere.push(newest);
        }
        let failures = Size { on_host: record.unanswered.len(), in_all: self.unanswered_anywhere.len() };
        self.note_failures_together(host, failures, size, newest);
        let fails_much = failures.on_host >= FAILURES_BEFORE_A_TEST.max(size.on_host) << self.needless_tests;
        if fails_much || self.may_be_an_outage() {
            self.question(host, now, newest);
        }
    }

    /// They are a crowd if they are two or more, and as many as a quarter of the `simulators`.
    pub fn note_failures_together(&mut self, host: &Arc<str>, failures: Size, simulators: Size, newest: AttemptId) {
        let crowd = |simulators: usize| (simulators / 4).clamp(2, FAILURES_REMEMBERED);
        if failures.on_host >= crowd(simulators.on_host) {
            self.records.entry(host.clone()).or_default().crowded_until = newest;
        }
        if failures.in_all >= crowd(simulators.in_all) {
            self.crowded_until = newest;
        }
    }

    /// Scouts fail too, so no failure until now has stood alone.
    pub fn note_crowd(&mut self, newest: AttemptId) {
        self.crowded_until = newest;
    }

    /// The evaluation's failures were its own, and say nothing about any host.
    pub fn note_bad_point(&mut self, evaluation: EvaluationId) {
        for record in self.records.values_mut() {
            record.unanswered.remove(&evaluation);
        }
    }

    /// Whether a host has gone into quarantine, and nothing has succeeded anywhere since.
    fn may_be_an_outage(&self) -> bool {
        let quarantined = self.doubts.values().filter(|doubt| doubt.trust == Trust::Quarantined);
        quarantined.filter_map(|doubt| doubt.failing_since).any(|since| !self.has_any_worked_since(since))
    }

    fn question(&mut self, host: &Arc<str>, now: Moment, newest: AttemptId) -> &mut Doubt {
        self.doubts.entry(host.clone()).or_insert(Doubt {
            trust: Trust::Questioned,
            next_test: now,
            since: newest,
            failed_control: None,
            tests: 0,
            failing_since: None,
            fails_alone: false,
            lone_failures: 0,
        })
    }

    /// Returns the doubt that the success has ended, if it has.
    pub fn note_success(&mut self, host: &Arc<str>, attempt: AttemptId, now: Moment) -> Option<Doubt> {
        self.newest_success = self.newest_success.max(Some(attempt));
        self.unanswered_anywhere.retain(|seen| *seen >= attempt);
        let record = self.records.entry(host.clone()).or_default();
        record.proof = record.proof.max(Some(attempt));
        record.unanswered.retain(|_, seen| *seen >= attempt);
        record.strikes = 0;
        if self.doubts.get(host)?.since >= attempt {
            return None;
        }
        let ended = self.doubts.remove(host)?;
        match ended.trust {
            Trust::Questioned if ended.tests > 0 => self.needless_tests = MOST_DOUBLINGS.min(self.needless_tests + 1),
            // What has mended one host may have mended all.
            Trust::Quarantined => self.doubts.values_mut().for_each(|other| other.next_test = other.next_test.min(now)),
            Trust::Questioned | Trust::Suspect => {}
        }
        Some(ended)
    }

    /// The next test is planned now, in case this one never ends.
    pub fn note_test(&mut self, host: &str, not_before: Moment) {
        if let Some(doubt) = self.doubts.get_mut(host) {
            doubt.tests += 1;
            doubt.fails_alone = doubt.failing_since.is_some_and(|since| self.newest_success > Some(since));
            doubt.next_test = not_before;
        }
    }

    /// `control` is absent if the test was a waiting evaluation. Returns whether the host has newly gone into
    /// quarantine.
    pub fn note_failed_test(
        &mut self,
        host: &Arc<str>,
        control: Option<EvaluationId>,
        now: Moment,
        newest: AttemptId,
    ) -> bool {
        let quarantine = self.quarantine;
        let doubt = self.question(host, now, newest);
        let (before, fails_alone) = (doubt.trust, doubt.fails_alone);
        doubt.failing_since.get_or_insert(newest);
        doubt.since = newest;
        doubt.failed_control = control.or(doubt.failed_control);
        if before == Trust::Questioned {
            doubt.trust = Trust::Suspect;
            doubt.next_test = now;
            return false;
        }
        doubt.trust = Trust::Quarantined;
        let pause = if fails_alone {
            doubt.lone_failures += 1;
            pace::backoff(doubt.lone_failures, quarantine, quarantine.saturating_mul(LONGEST_QUARANTINE))
        } else {
            let longest = LONGEST_OUTAGE_PAUSE.min(quarantine);
            FIRST_OUTAGE_PAUSE.saturating_mul(doubt.tests.div_ceil(2)).min(longest)
        };
        doubt.next_test = now + pause.max(pace::QUICKEST);
        if before == Trust::Suspect && !fails_alone {
            self.question_all_that_fail(now, newest);
        }
        before == Trust::Suspect
    }

    /// While no host works, none waits long for its next test.
    pub fn hurry_tests(&mut self, now: Moment) {
        let latest = now + LONGEST_OUTAGE_PAUSE.min(self.quarantine);
        self.doubts.values_mut().for_each(|doubt| doubt.next_test = doubt.next_test.min(latest));
    }

    fn question_all_that_fail(&mut self, now: Moment, newest: AttemptId) {
        self.needless_tests = 0;
        let failing = self.records.iter().filter(|(_, record)| !record.unanswered.is_empty());
        for host in failing.map(|(host, _)| host.clone()).collect::<Vec<_>>() {
            self.question(&host, now, newest);
        }
    }

    /// `evaluation` failed on `host` and has succeeded elsewhere. Returns whether that quarantines the host.
    pub fn strike(&mut self, host: &Arc<str>, evaluation: EvaluationId, now: Moment, newest: AttemptId) -> bool {
        let Some(record) = self.records.get_mut(host) else { return false };
        record.strikes += u32::from(record.unanswered.contains_key(&evaluation));
        if record.strikes < STRIKES || self.is_quarantined(host) {
            return false;
        }
        let until = now + self.quarantine;
        let doubt = self.question(host, now, newest);
        *doubt = Doubt {
            trust: Trust::Quarantined,
            next_test: until,
            since: newest,
            failing_since: Some(AttemptId::default()),
            lone_failures: 1,
            ..*doubt
        };
        true
    }
}
