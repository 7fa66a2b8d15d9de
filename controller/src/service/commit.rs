//! Keeping the journal synced: one batch under way at a time, written again until it is safe.

use super::Letter;
use crate::journal::{Batch, Position, Record, Writer};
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
    pub error: Option<io::Error>,
    /// How many of the dispatcher's records are safe.
    pub synced: u64,
    pub synced_bytes: u64,
}

impl Committer {
    pub fn new(host: &Arc<dyn Host>, writer: Writer) -> Self {
        let (threads, preamble) = (ThreadPool::new(host, "journal", 1), writer.records());
        Self {
            writer,
            threads,
            preamble,
            batch: None,
            began: None,
            retry_at: Moment::default(),
            failures: 0,
            error: None,
            synced: 0,
            synced_bytes: 0,
        }
    }

    /// Returns the number of the dispatcher's records so far, and where this one starts.
    pub fn append(&mut self, record: &Record) -> (u64, Position) {
        let position = self.writer.append(record);
        (self.writer.records() - self.preamble, position)
    }

    pub fn write_what_is_ready(&mut self, now: Moment, mailbox: &Mailbox<Letter>) {
        if self.began.is_some() || self.retry_at > now {
            return;
        }
        self.batch = self.batch.take().or_else(|| self.writer.take());
        if let Some(batch) = self.batch.clone() {
            let mailbox = mailbox.clone();
            self.began = Some(now);
            self.threads.run(move |host| mailbox.send(Letter::Journalled(batch.write(host))));
        }
    }

    pub fn written(&mut self, now: Moment, longest_pause: Duration, result: io::Result<()>) {
        self.began = None;
        self.error = result.err();
        if self.error.is_some() {
            self.failures += 1;
            self.retry_at = now + pace::backoff(self.failures, pace::QUICKEST, longest_pause);
        } else if let Some(batch) = self.batch.take() {
            (self.synced, self.synced_bytes, self.failures) = (batch.records - self.preamble, batch.end(), 0);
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
