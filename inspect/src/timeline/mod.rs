//! The logs of the controller and of all simulators as one stream, in the order of their causal clocks.

mod log_reader;
mod reorder;

pub use reorder::ReorderBuffer;

use gactl_protocol::layout::{RunDir, SimulatorName};
use gactl_protocol::log::Line;
use log_reader::LogReader;
use serde_json::{Value, json};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet, VecDeque};
use std::path::PathBuf;

pub struct TimelineEntry {
    /// Whose log it is in; the controller's if absent.
    pub source: Option<SimulatorName>,
    pub line: Line,
}

impl TimelineEntry {
    pub fn simulator(&self) -> Option<&str> {
        self.source.as_ref().map(SimulatorName::as_str).or(self.line.simulator.as_deref())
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
    readers: Vec<(Option<SimulatorName>, LogReader)>,
    included: HashSet<SimulatorName>,
}

impl Timeline {
    /// Starts with the controller's `logs`.
    pub fn new(run: &RunDir, logs: &[&'static str]) -> Self {
        let mut timeline =
            Self { run: run.clone(), logs: logs.to_vec(), readers: Vec::new(), included: HashSet::new() };
        timeline.add(None, run.controller());
        timeline
    }

    pub fn include(&mut self, name: &SimulatorName) {
        if self.included.insert(name.clone()) {
            self.add(Some(name), self.run.simulator(name).path().to_owned());
        }
    }

    fn add(&mut self, source: Option<&SimulatorName>, dir: PathBuf) {
        self.readers.extend(self.logs.iter().map(|log| (source.cloned(), LogReader::new(dir.join(log)))));
    }

    /// The lines that earlier calls have not given.
    pub fn read(&mut self) -> impl Iterator<Item = TimelineEntry> {
        let readers = &mut self.readers;
        let next = |index: usize, reader: &mut LogReader| Some(Reverse((reader.peek()?.clock, index)));
        let mut heads: BinaryHeap<_> =
            readers.iter_mut().enumerate().filter_map(|(index, (_, reader))| next(index, reader)).collect();
        std::iter::from_fn(move || {
            let Reverse((_, index)) = heads.pop()?;
            let (source, reader) = &mut readers[index];
            let line = reader.take()?;
            heads.extend(next(index, reader));
            Some(TimelineEntry { source: source.clone(), line })
        })
    }
}

pub fn last(entries: impl Iterator<Item = TimelineEntry>, count: usize) -> VecDeque<TimelineEntry> {
    let mut kept = VecDeque::new();
    for entry in entries {
        kept.push_back(entry);
        if kept.len() > count {
            kept.pop_front();
        }
    }
    kept
}
