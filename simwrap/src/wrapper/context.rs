//! What all simulators of a wrapper share: the run, its manifest, the file threads and the logical clock.

use super::Message;
use gactl_protocol::host::Host;
use gactl_protocol::layout::RunDir;
use gactl_protocol::log::{CausalClock, Event, Log};
use gactl_protocol::mailbox::Mailbox;
use gactl_protocol::manifest::Manifest;
use gactl_protocol::sealed::Stamp;
use gactl_protocol::thread_pool::ThreadPool;
use std::sync::Arc;

pub(super) struct Context {
    pub host: Arc<dyn Host>,
    pub run: RunDir,
    pub mailbox: Mailbox<Message>,
    threads: ThreadPool,
    clock: CausalClock,
    manifest: Arc<Manifest>,
    is_reading_manifest: bool,
}

impl Context {
    pub fn new(host: Arc<dyn Host>, run: RunDir, mailbox: Mailbox<Message>, manifest: Manifest, slots: usize) -> Self {
        // A slot has at most a read, a status, a tick and a request to join under way. `gactl_jobs::limits` counts on
        // this number.
        let threads = ThreadPool::new(&host, "files", (4 + 4 * slots).min(64));
        let (clock, manifest) = (CausalClock::default(), Arc::new(manifest));
        Self { host, run, mailbox, threads, clock, manifest, is_reading_manifest: false }
    }

    /// Runs `task` on a file thread, and sends its answer to the loop.
    pub fn start_task(&self, task: impl FnOnce(&dyn Host) -> Message + Send + 'static) {
        let mailbox = self.mailbox.clone();
        self.threads.run(move |host| mailbox.send(task(host)));
    }

    pub fn start_unanswered_task(&self, task: impl FnOnce(&dyn Host) + Send + 'static) {
        self.threads.run(task);
    }

    pub fn manifest(&self) -> &Arc<Manifest> {
        &self.manifest
    }

    pub fn set_manifest(&mut self, manifest: Manifest) {
        self.manifest = Arc::new(manifest);
    }

    /// Starts a reading unless one is under way. Call [`Context::manifest_was_read`] on its answer.
    pub fn read_manifest(&mut self) {
        if !self.is_reading_manifest {
            self.is_reading_manifest = true;
            let run = self.run.clone();
            self.start_task(move |host| Message::Manifest(Manifest::read(host, &run)));
        }
    }

    pub fn manifest_was_read(&mut self) {
        self.is_reading_manifest = false;
    }

    /// For a file that this wrapper is about to write.
    pub fn stamp(&mut self) -> Stamp {
        self.clock.stamp(format!("wrapper, {}", self.host.identity()), self.host.timestamp())
    }

    /// For a file that it has read.
    pub fn observe(&mut self, stamp: &Stamp) {
        self.clock.observe(stamp);
    }

    pub fn add_to_log(&mut self, log: &mut Log, event: &Event) {
        log.note(&mut self.clock, self.host.timestamp(), event);
    }
}
