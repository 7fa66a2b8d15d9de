//! Event, lock and progress logs: a line an event, each file appended to by one process, and bounded in size.

pub use crate::event_kind::{EventKind, UnknownEventKind};

use crate::host::Host;
use crate::sealed::Stamp;
use crate::time::Timestamp;
use gactl_study::EvaluationId;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{io, str::FromStr};

/// Something that happened, before it is given a time.
#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    /// The word that is logged. To tell kinds apart, use [`Event::known_kind`].
    pub kind: &'static str,
    /// The simulator that it is about, in the controller's log.
    pub simulator: Option<String>,
    pub evaluation: Option<EvaluationId>,
    pub text: String,
}

impl Event {
    /// `kind` is an [`EventKind`], or a word of the caller's own.
    pub fn new(kind: impl Into<&'static str>, text: impl Into<String>) -> Self {
        Self { kind: kind.into(), simulator: None, evaluation: None, text: text.into() }
    }

    pub fn known_kind(&self) -> Option<EventKind> {
        self.kind.parse().ok()
    }

    pub fn of(self, evaluation: EvaluationId) -> Self {
        Self { evaluation: Some(evaluation), ..self }
    }

    pub fn on(self, simulator: impl ToString) -> Self {
        Self { simulator: Some(simulator.to_string()), ..self }
    }
}

/// A hybrid logical clock: the wall clock in microseconds, but always past every stamp that the process has read.
/// Sorting by it puts a cause before its effect, however the hosts' clocks disagree.
#[derive(Debug, Default)]
pub struct CausalClock(i64);

impl CausalClock {
    pub fn observe(&mut self, stamp: &Stamp) {
        self.0 = self.0.max(stamp.clock);
    }

    pub fn stamp(&mut self, by: impl Into<String>, at: Timestamp) -> Stamp {
        Stamp { by: by.into(), at, clock: self.advance(at) }
    }

    fn advance(&mut self, at: Timestamp) -> i64 {
        self.0 = self.0.saturating_add(1).max(at.0);
        self.0
    }
}

/// A line of a log: `TIME CLOCK KIND SIMULATOR EVALUATION TEXT`, with `-` for what does not apply.
#[derive(Clone, Debug, PartialEq)]
pub struct Line {
    pub at: Timestamp,
    pub clock: i64,
    /// The word as it was logged, which a later version may have coined.
    pub kind: String,
    pub simulator: Option<String>,
    pub evaluation: Option<EvaluationId>,
    pub text: String,
}

impl Line {
    pub fn known_kind(&self) -> Option<EventKind> {
        self.kind.parse().ok()
    }
}

impl FromStr for Line {
    type Err = ();

    fn from_str(line: &str) -> Result<Self, ()> {
        let mut fields = line.splitn(6, ' ');
        let mut next = || fields.next().ok_or(());
        Ok(Self {
            at: next()?.parse().map_err(drop)?,
            clock: next()?.parse().map_err(drop)?,
            kind: next()?.to_owned(),
            simulator: Some(next()?).filter(|name| *name != "-").map(str::to_owned),
            evaluation: next()?.parse().ok().map(EvaluationId),
            text: next()?.to_owned(),
        })
    }
}

/// Lines on their way to a log. They are written in batches, off the path of results.
#[derive(Debug)]
pub struct Log {
    path: PathBuf,
    limit_bytes: u64,
    unwritten: String,
}

impl Log {
    /// A file that passes `limit_bytes` becomes `NAME.1`, in place of the one before it.
    pub fn new(path: PathBuf, limit_bytes: u64) -> Self {
        Self { path, limit_bytes, unwritten: String::new() }
    }

    pub fn note(&mut self, clock: &mut CausalClock, at: Timestamp, event: &Event) {
        if self.unwritten.len() as u64 > self.limit_bytes {
            return;
        }
        let simulator = event.simulator.as_deref().unwrap_or("-");
        let evaluation = event.evaluation.map_or_else(|| "-".to_owned(), |evaluation| evaluation.to_string());
        let text = event.text.replace(char::is_control, " ");
        let _ = writeln!(self.unwritten, "{at} {} {} {simulator} {evaluation} {text}", clock.advance(at), event.kind);
    }

    pub fn is_written(&self) -> bool {
        self.unwritten.is_empty()
    }

    /// Takes the unwritten lines, to be written on another thread.
    pub fn take(&mut self) -> Option<Batch> {
        let lines = Some(std::mem::take(&mut self.unwritten)).filter(|lines| !lines.is_empty())?;
        Some(Batch { path: self.path.clone(), limit_bytes: self.limit_bytes, lines })
    }

    /// Takes back a batch that could not be written, so that a full disk leaves its story in the log.
    pub fn put_back(&mut self, batch: Batch) {
        self.unwritten.insert_str(0, &batch.lines);
    }
}

#[derive(Debug)]
pub struct Batch {
    path: PathBuf,
    limit_bytes: u64,
    lines: String,
}

impl Batch {
    pub fn write(&self, host: &dyn Host) -> io::Result<()> {
        if host.append(&self.path, self.lines.as_bytes())? > self.limit_bytes {
            let _ = host.rename(&self.path, &older(&self.path));
        }
        Ok(())
    }
}

/// Where a log's earlier lines are.
pub fn older(path: &Path) -> PathBuf {
    path.with_added_extension("1")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::host::RealHost;

    #[test]
    fn an_effect_sorts_after_its_cause_on_a_host_whose_clock_is_behind() {
        let cause = CausalClock::default().stamp("controller", Timestamp(9_000_000));
        let mut behind = CausalClock::default();
        behind.observe(&cause);
        assert!(behind.stamp("wrapper", Timestamp(1_000)).clock > cause.clock);
    }

    #[test]
    fn a_log_stays_bounded_and_keeps_its_newest_lines_readable() {
        let (host, dir) = (RealHost::shared(), tempfile::tempdir().unwrap());
        let path = dir.path().join("events.log");
        let (mut log, mut clock) = (Log::new(path.clone(), 1000), CausalClock::default());
        for number in 1..=200 {
            log.note(
                &mut clock,
                Timestamp(0),
                &Event::new(EventKind::Failed, "two\nlines").of(EvaluationId(number)).on("a"),
            );
            log.take().unwrap().write(&*host).unwrap();
        }
        let text = [older(&path), path].map(|path| std::fs::read_to_string(path).unwrap_or_default()).concat();
        assert!(text.len() < 2200);
        let last: Line = text.lines().last().unwrap().parse().unwrap();
        assert_eq!((last.evaluation, last.text.as_str()), (Some(EvaluationId(200)), "two lines"));
        assert_eq!(last.simulator.as_deref(), Some("a"));
    }
}
