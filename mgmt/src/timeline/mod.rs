//! The logs of the controller and of all simulators as one stream, in the order of their causal clocks.

mod cursor;

use crate::format;
use cursor::Cursor;
use gactl_protocol::layout::{RunDir, SimulatorName};
use gactl_protocol::log::Line;
use serde_json::{Value, json};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet, VecDeque};
use std::path::PathBuf;

pub struct Entry {
    /// Whose log it is in; the controller's if absent.
    pub source: Option<SimulatorName>,
    pub line: Line,
}

impl Entry {
    pub fn simulator(&self) -> Option<&str> {
        self.source.as_ref().map(SimulatorName::as_str).or(self.line.simulator.as_deref())
    }

    fn source(&self) -> &str {
        self.source.as_ref().map_or("controller", SimulatorName::as_str)
    }

    pub fn describe(&self) -> String {
        format!("{} {}", self.line.at, self.happening())
    }

    /// Without the year and the fraction of a second.
    pub fn describe_briefly(&self) -> String {
        let time = self.line.at.to_string().replace('T', " ");
        format!("{} {}", time.get(5..19).unwrap_or(&time), self.happening())
    }

    fn happening(&self) -> String {
        let Line { kind, simulator, evaluation, text, .. } = &self.line;
        let subject = match (evaluation, simulator) {
            (Some(evaluation), Some(simulator)) => format!("evaluation {evaluation} on {simulator}: "),
            (Some(evaluation), None) => format!("evaluation {evaluation}: "),
            (None, Some(simulator)) => format!("{simulator}: "),
            (None, None) => String::new(),
        };
        format::line(&format!("{:10} {kind:9} {subject}{text}", self.source()))
    }

    pub fn json(&self) -> Value {
        let Line { at, clock, kind, evaluation, text, .. } = &self.line;
        let (source, simulator) = (if self.source.is_some() { "wrapper" } else { "controller" }, self.simulator());
        json!({
            "at": at,
            "clock": clock,
            "source": source,
            "kind": kind,
            "simulator": simulator,
            "evaluation": evaluation,
            "text": text,
        })
    }
}

/// Holds a small buffer for each log, and no open file.
pub struct Timeline {
    run: RunDir,
    logs: Vec<&'static str>,
    cursors: Vec<(Option<SimulatorName>, Cursor)>,
    included: HashSet<SimulatorName>,
}

impl Timeline {
    /// Starts with the controller's `logs`.
    pub fn new(run: &RunDir, logs: &[&'static str]) -> Self {
        let mut timeline =
            Self { run: run.clone(), logs: logs.to_vec(), cursors: Vec::new(), included: HashSet::new() };
        timeline.add(None, run.controller());
        timeline
    }

    pub fn include(&mut self, name: &SimulatorName) {
        if self.included.insert(name.clone()) {
            self.add(Some(name), self.run.simulator(name).path().to_owned());
        }
    }

    fn add(&mut self, source: Option<&SimulatorName>, dir: PathBuf) {
        self.cursors.extend(self.logs.iter().map(|log| (source.cloned(), Cursor::new(dir.join(log)))));
    }

    /// The lines that earlier calls have not given.
    pub fn read(&mut self) -> impl Iterator<Item = Entry> {
        let cursors = &mut self.cursors;
        let next = |index: usize, cursor: &mut Cursor| Some(Reverse((cursor.peek()?.clock, index)));
        let mut heads: BinaryHeap<_> =
            cursors.iter_mut().enumerate().filter_map(|(index, (_, cursor))| next(index, cursor)).collect();
        std::iter::from_fn(move || {
            let Reverse((_, index)) = heads.pop()?;
            let (source, cursor) = &mut cursors[index];
            let line = cursor.take()?;
            heads.extend(next(index, cursor));
            Some(Entry { source: source.clone(), line })
        })
    }
}

pub fn last(entries: impl Iterator<Item = Entry>, count: usize) -> VecDeque<Entry> {
    let mut kept = VecDeque::new();
    for entry in entries {
        kept.push_back(entry);
        if kept.len() > count {
            kept.pop_front();
        }
    }
    kept
}
