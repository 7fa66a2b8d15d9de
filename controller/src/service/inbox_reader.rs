//! Reading the inbox, and removing each request once it has been dealt with.

use super::Message;
use super::file_tasks::FileThreads;
use crate::dispatch::{Dispatcher, Input};
use crate::summary::Ending;
use gactl_protocol::inbox::{self, Request};
use gactl_protocol::layout::RunDir;
use gactl_protocol::pace;
use gactl_protocol::signals::Digest;
use gactl_protocol::time::Moment;
use gactl_study::Coordination;
use std::{collections::BTreeMap, path::PathBuf, time::Duration};

/// An operator's request waits no longer than this, whatever `lazy_poll` is.
const LONGEST_PAUSE: Duration = Duration::from_secs(30);

pub struct InboxReader {
    run: RunDir,
    epoch: u32,
    due: Moment,
    is_reading: bool,
    /// When it last held a request.
    active_at: Moment,
    /// The file of a directive stays until the journal has its answer safe.
    directives: BTreeMap<PathBuf, Progress>,
}

enum Progress {
    Unanswered(Digest),
    /// So many records must be synced.
    Answered(u64),
}

impl InboxReader {
    pub fn new(run: RunDir, epoch: u32, now: Moment) -> Self {
        Self { run, epoch, due: now, is_reading: false, active_at: now, directives: BTreeMap::new() }
    }

    pub fn read_soon(&mut self, now: Moment) {
        self.due = now;
    }

    /// Returns when to come again.
    pub fn read_if_due(&mut self, now: Moment, files: &FileThreads) -> Moment {
        if !self.is_reading && self.due <= now {
            self.is_reading = true;
            self.due = Moment::NEVER;
            let run = self.run.clone();
            files.run(move |host| Message::Inbox(inbox::read(host, &run).unwrap_or_default()));
        }
        if self.is_reading { Moment::NEVER } else { self.due }
    }

    /// Returns what the dispatcher must be told.
    pub fn take(
        &mut self,
        now: Moment,
        requests: Vec<(PathBuf, Request)>,
        settings: &Coordination,
        files: &FileThreads,
    ) -> Vec<Input> {
        if !requests.is_empty() {
            self.active_at = now;
        }
        let quiet = now.since(self.active_at).max(settings.tick / 4);
        self.is_reading = false;
        self.due = self.due.min(now + pace::lazy(quiet, settings.lazy_poll.min(LONGEST_PAUSE)));
        let mut inputs = Vec::new();
        for (path, request) in requests {
            match request {
                Request::Join(name) => inputs.push(Input::Joined(name)),
                // It is for a successor.
                Request::Stop { epoch } if epoch > self.epoch => continue,
                Request::Stop { epoch } => inputs.extend((epoch == self.epoch).then_some(Input::End(Ending::Stopped))),
                Request::Steer(directive) => {
                    self.directives.entry(path).or_insert(Progress::Unanswered(directive.id));
                    inputs.push(Input::Steer(directive));
                    continue;
                }
            }
            files.run_unanswered(move |host| drop(host.remove(&path)));
        }
        inputs
    }

    pub fn remove_answered(&mut self, dispatcher: &Dispatcher, synced: u64, files: &FileThreads) {
        for progress in self.directives.values_mut() {
            if let Progress::Unanswered(id) = *progress
                && let Some(records) = dispatcher.records_answering(id)
            {
                *progress = Progress::Answered(records);
            }
        }
        let is_safe = |_: &PathBuf, progress: &mut Progress| matches!(progress, Progress::Answered(records) if *records <= synced);
        for (path, _) in self.directives.extract_if(.., is_safe) {
            files.run_unanswered(move |host| drop(host.remove(&path)));
        }
    }
}
