//! Saving checkpoints, in order and off the path of results. A checkpoint is saved only once the journal has it.

use super::Letter;
use crate::checkpoint::{Checkpoint, Database};
use crate::journal::{Header, Position};
use gactl_protocol::host::Host;
use gactl_protocol::log::Event;
use gactl_protocol::mailbox::Mailbox;
use gactl_protocol::thread_pool::ThreadPool;
use gactl_protocol::time::Moment;
use std::{collections::VecDeque, sync::Arc, time::Duration};

/// Past this many unsaved tuples, a database that keeps failing is given up. The next start catches up.
const BACKLOG_TUPLES: usize = 50_000;

enum Entry {
    Start(Arc<Header>),
    Checkpoint(Position, Box<Checkpoint>),
}

/// The database and the entries that it was given, on their way back from the thread that saved them.
pub struct Returned {
    database: Box<dyn Database>,
    unsaved: VecDeque<(u64, Entry)>,
    error: Option<anyhow::Error>,
}

pub struct Archive {
    threads: ThreadPool,
    /// Absent while it is with the thread pool, and once it has been given up.
    database: Option<Box<dyn Database>>,
    is_saving: bool,
    /// Each with the number of journal records that must be synced first.
    backlog: VecDeque<(u64, Entry)>,
    retry_at: Option<Moment>,
}

impl Archive {
    pub fn new(host: &Arc<dyn Host>, database: Option<Box<dyn Database>>, header: Arc<Header>) -> Self {
        let backlog = database.iter().map(|_| (0, Entry::Start(header.clone()))).collect();
        Self { threads: ThreadPool::new(host, "checkpoints", 1), database, is_saving: false, backlog, retry_at: None }
    }

    pub fn add(&mut self, records: u64, position: Position, checkpoint: Box<Checkpoint>) {
        if self.database.is_some() || self.is_saving {
            self.backlog.push_back((records, Entry::Checkpoint(position, checkpoint)));
        }
    }

    pub fn save_what_is_ready(&mut self, now: Moment, synced: u64, mailbox: &Mailbox<Letter>) {
        let ready = self.backlog.iter().take_while(|(records, _)| *records <= synced).count();
        let is_time = ready > 0 && self.retry_at.is_none_or(|retry_at| retry_at <= now);
        let Some(mut database) = self.database.take_if(|_| is_time) else { return };
        let (mut unsaved, mailbox): (VecDeque<_>, _) = (self.backlog.drain(..ready).collect(), mailbox.clone());
        self.is_saving = true;
        self.threads.run(move |host| {
            let mut error = None;
            while let Some((_, entry)) = unsaved.front().filter(|_| error.is_none()) {
                // The database does not write through the host, so the host's guard is asked first.
                let saved = host.may_write().map_err(anyhow::Error::from).and_then(|()| match entry {
                    Entry::Start(header) => database.note_start(header),
                    Entry::Checkpoint(position, checkpoint) => database.save(*position, checkpoint),
                });
                error = saved.map(|()| drop(unsaved.pop_front())).err();
            }
            mailbox.send(Letter::Saved(Returned { database, unsaved, error }));
        });
    }

    pub fn returned(
        &mut self,
        now: Moment,
        pause: Duration,
        Returned { database, mut unsaved, error }: Returned,
    ) -> Option<Event> {
        self.is_saving = false;
        unsaved.append(&mut self.backlog);
        let size = |(_, entry): &(u64, Entry)| {
            if let Entry::Checkpoint(_, checkpoint) = entry { checkpoint.tuples.len() } else { 0 }
        };
        let is_hopeless = error.is_some() && unsaved.iter().map(size).sum::<usize>() > BACKLOG_TUPLES;
        if !is_hopeless {
            (self.database, self.backlog) = (Some(database), unsaved);
        }
        let was_failing = std::mem::replace(&mut self.retry_at, error.as_ref().map(|_| now + pause)).is_some();
        let outlook = if is_hopeless { "no more checkpoints until the next start" } else { "trying again" };
        let text = format!("{:#}; {outlook}. The journal has every result", error?);
        (is_hopeless || !was_failing).then(|| Event::new("checkpoint", text))
    }

    /// Whether no thread is using the database.
    pub fn is_closed(&self) -> bool {
        !self.is_saving
    }

    /// Whether there is nothing left that is worth waiting for.
    pub fn is_done(&self) -> bool {
        !self.is_saving && (self.backlog.is_empty() || self.retry_at.is_some())
    }
}
