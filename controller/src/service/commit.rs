//! Keeping the journal synced: one batch under way at a time, written again until it is safe.

use super::Message;
use crate::journal::{Batch, Lineage, Position, Record, Writer};
use gactl_protocol::host::Host;
use gactl_protocol::mailbox::Mailbox;
use gactl_protocol::pace;
use gactl_protocol::thread_pool::ThreadPool;
use gactl_protocol::time::Moment;
use std::{io, sync::Arc, time::Duration};

pub struct Committer {
    writer: Writer,
    threads: ThreadPool,
    /// Records in the file that were not the dispatcher's.
    preamble: u64,
    batch: Option<Batch>,
    /// When the write that is under way began.
    began: Option<Moment>,
    retry_at: Moment,
    failures: u32,
    error: Option<io::Error>,
    /// How many of the dispatcher's records are safe.
    synced: u64,
    synced_bytes: u64,
    /// It ends in this controller's file.
    lineage: Lineage,
    last_position: Position,
}

impl Committer {
    pub fn new(host: &Arc<dyn Host>, writer: Writer, lineage: Lineage) -> Self {
        let (threads, preamble) = (ThreadPool::new(host, "journal", 1), writer.records());
        Self {
            synced_bytes: writer.end(),
            last_position: Position { epoch: lineage.tip().epoch, offset: 0 },
            lineage,
            writer,
            threads,
            preamble,
            batch: None,
            began: None,
            retry_at: Moment::default(),
            failures: 0,
            error: None,
            synced: 0,
        }
    }

    /// Returns the record's size in bytes.
    pub fn append(&mut self, record: &Record) -> u64 {
        self.last_position = self.writer.append(record);
        self.writer.end() - self.last_position.offset
    }

    /// The number of the dispatcher's records so far, and where the file's last record starts.
    pub fn last_record(&self) -> (u64, Position) {
        (self.writer.records() - self.preamble, self.last_position)
    }

    pub fn synced(&self) -> u64 {
        self.synced
    }

    pub fn synced_bytes(&self) -> u64 {
        self.synced_bytes
    }

    /// The run's journal, as far as it is safe.
    pub fn synced_lineage(&self) -> Lineage {
        self.lineage.cut(Position { offset: self.synced_bytes, ..self.last_position })
    }

    /// That of the latest write.
    pub fn error(&self) -> Option<&io::Error> {
        self.error.as_ref()
    }

    pub fn write_what_is_ready(&mut self, now: Moment, mailbox: &Mailbox<Message>) {
        if self.began.is_some() || self.retry_at > now {
            return;
        }
        self.batch = self.batch.take().or_else(|| self.writer.take());
        if let Some(batch) = self.batch.clone() {
            let mailbox = mailbox.clone();
            self.began = Some(now);
            self.threads.run(move |host| mailbox.send(Message::Journalled(batch.write(host))));
        }
    }

    pub fn written(&mut self, now: Moment, longest_pause: Duration, result: io::Result<()>) {
        self.began = None;
        self.error = result.err();
        if self.error.is_some() {
            self.failures += 1;
            self.retry_at = now + pace::backoff(self.failures, pace::QUICKEST, longest_pause);
        } else if let Some(batch) = self.batch.take() {
            self.synced = batch.records - self.preamble;
            self.synced_bytes = batch.end();
            self.failures = 0;
        }
    }

    pub fn deadline(&self) -> Moment {
        if self.began.is_none() && self.batch.is_some() { self.retry_at } else { Moment::NEVER }
    }

    /// How long the write that is under way has taken.
    pub fn stalled_for(&self, now: Moment) -> Duration {
        self.began.map_or(Duration::ZERO, |began| now.since(began))
    }

    /// Whether writes have failed often enough to be worth a word.
    pub fn is_failing(&self) -> bool {
        self.failures >= 3
    }
}
