//! The controller's loop: it carries out what the dispatcher decides, and never touches a file itself.

mod archive;
mod commit;
mod errands;
mod leaving;
mod rounds;
mod sweeping;
mod telling;

use crate::checkpoint::Database;
use crate::dispatch::{Action, Dispatcher, Input, Look};
use crate::journal::{Header, Position, Salvage, Writer};
use crate::summary::{Ending, Summary};
use crate::tenure::{Beat, Pulse};
use crate::{Controller, Mode, Surroundings};
use archive::Archive;
use commit::Committer;
use gactl_protocol::host::Host;
use gactl_protocol::layout::{EVENTS_LOG, LOCK_LOG, RunDir, STATUS_SIGNAL, SimulatorDir};
use gactl_protocol::log::{CausalClock, Event, Log};
use gactl_protocol::mailbox::Mailbox;
use gactl_protocol::manifest::Manifest;
use gactl_protocol::run_guard::RunLost;
use gactl_protocol::sealed::Stamp;
use gactl_protocol::thread_pool::ThreadPool;
use gactl_protocol::time::Moment;
use gactl_study::Coordination;
use rounds::{Round, Rounds};
use std::{io, sync::Arc};
use telling::Telling;

/// File operations under way at once. A network filesystem's latency, not its bandwidth, is what limits a controller.
const THREADS: usize = 32;
const LOG_LIMIT_BYTES: u64 = 16 << 20;
/// Indexes into [`Service::logs`].
const EVENTS: usize = 0;
const LOCKS: usize = 1;

pub enum Letter {
    Wake(usize),
    Looked(usize, Box<Look>, Stamp),
    Sent(usize, io::Result<()>, Vec<String>),
    Journalled(io::Result<()>),
    Saved(archive::Returned),
    Round(Round),
    Swept,
    Beat(Beat),
    Interrupt(i32),
    RunLost(RunLost),
    Note(Event),
}

/// What the start hands to the loop.
pub struct Stores {
    pub header: Arc<Header>,
    pub manifest: Arc<Manifest>,
    pub writer: Writer,
    pub database: Option<Box<dyn Database>>,
    pub salvage: Salvage,
    pub notes: Vec<Event>,
}

pub struct Service<'a> {
    host: Arc<dyn Host>,
    run: RunDir,
    epoch: u32,
    mode: Mode,
    coordination: Coordination,
    surroundings: &'a mut dyn Surroundings,
    mailbox: Mailbox<Letter>,
    pulses: Mailbox<Pulse>,
    threads: ThreadPool,
    dispatcher: Dispatcher,
    dirs: Vec<SimulatorDir>,
    committer: Committer,
    /// The last record journalled: how many there are with it, and where it starts.
    last_record: Option<(u64, Position)>,
    archive: Archive,
    rounds: Rounds,
    sweeping: sweeping::Sweeping,
    telling: Telling,
    clock: CausalClock,
    logs: [Log; 2],
    /// Set when the controller must leave without waiting for its writes.
    cut_short: Option<Ending>,
    /// The run directory is gone or holds another run, so there is nothing to save and nobody to tell.
    is_run_lost: bool,
    /// When a signal first asked the controller to leave, and which.
    interrupted: Option<(Moment, i32)>,
    has_left: bool,
}

impl<'a> Service<'a> {
    pub fn new(
        Controller { host, options, mailbox, .. }: Controller,
        dispatcher: Dispatcher,
        Stores { header, manifest, writer, database, salvage, notes }: Stores,
        pulses: Mailbox<Pulse>,
        surroundings: &'a mut dyn Surroundings,
    ) -> Self {
        let (now, coordination, knock) = (host.now(), manifest.study.coordination.clone(), mailbox.clone());
        host.watch(&options.run.inbox(), None, Box::new(move || knock.send(Letter::Round(Round::Knock))));
        pulses.send(Pulse::Manifest(manifest.clone()));
        let mut service = Self {
            epoch: header.epoch,
            mode: options.mode,
            surroundings,
            mailbox,
            pulses,
            threads: ThreadPool::new(&host, "files", THREADS),
            dispatcher,
            dirs: Vec::new(),
            committer: Committer::new(&host, writer),
            last_record: None,
            archive: Archive::new(&host, database, header.clone()),
            rounds: Rounds::new(now, salvage, coordination.silence()),
            sweeping: Default::default(),
            telling: Telling::new(now),
            clock: CausalClock::default(),
            logs: [EVENTS_LOG, LOCK_LOG].map(|log| Log::new(options.run.controller().join(log), LOG_LIMIT_BYTES)),
            cut_short: None,
            is_run_lost: false,
            interrupted: None,
            has_left: false,
            coordination,
            run: options.run,
            host,
        };
        let text = format!("epoch {}, branch {}, {}", header.epoch, header.branch, header.owner);
        service.note(&Event::new("leading", text));
        notes.iter().for_each(|note| service.note(note));
        service.surroundings.leading(&manifest, &service.dispatcher.summary());
        service
    }

