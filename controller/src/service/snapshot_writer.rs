//! When to take a snapshot, and writing it once the journal has all that it takes in.
//!
//! One is due when a successor would spend longer on the replay than on the snapshot, so their cost stays a fixed
//! share of the run's, however large the state grows.

use super::Message;
use super::file_tasks::FileThreads;
use crate::journal::Position;
use crate::snapshot::{self, SnapshotState};
use gactl_protocol::layout::RunDir;
use gactl_protocol::log::{Event, EventKind};
use gactl_protocol::signals::Digest;
use gactl_protocol::time::Moment;
use std::{io, time::Duration};

const SHORTEST_INTERVAL: Duration = Duration::from_secs(2);
/// One is due when the journal has grown by this many times the size of the last, or by this much at the least;
const JOURNAL_FACTOR: u64 = 2;
const FEWEST_JOURNAL_BYTES: u64 = 8 << 10;
/// or when the search has worked for a second, and a second more for every so many bytes of the last.
const BYTES_WORTH_A_SECOND: f64 = 5e6;

enum Stage {
    Idle,
    /// The dispatcher has been asked for one.
    Wanted,
    AwaitingSync {
        records: u64,
        position: Position,
        state: SnapshotState,
    },
    Writing,
}

pub struct SnapshotWriter {
    run: RunDir,
    run_id: Digest,
    stage: Stage,
    not_before: Moment,
    last_bytes: u64,
    /// What a successor would have to replay: the journal's bytes, and the search's time.
    journal_bytes: u64,
    search_time: Duration,
    is_failing: bool,
}

impl SnapshotWriter {
    /// `replayed_bytes` are those that this controller had to replay.
    pub fn new(run: RunDir, run_id: Digest, now: Moment, replayed_bytes: u64) -> Self {
        Self {
            run,
            run_id,
            stage: Stage::Idle,
            not_before: if replayed_bytes > 0 { now } else { now + SHORTEST_INTERVAL },
            last_bytes: 0,
            journal_bytes: replayed_bytes,
            search_time: Duration::ZERO,
            is_failing: false,
        }
    }

    pub fn note_journalled(&mut self, bytes: u64) {
        self.journal_bytes += bytes;
    }

    pub fn note_search_time(&mut self, took: Duration) {
        self.search_time += took;
    }

    /// Whether to ask the dispatcher for one now.
    pub fn take_is_due(&mut self, now: Moment) -> bool {
        let has_grown = self.journal_bytes >= (self.last_bytes * JOURNAL_FACTOR).max(FEWEST_JOURNAL_BYTES);
        let has_worked = self.search_time.as_secs_f64() >= 1.0 + self.last_bytes as f64 / BYTES_WORTH_A_SECOND;
        let is_due = matches!(self.stage, Stage::Idle) && self.not_before <= now && (has_grown || has_worked);
        if is_due {
            self.stage = Stage::Wanted;
        }
        is_due
    }

    /// `position` is that of the last of `records`.
    pub fn add(&mut self, records: u64, position: Position, state: SnapshotState) {
        self.last_bytes = (state.ledger.len() + state.search.len()) as u64;
        self.journal_bytes = 0;
        self.search_time = Duration::ZERO;
        self.stage = Stage::AwaitingSync { records, position, state };
    }

    pub fn write_what_is_ready(&mut self, synced: u64, files: &FileThreads) {
        match std::mem::replace(&mut self.stage, Stage::Writing) {
            Stage::AwaitingSync { records, position, state } if records <= synced => {
                let (run, id) = (self.run.clone(), self.run_id);
                files.run(move |host| Message::SnapshotWritten(snapshot::write(host, &run, id, position, state)));
            }
            other => self.stage = other,
        }
    }

    /// Returns what to say, if snapshots have begun to fail.
    pub fn written(&mut self, now: Moment, written: io::Result<()>) -> Option<Event> {
        self.stage = Stage::Idle;
        self.not_before = now + SHORTEST_INTERVAL;
        let was_failing = std::mem::replace(&mut self.is_failing, written.is_err());
        let text = format!("cannot write a snapshot: {}. That only makes the next start slower", written.err()?);
        (!was_failing).then(|| Event::new(EventKind::Snapshot, text))
    }

    pub fn is_writing(&self) -> bool {
        matches!(self.stage, Stage::Writing)
    }
}
