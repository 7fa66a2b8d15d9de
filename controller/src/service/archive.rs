//! Keeping the checkpoint database up with the journal, on a thread of its own and off the path of results.

use super::Message;
use super::commit::Committer;
use crate::checkpoint::Copier;
use gactl_protocol::host::Host;
use gactl_protocol::log::{Event, EventKind};
use gactl_protocol::mailbox::Mailbox;
use gactl_protocol::thread_pool::ThreadPool;
use gactl_protocol::time::Moment;
use std::{collections::VecDeque, sync::Arc, time::Duration};

pub struct Archive {
    thread: ThreadPool,
    /// Absent while it is with the thread.
    copier: Option<Copier>,
    /// For each generation that is not yet synced, how many records must be.
    coming: VecDeque<u64>,
    /// The journal has synced generations that the database may lack.
    is_behind: bool,
    /// Set while the database fails.
    retry_at: Option<Moment>,
    is_given_up: bool,
}

impl Archive {
    pub fn new(host: &Arc<dyn Host>, copier: Copier) -> Self {
        let thread = ThreadPool::new(host, "checkpoints", 1);
        Self {
            thread,
            copier: Some(copier),
            coming: VecDeque::new(),
            is_behind: true,
            retry_at: None,
            is_given_up: false,
        }
    }

    /// A generation's record has been journalled, as the last of so many.
    pub fn note_generation(&mut self, records: u64) {
        self.coming.push_back(records);
    }

    pub fn copy_what_is_ready(&mut self, now: Moment, journal: &Committer, mailbox: &Mailbox<Message>) {
        while self.coming.pop_front_if(|records| *records <= journal.synced()).is_some() {
            self.is_behind = true;
        }
        let is_due = self.is_behind && !self.is_given_up && self.retry_at.is_none_or(|retry_at| retry_at <= now);
        let Some(mut copier) = self.copier.take_if(|_| is_due) else { return };
        self.is_behind = false;
        let (lineage, mailbox) = (journal.synced_lineage(), mailbox.clone());
        self.thread.run(move |host| {
            let has_caught_up = copier.copy(host, &lineage);
            mailbox.send(Message::Copied(copier, has_caught_up));
        });
    }

    /// Returns what to say, if the database has begun to fail. It is then tried again after `pause`.
    pub fn copied(
        &mut self,
        now: Moment,
        pause: Duration,
        copier: Copier,
        has_caught_up: anyhow::Result<bool>,
    ) -> Option<Event> {
        self.copier = Some(copier);
        self.is_behind |= !matches!(has_caught_up, Ok(true));
        let was_failing = self.retry_at.is_some();
        self.retry_at = has_caught_up.is_err().then(|| now + pause);
        let text = format!("{:#}; trying again. The journal has every result", has_caught_up.err()?);
        (!was_failing).then(|| Event::new(EventKind::Checkpoint, text))
    }

    /// Whether no thread is using the database.
    pub fn is_closed(&self) -> bool {
        self.copier.is_some()
    }

    /// Whether there is nothing left that is worth waiting for.
    pub fn is_done(&self) -> bool {
        self.is_closed() && ((!self.is_behind && self.coming.is_empty()) || self.retry_at.is_some())
    }

    /// What is left can wait for the next controller.
    pub fn give_up_backlog(&mut self) {
        self.is_given_up = true;
    }
}