    pub fn run(mut self) -> Summary {
        if self.mode == Mode::Prepare {
            self.tell(self.host.now(), Input::Prepare);
        }
        while self.dispatcher.ending().is_none() && !self.must_leave_at_once() {
            self.turn(Moment::NEVER, |service| service.dispatcher.ending().is_some());
        }
        self.leave()
    }

    fn must_leave_at_once(&self) -> bool {
        self.cut_short.is_some() || self.is_run_lost
    }

    /// Does what is due, then waits for a letter, the next deadline or `until`, unless `is_done` by then.
    fn turn(&mut self, until: Moment, is_done: impl Fn(&Self) -> bool) {
        let now = self.host.now();
        for action in self.dispatcher.poll(now, self.host.timestamp()) {
            self.carry_out(action);
        }
        self.committer.write_what_is_ready(now, &self.mailbox);
        self.archive.save_what_is_ready(now, self.committer.synced, &self.mailbox);
        self.clear_answered_requests();
        self.write_logs(now);
        let mut deadline = until.min(self.dispatcher.deadline()).min(self.committer.deadline());
        if self.dispatcher.ending().is_none() {
            self.make_rounds(now);
            deadline = deadline.min(self.rounds.deadline());
        }
        deadline = deadline.min(self.sweep(now)).min(self.keep_informed(now));
        if !is_done(self) {
            self.receive(deadline);
        }
    }

    fn receive(&mut self, until: Moment) {
        for letter in self.mailbox.receive(until.since(self.host.now())) {
            let now = self.host.now();
            match letter {
                Letter::Wake(index) => self.tell(now, Input::Wake(index)),
                Letter::Looked(index, look, stamp) => {
                    self.clock.observe(&stamp);
                    self.tell(now, Input::Looked(index, look));
                }
                Letter::Sent(index, written, notes) => {
                    for note in notes {
                        self.logs[LOCKS].note(&mut self.clock, self.host.timestamp(), &Event::new("lock", note));
                    }
                    self.tell(now, Input::Sent(index, written.is_ok()));
                }
                Letter::Journalled(written) => {
                    self.committer.written(now, self.coordination.lazy_poll, written);
                    self.tell(now, Input::Synced(self.committer.synced));
                }
                Letter::Saved(returned) => {
                    let trouble = self.archive.returned(now, self.coordination.tick, returned);
                    trouble.iter().for_each(|event| self.note(event));
                }
                Letter::Swept => self.sweeping.is_busy = false,
                Letter::Note(event) => self.note(&event),
                Letter::Round(round) => self.round_ended(now, round),
                Letter::Beat(Beat::Ticked(written)) => self.telling.beat(now, written),
                Letter::Beat(Beat::Left) => self.has_left = true,
                Letter::Beat(Beat::Deposed(epoch)) => {
                    (self.cut_short, self.has_left) = (Some(Ending::Deposed(epoch)), true)
                }
                Letter::RunLost(_) => self.is_run_lost = true,
                Letter::Interrupt(signal) if self.dispatcher.ending().is_some() && !self.dispatcher.is_synced() => {
                    self.cut_short = Some(Ending::Interrupted(signal));
                }
                Letter::Interrupt(signal) => {
                    self.interrupted.get_or_insert((now, signal));
                    self.tell(now, Input::End(Ending::Interrupted(signal)));
                }
            }
        }
    }

    fn tell(&mut self, now: Moment, input: Input) {
        self.dispatcher.handle(now, self.host.timestamp(), input);
    }

    /// Runs `errand` on the thread pool, and posts its answer.
    fn send_for(&self, errand: impl FnOnce(&dyn Host) -> Letter + Send + 'static) {
        let mailbox = self.mailbox.clone();
        self.threads.run(move |host| mailbox.send(errand(host)));
    }

    fn carry_out(&mut self, action: Action) {
        match action {
            Action::Watch(index, name) => {
                let (dir, mailbox) = (self.run.simulator(&name), self.mailbox.clone());
                self.dirs.push(dir.clone());
                let wake = Box::new(move || mailbox.send(Letter::Wake(index)));
                self.threads.run(move |host| host.watch(dir.path(), Some(STATUS_SIGNAL), wake));
            }
            Action::Look(index, depth) => {
                let dir = self.dirs[index].clone();
                self.send_for(move |host| {
                    let (look, stamp) = errands::look(host, &dir, depth);
                    Letter::Looked(index, Box::new(look), stamp)
                });
            }
            Action::Send(index, delivery) => {
                let stamp = self.clock.stamp(format!("controller, {}", self.host.identity()), self.host.timestamp());
                let dir = self.dirs[index].clone();
                self.send_for(move |host| {
                    let mut notes = Vec::new();
                    Letter::Sent(index, errands::deliver(host, &dir, &delivery, &stamp, &mut notes), notes)
                });
            }
            Action::Journal(record) => self.last_record = Some(self.committer.append(&record)),
            Action::Checkpoint(checkpoint) => {
                if let Some((records, position)) = self.last_record {
                    self.archive.add(records, position, checkpoint);
                }
            }
            Action::Log(event) => self.note(&event),
        }
    }
}
