//! One simulator's post in a wrapper: its slot, runner and logs, and the carrying out of the slot's actions.

use super::{Happening, Letter, Runner, errands};
use crate::slot::{Action, Input, Slot};
use gactl_protocol::host::Host;
use gactl_protocol::inbox::{self, Request};
use gactl_protocol::layout::{EVENTS_LOG, LOCK_LOG, PROGRESS_LOG, RunDir, SimulatorDir, SimulatorName};
use gactl_protocol::log::{Batch, CausalClock, Event, EventKind, Log};
use gactl_protocol::mailbox::Mailbox;
use gactl_protocol::manifest::Manifest;
use gactl_protocol::sealed::{self, Stamp};
use gactl_protocol::signals::Tick;
use gactl_protocol::thread_pool::ThreadPool;
use gactl_study::EvaluationId;
use std::sync::Arc;

const LOG_LIMIT_BYTES: u64 = 256 * 1024;
/// The tick has the newest progress; the log has its history.
const TICKS_BETWEEN_PROGRESS: u64 = 3;

#[derive(Clone, Copy)]
pub(super) enum Book {
    Events,
    Locks,
    Progress,
}

/// Log lines that could not be written.
pub(super) type Unwritten = Vec<(Book, Batch)>;

/// What the posts of a wrapper share.
pub(super) struct Shared {
    pub host: Arc<dyn Host>,
    pub run: RunDir,
    pub threads: ThreadPool,
    pub mailbox: Mailbox<Letter>,
    pub manifest: Arc<Manifest>,
    pub clock: CausalClock,
    pub wants_manifest: bool,
}

impl Shared {
    /// Runs `errand` on the thread pool, and posts its answer.
    pub fn send_for(&self, errand: impl FnOnce(&dyn Host) -> Letter + Send + 'static) {
        let mailbox = self.mailbox.clone();
        self.threads.run(move |host| mailbox.send(errand(host)));
    }

    fn stamp(&mut self) -> Stamp {
        self.clock.stamp(format!("wrapper, {}", self.host.identity()), self.host.timestamp())
    }
}

pub(super) struct Post {
    index: usize,
    name: SimulatorName,
    dir: SimulatorDir,
    pub slot: Slot,
    runner: Box<dyn Runner>,
    running: Option<EvaluationId>,
    logs: [Log; 3],
}

impl Post {
    pub fn new(index: usize, name: SimulatorName, run: &RunDir, slot: Slot, runner: Box<dyn Runner>) -> Self {
        let dir = run.simulator(&name);
        let logs = [EVENTS_LOG, LOCK_LOG, PROGRESS_LOG].map(|log| Log::new(dir.path().join(log), LOG_LIMIT_BYTES));
        Self { index, name, dir, slot, runner, running: None, logs }
    }

    pub fn note(&mut self, shared: &mut Shared, book: Book, event: &Event) {
        self.logs[book as usize].note(&mut shared.clock, shared.host.timestamp(), event);
    }

    pub fn carry_out(&mut self, shared: &mut Shared, action: Action) {
        let (index, dir) = (self.index, self.dir.clone());
        match action {
            Action::Read(have) => {
                shared.send_for(move |host| {
                    errands::read_instructions(host, &dir, &have)
                        .map_or_else(Letter::Newer, |read| Letter::Read(index, read))
                });
            }
            Action::Publish { status, must_last } => {
                let bytes = sealed::encode(&shared.stamp(), &status);
                shared.send_for(move |host| {
                    let mut notes = Vec::new();
                    let written = errands::write_status(host, &dir, &bytes, &mut notes);
                    if must_last {
                        let _ = host.sync(&dir.status()).and_then(|()| host.sync(dir.path()));
                    }
                    Letter::Published(index, written, notes)
                });
            }
            Action::Tick(tick) => self.tick(shared, &tick),
            Action::Join => {
                let (run, stamp, request) = (shared.run.clone(), shared.stamp(), Request::Join(self.name.clone()));
                shared.threads.run(move |host| drop(inbox::post(host, &run, &stamp, &request)));
            }
            Action::ReadManifest => shared.wants_manifest = true,
            Action::Run(task) => {
                let mailbox = shared.mailbox.clone();
                let listener = move |happening| {
                    let input = match happening {
                        Happening::Progress(progress) => Input::Progress(progress),
                        Happening::Ended(report) => Input::Ended(report),
                    };
                    mailbox.send(Letter::Slot(index, input));
                };
                self.running = Some(task.evaluation);
                self.runner.start(&shared.manifest, task, Box::new(listener));
            }
            Action::Cancel => self.runner.cancel(),
            Action::Log(event) => self.note(shared, Book::Events, &event),
        }
    }

    /// Logs are written with the tick, which keeps them off the path of results.
    fn tick(&mut self, shared: &mut Shared, tick: &Tick) {
        let progress = tick.progress.as_ref().filter(|_| tick.mark.sequence.is_multiple_of(TICKS_BETWEEN_PROGRESS));
        if let (Some(progress), Some(evaluation)) = (progress, self.running) {
            self.note(shared, Book::Progress, &Event::new(EventKind::Progress, progress.to_string()).of(evaluation));
        }
        let (index, path, bytes) = (self.index, self.dir.tick(), sealed::encode(&shared.stamp(), tick));
        let batches = self.take_logs();
        shared.send_for(move |host| {
            let written = sealed::publish_lightly(host, &path, &bytes);
            Letter::Ticked(index, written, write_logs(host, batches))
        });
    }

    pub fn take_logs(&mut self) -> Unwritten {
        let books = [Book::Events, Book::Locks, Book::Progress];
        books.into_iter().filter_map(|book| Some((book, self.logs[book as usize].take()?))).collect()
    }

    pub fn put_back(&mut self, unwritten: Unwritten) {
        unwritten.into_iter().for_each(|(book, batch)| self.logs[book as usize].put_back(batch));
    }
}

pub(super) fn write_logs(host: &dyn Host, mut batches: Unwritten) -> Unwritten {
    batches.retain(|(_, batch)| batch.write(host).is_err());
    batches
}
